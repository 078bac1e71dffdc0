/**
 * Styles, palettes, the coloring's settings, and cycling. The server repaints from what it holds.
 */

import { button, element, fill, input, make, options, slider } from "./dom.js";
import { gradientEditor, paintWith } from "./gradient.js";
import { SAME_STEP } from "./history.js";

/** @import { App } from "./main.js" */
/** @import { Catalog } from "./types.js" */

/** @type {Record<string, [string, [number, number, number]]>} */
const SLIDERS = {
  density: ["Density", [0.05, 8, 0.05]],
  offset: ["Offset", [0, 1, 0.005]],
  filaments: ["Filaments", [0, 1, 0.01]],
  relief: ["Relief", [0, 1, 0.01]],
  light: ["Light", [0, 360, 1]],
};
/** @type {Record<string, string>} */
const LISTS = { transfer: "Transfer", pattern: "Pattern", interior: "Interior" };
/** @type {Record<string, [string, Partial<HTMLInputElement>]>} */
const FIELDS = {
  span: ["Span", { placeholder: "fitted to the view", autocomplete: "off" }],
  interior_color: ["Interior color", { type: "color" }],
  dither: ["Dither", { type: "checkbox" }],
};
const LONGEST_FRAME_SECONDS = 0.5;

/** @param {App} app */
export function offerColor({ connection, place }) {
  /** @type {Record<string, (value: unknown) => void>} */
  const showers = {};
  const cycle = input("cycle");
  let [step, lastFrame] = [0, 0];

  /** @type {(changes: object, isFinal?: boolean) => void} */
  function set(changes, isFinal = true) {
    step ||= place.newStep();
    place.adjust("color", { changes }, step);
    if (isFinal) step = 0;
  }

  /**
   * @type {(id: string, looks: Record<string, string[]>, choose: (name: string) => void) => void}
   */
  function addSwatches(id, looks, choose) {
    for (const [name, colors] of Object.entries(looks)) {
      paintWith(element(id).appendChild(button(name, () => choose(name))), colors);
    }
  }

  /** @type {(key: string, label: string, field: HTMLInputElement | HTMLSelectElement) => void} */
  function addField(key, label, field) {
    const isTick = field instanceof HTMLInputElement && field.type === "checkbox";
    field.id = `coloring-${key}`;
    field.onchange = () =>
      set({ [key]: isTick ? field.checked : field.value.trim().replace(/^auto$/i, "") || null });
    if (field.type === "color") field.oninput = () => set({ [key]: field.value }, false);
    showers[key] = (value) => fill(field, value);
    element("coloring").append(
      isTick ? make("label", { className: "tick" }, field, label) : make("label", {}, label, field),
    );
  }

  /** @param {Catalog} catalog */
  function build({ styles, palettes, choices }) {
    addSwatches("styles", styles, (style) => place.change("color", { style }));
    addSwatches("palettes", palettes, (palette) => set({ palette }));
    for (const [key, [label, range]] of Object.entries(SLIDERS)) {
      const { row, show } = slider(label, range, (value, isFinal) =>
        set({ [key]: value }, isFinal),
      );
      element("coloring").append(row);
      showers[key] = show;
    }
    for (const [key, label] of Object.entries(LISTS))
      addField(key, label, make("select", {}, ...options(choices[key])));
    for (const [key, [label, kind]] of Object.entries(FIELDS))
      addField(key, label, make("input", kind));
  }

  /** Each frame is asked for when the last has arrived, so cycling goes at any machine's pace. */
  function cycleOn() {
    if (!cycle.checked || place.isBusy || !place.state) return;
    const seconds = Math.min((performance.now() - lastFrame) / 1000, LONGEST_FRAME_SECONDS);
    const offset = place.state.coloring.offset + seconds * input("cycle-speed").valueAsNumber;
    lastFrame = performance.now();
    place.adjust(
      "color",
      { changes: { offset: (offset - Math.floor(offset)).toFixed(4) } },
      SAME_STEP,
    );
  }

  const showGradient = gradientEditor((palette, isFinal) => set({ palette }, isFinal));
  connection.opened.listen((catalog) => element("styles").childElementCount || build(catalog));
  place.changed.listen(({ coloring, colors, abilities }) => {
    for (const key in showers) showers[key](coloring[key]);
    element("coloring-interior").toggleAttribute("disabled", !abilities.includes("cycles"));
    for (const swatch of element("palettes").children)
      swatch.ariaCurrent = `${swatch.textContent === coloring.palette}`;
    showGradient(colors);
  });
  place.settled.listen(() => cycle.checked && requestAnimationFrame(cycleOn));
  cycle.onchange = () => {
    lastFrame = performance.now();
    cycleOn();
  };
}
