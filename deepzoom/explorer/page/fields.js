/** A group of controls, each for one setting of a coloring, a layer or a lamp. */

import { element, fill, make, options, slider } from "./dom.js";

/** @import { Reply } from "./types.js" */
/**
 * A slider has a `range`: the least, the most and the step. A list has `choices`, which for a text
 * are only suggestions.
 * @typedef {object} Field
 * @property {string} label
 * @property {[number, number, number]} [range]
 * @property {string[]} [choices]
 * @property {"checkbox" | "color" | "text"} [type]
 * @property {string} [placeholder]
 */
/**
 * Changes some settings. A final change gives the reply.
 * @typedef {(changes: object, isFinal?: boolean) => Promise<Reply> | undefined} Setter
 */

/**
 * A typed text that was refused stays in its field, with the character at fault selected.
 * @type {(control: HTMLInputElement, text: string, reply?: Reply) => void}
 */
function keepMistake(control, text, reply) {
  const at = reply?.error?.match(/character (\d+)/);
  if (!at) return;
  control.value = text;
  control.focus();
  control.setSelectionRange(Number(at[1]) - 1, Number(at[1]));
}

/** @type {(key: string, field: Field, set: Setter) => HTMLInputElement | HTMLSelectElement} */
function controlOf(key, { type, choices = [], placeholder = "" }, set) {
  if (!type) {
    const list = make("select", {}, ...options(choices));
    list.onchange = () => set({ [key]: list.value });
    return list;
  }
  const control = make("input", { type, placeholder, autocomplete: "off", spellcheck: false });
  control.onchange = async () => {
    const text = control.value.trim();
    const setting = type === "checkbox" ? control.checked : text.replace(/^auto$/i, "") || null;
    keepMistake(control, text, await set({ [key]: setting }));
  };
  if (type === "color") control.oninput = () => set({ [key]: control.value }, false);
  return control;
}

/**
 * Add controls to an element. Returns what shows the settings, and hides a control that has none.
 * @type {(id: string, fields: Record<string, Field>, set: Setter) =>
 *   (settings: Record<string, unknown>) => void}
 */
export function addFields(id, fields, set) {
  const rows = Object.entries(fields).map(([key, field]) => {
    const { label, range, type, choices } = field;
    if (range)
      return { key, ...slider(label, range, (value, isFinal) => set({ [key]: value }, isFinal)) };
    const control = Object.assign(controlOf(key, field, set), { id: `${id}-${key}` });
    const row =
      type === "checkbox"
        ? make("label", { className: "tick" }, control, label)
        : make("label", {}, label, control);
    if (type && choices) {
      element(id).append(make("datalist", { id: `${control.id}-list` }, ...options(choices)));
      control.setAttribute("list", `${control.id}-list`);
    }
    /** @param {unknown} value */
    const show = (value) => fill(control, type === "color" ? `${value}`.slice(0, 7) : value);
    return { key, row, show };
  });
  element(id).append(...rows.map(({ row }) => row));
  return (settings) => {
    for (const { key, row, show } of rows) {
      row.hidden = !(key in settings);
      if (!row.hidden) show(settings[key]);
    }
  };
}
