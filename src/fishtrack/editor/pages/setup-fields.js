// The typed part of a set-up: scale, count, times and assay.

import { distance } from "./geometry.js";
import { $, count, fillList } from "./page.js";
import { Refusal } from "./server.js";
import { ofKind } from "./setup-file.js";
import { parseTime, readComma, spellTime } from "./timeline.js";

const SIDE_TITLES = { "social-preference": "The other fish are at the", "light-dark": "The dark half is at the" };
const TIME = { parse: parseTime, spell: spellTime };
const WORD = { parse: String, spell: String };
const NUMBER = { parse: parsePositive, spell: (value) => String(Number(value.toPrecision(6))) };
const FIELDS = { px_per_cm: NUMBER, fish: NUMBER, start_s: TIME, end_s: TIME, bin_s: TIME, assay: WORD, side: WORD };

function parsePositive(text) {
  const value = Number(readComma(text));
  if (!(value > 0 && value < Infinity)) throw new Refusal(`“${text}” is not a number above 0, such as 12.5.`);
  return value;
}

export function parseName(text) {
  if (!text) throw new Refusal("A name cannot be empty.");
  return text.replace(/\s/g, " "); // a pasted name may hold a tab
}

export function summarise(step, text) {
  $(step).querySelector("summary span").textContent = text;
}

/** Take the scale from the ruler, if that has a length. */
export function applyRuler({ shapes, settings }) {
  const [ruler] = ofKind(shapes, "ruler");
  if (ruler?.cm) settings.px_per_cm = distance(...ruler.points) / ruler.cm;
}

/** `change` is given the trimmed text. If it throws, the field shows its old value again. */
export function onTyped(input, work, change) {
  input.onchange = () => {
    try {
      change(input.value.trim());
    } finally {
      work.commit();
    }
  };
}

export class SetupFields {
  #work;
  #timeline;

  constructor(work, timeline) {
    [this.#work, this.#timeline] = [work, timeline];
    // Rounded down, so that a start of "now" keeps the frame that is shown.
    const now = () => Math.floor(timeline.shown.time * 1000 + 1e-6) / 1000;
    for (const [name, { parse }] of Object.entries(FIELDS)) {
      onTyped($(name), work, (text) => this.#set(name, text ? parse(text) : null));
    }
    onTyped($("ruler_cm"), work, (text) => {
      ofKind(work.state.shapes, "ruler")[0].cm = parsePositive(text);
      applyRuler(work.state);
    });
    for (const button of document.querySelectorAll("[data-now]")) {
      button.onclick = () => {
        this.#set(button.dataset.now, now());
        work.commit();
      };
    }
    $("add-period").onclick = () => {
      const last = work.state.settings.periods.at(-1);
      const start_s = Math.max(now(), last?.end_s ?? 0);
      const length = last ? last.end_s - last.start_s : Math.min(60, Math.ceil(timeline.length / 4));
      this.#add("periods", { name: "period", start_s, end_s: start_s + length });
    };
    $("add-event").onclick = () => this.#add("events", { name: "event", time_s: now() });
  }

  show() {
    const { shapes, settings } = this.#work.state;
    const [ruler] = ofKind(shapes, "ruler");
    const hasArenas = ofKind(shapes, "arena").length > 0;
    for (const [name, { spell }] of Object.entries(FIELDS)) {
      $(name).value = settings[name] === null ? "" : spell(settings[name]);
    }
    Object.assign($("ruler_cm"), { value: ruler?.cm ?? "", disabled: !ruler });
    $("fish-title").textContent = hasArenas ? "Fish in each arena" : "Fish in the tank";
    $("side-row").hidden = !SIDE_TITLES[settings.assay];
    $("side-title").textContent = SIDE_TITLES[settings.assay] ?? "";
    this.#showList("periods");
    this.#showList("events");

    const scale = settings.px_per_cm ? `${Number(settings.px_per_cm.toPrecision(4))} px/cm` : "";
    summarise("scale", ruler && !ruler.cm ? "type the ruler’s length" : scale);
    summarise("count", settings.fish ? `${settings.fish}${hasArenas ? " in each" : ""}` : "");
    summarise("assays", settings.assay ? $("assay").selectedOptions[0].text : "");
    this.#showTimes(settings);
  }

  #showTimes({ start_s, end_s, bin_s, periods, events }) {
    const times = [
      start_s && `from ${spellTime(start_s)}`,
      end_s && `to ${spellTime(end_s)}`,
      bin_s && "bins",
      periods.length && count(periods.length, "period"),
      events.length && count(events.length, "event"),
    ];
    summarise("times", times.filter(Boolean).join(", "));
    const skipped = [start_s && [0, start_s], end_s && [end_s, Infinity]].filter(Boolean);
    this.#timeline.mark([
      ...periods.map((each) => ({ kind: "period", title: each.name, from: each.start_s, to: each.end_s })),
      ...skipped.map(([from, to]) => ({ kind: "skipped", title: "Left out", from, to })),
      ...events.map((each) => ({ kind: "event", title: each.name, from: each.time_s })),
    ]);
  }

  #set(name, value) {
    const { state } = this.#work;
    state.settings[name] = value;
    if (name === "px_per_cm") state.shapes = state.shapes.filter((shape) => shape.kind !== "ruler");
    if (name === "assay") state.settings.side = null; // it means something else in each
  }

  #add(list, item) {
    this.#work.state.settings[list].push(item);
    this.#work.commit();
    $(list).lastElementChild.querySelector("input").select();
  }

  #showList(list) {
    const items = this.#work.state.settings[list];
    fillList($(list), $(`${list}-row`), items, (row, item) => {
      for (const input of row.querySelectorAll("input")) {
        const { name } = input;
        input.value = name === "name" ? item.name : spellTime(item[name]);
        onTyped(input, this.#work, (text) => {
          const value = name === "name" ? parseName(text) : parseTime(text);
          if (name === "start_s" && value >= item.end_s) item.end_s += value - item.start_s;
          item[name] = value;
        });
      }
      row.querySelector("button").onclick = () => {
        items.splice(items.indexOf(item), 1);
        this.#work.commit();
      };
    });
  }
}
