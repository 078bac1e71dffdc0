/** The WebSocket to the server. It is opened again whenever it is lost. */

import { tell } from "./dom.js";
import { Signal } from "./signal.js";

/** @import { Catalog, Progress, Reply } from "./types.js" */
/** @typedef {{picture: number, step: number, left: number, top: number, image: ImageData}} Patch */
/** @typedef {{progress?: (report: Progress) => void, warning?: (text: string) => void}} Watcher */

const HEADER_INTEGERS = 6;
const RETRY_MS = 500;
const LOST = "The connection to deepzoom is lost. Trying again…";
const REPLACED = "deepzoom has a new address. Copy the location from here, and paste it there.";

/** @type {(data: ArrayBuffer) => Patch} */
function patchOf(data) {
  const [picture, step, left, top, width, height] = new Int32Array(data, 0, HEADER_INTEGERS);
  const pixels = new Uint8ClampedArray(data, 4 * HEADER_INTEGERS);
  return { picture, step, left, top, image: new ImageData(pixels, width, height) };
}

export class Connection {
  /** @type {Signal<Catalog>} */
  opened = new Signal();
  /** With the reason. @type {Signal<string>} */
  lost = new Signal();
  /** @type {Signal<Patch>} */
  patched = new Signal();
  /** What becomes of a drawing, after the reply that began it. @type {Signal<any>} */
  heard = new Signal();
  /** @type {Catalog | null} */
  catalog = null;
  isOpen = false;
  openings = 0;
  /** @type {WebSocket | null} */
  #socket = null;
  /** @type {Map<number, Watcher & {answer: (reply: Reply) => void}>} */
  #waiting = new Map();
  #lastId = 0;

  open() {
    const socket = new WebSocket(new URL("socket", document.baseURI).href.replace(/^http/, "ws"));
    this.#socket = socket;
    socket.binaryType = "arraybuffer";
    socket.onmessage = ({ data }) =>
      typeof data === "string" ? this.#take(JSON.parse(data)) : this.patched.send(patchOf(data));
    socket.onclose = ({ code, reason }) => {
      this.isOpen = false;
      this.lost.send(code >= 4000 ? reason : LOST);
      for (const { answer } of this.#waiting.values()) answer({ cancelled: true });
      this.#waiting.clear();
      setTimeout(() => this.#retry(), RETRY_MS);
    };
  }

  /** A WebSocket does not tell why it was refused, but a plain request does. */
  async #retry() {
    const response = await fetch("favicon.svg").catch(() => null);
    if (response?.status === 403) this.lost.send(REPLACED);
    else this.open();
  }

  /** @param {any} message */
  #take(message) {
    const asked = this.#waiting.get(message.id);
    if (message.event === "hello") {
      this.isOpen = true;
      this.openings++;
      this.catalog = message;
      this.opened.send(message);
    } else if (!asked) {
      this.heard.send(message);
    } else if (message.event === "progress") {
      asked.progress?.(message);
    } else if (message.event === "warning") {
      (asked.warning ?? tell)(message.text);
    } else {
      this.#waiting.delete(message.id);
      asked.answer(message);
    }
  }

  /**
   * Send a request, and return its id. `answer` is called before any later message is looked at.
   * @param {string} what
   * @param {object} details
   * @param {(reply: Reply) => void} answer
   * @param {Watcher} watcher
   */
  send(what, details, answer, watcher = {}) {
    const id = ++this.#lastId;
    const text = JSON.stringify({ ...details, id, do: what });
    const most = this.catalog?.limits.message ?? 0;
    if (!this.isOpen) {
      queueMicrotask(() => answer({ error: LOST }));
    } else if (3 * text.length > most && new Blob([text]).size > most) {
      queueMicrotask(() => answer({ error: `that is over the limit of ${most / 1e6} MB` }));
    } else {
      this.#waiting.set(id, { ...watcher, answer });
      this.#socket?.send(text);
    }
    return id;
  }

  /**
   * A later request of the same kind cancels this one.
   * @param {string} what
   * @param {object} details
   * @param {Watcher} watcher
   * @returns {Promise<Reply>}
   */
  ask(what, details = {}, watcher = {}) {
    return new Promise((answer) => this.send(what, details, answer, watcher));
  }

  /**
   * As `ask`, but an error is shown to the user, and the result is then undefined.
   * @param {string} what
   * @param {object} details
   * @param {Watcher} watcher
   */
  async result(what, details = {}, watcher = {}) {
    const { result, error } = await this.ask(what, details, watcher);
    if (error) tell(error, true);
    return result;
  }

  /** Cancel the work for a kind of request. @param {string} work */
  stop(work) {
    this.ask("stop", { work });
  }
}
