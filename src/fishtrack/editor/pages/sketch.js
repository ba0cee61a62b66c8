// A shape that is being drawn, with a tool whose `form` is rectangle, ellipse, polygon, line or level.

import { distance, findBounds, makeEllipse, makeRectangle, measureArea } from "./geometry.js";
import { LEAST_SIDE } from "./handles.js";
import { stage } from "./stage.js";

export const REACH = 7; // screen pixels within which a click hits

export const HINTS = {
  rectangle: "Drag from one corner to the opposite one.",
  ellipse: "Drag across it, from corner to corner. Hold Shift for a circle.",
  polygon: "Click each corner. To end, click the first again or press Enter.",
  line: "Drag from one end to the other, or click both.",
  level: "Click at the height of the surface.",
};

export const isNear = (one, other) => distance(one, other) * stage.scale <= REACH;

export class Sketch {
  constructor(tool, start) {
    this.tool = tool;
    this.corners = [stage.keepInside(start)];
    this.cursor = this.corners[0];
  }

  /** One of a handy size in the middle of the view, for the keyboard. */
  static inMiddle(tool) {
    const [[x, y], half] = [stage.middle, 50 / stage.scale];
    const sketch = new Sketch(tool, [x - half, y - half]);
    if (tool.form === "polygon") sketch.corners = makeRectangle([x - half, y - half, x + half, y + half]);
    else sketch.aim([x + half, tool.form === "line" ? y - half : y + half]);
    return sketch;
  }

  /** `isEven` makes a square, a circle, or a line that is level or upright. */
  aim(point, isEven) {
    const start = this.corners.at(-1);
    const steps = point.map((v, axis) => v - start[axis]);
    const longest = Math.max(...steps.map(Math.abs));
    const isBoxed = ["rectangle", "ellipse"].includes(this.tool.form);
    const even = (step) => (isBoxed || Math.abs(step) === longest ? Math.sign(step) * longest : 0);
    this.cursor = stage.keepInside(isEven ? steps.map((step, axis) => start[axis] + even(step)) : point);
  }

  /** The button was let go. Returns whether the shape is whole. */
  release() {
    const { corners, cursor } = this;
    if (this.tool.form !== "polygon") return this.tool.form === "level" || !isNear(corners[0], cursor);
    if (!isNear(corners[0], cursor) && !isNear(corners.at(-1), cursor)) corners.push(cursor);
    else if (corners.length >= 3) return true;
    return false;
  }

  get points() {
    const { corners, cursor } = this;
    const bounds = findBounds([corners[0], cursor]);
    return {
      rectangle: makeRectangle(bounds),
      ellipse: makeEllipse(bounds),
      polygon: corners,
      line: [corners[0], cursor],
      level: [[0, cursor[1]], [stage.size[0], cursor[1]]],
    }[this.tool.form];
  }

  get isUsable() {
    return ["line", "level"].includes(this.tool.form) || measureArea(this.points) >= LEAST_SIDE ** 2;
  }
}
