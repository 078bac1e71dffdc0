/**
 * The gradient editor. A palette of many colors has one handle, which also moves and tints the
 * colors near it.
 */

import { element, fill, input, make, named } from "./dom.js";
import { levelsOf, moved, painted, randomPalette, simplified, withStop, written } from "./stops.js";

/** @import { Stop } from "./stops.js" */

const MOST_HANDLES = 32;
const NUDGE = 0.01;

/**
 * Show a palette as an element's background.
 * @type {(target: HTMLElement, stops: Stop[], repeats: boolean) => void}
 */
export function paintWith(target, stops, repeats) {
  const [first, last] = [stops[0], stops[stops.length - 1]];
  const all = repeats ? [[last[0] - 1, last[1]], ...stops, [first[0] + 1, first[1]]] : stops;
  const list = [all[0], ...all].map(([at, color]) => `${color} ${100 * Number(at)}%`);
  target.style.setProperty("--colors", `linear-gradient(to right in oklab, ${list})`);
}

/**
 * @param {(palette: string[], isFinal: boolean) => void} changed
 * @param {number} most The most stops in a palette.
 * @returns {(stops: Stop[], repeats: boolean) => void} Shows a palette.
 */
export function gradientEditor(changed, most) {
  /** @type {Stop[]} */
  let stops = [[0, "#000000"]];
  /** The stops as they were when a drag, or a change of color, began. @type {Stop[] | null} */
  let before = null;
  let [chosen, repeats] = [0, true];
  const [bar, track] = [element("gradient"), element("stops")];
  const [picker, opacity] = [input("stop-color"), input("stop-opacity")];
  const isLong = () => stops.length > MOST_HANDLES;
  const reach = () => (isLong() ? input("stop-reach").valueAsNumber : 0);

  /** @param {MouseEvent} event */
  function positionOf({ clientX }) {
    const { left, width } = bar.getBoundingClientRect();
    return Math.min(Math.max((clientX - left) / width, 0), 1);
  }

  /** The handles are kept, so that one which is held or has the focus stays so. */
  function showHandles() {
    const indices = isLong() ? [chosen] : [...stops.keys()];
    while (track.children.length > indices.length) track.lastElementChild?.remove();
    while (track.children.length < indices.length) track.append(newHandle());
    track.querySelectorAll("button").forEach((handle, k) => {
      const [at, color] = stops[indices[k]];
      handle.style.setProperty("--color", color);
      handle.style.left = `${100 * at}%`;
      handle.value = `${indices[k]}`;
      handle.ariaLabel = `Color ${indices[k] + 1}`;
      handle.ariaCurrent = `${indices[k] === chosen}`;
    });
  }

  function show() {
    chosen = Math.min(chosen, stops.length - 1);
    paintWith(bar, stops, repeats);
    showHandles();
    fill(picker, stops[chosen][1].slice(0, 7));
    fill(opacity, levelsOf(stops[chosen][1])[3]);
    element("long-palette").hidden = !isLong();
    named("stop-add", HTMLButtonElement).disabled = stops.length >= most;
    named("stop-remove", HTMLButtonElement).disabled = stops.length < 2;
  }

  /** @type {(next: Stop[], choice?: number) => void} */
  function edit(next, choice = chosen) {
    [stops, chosen, before] = [next, choice, null];
    show();
    changed(written(stops, repeats), true);
  }

  /** One step of an edit that goes on. @type {(change: (start: Stop[]) => Stop[]) => void} */
  function adjust(change) {
    before ??= stops;
    stops = change(before);
    show();
    changed(written(stops, repeats), false);
  }

  function newHandle() {
    const handle = make("button", { type: "button" });
    /** How far from its middle it is held, while it is. @type {number | null} */
    let grip = null;
    handle.onfocus = handle.onclick = () => {
      chosen = Number(handle.value);
      show();
    };
    handle.onpointerdown = (event) => {
      chosen = Number(handle.value);
      grip = stops[chosen][0] - positionOf(event);
      handle.setPointerCapture(event.pointerId);
    };
    handle.onpointermove = (event) => {
      const held = grip;
      if (held !== null) adjust((start) => moved(start, chosen, positionOf(event) + held, reach()));
    };
    handle.onlostpointercapture = () => {
      grip = null;
      if (before) edit(stops);
    };
    handle.onkeydown = (event) => {
      const way = ["ArrowLeft", "", "ArrowRight"].indexOf(event.key) - 1;
      if (Math.abs(way) !== 1) return;
      event.stopPropagation();
      edit(moved(stops, chosen, stops[chosen][0] + way * NUDGE, reach()));
    };
    return handle;
  }

  bar.onclick = (event) => {
    const at = positionOf(event);
    if (stops.length < MOST_HANDLES) return edit(...withStop(stops, at, repeats));
    const gaps = stops.map(([place]) => Math.abs(place - at));
    chosen = gaps.indexOf(Math.min(...gaps));
    show();
  };
  element("stop-add").onclick = () => {
    const next = stops[chosen + 1]?.[0] ?? 1;
    edit(...withStop(stops, (stops[chosen][0] + next) / 2, repeats));
  };
  element("stop-remove").onclick = () => edit(stops.toSpliced(chosen, 1));
  element("stop-reverse").onclick = () =>
    edit(
      stops.map(([at, color]) => /** @type {Stop} */ ([1 - at, color])).reverse(),
      stops.length - 1 - chosen,
    );
  element("stop-spread").onclick = () =>
    changed(
      stops.map(([, color]) => color),
      true,
    );
  element("stop-random").onclick = () => changed(randomPalette(), true);
  element("stop-simplify").onclick = () => edit(simplified(stops), 0);
  /** @type {[HTMLInputElement, (levels: number[]) => number[]][]} */
  const brushes = [
    [picker, (levels) => levelsOf(picker.value).with(3, levels[3])],
    [opacity, (levels) => levels.with(3, opacity.valueAsNumber)],
  ];
  for (const [control, brush] of brushes) {
    control.oninput = () => adjust((start) => painted(start, chosen, brush, reach()));
    control.onchange = control.onblur = () => before && edit(stops);
  }

  return (placed, isCycle) => {
    if (before || (`${placed}` === `${stops}` && isCycle === repeats && track.firstChild)) return;
    [stops, repeats] = [placed, isCycle];
    show();
  };
}
