// Outlines, names and handles that can be seen on any footage.

import { stage } from "./stage.js";

const SHADOW = "#000a";
const styles = getComputedStyle(document.documentElement);
const pen = stage.context;

export const colourOf = (kind) => styles.getPropertyValue(`--${kind}`).trim();

/** `fill` is an opacity. Where outlines overlap there is a hole, as in a zone. */
export function paintOutlines(outlines, colour, { fill = 0, width = 1.5, dash = [], isOpen = false } = {}) {
  pen.save();
  pen.beginPath();
  for (const points of outlines) {
    points.forEach((point, at) => pen[at ? "lineTo" : "moveTo"](...stage.toScreen(point)));
    if (!isOpen) pen.closePath();
  }
  Object.assign(pen, { fillStyle: colour, globalAlpha: fill, lineJoin: "round" });
  if (fill) pen.fill("evenodd");
  pen.globalAlpha = 1;
  pen.setLineDash(dash);
  Object.assign(pen, { strokeStyle: SHADOW, lineWidth: width + 1.5 }).stroke();
  Object.assign(pen, { strokeStyle: colour, lineWidth: width }).stroke();
  pen.restore();
}

/** Centred on a point, `lift` screen pixels above it. */
export function paintName(text, point, colour, lift = 0) {
  const [x, y] = stage.toScreen(point);
  Object.assign(pen, { font: "600 12px system-ui, sans-serif", textAlign: "center", textBaseline: "middle" });
  const width = pen.measureText(text).width + 8;
  pen.beginPath();
  pen.roundRect(x - width / 2, y - lift - 8, width, 16, 4);
  Object.assign(pen, { fillStyle: "#10151ccc" }).fill();
  Object.assign(pen, { fillStyle: colour }).fillText(text, x, y - lift + 0.5);
}

export function paintHandle(point, { isRound = false, isFaint = false } = {}) {
  const [x, y] = stage.toScreen(point);
  const radius = isFaint ? 3 : 4;
  pen.beginPath();
  pen.roundRect(x - radius, y - radius, 2 * radius, 2 * radius, isRound ? radius : 1);
  Object.assign(pen, { fillStyle: isFaint ? "#fff9" : "white", strokeStyle: "black", lineWidth: 1 }).fill();
  pen.stroke();
}
