/** The browser's history, with one entry for each gesture. An entry holds a location's text. */

/** For a change that only amends the entry of now. */
export const SAME_STEP = -1;
/** Browsers refuse to rewrite an entry much more often. */
const REWRITE_MS = 350;

export class Trail {
  #step = SAME_STEP;
  #text = Trail.here();
  #timer = 0;

  /** The text in the entry of now, which a reload keeps. @returns {string | undefined} */
  static here() {
    return history.state?.text;
  }

  /** @param {(text: string) => void} revisit Called for Back and Forward. */
  constructor(revisit) {
    addEventListener("popstate", () => {
      clearTimeout(this.#timer);
      [this.#timer, this.#step, this.#text] = [0, SAME_STEP, Trail.here()];
      if (this.#text) revisit(this.#text);
    });
    addEventListener("beforeunload", () => this.#rewrite());
  }

  /** @param {string} text @param {number} step The gesture that has led to it. */
  record(text, step) {
    if (text === this.#text) return;
    const isNew = step !== this.#step && step !== SAME_STEP;
    if (isNew) this.#rewrite();
    [this.#text, this.#step] = [text, isNew ? step : this.#step];
    if (isNew) history.pushState({ text }, "", location.href);
    if (this.#timer) return;
    this.#rewrite();
    this.#timer = setTimeout(() => {
      this.#timer = 0;
      this.#rewrite();
    }, REWRITE_MS);
  }

  #rewrite() {
    if (this.#text !== Trail.here()) history.replaceState({ text: this.#text }, "", location.href);
  }
}
