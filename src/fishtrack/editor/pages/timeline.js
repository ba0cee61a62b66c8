// Which frame is shown, and times as people write them.

import { clamp } from "./geometry.js";
import { $, oneAtATime, onKeys } from "./page.js";
import { Refusal, fetchFrame, session } from "./server.js";
import { stage } from "./stage.js";

const { count, fps } = session.video;

/** As m:ss or h:mm:ss. By default it has the decimals that it needs. */
export function spellTime(seconds, decimals = null) {
  const rounded = Number(seconds.toFixed(decimals ?? 3));
  const rest = (rounded % 60).toFixed(decimals ?? 3);
  const [hours, minutes] = [Math.floor(rounded / 3600), Math.floor(rounded / 60) % 60];
  const pad = (value) => (value < 10 ? "0" : "") + value;
  return `${hours ? `${hours}:${pad(minutes)}` : minutes}:${pad(decimals === null ? Number(rest) : rest)}`;
}

/** A comma is a decimal one, unless it may part thousands. */
export const readComma = (text) => text.replace(/,(?!\d{3}\b)/, ".");

export function parseTime(text) {
  const found = /^(?:(?:(\d+):)?(\d+):(?=[0-5]\d(?!\d)))?(\d+\.?\d*|\.\d+) ?s?$/.exec(readComma(text));
  if (!found) throw new Refusal(`“${text}” is not seconds, m:ss or h:mm:ss.`);
  return 3600 * (found[1] ?? 0) + 60 * (found[2] ?? 0) + Number(found[3]);
}

export class Timeline {
  length = count / fps;
  /** The frame on the stage: {index, time, picture}. */
  shown = null;
  #wanted = 0;

  constructor(onShown) {
    this.onShown = onShown;
    $("scrub").max = count - 1;
    $("scrub").oninput = () => this.go($("scrub").valueAsNumber);
    const step = (way) => (event) => void this.go(this.#wanted + way * (event.shiftKey ? Math.ceil(fps) : 1));
    const [back, forward] = [($("back").onclick = step(-1)), ($("forward").onclick = step(1))];
    onKeys({ ",": back, ".": forward, ArrowLeft: back, ArrowRight: forward });
  }

  go(index) {
    $("scrub").value = this.#wanted = clamp(Math.round(index), 0, count - 1);
    return this.#load();
  }

  goToTime(seconds) {
    return this.go(Math.ceil(seconds * fps - 1e-6));
  }

  /** Marks above the slider, each {kind, title, from, to} in seconds. */
  mark(marks) {
    const share = (seconds) => clamp((100 * seconds) / this.length, 0, 100);
    const elements = marks.map(({ kind, title, from, to = from }) => {
      const element = Object.assign(document.createElement("i"), { className: kind, title });
      Object.assign(element.style, { left: `${share(from)}%`, width: `${share(to) - share(from)}%` });
      return element;
    });
    $("marks").replaceChildren(...elements);
  }

  #load = oneAtATime(async () => {
    if (this.#wanted === this.shown?.index) return;
    const frame = await fetchFrame(this.#wanted);
    this.shown?.picture.close();
    [this.shown, stage.picture] = [frame, frame.picture];
    $("clock").textContent = `${spellTime(frame.time, 2)} · frame ${frame.index}`;
    this.onShown();
    stage.paint();
  });
}
