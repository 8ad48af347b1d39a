"use strict";

const element = (id) => document.getElementById(id);
const data = JSON.parse(element("data").textContent);
const volumes = [...document.querySelectorAll(".codes")].map(
    (codes, i) => new Volume(data.volumes[i], codes.textContent));
const first = volumes[0];  // Sliders and positions count in its voxels.
const isPair = volumes.length > 1;

const middle = [0, 1, 2].map((axis) => first.placeOf(axis, Math.floor((first.shape[axis] - 1) / 2)));
const view = {cursor: middle, center: [0.5, 0.5, 0.5], zoom: 1, lines: true, ruler: null, pointer: null};
const planes = [];
const histograms = [];
const valueOutputs = [];

function showReadout() {
  const point = view.pointer ?? view.cursor;
  element("position").textContent =
      AXIS_NAMES.map((name, axis) => `${name} ${first.indexText(axis, point[axis])}`).join(", ");
  volumes.forEach((volume, i) => { valueOutputs[i].textContent = volume.valueText(point); });
  const {ruler} = view;
  element("length").textContent = ruler ? `length ${ruler.pane.lengthText(ruler.from, ruler.to)}` : "";
}

function draw() {
  planes.forEach(({slider, number, panes}, axis) => {
    slider.value = first.indexAt(axis, view.cursor[axis]);
    number.textContent = first.indexText(axis, view.cursor[axis]);
    for (const pane of panes) pane.draw();
  });
  for (const histogram of histograms) histogram.draw();
  showReadout();
}

function moveTo(axis, index) {
  const place = first.placeOf(axis, clamp(index, 0, first.shape[axis] - 1));
  if (view.ruler?.pane.axis === axis && place !== view.cursor[axis]) view.ruler = null;
  view.cursor[axis] = place;
  view.pointer = null;
}

// What each tool does as the pointer is dragged from one point to another.
const tools = {
  "tool-point"(pane, from, to) {
    for (const axis of [pane.down, pane.across]) moveTo(axis, first.indexAt(axis, to[axis]));
  },
  "tool-measure"(pane, from, to) { view.ruler = {pane, from, to}; },
  "tool-pan"(pane, from, to) {
    const edge = 0.5 / view.zoom;
    view.center = view.center.map((place, axis) => clamp(place + from[axis] - to[axis], edge, 1 - edge));
  },
};

function listenTo(pane) {
  const {canvas, axis} = pane;
  const step = (event, by) => {
    event.preventDefault();
    moveTo(axis, first.indexAt(axis, view.cursor[axis]) + by);
    draw();
  };
  let from = null;
  const follow = (event) => {
    const point = pane.pointAt(event);
    if (canvas.hasPointerCapture(event.pointerId)) {
      tools[document.querySelector("[name=tool]:checked").id](pane, from, point);
      draw();
    }
    view.pointer = point.every((place) => place >= 0 && place < 1) ? point : null;
    showReadout();
  };
  canvas.addEventListener("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    from = pane.pointAt(event);
    follow(event);
  });
  canvas.addEventListener("pointermove", follow);
  canvas.addEventListener("pointerleave", () => {
    view.pointer = null;
    showReadout();
  });
  canvas.addEventListener("wheel", (event) => {
    if (canvas === document.activeElement) step(event, Math.sign(event.deltaY));
  }, {passive: false});
  canvas.addEventListener("keydown", (event) => {
    const by = {ArrowUp: -1, ArrowLeft: -1, ArrowDown: 1, ArrowRight: 1, PageUp: -10, PageDown: 10}[event.key];
    if (by) step(event, by);
  });
}

function addPlane(axis) {
  const section = element("plane").content.firstElementChild.cloneNode(true);
  section.id = `plane-${"zyx"[axis]}`;
  section.style.setProperty("--color", AXIS_COLORS[axis]);
  section.querySelector("h2").textContent = `${AXIS_NAMES[axis]} (${"zyx"[axis]})`;
  const slider = section.querySelector("input");
  slider.max = first.shape[axis] - 1;
  slider.setAttribute("aria-label", AXIS_NAMES[axis]);
  slider.addEventListener("input", () => {
    moveTo(axis, slider.valueAsNumber);
    draw();
  });
  const panes = volumes.map((volume) => new Pane(volume, axis, view));
  for (const pane of panes) {
    if (isPair) pane.figure.querySelector(".name").textContent = pane.volume.name;
    section.querySelector(".panes").append(pane.figure);
    listenTo(pane);
  }
  element("windows").before(section);
  planes.push({slider, number: section.querySelector("output"), panes});
}

// `choose` gives a volume's own window. A shared one is the first volume's.
function chooseWindows(choose) {
  for (const volume of volumes) {
    const [low, high] = choose(element("share").checked ? first : volume);
    volume.window = [low, high > low ? high : low + 1];
  }
  draw();
}

function addReadouts(volume) {
  const histogram = new Histogram(volume, (ends) => {
    if (!(ends[1] > ends[0])) return;
    for (const each of element("share").checked ? volumes : [volume]) each.window = ends;
    draw();
  });
  if (isPair) histogram.figure.querySelector(".name").textContent = volume.name;
  element("windows").append(histogram.figure);
  histograms.push(histogram);
  const output = document.createElement("output");
  element("values").append(volume === first ? "value" : " and", output);
  valueOutputs.push(output);
}

document.querySelector("main").classList.toggle("pair", isPair);
element("share-label").hidden = !isPair;
[0, 1, 2].forEach(addPlane);
volumes.forEach(addReadouts);

const chooseAutomatically = () => chooseWindows((volume) => volume.autoWindow());
element("auto").addEventListener("click", chooseAutomatically);
element("share").addEventListener("change", chooseAutomatically);
element("full").addEventListener("click", () => chooseWindows((volume) => volume.range));
element("zoom").addEventListener("input", (event) => {
  view.zoom = 2 ** event.target.valueAsNumber;
  view.center = [...view.cursor];
  draw();
});
element("lines").addEventListener("change", (event) => {
  view.lines = event.target.checked;
  draw();
});
// With the crosshair, a finger still scrolls the page.
for (const radio of document.getElementsByName("tool")) {
  radio.addEventListener("change", () => document.body.classList.toggle("dragging", radio.id !== "tool-point"));
}
addEventListener("resize", draw);
chooseWindows((volume) => data.window ?? volume.autoWindow());
