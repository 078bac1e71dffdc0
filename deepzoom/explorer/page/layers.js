/** The layers of a coloring, and the settings, the palette and the fit of the chosen one. */

import { button, element, make, named } from "./dom.js";
import { addFields } from "./fields.js";
import { gradientEditor, paintWith } from "./gradient.js";

/** @import { Recolor } from "./color.js" */
/** @import { Setter } from "./fields.js" */
/** @import { App } from "./main.js" */
/** @import { Catalog, State } from "./types.js" */

/** A wave of light and dark, which shows at once what a layer does. */
const NEW_LAYER = { transfer: "histogram", density: 8, blend: "overlay", opacity: 0.6 };

/** @param {number} value */
const rounded = (value) => `${Number(value.toPrecision(Math.abs(value) < 1000 ? 4 : 10))}`;

/**
 * Returns what shows a view's layers.
 * @type {(app: App, catalog: Catalog, recolor: Recolor) => (state: State) => void}
 */
export function offerLayers({ place }, { palettes, choices, most }, recolor) {
  /** An index in the stack, whose first layer is made of the coloring's own settings. */
  let chosen = 0;
  /** The fit of each layer in the picture. @type {(number[] | null)[]} */
  let fits = [];

  /** @type {Setter} */
  const set = (changes, isFinal) =>
    recolor(chosen ? { part: "layers", index: chosen - 1, changes } : { changes }, isFinal);
  /** @type {() => Record<string, any>[]} */
  const stack = () => (place.state ? [place.state.coloring, ...place.state.coloring.layers] : []);

  const showSource = addFields(
    "layer",
    {
      value: { label: "Value", type: "text", placeholder: "smooth" },
      blend: { label: "Blend", choices: choices.blend },
      opacity: { label: "Opacity", type: "text", placeholder: "0 to 1, or a mask" },
    },
    set,
  );
  const showTransfer = addFields(
    "transfer",
    {
      density: { label: "Density", range: [0.05, 8, 0.05] },
      offset: { label: "Offset", range: [0, 1, 0.005] },
      transfer: { label: "Transfer", choices: choices.transfer },
      span: { label: "Span", type: "text", placeholder: "fitted to the view" },
      curve: { label: "Curve", choices: choices.curve },
      repeat: { label: "Repeat the palette", type: "checkbox" },
    },
    set,
  );
  const showGradient = gradientEditor((palette, isFinal) => set({ palette }, isFinal), most.stops);
  for (const [palette, colors] of Object.entries(palettes)) {
    const swatch = element("palettes").appendChild(button(palette, () => set({ palette })));
    paintWith(
      swatch,
      colors.map((color, index) => [index / colors.length, color]),
      true,
    );
  }

  function showFit() {
    const isPinned = stack().some((layer) => layer.fit);
    const [fit, pin] = [fits[chosen], named("pin", HTMLButtonElement)];
    const hasFit = fit && !stack()[chosen]?.span;
    element("fit").textContent = hasFit ? `Fit: ${fit.slice(0, 3).map(rounded).join(", ")}` : "";
    pin.ariaPressed = `${isPinned}`;
    pin.disabled = !isPinned && !fits.some(Boolean);
  }

  /** @param {State} state */
  function showList(state) {
    const list = element("layers");
    while (list.children.length > state.stack.length) list.lastElementChild?.remove();
    while (list.children.length < state.stack.length) {
      const index = list.children.length;
      list.append(make("button", { type: "button", onclick: () => choose(index) }));
    }
    list.querySelectorAll("button").forEach((row, index) => {
      const { value, stops } = state.stack[index];
      row.textContent = `${index + 1}. ${value}`;
      row.ariaLabel = `Layer ${index + 1}`;
      row.ariaCurrent = `${index === chosen}`;
      paintWith(row, stops, stack()[index].repeat);
    });
  }

  /** @param {State} state */
  function show(state) {
    const count = state.stack.length;
    chosen = Math.min(chosen, count - 1);
    const layer = stack()[chosen];
    showList(state);
    showSource(layer);
    showTransfer(layer);
    showGradient(state.stack[chosen].stops, layer.repeat);
    showFit();
    for (const swatch of element("palettes").children)
      swatch.ariaCurrent = `${swatch.textContent === layer.palette}`;
    const able = {
      add: count <= most.layers,
      remove: chosen > 0,
      up: chosen > 0 && chosen < count - 1,
      down: chosen > 1,
    };
    for (const [id, isAble] of Object.entries(able))
      named(`layers-${id}`, HTMLButtonElement).disabled = !isAble;
  }

  /** @param {number} index */
  function choose(index) {
    chosen = index;
    if (place.state) show(place.state);
  }

  /** @type {(change: (layers: object[]) => object[], next: number) => Promise<void>} */
  async function rearrange(change, next) {
    const reply = await recolor({ changes: { layers: change(stack().slice(1)) } });
    if (!reply?.error) choose(next);
  }

  /** @param {number} way */
  const shift = (way) =>
    rearrange(
      (layers) =>
        layers.toSpliced(chosen - 1, 1).toSpliced(chosen - 1 + way, 0, layers[chosen - 1]),
      chosen + way,
    );

  element("layers-add").onclick = () =>
    rearrange((layers) => [...layers, NEW_LAYER], stack().length);
  element("layers-remove").onclick = () =>
    rearrange((layers) => layers.toSpliced(chosen - 1, 1), chosen - 1);
  element("layers-up").onclick = () => shift(1);
  element("layers-down").onclick = () => shift(-1);
  element("pin").onclick = () =>
    recolor({ fits: stack().some((layer) => layer.fit) ? stack().map(() => null) : fits });
  place.drawn.listen((news) => {
    if (news.fits) fits = news.fits;
    showFit();
  });
  return show;
}
