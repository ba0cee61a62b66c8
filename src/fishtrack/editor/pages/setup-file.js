// Between the set-up file and the page's state: its places as `shapes`, and the rest as `settings`.

import { session } from "./server.js";

export const ofKind = (shapes, kind) => shapes.filter((shape) => shape.kind === kind);

/** A Map from each zone's name to its shapes. */
export function groupZones(shapes) {
  const zones = new Map();
  for (const shape of ofKind(shapes, "zone")) {
    if (!zones.has(shape.name)) zones.set(shape.name, []);
    zones.get(shape.name).push(shape);
  }
  return zones;
}

export function readSetup({ arenas, zones, wall, surface_y: y, ruler, ...settings }) {
  const shapes = [
    ...(wall ?? []).map((points) => ({ kind: "wall", points })),
    ...arenas.map(({ name, outline }) => ({ kind: "arena", name, points: outline })),
    ...Object.entries(zones).flatMap(([name, parts]) => parts.map((points) => ({ kind: "zone", name, points }))),
  ];
  if (y !== null) shapes.push({ kind: "surface", points: [[0, y], [session.video.size[0], y]] });
  if (ruler?.length >= 4) shapes.push({ kind: "ruler", points: [ruler.slice(0, 2), ruler.slice(2, 4)], cm: ruler[4] });
  return { shapes, settings };
}

export function writeSetup({ shapes, settings }) {
  const outline = (shape) => shape.points;
  const [ruler] = ofKind(shapes, "ruler");
  return {
    ...settings,
    arenas: ofKind(shapes, "arena").map(({ name, points }) => ({ name, outline: points })),
    zones: Object.fromEntries([...groupZones(shapes)].map(([name, parts]) => [name, parts.map(outline)])),
    wall: ofKind(shapes, "wall").map(outline),
    surface_y: ofKind(shapes, "surface")[0]?.points[0][1],
    ruler: ruler && [...ruler.points.flat(), ...(ruler.cm ? [ruler.cm] : [])],
  };
}
