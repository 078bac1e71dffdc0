/** The view of this tab: every change goes through here to the server, and back to the stage. */

import { tell } from "./dom.js";
import { SAME_STEP, Trail } from "./history.js";
import { chain, isSlight, STILL, undone } from "./moves.js";
import { Signal } from "./signal.js";

/** @import { Connection } from "./connection.js" */
/** @import { Move } from "./moves.js" */
/** @import { Stage } from "./stage.js" */
/** @import { Reply, State } from "./types.js" */

/**
 * @typedef {object} Manner
 * @property {number | null} [step] Its entry in the history; null for none.
 * @property {Move} [move] What the stage has done already.
 * @property {"same" | "other"} [reopening] For a new connection: whether the view is on show.
 * @property {number} [glideMs]
 */

/** How long a change that keeps coming waits for the last one to show. */
const PATIENCE_MS = 250;

export class Place {
  /** @type {State | null} */
  state = null;
  /** The iteration limit in use. */
  limit = 0;
  /** @type {Signal<State>} */
  changed = new Signal();
  /** The picture is finished and at rest. @type {Signal<State>} */
  settled = new Signal();
  /** The user has asked for another view. @type {Signal<void>} */
  left = new Signal();
  /** News of the drawing of the latest view. @type {Signal<any>} */
  drawn = new Signal();
  isBusy = true;

  /** The gesture that the server has not heard of yet. @type {Move | null} */
  #unsent = null;
  /** @type {[string, object, Manner] | null} */
  #deferred = null;
  #latest = 0;
  #reached = "asked";
  #patience = 0;
  #step = 0;
  /** The entry of the gesture that is going on. */
  #gesture = 0;
  #trail = new Trail(() => this.#revisit());
  #connection;
  #stage;
  #view;

  /** @param {Connection} connection @param {Stage} stage @param {HTMLElement} view */
  constructor(connection, stage, view) {
    this.#connection = connection;
    this.#stage = stage;
    this.#view = view;
    connection.opened.listen(() => this.#open());
    connection.lost.listen(() => this.#reach("asked"));
    connection.patched.listen((patch) => stage.paint(patch));
    connection.heard.listen((news) => this.#hear(news));
    stage.rested.listen(() => this.#update());
    this.#watchSize();
  }

  /** Whether this tab has shown a view before, even if it has been reloaded since. */
  get hasPast() {
    return !!this.#trail.text;
  }

  /** The same for two states that differ only in their colors and names. */
  get geometry() {
    return `${this.#connection.openings} ${this.state?.picture.number} ${this.state?.iterations}`;
  }

  /** A new entry in the history, for changes that belong together. */
  newStep() {
    return ++this.#step;
  }

  /** The moves from now on are one entry in the history. */
  beginGesture() {
    this.#flush();
    this.#gesture = this.newStep();
  }

  /** @param {Move} move @param {boolean} eased */
  move(move, eased) {
    if (!this.state) return;
    this.left.send();
    this.#stage.move(move, eased);
    this.#unsent = chain(this.#unsent ?? STILL, move);
    this.#update();
  }

  /** A gesture of one move. @param {Move} move */
  leap(move) {
    this.beginGesture();
    this.move(move, true);
  }

  /** Go elsewhere, or change a setting. @param {string} what @param {object} details */
  go(what, details = {}) {
    this.left.send();
    return this.change(what, details);
  }

  /**
   * As `go`, but what the user has set going goes on.
   * @param {string} what
   * @param {object} details
   * @param {Manner} manner
   */
  change(what, details, manner = {}) {
    this.#flush();
    return this.#send(what, details, manner);
  }

  /**
   * A change that may soon be overtaken, as from a slider. Only the latest is sent.
   * @param {string} what @param {object} details @param {number} step
   */
  adjust(what, details, step) {
    if (this.#deferred && this.#deferred[2].step !== step) this.#flush();
    this.#deferred = [what, details, { step }];
    this.#update();
  }

  undo() {
    this.#trail.undo();
  }

  /** Draw again what was cancelled. */
  resume() {
    this.change("open", {}, { step: null });
  }

  /** A new connection knows nothing of the view, nor of the gestures since the last one. */
  #open() {
    const [{ move }, { text }] = [this.#stage.current, this.#trail];
    const isSame = text === this.state?.text;
    const what = !text && this.#connection.catalog?.gallery ? "home" : "open";
    this.#stage.picture = null;
    this.#unsent = null;
    this.#send(what, { text }, { step: SAME_STEP, reopening: isSame ? "same" : "other" });
    this.#unsent = isSame && !isSlight(move) ? move : null;
  }

  /** What was under way belongs to the entry that has been left, so it is not recorded. */
  #revisit() {
    const move = this.#unsent;
    [this.#unsent, this.#deferred] = [null, null];
    this.left.send();
    if (!this.#connection.isOpen) return;
    this.#send("open", { text: this.#trail.text }, { step: null, move: move ?? STILL });
  }

  #flush() {
    if (!this.#connection.isOpen) return;
    const [move, deferred] = [this.#unsent, this.#deferred];
    [this.#unsent, this.#deferred] = [null, null];
    if (move) this.#send("move", move, { move, step: this.#gesture });
    if (deferred) this.#send(...deferred);
  }

  /**
   * @param {string} what
   * @param {object} details
   * @param {Manner} manner
   * @returns {Promise<Reply>}
   */
  #send(what, details, { step = this.newStep(), move = STILL, reopening, glideMs }) {
    const anchor = this.#stage.expect(reopening === "same" ? this.#stage.current.move : STILL);
    const before = { latest: this.#latest, reached: this.#reached, turns: this.#trail.turns };
    return new Promise((resolve) => {
      const id = this.#connection.send(what, { ...details, ...this.#size() }, (reply) => {
        /** @type {State | undefined} */
        const state = reply.result;
        if (reply.error) tell(reply.error, true);
        if (state) {
          let surprise = state.move && chain(undone(move), state.move);
          if (reopening) surprise = reopening === "same" ? STILL : null;
          this.#stage.arrive(anchor, state.picture, surprise, glideMs);
          this.state = state;
          if (step !== null && before.turns === this.#trail.turns)
            this.#trail.record(state.text, step);
          this.changed.send(state);
        } else {
          this.#stage.forget(anchor);
          if (reply.error && id === this.#latest) {
            this.#latest = before.latest;
            this.#reach(before.reached);
          }
        }
        resolve(reply);
      });
      this.#latest = id;
      clearTimeout(this.#patience);
      this.#patience = setTimeout(() => {
        this.#patience = 0;
        this.#update();
      }, PATIENCE_MS);
      this.#reach("asked");
    });
  }

  /** @param {any} news */
  #hear(news) {
    if (news.id !== this.#latest) return;
    this.limit = news.limit ?? this.limit;
    if (news.event === "finished") this.#stage.finish();
    this.drawn.send(news);
    if (news.event === "sketched" || news.event === "finished") this.#reach(news.event);
  }

  /** @param {string} milestone "asked", "sketched" or "finished". */
  #reach(milestone) {
    this.#reached = milestone;
    this.#update();
  }

  #update() {
    const isFinished = this.#reached === "finished";
    const isDue = this.#unsent ? this.#reached !== "asked" : isFinished;
    if ((this.#unsent || this.#deferred) && (isDue || !this.#patience) && this.#connection.isOpen) {
      this.#flush();
      return;
    }
    const wasBusy = this.isBusy;
    this.isBusy = !isFinished || !!this.#unsent || this.#stage.isMoving;
    this.#view.setAttribute("aria-busy", `${this.isBusy}`);
    if (wasBusy && !this.isBusy && this.state) this.settled.send(this.state);
  }

  /** The picture has the display's own pixels, up to the server's limits. */
  #size() {
    const { side = 1, pixels = 1 } = this.#connection.catalog?.limits ?? {};
    const box = this.#view.getBoundingClientRect();
    const [wide, high] = [box.width, box.height].map((css) =>
      Math.max(Math.round(css * devicePixelRatio), 1),
    );
    const scale = Math.min(1, side / Math.max(wide, high), Math.sqrt(pixels / (wide * high)));
    const [width, height] = [wide, high].map((length) => Math.max(Math.floor(length * scale), 1));
    return { width, height };
  }

  #watchSize() {
    const resized = () => {
      this.#stage.arrange();
      if (this.state && !this.#deferred) this.#deferred = ["open", {}, { step: null }];
      this.#update();
    };
    const watchDensity = () =>
      matchMedia(`(resolution: ${devicePixelRatio}dppx)`).addEventListener(
        "change",
        () => {
          resized();
          watchDensity();
        },
        { once: true },
      );
    new ResizeObserver(resized).observe(this.#view);
    watchDensity();
  }
}
