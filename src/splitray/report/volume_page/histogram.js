"use strict";

// A volume's histogram, with its window. `onWindow` is told of a new window.
class Histogram {
  constructor(volume, onWindow) {
    this.volume = volume;
    this.figure = document.getElementById("histogram").content.firstElementChild.cloneNode(true);
    this.canvas = this.figure.querySelector("canvas");
    this.ends = [".low", ".high"].map((name) => this.figure.querySelector(name));
    this.bins = new Float64Array(256);
    for (let code = 0; code < NOT_FINITE; ++code) this.bins[code >> 8] += volume.counts[code];

    for (const input of this.ends) {
      input.addEventListener("input", () => onWindow(this.ends.map((end) => end.valueAsNumber)));
    }
    const valueAt = (event) =>
      volume.valueOf(clamp(event.offsetX / this.canvas.clientWidth, 0, 1) * (NOT_FINITE - 1));
    let start = 0;
    this.canvas.addEventListener("pointerdown", (event) => {
      this.canvas.setPointerCapture(event.pointerId);
      start = valueAt(event);
    });
    this.canvas.addEventListener("pointermove", (event) => {
      if (!this.canvas.hasPointerCapture(event.pointerId)) return;
      onWindow([start, valueAt(event)].sort((one, other) => one - other));
    });
  }

  draw() {
    const {volume, canvas} = this;
    const context = canvas.getContext("2d");
    context.clearRect(0, 0, canvas.width, canvas.height);
    const [left, right] = volume.window.map(
        (value) => canvas.width * (value - volume.range[0]) / (volume.range[1] - volume.range[0]));
    context.fillStyle = "#27405c";
    context.fillRect(left, 0, right - left, canvas.height);
    context.fillStyle = "#c9d1d9";
    const tallest = Math.log1p(Math.max(...this.bins));
    const width = canvas.width / this.bins.length;
    this.bins.forEach((count, bin) => {
      context.fillRect(bin * width, canvas.height, width, -canvas.height * Math.log1p(count) / tallest);
    });
    this.ends.forEach((input, end) => {
      if (input !== document.activeElement) input.value = rounded(volume.window[end], 5);
    });
  }
}
