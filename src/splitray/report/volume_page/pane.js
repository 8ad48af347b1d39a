"use strict";

const AXIS_NAMES = ["slice", "row", "column"];
const AXIS_COLORS = ["#6cb6ff", "#6fdd8b", "#ff8a80"];

// One plane of one volume. `view` is what all panes share.
class Pane {
  constructor(volume, axis, view) {
    Object.assign(this, {volume, axis, view});
    [this.down, this.across] = [0, 1, 2].filter((other) => other !== axis);
    this.figure = document.getElementById("pane").content.firstElementChild.cloneNode(true);
    this.canvas = this.figure.querySelector("canvas");
    this.canvas.setAttribute("aria-label", `A ${AXIS_NAMES[axis]} of ${volume.name}`);
    // A thin volume's side needs less than a square.
    const ratio = volume.extent(this.across) / volume.extent(this.down);
    this.canvas.style.aspectRatio = `${clamp(ratio, 1, 3)}`;
    this.picture = document.createElement("canvas");
    this.picture.width = volume.shape[this.across];
    this.picture.height = volume.shape[this.down];
  }

  // Where the whole plane lies on the canvas, in CSS pixels. `scale` is those in a unit of length.
  layout() {
    const {volume, view, across, down} = this;
    const box = this.canvas.getBoundingClientRect();
    const scale = view.zoom * Math.min(box.width / volume.extent(across), box.height / volume.extent(down));
    const width = scale * volume.extent(across);
    const height = scale * volume.extent(down);
    const start = (room, size, center) =>
      size <= room ? (room - size) / 2 : clamp(room / 2 - center * size, room - size, 0);
    return {box, scale, width, height,
            left: start(box.width, width, view.center[across]), top: start(box.height, height, view.center[down])};
  }

  // It may lie outside the volume.
  pointAt(event) {
    const {box, width, height, left, top} = this.layout();
    const point = [...this.view.cursor];
    point[this.across] = (event.clientX - box.left - left) / width;
    point[this.down] = (event.clientY - box.top - top) / height;
    return point;
  }

  paintPicture() {
    const {volume, picture} = this;
    const index = volume.indexAt(this.axis, this.view.cursor[this.axis]);
    const key = `${index} ${volume.window}`;
    if (key === this.painted) return;
    this.painted = key;
    const [low, high] = volume.window;
    const pixels = new ImageData(picture.width, picture.height);
    for (let y = 0, at = 0; y < picture.height; ++y) {
      const start = index * volume.strides[this.axis] + y * volume.strides[this.down];
      for (let x = 0; x < picture.width; ++x, at += 4) {
        const code = volume.codes[start + x * volume.strides[this.across]];
        const grey = code === NOT_FINITE ? 0 : 255 * (volume.valueOf(code) - low) / (high - low);
        pixels.data[at] = pixels.data[at + 1] = pixels.data[at + 2] = grey;
        pixels.data[at + 3] = 255;
      }
    }
    picture.getContext("2d").putImageData(pixels, 0, 0);
  }

  draw() {
    const {volume, view, across, down} = this;
    const {box, scale, width, height, left, top} = this.layout();
    this.canvas.width = Math.round(box.width * devicePixelRatio);
    this.canvas.height = Math.round(box.height * devicePixelRatio);
    const context = this.canvas.getContext("2d");
    context.scale(this.canvas.width / box.width, this.canvas.height / box.height);
    this.paintPicture();
    context.imageSmoothingEnabled = width * devicePixelRatio < this.picture.width;
    context.drawImage(this.picture, 0, 0, volume.whole[across] / volume.factor,
                      volume.whole[down] / volume.factor, left, top, width, height);

    const onCanvas = (point) => [left + point[across] * width, top + point[down] * height];
    const line = (color, from, to) => {
      context.strokeStyle = color;
      context.beginPath();
      context.moveTo(...from);
      context.lineTo(...to);
      context.stroke();
    };
    if (view.lines) {
      const [x, y] = onCanvas(view.cursor);
      const gap = 8;  // Which leaves the voxel itself to be seen.
      line(AXIS_COLORS[across], [x, 0], [x, y - gap]);
      line(AXIS_COLORS[across], [x, y + gap], [x, box.height]);
      const clear = height < gap;  // A thin volume's side would be hidden by the line along it.
      line(AXIS_COLORS[down], [0, y], [clear ? left : x - gap, y]);
      line(AXIS_COLORS[down], [clear ? left + width : x + gap, y], [box.width, y]);
    }
    if (view.ruler?.pane.axis === this.axis) {
      context.lineWidth = 2;
      line("#ffd84d", onCanvas(view.ruler.from), onCanvas(view.ruler.to));
    }
    this.drawScaleBar(scale, box.width / 3);
  }

  drawScaleBar(scale, room) {
    const power = 10 ** Math.floor(Math.log10(room / scale));
    const length = power * ([5, 2].find((times) => times * power * scale <= room) ?? 1);
    this.figure.querySelector(".bar").style.width = `${length * scale}px`;
    this.figure.querySelector(".bar-length").textContent = `${rounded(length, 1)} ${this.volume.unit}`;
  }

  lengthText(from, to) {
    const sides = [this.across, this.down].map((axis) => (to[axis] - from[axis]) * this.volume.extent(axis));
    return `${rounded(Math.hypot(...sides), 4)} ${this.volume.unit}`;
  }
}
