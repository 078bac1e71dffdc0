/** Small helpers for the page. Text always goes in as text, and never as markup. */

const MESSAGE_MS = 3000;
const MS_A_LETTER = 50;

/**
 * An element of index.html.
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} kind
 */
export function named(id, kind) {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) throw new TypeError(`#${id} is missing`);
  return found;
}

/** @param {string} id */
export const element = (id) => named(id, HTMLElement);
/** @param {string} id */
export const input = (id) => named(id, HTMLInputElement);
/** @param {string} id */
export const select = (id) => named(id, HTMLSelectElement);

/**
 * A new element.
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Partial<HTMLElementTagNameMap[K]>} properties
 * @param {(Node | string)[]} children
 */
export function make(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return /** @type {HTMLElementTagNameMap[K]} */ (made);
}

/** @type {(label: string, onclick: () => void, className?: string) => HTMLButtonElement} */
export const button = (label, onclick, className = "") =>
  make("button", { type: "button", onclick, className }, label);

/** @type {(values: string[]) => HTMLOptionElement[]} */
export const options = (values) => values.map((value) => new Option(value, value));

/** @type {(id: string, act: () => void) => void} */
export function onSubmit(id, act) {
  element(id).addEventListener("submit", (event) => {
    event.preventDefault();
    act();
  });
}

/** The fields in which the user has typed something that is not yet entered. */
const typing = new WeakSet();
addEventListener("input", (event) => event.target && typing.add(event.target), true);
for (const type of ["change", "focusout"]) {
  addEventListener(type, (event) => event.target && typing.delete(event.target), true);
}

/**
 * Show a value in a field, unless the user is busy with it.
 * @param {HTMLInputElement | HTMLSelectElement} field
 * @param {unknown} value
 */
export function fill(field, value) {
  if (typing.has(field)) return;
  if (field instanceof HTMLInputElement && field.type === "checkbox") field.checked = !!value;
  else field.value = String(value ?? "");
}

/**
 * A slider, beside a field that also takes numbers beyond its ends.
 * @param {string} label
 * @param {[number, number, number]} range The least, the most and the step.
 * @param {(value: string, isFinal: boolean) => void} changed
 */
export function slider(label, [min, max, step], changed) {
  const ends = { min: `${min}`, max: `${max}`, step: `${step}` };
  const bar = make("input", { type: "range", ariaLabel: `${label} slider`, ...ends });
  const field = make("input", { ariaLabel: label, autocomplete: "off" });
  bar.oninput = () => changed(bar.value, false);
  bar.onchange = () => changed(bar.value, true);
  field.onchange = () => changed(field.value, true);
  return {
    row: make("div", { className: "slider" }, label, bar, field),
    /** @param {unknown} value */
    show(value) {
      fill(bar, value);
      fill(field, value);
    },
  };
}

/** With a capital, unless it begins with a name. @type {(text: string) => string} */
export const sentence = (text) =>
  /^(\S*[._]\S|\w must)/.test(text) ? text : text.charAt(0).toUpperCase() + text.slice(1);

/** @type {(count: number) => string} */
export const grouped = (count) => count.toLocaleString("en-US");

/**
 * Show a message for a while. It replaces the one before.
 * @type {(text: string, isBad?: boolean) => void}
 */
export function tell(text, isBad = false) {
  const message = make("p", { className: isBad ? "glass bad" : "glass" }, sentence(text));
  element("messages").replaceChildren(message);
  setTimeout(() => message.remove(), MESSAGE_MS + MS_A_LETTER * text.length);
}

/** @type {(title: string, ...content: Node[]) => void} */
export function openDialog(title, ...content) {
  element("dialog-title").textContent = title;
  element("dialog-body").replaceChildren(...content);
  named("dialog", HTMLDialogElement).showModal();
}

export const closeDialog = () => named("dialog", HTMLDialogElement).close();

/** @type {(text: string) => Uint8Array<ArrayBuffer>} */
export function fromBase64(text) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  return bytes;
}

/** Show a PNG that came as base 64. @type {(image: HTMLImageElement, png: string) => void} */
export function showPng(image, png) {
  const before = image.src;
  const address = URL.createObjectURL(new Blob([fromBase64(png)], { type: "image/png" }));
  image.onload = () => URL.revokeObjectURL(address);
  image.src = address;
  URL.revokeObjectURL(before);
}

/**
 * Whether keys and pasted text belong to an element.
 * @type {(target: EventTarget | null) => boolean}
 */
export const isTextField = (target) =>
  target instanceof HTMLTextAreaElement ||
  (target instanceof HTMLInputElement && ["text", "number"].includes(target.type));
