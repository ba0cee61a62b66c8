// The canvas: which part of the frame is in view, and painting it.

import { clamp } from "./geometry.js";
import { $, onKeys } from "./page.js";
import { session } from "./server.js";

const MARGIN = 28; // screen pixels round the whole frame, for handles at its edge
const MOST_ZOOM = 40;

class Stage {
  canvas = $("canvas");
  context = this.canvas.getContext("2d");
  size = session.video.size;
  picture = null;
  /** Functions that paint over the picture, in screen pixels. */
  layers = [];
  #zoom = 1;
  #middle = this.size.map((side) => side / 2);
  #screen = [this.canvas.clientWidth, this.canvas.clientHeight];
  #isDue = false;

  constructor() {
    new ResizeObserver(() => {
      this.#screen = [this.canvas.clientWidth, this.canvas.clientHeight];
      this.paint();
    }).observe(this.canvas);
    this.canvas.onwheel = (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1) * (event.ctrlKey ? 4 : 1);
      this.zoomBy(Math.exp(-clamp(pixels, -150, 150) / 400), this.locate(event));
    };
    const zoomIn = ($("zoom-in").onclick = () => this.zoomBy(1.5));
    const zoomOut = ($("zoom-out").onclick = () => this.zoomBy(1 / 1.5));
    $("zoom-fit").onclick = () => this.zoomBy(0);
    onKeys({ "+": zoomIn, "=": zoomIn, "-": zoomOut, 0: $("zoom-fit").onclick });
  }

  /** Screen pixels for each of the frame's. */
  get scale() {
    const fits = this.size.map((side, axis) => Math.max(this.#screen[axis] - 2 * MARGIN, 1) / side);
    return this.#zoom * Math.min(...fits);
  }

  get middle() {
    return this.#middle;
  }

  toScreen(point) {
    const scale = this.scale;
    return point.map((v, axis) => (v - this.#middle[axis]) * scale + this.#screen[axis] / 2);
  }

  /** The frame's point under the pointer. */
  locate({ clientX, clientY }) {
    const { left, top } = this.canvas.getBoundingClientRect();
    const onCanvas = [clientX - left, clientY - top];
    return onCanvas.map((v, axis) => (v - this.#screen[axis] / 2) / this.scale + this.#middle[axis]);
  }

  keepInside(point) {
    return point.map((v, axis) => clamp(v, 0, this.size[axis]));
  }

  zoomBy(factor, fixed = this.#middle) {
    const before = this.#zoom;
    this.#zoom = clamp(before * factor, 1, MOST_ZOOM);
    this.centreOn(fixed.map((v, axis) => v + ((this.#middle[axis] - v) * before) / this.#zoom));
  }

  centreOn(point) {
    this.#middle = point.map((v, axis) => {
      const half = Math.min((this.#screen[axis] / 2 - MARGIN) / this.scale, this.size[axis] / 2);
      return clamp(v, half, this.size[axis] - half);
    });
    this.paint();
  }

  paint() {
    if (this.#isDue) return;
    this.#isDue = true;
    requestAnimationFrame(() => {
      this.#isDue = false;
      [this.canvas.width, this.canvas.height] = this.#screen.map((side) => side * devicePixelRatio);
      this.context.scale(devicePixelRatio, devicePixelRatio);
      const sides = this.size.map((side) => side * this.scale);
      if (this.picture) this.context.drawImage(this.picture, ...this.toScreen([0, 0]), ...sides);
      for (const layer of this.layers) layer();
    });
  }
}

export const stage = new Stage();
