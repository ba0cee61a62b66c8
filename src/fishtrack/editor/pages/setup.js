// The page of `fishtrack setup`: its places, and the wiring of the rest.

import { areNamedInOrder, layGrid, readInOrder, repeatZone } from "./arenas.js";
import { Drawing } from "./drawing.js";
import { findBounds, findMiddle } from "./geometry.js";
import { $, count, fillList, onKeys, say, whileBusy } from "./page.js";
import { colourOf, paintName, paintOutlines } from "./painting.js";
import { Refusal, ask } from "./server.js";
import { SetupFields, applyRuler, onTyped, parseName, summarise } from "./setup-fields.js";
import { groupZones, ofKind, readSetup, writeSetup } from "./setup-file.js";
import { SetupPreview } from "./setup-preview.js";
import { stage } from "./stage.js";
import { Timeline } from "./timeline.js";
import { Work } from "./work.js";

const STEPS = { arena: "arenas", zone: "zones", wall: "walls", surface: "walls", ruler: "scale" };
const ROOM_FOR_NAMES = 26; // an arena's least width in screen pixels
const steps = [...document.querySelectorAll("details")];
const toolButtons = [...document.querySelectorAll("[data-form]")];

const work = new Work({
  read: readSetup,
  write: writeSetup,
  onChange(before) {
    if (before) drawing.use(null);
    show();
  },
  onSaved: () => [preview.review(), preview.detect()],
  mayFinish: () => all("ruler").every((ruler) => ruler.cm) || confirm("The ruler has no length yet. Finish anyway?"),
});
const drawing = new Drawing({
  shapes: () => work.state.shapes,
  isAtHand: (shape) => $(STEPS[shape.kind]).open,
  idleTool: () => null,
  idleHint: () =>
    work.state.shapes.length
      ? "Click a shape to move or reshape it. The wheel zooms."
      : "Go through the steps on the right. Each may be left out.",
  onDrawn: add,
  onReshaped() {
    if (drawing.selected.some((shape) => shape.kind === "ruler")) applyRuler(work.state);
    if (namesFollowPlaces && drawing.selected.some((shape) => shape.kind === "arena")) nameArenas();
    work.commit();
  },
  onRemoved: remove,
  onSelected() {
    if (drawing.selected.length) openStep($(STEPS[drawing.selected.at(-1).kind]));
    showSelection();
  },
});
const timeline = new Timeline(() => preview.detect());
const preview = new SetupPreview(timeline);
const fields = new SetupFields(work, timeline);
let namesFollowPlaces = true;

const all = (kind) => ofKind(work.state.shapes, kind);

function swap(old, shapes) {
  const gone = new Set(old);
  work.state.shapes = [...work.state.shapes.filter((shape) => !gone.has(shape)), ...shapes];
}

function findFreeName(stem, shapes) {
  let number = 1;
  while (shapes.some((shape) => shape.name === stem + number)) number++;
  return stem + number;
}

function nameArenas() {
  swap(all("arena"), readInOrder(all("arena")).map(([arena, name]) => Object.assign(arena, { name })));
}

/** Among arenas that keep their names, a new one takes that of its place if it is free. */
function nameNewArena(arena) {
  const ordered = readInOrder(all("arena"));
  const [, name] = ordered.find(([each]) => each === arena);
  const isTaken = all("arena").some((each) => each.name === name);
  arena.name = isTaken ? findFreeName(name.replace(/\d+$/, ""), all("arena")) : name;
  swap(all("arena"), ordered.map(([each]) => each));
}

function add(tool, points) {
  const { kind } = tool;
  const shapes = (tool.expand?.(points) ?? [points]).map((each) => ({ kind, points: each }));
  if (kind === "zone") shapes[0].name = findFreeName("zone", all("zone"));
  if (kind === "ruler") shapes[0].cm = all("ruler")[0]?.cm;
  swap(kind === "zone" || (kind === "arena" && !tool.expand) ? [] : all(kind), shapes);
  if (kind === "arena") (namesFollowPlaces || tool.expand ? nameArenas : nameNewArena)(shapes[0]);
  if (kind === "ruler") applyRuler(work.state);
  work.commit();
  drawing.select(shapes);
  if (kind === "zone") $("zone-list").lastElementChild.querySelector("input").select();
  if (kind === "ruler") $("ruler_cm").select();
}

function remove(shapes) {
  if (shapes.some((shape) => shape.cm)) work.state.settings.px_per_cm = null;
  swap(shapes, []);
  drawing.select([]);
  work.commit();
}

function makeTool({ kind, form }) {
  if (kind !== "grid") return { kind, form };
  if (![$("rows"), $("columns")].every((input) => input.value && input.checkValidity())) {
    throw new Refusal("A grid has from 1 to 48 rows, and from 1 to 48 columns.");
  }
  const [rows, columns] = [$("rows").valueAsNumber, $("columns").valueAsNumber];
  return {
    kind: "arena",
    form: "rectangle",
    hint: `Drag from the outer corner of the first arena to that of the last: ${rows} rows of ${columns}.`,
    expand: (points) => layGrid(findBounds(points), rows, columns, form === "ellipse"),
  };
}

function openStep(step) {
  for (const each of steps) each.open = each === step;
}

function showNames(list, groups, rename) {
  fillList(list, $("name-row"), groups, (row, shapes) => {
    const input = row.querySelector("input");
    Object.assign(row, { shapes });
    input.value = shapes[0].name;
    input.onfocus = () => shapes.some((shape) => drawing.selected.includes(shape)) || drawing.select(shapes);
    onTyped(input, work, (text) => rename(shapes, parseName(text)));
    row.querySelector("button").onclick = () => remove(shapes);
  });
}

function show() {
  const [arenas, zones] = [all("arena"), groupZones(work.state.shapes)];
  namesFollowPlaces = areNamedInOrder(arenas);
  showNames($("arena-list"), arenas.map((arena) => [arena]), ([arena], name) => (arena.name = name));
  showNames($("zone-list"), [...zones.values()], (shapes, name) => {
    if (zones.has(name) && name !== shapes[0].name) say(`These shapes are now part of the zone “${name}”.`);
    for (const shape of shapes) shape.name = name;
  });
  $("arena-actions").hidden = $("arena-list").hidden = $("repeat").hidden = !arenas.length;
  $("name-arenas").disabled = namesFollowPlaces;
  summarise("arenas", arenas.length ? count(arenas.length, "arena") : "");
  summarise("zones", [...zones.keys()].join(", "));
  summarise("walls", ["wall", "surface"].filter((kind) => all(kind).length).join(", "));
  fields.show();
  drawing.select(drawing.selected.filter((shape) => work.state.shapes.includes(shape)));
}

function showSelection() {
  const selected = new Set(drawing.selected);
  for (const row of [...$("arena-list").children, ...$("zone-list").children]) {
    const isSelected = row.classList.toggle("selected", row.shapes.some((shape) => selected.has(shape)));
    if (isSelected && selected.size === 1) row.scrollIntoView({ block: "nearest" });
  }
  for (const button of toolButtons) button.setAttribute("aria-pressed", button === drawing.tool?.button);
  $("repeat").disabled = !ofKind(drawing.selected, "zone").length;
}

function paintShapes() {
  const selected = new Set(drawing.selected);
  const zones = [...groupZones(work.state.shapes).values()];
  for (const parts of zones) paintOutlines(parts.map((part) => part.points), colourOf("zone"), { fill: 0.18 });
  for (const shape of work.state.shapes) {
    const width = selected.has(shape) || shape.kind === "ruler" ? 2.5 : 1.5;
    paintOutlines([shape.points], colourOf(shape.kind), { width });
  }
  const others = work.state.shapes.filter((shape) => shape.kind !== "zone");
  for (const shape of [...others, ...zones.map(([first]) => first)]) paintTitle(shape, selected.has(shape));
}

/** On the outline, where it hides least; beside it where it would hide a handle or a line. */
function paintTitle({ kind, name, points, cm }, isSelected) {
  const [left, top, right, bottom] = findBounds(points);
  const [[x, y], colour] = [findMiddle(points), colourOf(kind)];
  const lift = isSelected || !name ? 14 : 0;
  if (kind === "ruler") paintName(`${cm ?? "?"} cm`, [x, y], colour, lift);
  else if (kind === "zone") paintName(name, [x, bottom], colour, -lift);
  else if (isSelected || (right - left) * stage.scale > ROOM_FOR_NAMES) paintName(name ?? kind, [x, top], colour, lift);
}

for (const step of steps) {
  step.querySelector("summary").onclick = (event) => {
    event.preventDefault();
    drawing.use(null);
    openStep(step.open ? null : step);
  };
}
for (const button of toolButtons) {
  button.onclick = () => drawing.use(button === drawing.tool?.button ? null : { ...makeTool(button.dataset), button });
}
const pick = (form) => () => document.querySelector(`[open] .tools [data-form=${form}]`)?.click();
onKeys({ r: pick("rectangle"), e: pick("ellipse"), p: pick("polygon") });
document.querySelector("aside").onkeydown = (event) => {
  if (event.key !== "Enter" || !event.target.matches("input")) return;
  event.stopPropagation();
  stage.canvas.focus();
};

$("find").onclick = () =>
  whileBusy($("find"), "Looking…", async () => {
    await work.save();
    const { arenas, notices } = await ask("find");
    swap(all("arena"), arenas.map(({ name, outline }) => ({ kind: "arena", name, points: outline })));
    work.commit();
    say(notices.join(" ") || `${arenas.length} are found. Check that each outline lies on its wall.`);
  });
$("select-arenas").onclick = () => drawing.select(all("arena"));
$("name-arenas").onclick = () => {
  nameArenas();
  work.commit();
};
$("repeat").onclick = () => {
  const [model] = ofKind(drawing.selected, "zone");
  const parts = groupZones(work.state.shapes).get(model.name);
  swap(parts, repeatZone(model, parts, all("arena")));
  work.commit();
};

stage.layers.push(() => preview.paintZones(), paintShapes, () => preview.paintFish(), () => drawing.paint());
show();
await timeline.goToTime(work.state.settings.start_s < timeline.length ? work.state.settings.start_s : 0);
preview.review();
