/** The browser's history, with one entry for each gesture. An entry holds a location's text. */

/** For a change that only amends the entry of now. */
export const SAME_STEP = -1;
/** Browsers refuse to rewrite an entry much more often. */
const REWRITE_MS = 330;

export class Trail {
  /** The location of the entry of now. @type {string | undefined} */
  text = history.state?.text;
  /** How often the user has gone back or forward. */
  turns = 0;
  #step = SAME_STEP;
  #timer = 0;
  /** How many entries of this page come before the one of now. @type {number} */
  #depth = history.state?.depth ?? 0;

  /** @param {() => void} revisit Called for Back and Forward. */
  constructor(revisit) {
    addEventListener("popstate", () => {
      [this.#step, this.text] = [SAME_STEP, history.state?.text];
      this.#depth = history.state?.depth ?? 0;
      this.turns++;
      revisit();
    });
    addEventListener("beforeunload", () => this.#rewrite());
  }

  /** @param {string} text @param {number} step The gesture that has led to it. */
  record(text, step) {
    if (text === this.text) return;
    if (step !== this.#step && step !== SAME_STEP) {
      this.#rewrite();
      history.pushState({ text, depth: ++this.#depth }, "", location.href);
      this.#step = step;
    }
    this.text = text;
    if (history.state) this.#timer ||= setTimeout(() => this.#rewrite(), REWRITE_MS);
    else this.#rewrite();
  }

  /** Go back one entry, but never off the page. */
  undo() {
    if (this.#depth < 1) return;
    this.#rewrite();
    this.#depth--;
    history.back();
  }

  #rewrite() {
    clearTimeout(this.#timer);
    this.#timer = 0;
    const { text } = this;
    if (text !== history.state?.text)
      history.replaceState({ text, depth: history.state?.depth ?? 0 }, "", location.href);
  }
}
