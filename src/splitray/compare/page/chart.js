"use strict";

// A line chart in an <svg>. A curve is {color, points: [[x, y], ...], dots: "all" | "last"}.

function addShape(parent, name, attributes, text = "") {
  const shape = document.createElementNS(parent.namespaceURI, name);
  for (const [key, value] of Object.entries(attributes)) shape.setAttribute(key, value);
  shape.textContent = text;
  parent.append(shape);
}

function shortNumber(value) {
  return String(Number(value.toPrecision(4)));
}

function evenTicks(low, high, leastCount) {
  const rough = (high - low) / leastCount;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([5, 2].find((factor) => factor * power <= rough) ?? 1);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

// The bounds are logarithms.
function decadeTicks(low, high) {
  const ticks = [];
  for (let decade = Math.floor(low); decade <= high; decade++) {
    for (const factor of high - low > 2.2 ? [1] : [1, 2, 5]) ticks.push(factor * 10 ** decade);
  }
  return ticks.filter((tick) => tick >= 10 ** low && tick <= 10 ** high);
}

// Maps the values' range to the pixels from..to.
function makeAxis(values, from, to, logarithmic) {
  const warp = logarithmic ? Math.log10 : (value) => value;
  const warped = values.length > 0 ? values.map(warp) : [0];
  let low = warped.reduce((a, b) => Math.min(a, b));
  let high = warped.reduce((a, b) => Math.max(a, b));
  const margin = high > low ? 0.04 * (high - low) : Math.max(Math.abs(low) / 10, 1);
  low -= margin;
  high += margin;

  const count = Math.max(3, Math.abs(to - from) / 120);
  const ticks = !logarithmic
    ? evenTicks(low, high, count)
    : high - low > 0.8
      ? decadeTicks(low, high)
      : evenTicks(10 ** low, 10 ** high, count);
  return { ticks, place: (value) => from + ((to - from) * (warp(value) - low)) / (high - low) };
}

function drawChart(svg, curves, { xLabel, yLabel, logX = false, logY = false }) {
  const { width, height } = svg.getBoundingClientRect();
  const [left, right, top, bottom] = [56, width - 12, 22, height - 38];
  const drawable = ([x, y]) => Number.isFinite(y) && (!logX || x > 0) && (!logY || y > 0);
  const kept = curves.map((curve) => ({ ...curve, points: curve.points.filter(drawable) }));
  const all = kept.flatMap((curve) => curve.points);
  const x = makeAxis(all.map((point) => point[0]), left, right, logX);
  const y = makeAxis(all.map((point) => point[1]), bottom, top, logY);

  svg.replaceChildren();
  const label = (text, across, down, anchor) =>
    addShape(svg, "text", { x: across, y: down, "text-anchor": anchor, fill: "#444" }, text);
  for (const tick of x.ticks) {
    addShape(svg, "path", { d: `M${x.place(tick)} ${top}V${bottom}`, stroke: "#e6e6e6" });
    label(shortNumber(tick), x.place(tick), bottom + 15, "middle");
  }
  for (const tick of y.ticks) {
    addShape(svg, "path", { d: `M${left} ${y.place(tick)}H${right}`, stroke: "#e6e6e6" });
    label(shortNumber(tick), left - 5, y.place(tick) + 4, "end");
  }
  label(xLabel, (left + right) / 2, height - 5, "middle");
  label(yLabel, left, top - 8, "start");

  // The first curve is the most important, so it is drawn last.
  for (const { color, points, dots } of kept.reverse()) {
    const path = points.map((point) => [x.place(point[0]), y.place(point[1])]);
    addShape(svg, "polyline", { points: path.join(" "), fill: "none", stroke: color, "stroke-width": 1.6 });
    for (const [cx, cy] of dots === "all" ? path : dots === "last" ? path.slice(-1) : []) {
      addShape(svg, "circle", { cx, cy, r: 3.5, fill: color });
    }
  }
}
