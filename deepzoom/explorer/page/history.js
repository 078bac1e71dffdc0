/** The browser's history, with one entry for each gesture. An entry holds a location's text. */

/** For a change that only amends the entry of now. */
export const SAME_STEP = -1;
/** Browsers refuse to write much more often, and the first pixels should not wait for it. */
const WRITE_MS = 330;

export class Trail {
  #step = SAME_STEP;
  #text = Trail.here();
  #isNew = false;
  #timer = 0;

  /** The text in the entry of now, which a reload keeps. @returns {string | undefined} */
  static here() {
    return history.state?.text;
  }

  /** @param {(text: string) => void} revisit Called for Back and Forward. */
  constructor(revisit) {
    addEventListener("popstate", () => {
      [this.#step, this.#text, this.#isNew] = [SAME_STEP, Trail.here(), false];
      if (this.#text) revisit(this.#text);
    });
    addEventListener("beforeunload", () => this.write());
  }

  /** @param {string} text @param {number} step The gesture that has led to it. */
  record(text, step) {
    if (text === this.#text) return;
    if (step !== this.#step && step !== SAME_STEP) {
      this.write();
      [this.#step, this.#isNew] = [step, true];
    }
    this.#text = text;
    this.#timer ||= setTimeout(() => this.write(), WRITE_MS);
  }

  /** Add the entry of a new gesture now, if it is still to be added. */
  commit() {
    if (this.#isNew || !Trail.here()) this.write();
  }

  /** Bring the history up to date. */
  write() {
    clearTimeout(this.#timer);
    const entry = { text: this.#text };
    if (this.#isNew) history.pushState(entry, "", location.href);
    else if (this.#text !== Trail.here()) history.replaceState(entry, "", location.href);
    [this.#timer, this.#isNew] = [0, false];
  }
}
