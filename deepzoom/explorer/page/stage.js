/**
 * The picture on the screen: a stack of canvases, each of which shows some view. A gesture moves
 * them all at once, and the pixels of the new view arrive over them.
 */

import { make } from "./dom.js";
import { carried, chain, isSlight, partOf, STILL, size, undone } from "./moves.js";
import { Signal } from "./signal.js";

/** @import { Patch } from "./connection.js" */
/** @import { Move, Spot } from "./moves.js" */
/** @import { Picture } from "./types.js" */

/** @typedef {(spot: Spot) => [number, number]} At */

/**
 * @typedef {object} Anchor A view, as seen from the one that the user is heading for.
 * @property {Move} move
 * @property {number} order A later view has a higher one.
 *
 * @typedef {object} Sheet
 * @property {HTMLCanvasElement} canvas
 * @property {Picture} picture
 * @property {number} step The side of a canvas pixel, in pixels of the picture.
 * @property {string} [overlay]
 * @property {boolean} [isWhole]
 * @property {boolean} [isStale] Whether it has nothing to do with the view of now.
 *
 * @typedef {Anchor & Sheet} Layer
 */

const EASE_MS = 170;
const BATCH_MS = 50;
const REPAINT_MS = 250;
const MOST_LAYERS = 6;
const MOST_SCALE = 512;
const CALM = matchMedia("(prefers-reduced-motion: reduce)");

export class Stage {
  /** The canvases have come to rest. @type {Signal<void>} */
  rested = new Signal();
  /** The view that the server is drawing. @type {Anchor} */
  current = { move: STILL, order: 0 };
  /** @type {Picture | null} */
  picture = null;
  /** @type {Set<Anchor>} */
  #awaited = new Set();
  /** @type {Layer[]} */
  #layers = [];
  /** What is left of an eased move: from where things belong, to where they are shown. */
  #lag = STILL;
  #ease = { from: STILL, began: 0, ms: EASE_MS, isEven: false };
  #frame = 0;
  /** @type {Patch[]} */
  #patches = [];
  #batch = 0;
  #orders = 0;
  #isFinished = false;
  #element;

  /** @param {HTMLElement} element */
  constructor(element) {
    this.#element = element;
  }

  get isMoving() {
    return this.#lag !== STILL;
  }

  get height() {
    return this.#element.clientHeight;
  }

  /** @param {{clientX: number, clientY: number}} pointer @returns {Spot} */
  spotOf({ clientX, clientY }) {
    const { left, top, width, height } = this.#element.getBoundingClientRect();
    return { x: (clientX - left - width / 2) / height, y: (top + height / 2 - clientY) / height };
  }

  /** Move everything, at once or smoothly. @param {Move} move @param {boolean} eased */
  move(move, eased) {
    for (const anchor of this.#anchors()) anchor.move = chain(anchor.move, move);
    if (eased) this.#startEase(chain(undone(move), this.#lag));
    this.arrange();
  }

  /** The view that a request is expected to lead to. @param {Move} move */
  expect(move = STILL) {
    const anchor = { move, order: ++this.#orders };
    this.#awaited.add(anchor);
    return anchor;
  }

  /** @param {Anchor} anchor */
  forget(anchor) {
    this.#awaited.delete(anchor);
  }

  /**
   * The server has taken up a view.
   * @param {Anchor} anchor
   * @param {Picture} picture
   * @param {Move | null} surprise From the view that was expected to this one; null if it is far.
   * @param {number} [glideMs] To move there at an even pace, and not in the usual way.
   */
  arrive(anchor, picture, surprise, glideMs) {
    this.#flush();
    clearTimeout(this.#batch);
    this.#batch = 0;
    this.forget(anchor);
    if (surprise === null) {
      for (const layer of this.#layers) layer.isStale = true;
    } else if (!isSlight(surprise)) {
      const seen = chain(undone(anchor.move), surprise, anchor.move);
      for (const layer of this.#layers) layer.move = chain(layer.move, seen);
      const isNear = Math.abs(Math.log2(size(seen.factor))) < Math.log2(MOST_SCALE);
      if (isNear) this.#startEase(chain(undone(seen), this.#lag), glideMs);
    }
    this.current = anchor;
    this.#isFinished = false;
    if (picture.number !== this.picture?.number) this.picture = picture;
    this.arrange();
  }

  /** @param {Patch} patch */
  paint(patch) {
    this.#patches.push(patch);
    if (this.#batch) return;
    // New colors for a whole picture go on together, or cycling would tear.
    const isRepaint = this.#layers.some((layer) => layer.picture === this.picture && layer.isWhole);
    if (isRepaint) this.#batch = setTimeout(() => this.#flush(), REPAINT_MS);
    else this.#flush();
  }

  /** Each change makes the browser copy a whole canvas, so patches go on in batches. */
  #flush() {
    clearTimeout(this.#batch);
    this.#batch = this.#patches.length && setTimeout(() => this.#flush(), BATCH_MS);
    for (const { picture, step, left, top, image } of this.#patches.splice(0)) {
      if (!this.picture || picture !== this.picture.number) continue;
      const isIt = (/** @type {Layer} */ layer) =>
        layer.picture === this.picture && layer.step === step && !layer.overlay;
      const layer = this.#layers.find(isIt) ?? this.#add(this.picture, step);
      layer.canvas.getContext("2d")?.putImageData(image, left, top);
    }
  }

  /** Every pixel has arrived, so the older canvases can go when the moving ends. */
  finish() {
    this.#flush();
    this.#isFinished = true;
    for (const layer of this.#layers) {
      layer.isWhole ||= layer.picture === this.picture && layer.step === 1;
    }
    this.arrange();
  }

  /**
   * Draw over the current view, in place of an earlier overlay of the same name.
   * @param {string} name
   * @param {((pen: CanvasRenderingContext2D, at: At) => void) | null} draw
   *   Its pen works in CSS pixels, which `at` gives for a spot.
   */
  overlay(name, draw) {
    this.#drop((layer) => layer.overlay === name);
    const pen = draw && this.picture && this.#add(this.picture, 1, name).canvas.getContext("2d");
    if (!pen) return;
    const { height } = this;
    const density = pen.canvas.height / height;
    pen.setTransform(density, 0, 0, density, pen.canvas.width / 2, pen.canvas.height / 2);
    draw(pen, ({ x, y }) => [x * height, -y * height]);
  }

  /** Put each canvas in its place. A sharper one lies higher, and the newest pixels highest. */
  arrange() {
    this.#prune();
    const { clientWidth: width, clientHeight: height } = this.#element;
    const blur = (/** @type {Layer} */ { step, move, picture, overlay, isStale }) => {
      if (overlay || (picture === this.picture && step === 1)) return overlay ? -2 : -1;
      return isStale ? 1e9 : (step * size(move.factor)) / picture.height;
    };
    const stack = [...this.#layers].sort((a, b) => blur(b) - blur(a) || a.order - b.order);
    stack.forEach(({ canvas, picture, step, move, overlay, isStale }, level) => {
      const shown = chain(move, this.#lag);
      const corner = carried(shown, { x: -picture.width / picture.height / 2, y: 0.5 });
      const scale = (step * height) / picture.height;
      const [a, b] = [shown.factor.x * scale, shown.factor.y * scale];
      const [x, y] = [width / 2 + corner.x * height, height / 2 - corner.y * height];
      canvas.style.transform = `matrix(${a}, ${-b}, ${b}, ${a}, ${x}, ${y})`;
      canvas.style.zIndex = `${level}`;
      canvas.classList.toggle("stale", isStale || (!!overlay && picture !== this.picture));
    });
  }

  #anchors() {
    return [this.current, ...this.#awaited, ...this.#layers];
  }

  /** @param {Picture} picture @param {number} step @param {string} [overlay] */
  #add(picture, step, overlay) {
    const [width, height] = [picture.width, picture.height].map((side) => Math.ceil(side / step));
    const canvas = make("canvas", { width, height });
    /** @type {Layer} */
    const layer = { ...this.current, canvas, picture, step, overlay };
    canvas.dataset.overlay = overlay ?? "";
    this.#layers.push(layer);
    this.#element.append(canvas);
    this.arrange();
    return layer;
  }

  /** @param {(layer: Layer) => boolean} isUnwanted */
  #drop(isUnwanted) {
    for (const layer of this.#layers.filter(isUnwanted)) {
      this.#layers.splice(this.#layers.indexOf(layer), 1);
      layer.canvas.remove();
      layer.canvas.width = 0; // Frees its pixels now, and not when the collector comes by.
    }
  }

  #prune() {
    const isCovered = this.#isFinished && !this.isMoving && isSlight(this.current.move);
    this.#drop(({ picture, step, move, overlay, isStale }) => {
      if (picture === this.picture) return isCovered && step > 1;
      const octaves = Math.abs(Math.log2(size(move.factor)));
      if (overlay) return !!isStale || octaves > 2;
      return isCovered || !(octaves < Math.log2(MOST_SCALE) && size(move.shift) < MOST_SCALE);
    });
    const old = this.#layers.filter((layer) => layer.picture !== this.picture && !layer.overlay);
    const lastWhole = old.findLast((layer) => layer.isWhole);
    const spare = old.slice(0, -MOST_LAYERS);
    this.#drop((layer) => spare.includes(layer) && layer !== lastWhole);
  }

  /** @param {Move} from @param {number} [glideMs] */
  #startEase(from, glideMs) {
    if (CALM.matches) return;
    this.#lag = from;
    this.#ease = { from, began: performance.now(), ms: glideMs ?? EASE_MS, isEven: !!glideMs };
    this.#frame ||= requestAnimationFrame(() => this.#animate());
  }

  #animate() {
    const { from, began, ms, isEven } = this.#ease;
    const left = 1 - (performance.now() - began) / ms;
    this.#lag = left > 0 ? partOf(from, isEven ? left : left ** 2) : STILL;
    this.#frame = left > 0 ? requestAnimationFrame(() => this.#animate()) : 0;
    this.arrange();
    if (left <= 0) this.rested.send();
  }
}
