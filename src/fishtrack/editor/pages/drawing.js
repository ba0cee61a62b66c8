// Drawing, selecting, moving and reshaping shapes, by pointer and by keyboard.
// A shape is {kind, points}, and is changed in place.

import * as geometry from "./geometry.js";
import { LEAST_SIDE, listHandles } from "./handles.js";
import { $, onKeys } from "./page.js";
import { colourOf, paintHandle, paintOutlines } from "./painting.js";
import { HINTS, REACH, Sketch, isNear } from "./sketch.js";
import { stage } from "./stage.js";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export class Drawing {
  selected = [];
  tool = null;
  #page;
  #sketch = null;
  #drag = null;
  #isSpaceDown = false;
  #pressedHandles = []; // of the last two presses: a double click that ends a polygon removes no corner

  /**
   * The page gives:
   * - `shapes()`, and `isAtHand(shape)`: whether a drag moves it without a click first;
   * - `idleTool()`: what a drag on nothing draws, if anything, and `idleHint()`;
   * - `onDrawn(tool, points)`, `onReshaped()`, `onRemoved(shapes)` and `onSelected()`.
   *
   * A tool is {kind, form}, and may have a `hint`, and `expand(points)` to several outlines.
   */
  constructor(page) {
    this.#page = page;
    const { canvas } = stage;
    canvas.onpointerdown = (event) => this.#press(event);
    canvas.onpointermove = (event) => this.#move(event);
    canvas.onpointerup = canvas.onpointercancel = () => this.#release();
    canvas.ondblclick = () => this.#removeCorner();
    canvas.oncontextmenu = (event) => event.preventDefault();
    for (const name of ["keyup", "blur"]) addEventListener(name, () => (this.#isSpaceDown = false));
    onKeys({
      " ": () => (this.#isSpaceDown = true),
      Escape: () => (this.tool || this.#sketch ? this.use(null) : this.select([])),
      Enter: () => Boolean(this.tool) && this.#finish(this.#sketch ?? Sketch.inMiddle(this.tool)),
      Delete: () => this.remove(),
      Backspace: () => this.remove(),
      "Ctrl+a": () => this.select(page.shapes().filter(page.isAtHand)),
      "]": () => this.#selectNext(1),
      "[": () => this.#selectNext(-1),
      ...Object.fromEntries(Object.keys(ARROWS).map((key) => [key, (event) => this.#nudge(event)])),
    });
  }

  use(tool) {
    [this.tool, this.#sketch, this.#drag] = [tool, null, null];
    stage.canvas.style.cursor = tool ? "crosshair" : "";
    if (tool) stage.canvas.focus();
    this.select([]);
  }

  select(shapes) {
    this.selected = shapes;
    this.#page.onSelected();
    this.showHint();
    stage.paint();
  }

  showHint() {
    $("hint").className = this.tool ? "drawing" : "";
    $("hint").textContent = this.#chooseHint();
  }

  remove() {
    if (this.#sketch) {
      this.#sketch.corners.pop();
      if (!this.#sketch.corners.length) this.#sketch = null;
      stage.paint();
    } else if (this.selected.length) {
      const shapes = this.selected;
      this.select([]);
      this.#page.onRemoved(shapes);
    }
  }

  /** The sketch and the handles, over the page's own layers. */
  paint() {
    if (this.#sketch) {
      const { tool, points, cursor } = this.#sketch;
      const isOpen = tool.form === "polygon";
      const outlines = isOpen ? [[...points, cursor]] : (tool.expand?.(points) ?? [points]);
      paintOutlines(outlines, colourOf(tool.kind), { width: 2, isOpen });
      if (isOpen) points.forEach((point) => paintHandle(point, { isRound: true }));
    }
    const handles = listHandles(this.selected);
    if (handles.some((handle) => !handle.isRound) && this.selected[0].kind !== "fish") {
      const bounds = geometry.findBounds(this.selected.flatMap((shape) => shape.points));
      paintOutlines([geometry.makeRectangle(bounds)], "white", { width: 0.5, dash: [4, 4] });
    }
    for (const handle of handles) paintHandle(handle.point, handle);
  }

  #chooseHint() {
    if (this.tool) return `${this.tool.hint ?? HINTS[this.tool.form]} Esc stops.`;
    if (!this.selected.length) return this.#page.idleHint();
    const handles = listHandles(this.selected);
    const others = [
      handles.some((handle) => handle.cursor) && "Drag a square to resize.",
      handles.some((handle) => handle.cursor === "grab") && "Drag the dot to turn.",
      handles.some((handle) => handle.isFaint) && "Drag a dot to reshape; double-click one to remove it.",
    ];
    return ["Drag to move.", ...others.filter(Boolean), "Delete removes."].join(" ");
  }

  #findHandle(point) {
    const apart = (handle) => geometry.distance(handle.point, point);
    const near = listHandles(this.selected).filter((handle) => isNear(handle.point, point));
    return near.sort((one, other) => apart(one) - apart(other))[0];
  }

  /** The smallest shape under the point, so that one inside another can be reached. */
  #findShape(point) {
    const isHit = ({ points }) =>
      geometry.contains(points, point) || geometry.distanceToOutline(points, point) * stage.scale < REACH / 2;
    const hits = this.#page.shapes().filter(isHit);
    return hits.sort((one, other) => geometry.measureArea(one.points) - geometry.measureArea(other.points))[0];
  }

  #press(event) {
    stage.canvas.focus();
    stage.canvas.setPointerCapture(event.pointerId);
    const start = stage.locate(event);
    const pan = (point) => stage.centreOn(stage.middle.map((v, axis) => v + start[axis] - point[axis]));
    const begin = (drag) => (this.#drag = { start, move: pan, ...drag });
    const reshape = (find) => ({ move: (point) => this.#reshape(find(point)), drop: this.#page.onReshaped });
    const handle = this.#findHandle(start);
    this.#pressedHandles = [this.#pressedHandles.at(-1), handle];
    if (event.button || this.#isSpaceDown) return begin({});
    if (this.tool) return this.#beginSketch(this.tool, start, event);
    if (handle) return begin(reshape(handle.drag));
    const shape = this.#findShape(start);
    if (!shape) {
      this.select([]);
      const tool = this.#page.idleTool();
      return tool ? this.#beginSketch(tool, start, event) : begin({});
    }
    const others = this.selected.filter((each) => each !== shape);
    const isSelected = others.length < this.selected.length;
    if (event.shiftKey) return this.select(isSelected ? others : [...others, shape]);
    const click = () => this.select([shape]);
    if (!isSelected && !this.#page.isAtHand(shape)) return begin({ click });
    if (!isSelected) click();
    const outlines = this.selected.map((each) => each.points);
    begin({ click, ...reshape((point) => shift(outlines, point.map((v, axis) => v - start[axis]))) });
  }

  #beginSketch(tool, start, event) {
    this.#sketch ??= new Sketch(tool, start);
    this.#sketch.aim(start, event.shiftKey);
    stage.paint();
  }

  #move(event) {
    const [point, drag] = [stage.locate(event), this.#drag];
    if (drag) {
      drag.hasMoved ||= geometry.distance(drag.start, point) * stage.scale > 2;
      if (drag.hasMoved) drag.move(point);
    } else if (this.#sketch) {
      this.#sketch.aim(point, event.shiftKey);
      stage.paint();
    } else if (!this.tool) {
      const [handle, shape] = [this.#findHandle(point), this.#findShape(point)];
      const onShape = shape && (this.#page.isAtHand(shape) ? "move" : "pointer");
      const onNothing = this.#page.idleTool() ? "crosshair" : "";
      stage.canvas.style.cursor = handle ? (handle.cursor ?? "pointer") : (onShape ?? onNothing);
    }
  }

  #release() {
    const drag = this.#drag;
    this.#drag = null;
    if (drag) (drag.hasMoved ? drag.drop : drag.click)?.();
    else if (this.#sketch?.release()) this.#finish(this.#sketch);
    else if (!this.tool) this.#sketch = null;
    stage.paint();
  }

  #finish(sketch) {
    if (sketch.isUsable) {
      this.use(null);
      this.#page.onDrawn(sketch.tool, geometry.round(sketch.points));
    } else this.use(this.tool);
  }

  #reshape(outlines) {
    this.selected.forEach((shape, at) => {
      const points = geometry.round(outlines[at]);
      shape.points = shape.kind === "surface" ? shape.points.map(([x]) => [x, points[0][1]]) : points;
    });
    stage.paint();
  }

  #removeCorner() {
    if (!this.#pressedHandles.every((handle) => handle?.without)) return;
    this.#reshape([this.#pressedHandles[1].without]);
    this.#page.onReshaped();
  }

  #nudge(event) {
    if (!this.selected.length || this.#drag) return false;
    const step = ARROWS[event.key].map((v) => v * (event.shiftKey ? 10 : 1));
    const outlines = this.selected.map((shape) => shape.points);
    const bounds = geometry.findBounds(outlines.flat());
    const grown = bounds.map((v, at) => (at < 2 ? v : Math.max(v + step[at - 2], bounds[at - 2] + LEAST_SIDE)));
    this.#reshape(event.altKey ? outlines.map((each) => geometry.stretch(each, bounds, grown)) : shift(outlines, step));
    this.#page.onReshaped();
  }

  #selectNext(way) {
    const shapes = this.#page.shapes();
    if (!shapes.length) return;
    const at = shapes.indexOf(this.selected[0]);
    const next = shapes.at((at < 0 && way < 0 ? -1 : at + way) % shapes.length);
    this.select([next]);
    stage.centreOn(geometry.findMiddle(next.points));
  }
}

/** Moved by `step`, but never so far that their middle leaves the picture. */
function shift(outlines, step) {
  const middle = geometry.findMiddle(outlines.flat());
  const target = stage.keepInside(middle.map((v, axis) => v + step[axis]));
  return outlines.map((points) => points.map((point) => point.map((v, axis) => v + target[axis] - middle[axis])));
}
