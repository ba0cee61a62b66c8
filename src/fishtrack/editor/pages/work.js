// The user's work: undo, redo, and saving at each change.

import { $, end, oneAtATime, onKeys, whileBusy } from "./page.js";
import { ask, session } from "./server.js";

/**
 * Change `state` in place, then `commit`. A change that the command refuses is taken back, so the
 * page never shows what the disk lacks.
 */
export class Work {
  #history;
  #at = 0;
  #saved;
  #revision = session.revision;
  #options;

  /**
   * `read` and `write` turn the command's document into the state, and back. `onChange(before)`
   * is given the earlier state if undo has replaced it. `mayFinish` can ask the user first.
   */
  constructor(options) {
    this.#options = options;
    this.state = options.read(session.document);
    this.#saved = JSON.stringify(this.state);
    this.#history = [this.#saved];

    $("undo").onclick = () => this.#step(-1);
    $("redo").onclick = () => this.#step(1);
    $("finish").onclick = () => whileBusy($("finish"), "Finishing…", () => this.#finish());
    onKeys({ "Ctrl+z": (event) => this.#step(event.shiftKey ? 1 : -1), "Ctrl+y": $("redo").onclick });
    addEventListener("beforeunload", (event) => {
      document.activeElement.blur(); // which commits what is being typed
      if (this.#history[this.#at] !== this.#saved && !$("end").open) event.preventDefault();
    });
  }

  commit() {
    const snapshot = JSON.stringify(this.state);
    if (snapshot !== this.#history[this.#at]) {
      this.#history.splice(++this.#at, Infinity, snapshot);
      this.#showButtons();
      this.save();
    }
    this.#options.onChange(null);
  }

  /** Resolves when all is saved. */
  save = oneAtATime(async () => {
    const snapshot = this.#history[this.#at];
    if (snapshot === this.#saved) return;
    $("saved").textContent = "Saving…";
    try {
      const document = this.#options.write(JSON.parse(snapshot));
      ({ revision: this.#revision } = await ask("save", { document, revision: this.#revision }));
    } catch (error) {
      this.#takeBack(snapshot);
      throw error;
    }
    this.#saved = snapshot;
    if (snapshot === this.#history[this.#at]) $("saved").textContent = "Saved";
    this.#options.onSaved?.();
  });

  /** Changes that came quickly are saved together, so those before the refused one get another try. */
  #takeBack(snapshot) {
    const earlier = this.#history.slice(0, Math.max(this.#history.lastIndexOf(snapshot), 0));
    this.#history = earlier.includes(this.#saved) ? earlier : [...earlier, this.#saved];
    this.#restore(this.#history.length - 1);
    $("saved").textContent = "The last change was taken back";
    this.save();
  }

  #step(way) {
    if (!this.#history[this.#at + way]) return;
    this.#restore(this.#at + way);
    this.save();
  }

  #restore(at) {
    const before = this.state;
    this.#at = at;
    this.state = JSON.parse(this.#history[at]);
    this.#showButtons();
    this.#options.onChange(before);
  }

  #showButtons() {
    $("undo").disabled = this.#at === 0;
    $("redo").disabled = this.#at === this.#history.length - 1;
  }

  async #finish() {
    await this.save();
    if (this.#options.mayFinish?.() === false) return;
    const { summary, command } = await ask("finish");
    end("Finished", `${summary} You can close this tab.${command && " Next, in the terminal:"}`, command);
  }
}
