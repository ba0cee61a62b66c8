// The page of `fishtrack label`.

import { Drawing } from "./drawing.js";
import { findBounds, findMiddle, makeRectangle } from "./geometry.js";
import { $, count, fillList, onKeys, say, whileBusy } from "./page.js";
import { colourOf, paintOutlines } from "./painting.js";
import { ask, session } from "./server.js";
import { stage } from "./stage.js";
import { Timeline, spellTime } from "./timeline.js";
import { Work } from "./work.js";

const BOX = { kind: "fish", form: "rectangle" };
const CLOSE_LOOK = 140; // the screen pixels that a box is zoomed to

const readFrame = ({ boxes, ...rest }) => ({
  ...rest,
  shapes: boxes.map((box) => ({ kind: "fish", points: makeRectangle(box) })),
});
const writeFrame = ({ shapes, ...rest }) => ({ ...rest, boxes: shapes.map((shape) => findBounds(shape.points)) });

const work = new Work({
  read: ({ frames }) => ({ frames: frames.map(readFrame) }),
  write: ({ frames }) => ({ frames: frames.map(writeFrame) }),
  onChange(before) {
    if (before) showWhatChanged(before);
    show();
  },
  mayFinish() {
    const left = work.state.frames.filter((frame) => !frame.confirmed).length;
    return !left || confirm(`${count(left, "frame")} will not count until confirmed. Finish anyway?`);
  },
});
const drawing = new Drawing({
  shapes: () => current()?.shapes ?? [],
  isAtHand: () => true,
  idleTool: () => current() && BOX,
  idleHint: () =>
    current()
      ? "Drag round a fish that has no box. Click a box to mend or remove it. The wheel zooms."
      : "Press Enter to go back to the frame that you were labelling.",
  onDrawn(_, points) {
    const shape = { kind: "fish", points };
    current().shapes.push(shape);
    mend();
    drawing.select([shape]);
  },
  onReshaped: mend,
  onRemoved(shapes) {
    current().shapes = current().shapes.filter((shape) => !shapes.includes(shape));
    mend();
  },
  onSelected: showSelection,
});
const timeline = new Timeline(() => {
  lastListed = current()?.index ?? lastListed;
  drawing.use(null);
  show();
});
let lastListed = 0;

const current = () => work.state.frames.find((frame) => frame.index === timeline.shown?.index);
const timeOf = (frame) => frame.index / session.video.fps;

/** The first of these frames from `index` on, going round. */
const findFrom = (frames, index) => frames.find((frame) => frame.index >= index) ?? frames[0];

/** A frame that is changed must be confirmed again. */
function mend() {
  current().confirmed = false;
  work.commit();
}

/** With the whole frame in view, so that no fish is overlooked. */
function open(frame) {
  if (!frame) return;
  stage.zoomBy(0);
  stage.canvas.focus();
  timeline.go(frame.index);
}

function confirmFrame() {
  current().confirmed = true;
  drawing.use(null);
  work.commit();
  const next = findFrom(work.state.frames.filter((frame) => !frame.confirmed), lastListed);
  if (next) open(next);
  else say("All frames are confirmed. Press Finish, or add another.");
}

async function addFrame(values) {
  await work.save();
  const frame = readFrame(await ask("propose", values));
  const { frames } = work.state;
  if (!frames.some((each) => each.index === frame.index)) frames.push(frame);
  frames.sort((one, other) => one.index - other.index);
  work.commit();
  open(frame);
}

function leaveOut(frame) {
  const wasShown = frame === current();
  work.state.frames = work.state.frames.filter((each) => each !== frame);
  if (wasShown) drawing.use(null);
  work.commit();
  if (wasShown) open(findFrom(work.state.frames, frame.index));
}

function showWhatChanged(before) {
  const known = new Set(before.frames.map((frame) => JSON.stringify(frame)));
  const changed = work.state.frames.filter((frame) => !known.has(JSON.stringify(frame)));
  drawing.use(null);
  if (!changed.includes(current())) open(changed[0]);
}

function show() {
  const [{ frames }, frame] = [work.state, current()];
  $("listed").hidden = !frame;
  $("unlisted").hidden = Boolean(frame);
  $("progress").textContent = `${frames.filter((each) => each.confirmed).length} of ${frames.length} confirmed`;
  fillList($("frames"), $("frame-row"), frames, (row, each) => {
    const [button, cross] = row.children;
    const state = each.confirmed ? "✓ confirmed" : "to check";
    const texts = [spellTime(timeOf(each), 1), `${each.shapes.length} fish`, state];
    texts.forEach((text, at) => (button.children[at].textContent = text));
    row.classList.toggle("confirmed", each.confirmed);
    button.setAttribute("aria-pressed", each === frame);
    button.onclick = () => open(each);
    cross.onclick = () => leaveOut(each);
  });
  timeline.mark(frames.map((each) => ({ kind: each.confirmed ? "confirmed" : "draft", title: "", from: timeOf(each) })));
  if (frame) {
    const claim = ["there is no fish", "there is 1 fish"][frame.shapes.length] ?? `all ${frame.shapes.length} fish are boxed`;
    $("heading").textContent = `Frame ${frames.indexOf(frame) + 1} of ${frames.length}`;
    $("confirm").textContent = frame.confirmed ? "✓ Confirmed" : `Confirm: ${claim}`;
    $("confirm").disabled = frame.confirmed;
  }
  fillList($("closeups"), $("closeup"), frame?.shapes ?? [], showCloseup);
  drawing.select(drawing.selected);
}

function showCloseup(button, shape) {
  const [left, top, right, bottom] = findBounds(shape.points);
  const [[x, y], length] = [findMiddle(shape.points), Math.max(right - left, bottom - top)];
  const pen = button.firstChild.getContext("2d");
  const scale = pen.canvas.width / (1.5 * length);
  pen.reset();
  pen.translate(pen.canvas.width / 2, pen.canvas.height / 2);
  pen.scale(scale, scale);
  pen.drawImage(stage.picture, -x, -y);
  Object.assign(pen, { strokeStyle: colourOf(current().confirmed ? "fish" : "draft"), lineWidth: 3 / scale });
  pen.strokeRect(left - x, top - y, right - left, bottom - top);
  button.onclick = () => {
    stage.zoomBy(CLOSE_LOOK / length / stage.scale);
    stage.centreOn([x, y]);
    stage.canvas.focus();
    drawing.select([shape]);
  };
}

function showSelection() {
  [...$("closeups").children].forEach((button, at) => {
    button.setAttribute("aria-pressed", drawing.selected.includes(current()?.shapes[at]));
  });
  $("draw").setAttribute("aria-pressed", Boolean(drawing.tool));
  $("remove").disabled = !drawing.selected.length;
}

function paintBoxes() {
  const frame = current();
  for (const shape of frame?.shapes ?? []) {
    const width = drawing.selected.includes(shape) ? 2.5 : 1.5;
    paintOutlines([shape.points], colourOf(frame.confirmed ? "fish" : "draft"), { width });
  }
}

$("confirm").onclick = confirmFrame;
$("draw").onclick = () => drawing.use(drawing.tool || !current() ? null : BOX);
$("remove").onclick = () => drawing.remove();
$("return").onclick = () => {
  stage.canvas.focus();
  timeline.go(findFrom(work.state.frames, lastListed)?.index ?? 0);
};
$("add").onclick = () => whileBusy($("add"), "Looking…", () => addFrame({ index: timeline.shown.index }));
$("suggest").onclick = () => whileBusy($("suggest"), "Looking…", () => addFrame({}));
onKeys({
  Enter: (event) => event.repeat || (current() ? confirmFrame() : $("return").click()),
  b: $("draw").onclick,
  n: () => open(findFrom(work.state.frames, lastListed + 1)),
});

stage.layers.push(paintBoxes, () => drawing.paint());
open(work.state.frames.find((frame) => !frame.confirmed) ?? work.state.frames[0] ?? { index: 0 });
