"use strict";

const NOT_FINITE = 65535;

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const rounded = (value, digits) => Number(value.toPrecision(digits));

// A volume as the page holds it. Axes are (z, y, x). A place along an axis is a fraction of the
// whole volume's length, so that volumes of different shapes can share it.
class Volume {
  constructor(description, base64) {
    Object.assign(this, description);
    const text = atob(base64);
    this.codes = new Uint16Array(text.length / 2);
    this.counts = new Float64Array(NOT_FINITE + 1);
    for (let i = 0; i < this.codes.length; ++i) {
      this.codes[i] = text.charCodeAt(2 * i) | (text.charCodeAt(2 * i + 1) << 8);
      ++this.counts[this.codes[i]];
    }
    this.strides = [this.shape[1] * this.shape[2], this.shape[2], 1];
    this.range = [this.low, this.valueOf(NOT_FINITE - 1)];
  }

  valueOf(code) { return this.low + code * this.step; }
  extent(axis) { return this.whole[axis] * this.spacing[axis]; }

  indexAt(axis, place) {
    return clamp(Math.floor(place * this.whole[axis] / this.factor), 0, this.shape[axis] - 1);
  }

  // The first and the last of the file's voxels that one of ours stands for.
  span(axis, index) {
    return [index * this.factor, Math.min((index + 1) * this.factor, this.whole[axis]) - 1];
  }

  placeOf(axis, index) {
    const [first, last] = this.span(axis, index);
    return (first + last + 1) / 2 / this.whole[axis];
  }

  indexText(axis, place) {
    const [first, last] = this.span(axis, this.indexAt(axis, place));
    return first === last ? `${first}` : `${first}\u2013${last}`;
  }

  // With no more digits than 16 bits hold.
  valueText(point) {
    const offset = point.reduce((sum, place, axis) => sum + this.strides[axis] * this.indexAt(axis, place), 0);
    if (this.codes[offset] === NOT_FINITE) return "not finite";
    const value = this.valueOf(this.codes[offset]);
    if (this.step === 0) return `${rounded(value, 7)}`;
    const digit = 10 ** Math.ceil(Math.log10(this.step));
    return `${rounded(Math.round(value / digit) * digit, 12)}`;
  }

  percentile(percent) {
    let left = percent / 100 * (this.codes.length - this.counts[NOT_FINITE]);
    let code = 0;
    while (code < NOT_FINITE - 1 && (left -= this.counts[code]) > 0) ++code;
    return this.valueOf(code);
  }

  autoWindow() {
    const ends = [this.percentile(0.1), this.percentile(99.9)];
    return ends[1] > ends[0] ? ends : this.range;
  }
}
