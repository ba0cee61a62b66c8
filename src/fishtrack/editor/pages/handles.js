// What can be dragged to reshape the selection. A handle's `drag(point)` gives each shape's new points.

import { between, findBounds, findMiddle, isRegular, listSides, stretch, turn } from "./geometry.js";
import { stage } from "./stage.js";

export const LEAST_SIDE = 2;
const ROOM_FOR_SIDES = 40; // screen pixels

export function listHandles(shapes) {
  if (!shapes.length || shapes.some((shape) => shape.kind === "surface")) return [];
  const outlines = shapes.map((shape) => shape.points);
  if (outlines.length === 1 && !isRegular(outlines[0])) return listCorners(outlines[0]);
  return [...listEdges(outlines), ...(shapes[0].kind === "fish" ? [] : [makeTurner(outlines)])];
}

/** Each corner, and the middle of each side, which becomes a corner when it is dragged. */
function listCorners(points) {
  const corners = points.map((point, at) => ({
    point,
    isRound: true,
    without: points.length > 3 && points.toSpliced(at, 1),
    drag: (to) => [points.with(at, stage.keepInside(to))],
  }));
  const middles = listSides(points).map((side, at) => ({
    point: between(...side),
    isRound: true,
    isFaint: true,
    drag: (to) => [points.toSpliced(at + 1, 0, stage.keepInside(to))],
  }));
  return points.length > 2 ? [...corners, ...middles] : corners;
}

function listEdges(outlines) {
  const bounds = findBounds(outlines.flat());
  const middle = findMiddle(outlines.flat());
  // Each handle moves these edges of the bounds; null leaves that axis alone.
  const pulls = [[0, 1, "nwse"], [2, 3, "nwse"], [2, 1, "nesw"], [0, 3, "nesw"]];
  if ((bounds[2] - bounds[0]) * stage.scale > ROOM_FOR_SIDES) pulls.push([null, 1, "ns"], [null, 3, "ns"]);
  if ((bounds[3] - bounds[1]) * stage.scale > ROOM_FOR_SIDES) pulls.push([0, null, "ew"], [2, null, "ew"]);
  return pulls.map(([across, down, cursor]) => ({
    point: [bounds[across] ?? middle[0], bounds[down] ?? middle[1]],
    cursor: `${cursor}-resize`,
    drag(to) {
      const pulled = [...bounds];
      [across, down].forEach((edge, axis) => {
        const place = stage.keepInside(to)[axis];
        if (edge === axis) pulled[edge] = Math.min(place, bounds[edge + 2] - LEAST_SIDE);
        else if (edge !== null) pulled[edge] = Math.max(place, bounds[edge - 2] + LEAST_SIDE);
      });
      return outlines.map((points) => stretch(points, bounds, pulled));
    },
  }));
}

function makeTurner(outlines) {
  const middle = findMiddle(outlines.flat());
  const right = findBounds(outlines.flat())[2];
  return {
    point: [right + 18 / stage.scale, middle[1]],
    isRound: true,
    cursor: "grab",
    drag: ([x, y]) => outlines.map((points) => turn(points, middle, Math.atan2(y - middle[1], x - middle[0]))),
  };
}
