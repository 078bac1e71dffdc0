/** The gradient editor. A palette is a cycle of colors, evenly spread. */

import { button, element, fill, input, named } from "./dom.js";

const MOST_STOPS = 32;
const SIMPLE_STOPS = 16;

/**
 * Show a palette as an element's background.
 * @type {(target: HTMLElement, colors: string[]) => void}
 */
export function paintWith(target, colors) {
  target.style.setProperty(
    "--colors",
    `linear-gradient(to right in oklab, ${[...colors, colors[0]]})`,
  );
}

/** @type {(a: string, b: string) => string} */
function between(a, b) {
  const part = (/** @type {string} */ color, /** @type {number} */ at) =>
    Number.parseInt(color.slice(at, at + 2), 16);
  const parts = [1, 3, 5].map((at) =>
    ((part(a, at) + part(b, at)) >> 1).toString(16).padStart(2, "0"),
  );
  return `#${parts.join("")}`;
}

/**
 * @param {(colors: string[], isFinal: boolean) => void} changed
 * @returns {(colors: string[]) => void} Shows a palette.
 */
export function gradientEditor(changed) {
  let [colors, chosen] = [["#000000"], 0];
  const picker = input("stop-color");

  function show() {
    const isSimple = colors.length <= MOST_STOPS;
    chosen = Math.min(chosen, colors.length - 1);
    paintWith(element("gradient"), colors);
    const stops = (isSimple ? colors : []).map((color, index) => {
      const stop = button("", () => {
        chosen = index;
        show();
        element("stops").querySelectorAll("button")[index].focus();
      });
      stop.style.setProperty("--color", color);
      return Object.assign(stop, {
        ariaLabel: `Color ${index + 1}`,
        ariaCurrent: `${index === chosen}`,
      });
    });
    element("stops").replaceChildren(...stops);
    fill(picker, colors[chosen]);
    element("stop-simplify").hidden = isSimple;
    const able = {
      earlier: isSimple,
      later: isSimple,
      add: colors.length < MOST_STOPS,
      remove: isSimple && colors.length > 1,
    };
    for (const [id, isAble] of Object.entries(able))
      named(`stop-${id}`, HTMLButtonElement).disabled = !isAble;
    picker.disabled = !isSimple;
  }

  /** @type {(next: string[], choice?: number, isFinal?: boolean) => void} */
  function edit(next, choice = chosen, isFinal = true) {
    [colors, chosen] = [next, choice];
    show();
    changed(colors, isFinal);
  }

  /** @param {number} way */
  function swap(way) {
    const other = (chosen + way + colors.length) % colors.length;
    edit(colors.with(chosen, colors[other]).with(other, colors[chosen]), other);
  }

  element("stop-earlier").onclick = () => swap(-1);
  element("stop-later").onclick = () => swap(1);
  element("stop-add").onclick = () => {
    const middle = between(colors[chosen], colors[(chosen + 1) % colors.length]);
    edit(colors.toSpliced(chosen + 1, 0, middle), chosen + 1);
  };
  element("stop-remove").onclick = () => edit(colors.toSpliced(chosen, 1));
  element("stop-reverse").onclick = () => edit(colors.toReversed(), colors.length - 1 - chosen);
  element("stop-simplify").onclick = () =>
    edit(
      Array.from(
        { length: SIMPLE_STOPS },
        (_, i) => colors[Math.floor((i * colors.length) / SIMPLE_STOPS)],
      ),
      0,
    );
  picker.oninput = () => edit(colors.with(chosen, picker.value), chosen, false);
  picker.onchange = () => edit(colors.with(chosen, picker.value));

  return (palette) => {
    if (`${palette}` === `${colors}` && element("stops").childElementCount) return;
    colors = palette;
    show();
  };
}
