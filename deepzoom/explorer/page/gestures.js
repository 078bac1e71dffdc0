/** The mouse, the wheel and fingers, as moves of the picture. */

import { element } from "./dom.js";
import { about, angle, CENTRE, minus, over, pan, polar, size, turn, zoom } from "./moves.js";
import { Signal } from "./signal.js";

/** @import { Spot } from "./moves.js" */
/** @import { Place } from "./place.js" */
/** @import { Stage } from "./stage.js" */

/** What a wheel reports for one notch, in pixels, lines and pages. A notch doubles the zoom. */
const NOTCH = [100, 3, 1];
const PINCH_NOTCH = 70;
const WHEEL_PAUSE_MS = 350;
const CLICK_PIXELS = 4;
const LEAST_BOX_PIXELS = 8;
/** Fingers that turn by less are only pinching. */
const LEAST_TWIST = 0.2;

export class Gestures {
  /** The pointer is over a spot, or has left. @type {Signal<Spot | null>} */
  hovered = new Signal();
  /** @type {Signal<Spot>} */
  clicked = new Signal();
  /** @type {Spot | null} */
  pointer = null;
  /** Whether clicks are for a tool. */
  isPointing = false;

  /** @type {Map<number, Spot>} */
  #held = new Map();
  /** @type {"click" | "pan" | "turn" | "box"} */
  #kind = "click";
  #start = CENTRE;
  #twist = 0;
  /** At the last two presses. */
  #wasPointing = [false, false];
  #lastWheel = -Infinity;
  #place;
  #stage;
  #view;

  /** @param {HTMLElement} view @param {Stage} stage @param {Place} place */
  constructor(view, stage, place) {
    this.#view = view;
    this.#stage = stage;
    this.#place = place;
    view.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    view.onpointerdown = (event) => this.#press(event);
    view.onpointermove = (event) => this.#drag(event);
    view.onpointerup = (event) => this.#release(event);
    view.onpointercancel = () => this.cancel();
    view.onpointerleave = () => this.#hover(null);
    view.oncontextmenu = (event) => event.preventDefault();
    view.ondblclick = (event) => {
      if (!this.#wasPointing.includes(true))
        place.leap(zoom(event.shiftKey ? 1 / 4 : 4, stage.spotOf(event)));
    };
  }

  /** Let go, without finishing a box. */
  cancel() {
    this.#held.clear();
    this.#view.classList.remove("held");
    element("box").hidden = true;
  }

  /** @param {Spot | null} spot */
  #hover(spot) {
    this.pointer = spot;
    this.hovered.send(spot);
  }

  /** A pinch on a touchpad comes as a wheel with Control. @param {WheelEvent} event */
  #wheel(event) {
    event.preventDefault();
    const notch = event.ctrlKey && !event.deltaMode ? PINCH_NOTCH : NOTCH[event.deltaMode];
    const doublings = Math.max(-1, Math.min(1, -event.deltaY / notch));
    if (!doublings) return;
    if (event.timeStamp - this.#lastWheel > WHEEL_PAUSE_MS) this.#place.beginGesture();
    this.#lastWheel = event.timeStamp;
    this.#place.move(zoom(2 ** doublings, this.#stage.spotOf(event)), true);
  }

  /** @param {PointerEvent} event */
  #press(event) {
    if (event.button > 2 || this.#held.size === 2) return;
    this.#wasPointing = [this.#wasPointing[1], this.isPointing];
    this.#view.setPointerCapture(event.pointerId);
    const spot = this.#stage.spotOf(event);
    if (this.#held.size) {
      [this.#kind, this.#twist] = ["pan", 0];
    } else {
      const turns = event.altKey || event.button === 2;
      [this.#kind, this.#start] = [event.shiftKey ? "box" : turns ? "turn" : "click", spot];
      this.#lastWheel = -Infinity;
      this.#place.beginGesture();
    }
    this.#held.set(event.pointerId, spot);
  }

  /** @param {PointerEvent} event */
  #drag(event) {
    const [from, to] = [this.#held.get(event.pointerId), this.#stage.spotOf(event)];
    if (!from) {
      if (!this.#held.size) this.#hover(to);
      return;
    }
    if (this.#kind === "click") {
      if (size(minus(to, from)) * this.#stage.height < CLICK_PIXELS) return;
      this.#kind = "pan";
    }
    this.#view.classList.add("held");
    this.#hover(null);
    const other = [...this.#held].find(([id]) => id !== event.pointerId)?.[1];
    this.#held.set(event.pointerId, to);
    if (other) this.#pinch(other, from, to);
    else if (this.#kind === "box") this.#showBox(to);
    else if (this.#kind === "turn") this.#place.move(turn(angle(to) - angle(from)), false);
    else this.#place.move(pan(minus(to, from)), false);
  }

  /**
   * One finger has moved, and the other has not.
   * @param {Spot} still
   * @param {Spot} from
   * @param {Spot} to
   */
  #pinch(still, from, to) {
    const [before, after] = [minus(from, still), minus(to, still)];
    if (Math.min(size(before), size(after)) * this.#stage.height < CLICK_PIXELS) return;
    const factor = over(after, before);
    const isTurning = Math.abs(this.#twist) > LEAST_TWIST;
    this.#twist += isTurning ? 0 : angle(factor);
    /** @type {(spot: Spot) => Spot} */
    const middle = ({ x, y }) => ({ x: (x + still.x) / 2, y: (y + still.y) / 2 });
    const shown = isTurning ? factor : polar(size(factor), 0);
    this.#place.move(about(shown, middle(from), middle(to)), false);
  }

  /** The box is centred where the drag began, and has the picture's shape. @param {Spot} corner */
  #boxShare(corner) {
    const { x, y } = minus(corner, this.#start);
    const aspect = this.#view.clientWidth / this.#view.clientHeight;
    return 2 * Math.max(Math.abs(x) / aspect, Math.abs(y));
  }

  /** @param {Spot} corner */
  #showBox(corner) {
    const [box, share, { x, y }] = [element("box"), this.#boxShare(corner), this.#start];
    const { clientWidth: width, clientHeight: height } = this.#view;
    box.hidden = false;
    box.style.left = `${(width * (1 - share)) / 2 + x * height}px`;
    box.style.top = `${(height * (1 - share)) / 2 - y * height}px`;
    box.style.width = `${width * share}px`;
    box.style.height = `${height * share}px`;
  }

  /** @param {PointerEvent} event */
  #release(event) {
    if (!this.#held.delete(event.pointerId) || this.#held.size) return;
    this.cancel();
    const spot = this.#stage.spotOf(event);
    const share = this.#boxShare(spot);
    if (this.#kind === "box" && share * this.#stage.height > LEAST_BOX_PIXELS) {
      this.#place.move(about(polar(1 / share, 0), this.#start, CENTRE), true);
    }
    this.#hover(spot);
    if (this.#kind === "click") this.clicked.send(spot);
  }
}
