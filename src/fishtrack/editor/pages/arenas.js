// Arenas: their names, grids of them, and a zone in each.

import { contains, findBounds, findMiddle, makeEllipse, makeRectangle, round, stretch } from "./geometry.js";
import { Refusal } from "./server.js";

const WELL_SHARE = 0.9; // of the step between round wells

function nameArena(row, column) {
  const letter = (number) => String.fromCharCode(65 + number);
  return `${row >= 26 ? letter(Math.floor(row / 26) - 1) : ""}${letter(row % 26)}${column + 1}`;
}

/** [arena, name] in reading order. A row is followed from neighbour to neighbour, so it may slope. */
export function readInOrder(arenas) {
  const places = arenas.map((arena) => {
    const [left, top, right, bottom] = findBounds(arena.points);
    return { arena, x: (left + right) / 2, y: (top + bottom) / 2, reach: (bottom - top) / 2 };
  });
  const rows = [];
  for (const place of places.sort((one, other) => one.x - other.x)) {
    const row = rows.find((each) => Math.abs(each.at(-1).y - place.y) < Math.min(place.reach, each.at(-1).reach));
    if (row) row.push(place);
    else rows.push([place]);
  }
  rows.sort((one, other) => one[0].y - other[0].y);
  return rows.flatMap((row, at) => row.map(({ arena }, column) => [arena, nameArena(at, column)]));
}

/** Whether no name was typed, and no well of a plate was removed. */
export const areNamedInOrder = (arenas) => readInOrder(arenas).every(([arena, name]) => arena.name === name);

/** The outlines of a grid that fills these bounds, row by row. */
export function layGrid([left, top, right, bottom], rows, columns, isRound) {
  const share = isRound ? WELL_SHARE : 1;
  const [across, down] = [(right - left) / (columns - 1 + share), (bottom - top) / (rows - 1 + share)];
  return Array.from({ length: rows * columns }, (_, at) => {
    const [x, y] = [left + across * (at % columns), top + down * Math.floor(at / columns)];
    return round((isRound ? makeEllipse : makeRectangle)([x, y, x + share * across, y + share * down]));
  });
}

/** The `parts` of a zone that share an arena with `model`, laid in every arena. */
export function repeatZone(model, parts, arenas) {
  const isIn = (arena, part) => contains(arena.points, findMiddle(part.points));
  const home = arenas.find((arena) => isIn(arena, model));
  if (!home) throw new Refusal("Move the zone into an arena first.");
  const [own, from] = [parts.filter((part) => isIn(home, part)), findBounds(home.points)];
  const copies = arenas.flatMap((arena) =>
    own.map((part) => ({ ...part, points: round(stretch(part.points, from, findBounds(arena.points))) })),
  );
  return [...copies, ...parts.filter((part) => !arenas.some((arena) => isIn(arena, part)))];
}
