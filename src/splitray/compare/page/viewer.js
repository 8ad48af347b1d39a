"use strict";

// The linked images, and the charts beside them.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const COLORS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7a4fb5", "#8c8c8c"];
const GREYS = Array.from({ length: 768 }, (_, i) => Math.floor(i / 3));
const { rows, columns } = data.methods[0].image;
const size = Math.max(rows, columns); // Of the square in which it is shown.
const pixelsPerSample = data.fullSize / size;

function unpack({ low, high, samples }) {
  const bytes = atob(samples);
  return Float32Array.from({ length: rows * columns }, (_, i) => {
    const sample = bytes.charCodeAt(2 * i) + 256 * bytes.charCodeAt(2 * i + 1);
    return low + ((high - low) * sample) / 65535;
  });
}

const methods = data.methods.map((method, i) => ({
  ...method,
  values: unpack(method.image),
  color: COLORS[i % COLORS.length],
  score: method.quality === null ? "" : method.quality.toFixed(2) + (data.truth ? " dB" : " σ"),
}));
const truth = data.truth && { label: "truth", values: unpack(data.truth), color: "#000", score: "" };
const panels = truth ? [truth, ...methods] : methods;
const reference = panels[0];
const view = { x: columns / 2, y: rows / 2 }; // The point of the image that is in the middle.

const showsErrors = () => byId("show-errors").checked;
const alongRow = () => byId("direction").value === "row";
const viewWidth = () => size / 2 ** byId("zoom").valueAsNumber;
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

// The 99th percentile of a middling method's error, so that good and bad ones both show.
function errorWindow() {
  const middling = panels[Math.floor(panels.length / 2)];
  const errors = middling.values.map((value, i) => Math.abs(value - reference.values[i])).sort();
  const limit = Number(errors[Math.floor(0.99 * errors.length)].toPrecision(2)) || 1;
  return [-limit, limit];
}

function resetWindow() {
  [byId("low").value, byId("high").value] = (showsErrors() ? errorWindow() : data.window).map(shortNumber);
  paintImages();
}

// Fills a canvas with the colours of place(i), which runs from 0 to 1.
function paint(canvas, place) {
  const colors = showsErrors() ? data.errorColors : GREYS;
  const pixels = new ImageData(canvas.width, canvas.height);
  pixels.data.fill(255);
  for (let i = 0; i < canvas.width * canvas.height; i++) {
    const color = 3 * clamp(Math.round(255 * place(i)) || 0, 0, 255);
    for (let channel = 0; channel < 3; channel++) pixels.data[4 * i + channel] = colors[color + channel];
  }
  canvas.getContext("2d").putImageData(pixels, 0, 0);
}

function paintImages() {
  const [low, high] = [byId("low").valueAsNumber, byId("high").valueAsNumber];
  if (!(high >= low)) return; // A number is still being typed.
  const errors = showsErrors();
  for (const { source, values } of panels) {
    paint(source, (i) => (values[i] - (errors ? reference.values[i] : 0) - low) / (high - low));
  }
  paint(byId("bar"), (i) => i / 255);
  byId("bar-low").textContent = shortNumber(low);
  byId("bar-high").textContent = shortNumber(high);
  drawView();
}

function drawView() {
  const width = viewWidth();
  const within = (middle, side) => clamp(middle, Math.min(width, side) / 2, side - Math.min(width, side) / 2);
  [view.x, view.y] = [within(view.x, columns), within(view.y, rows)];
  byId("line").max = (alongRow() ? rows : columns) - 1;
  const [left, top] = [view.x - width / 2, view.y - width / 2];
  byId("panels").classList.toggle("zoomed", width < size);
  for (const { canvas, source } of panels) {
    const side = (canvas.width = canvas.height = Math.round(canvas.clientWidth * devicePixelRatio));
    const context = canvas.getContext("2d");
    context.imageSmoothingEnabled = side < 2 * width;
    context.imageSmoothingQuality = "high";
    context.drawImage(source, left, top, width, width, 0, 0, side, side);
    // Marks at the edges show where the profile runs, and hide nothing in between.
    const at = ((byId("line").valueAsNumber + 0.5 - (alongRow() ? top : left)) * side) / width - 1;
    context.fillStyle = "#f5a800";
    for (const edge of [0, side - 10]) context.fillRect(...(alongRow() ? [edge, at, 10, 2] : [at, edge, 2, 10]));
  }
  drawProfile();
}

function drawProfile() {
  const line = byId("line").valueAsNumber;
  const length = alongRow() ? columns : rows;
  const width = clamp(Math.round(viewWidth()), 1, length);
  const first = clamp(Math.round((alongRow() ? view.x : view.y) - width / 2), 0, length - width);
  const pointsOf = (values) =>
    Array.from({ length: width }, (_, k) => first + k).map((i) => [
      i * pixelsPerSample,
      values[alongRow() ? line * columns + i : i * columns + line],
    ]);
  byId("line-number").textContent = Math.round(line * pixelsPerSample);
  drawChart(
    byId("profile"),
    panels.filter(({ key }) => key.checked).map(({ color, values }) => ({ color, points: pointsOf(values) })),
    { xLabel: alongRow() ? "column" : "row", yLabel: "attenuation" },
  );
}

function drawCurves() {
  const draw = (id, pointsOf, dots, xLabel, logX) =>
    drawChart(
      byId(id),
      methods.filter(({ key }) => key.checked).map((method) => ({ color: method.color, points: pointsOf(method), dots })),
      { xLabel, yLabel: data.quality + (truth ? ": higher is better" : ": lower is better"), logX, logY: !truth },
    );
  draw("by-passes", ({ history }) => history.map((point) => [point[0], point[2]]), "last", "passes", true);
  draw("by-time", ({ history }) => history.map((point) => [point[1], point[2]]), "last", "seconds", true);
  if (data.sweep) draw("sweep", ({ label }) => data.sweep.curves[label], "all", data.sweep.label, data.sweep.log);
}

function listenToPointer(canvas) {
  const pointAt = (event) => ({
    x: view.x + (event.offsetX / canvas.clientWidth - 0.5) * viewWidth(),
    y: view.y + (event.offsetY / canvas.clientHeight - 0.5) * viewWidth(),
  });
  let grabbed = null;
  let dragged = false;
  canvas.addEventListener("pointerdown", (event) => {
    [grabbed, dragged] = [{ ...pointAt(event), clientX: event.clientX, clientY: event.clientY }, false];
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!canvas.hasPointerCapture(event.pointerId)) return;
    dragged ||= Math.hypot(event.clientX - grabbed.clientX, event.clientY - grabbed.clientY) > 4;
    const point = pointAt(event);
    view.x += grabbed.x - point.x;
    view.y += grabbed.y - point.y;
    drawView();
  });
  canvas.addEventListener("click", (event) => {
    if (dragged) return;
    byId("line").value = Math.floor(pointAt(event)[alongRow() ? "y" : "x"]);
    drawView();
  });
  canvas.addEventListener("dblclick", (event) => {
    Object.assign(view, pointAt(event));
    byId("zoom").valueAsNumber += 1;
    drawView();
  });
}

function addElement(parent, name, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(name), properties));
}

function drawAll() {
  drawView();
  drawCurves();
}

for (const panel of panels) {
  const figure = addElement(byId("panels"), "figure");
  addElement(addElement(figure, "figcaption", { textContent: panel.label }), "span", { textContent: panel.score });
  panel.canvas = addElement(figure, "canvas", { role: "img", ariaLabel: panel.label });
  panel.source = Object.assign(document.createElement("canvas"), { width: columns, height: rows });
  listenToPointer(panel.canvas);

  const entry = addElement(byId("legend"), "label");
  panel.key = addElement(entry, "input", { type: "checkbox", checked: true, oninput: drawAll });
  addElement(entry, "span", { className: "swatch" }).style.background = panel.color;
  entry.append(panel.label);
}

byId("errors-name").textContent = truth ? "error maps" : `differences from ${reference.label}`;
byId("sweep-figure").hidden = !data.sweep;
Object.assign(byId("line"), { max: rows - 1, value: Math.floor(rows / 2) });
byId("show-images").oninput = byId("show-errors").oninput = resetWindow;
byId("low").oninput = byId("high").oninput = paintImages;
byId("zoom").oninput = byId("line").oninput = byId("direction").oninput = drawView;
byId("reset").onclick = () => {
  byId("zoom").value = 0;
  resetWindow();
};
addEventListener("resize", drawAll);
resetWindow();
drawCurves();
