// What the command makes of the saved set-up: the assay's zones, its objections, and the fish.

import { findBounds, findMiddle, makeRectangle } from "./geometry.js";
import { $, oneAtATime, onKeys } from "./page.js";
import { colourOf, paintName, paintOutlines } from "./painting.js";
import { ask } from "./server.js";
import { stage } from "./stage.js";

const DETECTORS = {
  background: "by the background model.",
  weights: "with your weights.",
  general: "by the general detector, which tracking will first teach on this video.",
};

export class SetupPreview {
  #timeline;
  #zones = [];
  #found = null;

  constructor(timeline) {
    this.#timeline = timeline;
    $("detect").onchange = this.detect;
    onKeys({ d: () => $("detect").click() });
  }

  review = oneAtATime(async () => {
    const { zones, notices } = await ask("review");
    this.#zones = Object.entries(zones);
    const write = (textContent) => Object.assign(document.createElement("p"), { className: "notice", textContent });
    $("notices").replaceChildren(...notices.map(write));
    stage.paint();
  });

  detect = oneAtATime(async () => {
    const index = this.#timeline.shown?.index ?? 0;
    const slow = setTimeout(() => ($("detected").textContent = "Learning the scene…"), 400);
    let found = null;
    try {
      if ($("detect").checked) found = { index, ...(await ask("detect", { index })) };
    } finally {
      this.#found = found;
      clearTimeout(slow);
      const text = found ? `${found.boxes.length} found ${DETECTORS[found.detector]}` : "";
      Object.assign($("detected"), { textContent: text, title: text });
      stage.paint();
    }
  });

  paintZones() {
    this.#zones.forEach(([, outlines], at) => {
      paintOutlines(outlines, colourOf("assay"), { fill: at ? 0.04 : 0.2, width: 1, dash: [5, 4] });
    });
    for (const [name, [first]] of this.#zones) {
      const [x, y] = findMiddle(first);
      const isRing = name === "periphery";
      paintName(name, [x, isRing ? findBounds(first)[3] : y], colourOf("assay"), isRing ? 12 : 0);
    }
  }

  paintFish() {
    if (!this.#found || this.#found.index !== this.#timeline.shown.index) return;
    paintOutlines(this.#found.boxes.map(makeRectangle), colourOf("fish"));
  }
}
