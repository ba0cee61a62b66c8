// Points are [x, y] in the frame's pixels, and bounds are [left, top, right, bottom].

const ELLIPSE_CORNERS = 48;

export const distance = ([x1, y1], [x2, y2]) => Math.hypot(x2 - x1, y2 - y1);
export const between = ([x1, y1], [x2, y2]) => [(x1 + x2) / 2, (y1 + y2) / 2];
export const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
export const round = (points) => points.map((point) => point.map((v) => Math.round(v * 100) / 100));
export const listSides = (points) => points.map((point, at) => [point, points[(at + 1) % points.length]]);

export function findBounds(points) {
  return points.reduce(
    ([l, t, r, b], [x, y]) => [Math.min(l, x), Math.min(t, y), Math.max(r, x), Math.max(b, y)],
    [Infinity, Infinity, -Infinity, -Infinity],
  );
}

export function findMiddle(points) {
  const [left, top, right, bottom] = findBounds(points);
  return between([left, top], [right, bottom]);
}

export function measureArea(points) {
  return Math.abs(listSides(points).reduce((sum, [[x1, y1], [x2, y2]]) => sum + x1 * y2 - x2 * y1, 0)) / 2;
}

export function makeRectangle([left, top, right, bottom]) {
  return [[left, top], [right, top], [right, bottom], [left, bottom]];
}

export function makeEllipse(bounds) {
  const circle = Array.from({ length: ELLIPSE_CORNERS }, (_, at) => {
    const angle = (2 * Math.PI * at) / ELLIPSE_CORNERS;
    return [Math.cos(angle), Math.sin(angle)];
  });
  return stretch(circle, [-1, -1, 1, 1], bounds);
}

/** The points as they lie when the bounds `from` become the bounds `to`. */
export function stretch(points, from, to) {
  const scales = [0, 1].map((axis) => (to[axis + 2] - to[axis]) / (from[axis + 2] - from[axis] || 1));
  return points.map((point) => point.map((v, axis) => to[axis] + (v - from[axis]) * scales[axis]));
}

export function turn(points, [cx, cy], angle) {
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  return points.map(([x, y]) => [cx + (x - cx) * cos - (y - cy) * sin, cy + (x - cx) * sin + (y - cy) * cos]);
}

/** Whether it is an upright rectangle or an ellipse, which are resized whole. Files keep only corners. */
export function isRegular(points) {
  const [left, top, right, bottom] = findBounds(points);
  if (points.length === 4) return measureArea(points) > 0.999 * (right - left) * (bottom - top);
  const sides = listSides(points);
  const bends = listSides(sides).map(([[a, b], [, c]]) => distance(a, c) / (distance(a, b) + distance(b, c)));
  return points.length >= 24 && bends.every((straightness) => straightness > 0.8);
}

export function contains(points, [x, y]) {
  const crossed = listSides(points).filter(
    ([[x1, y1], [x2, y2]]) => y1 > y !== y2 > y && x < x1 + ((y - y1) * (x2 - x1)) / (y2 - y1),
  );
  return crossed.length % 2 === 1;
}

export function distanceToOutline(points, [x, y]) {
  return listSides(points).reduce((least, [[x1, y1], [x2, y2]]) => {
    const [dx, dy] = [x2 - x1, y2 - y1];
    const along = clamp(((x - x1) * dx + (y - y1) * dy) / (dx * dx + dy * dy || 1), 0, 1);
    return Math.min(least, distance([x, y], [x1 + along * dx, y1 + along * dy]));
  }, Infinity);
}
