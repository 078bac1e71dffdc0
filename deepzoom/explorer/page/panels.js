/** The toolbar, and the one panel that it has open. */

import { closeDialog, element, sentence } from "./dom.js";
import { Signal } from "./signal.js";

const NARROW = matchMedia("(max-width: 640px)");

export class Panels {
  /** With the name of the open one, if any. @type {Signal<string>} */
  changed = new Signal();
  /** The name of the open one. */
  shown = "";
  #buttons = [...element("toolbar").querySelectorAll("button")].filter(
    (each) => each.dataset.panel,
  );

  constructor() {
    for (const button of this.#buttons)
      button.onclick = () => this.toggle(button.dataset.panel ?? "");
    element("panel-close").onclick = () => this.show("");
    element("dialog-close").onclick = closeDialog;
    element("dialog").onclick = (event) => event.target === event.currentTarget && closeDialog();
    element("dialog").onclose = () => element("dialog-body").replaceChildren();
    this.show("");
  }

  /** The gallery alone, so that it hides nothing of the first picture. */
  welcome() {
    this.show("places");
    element("panel").classList.add("welcome");
  }

  /** @param {string} name Empty for none. */
  show(name) {
    element("panel").classList.remove("welcome");
    this.shown = name;
    element("panel").hidden = !name;
    element("panel-title").textContent = sentence(name);
    for (const button of this.#buttons) {
      button.ariaExpanded = `${button.dataset.panel === name}`;
      element(`panel-${button.dataset.panel}`).hidden = button.dataset.panel !== name;
    }
    this.changed.send(name);
  }

  /** @param {string} name */
  toggle(name) {
    const isWelcome = element("panel").classList.contains("welcome");
    this.show(name === this.shown && !isWelcome ? "" : name);
  }

  /** On a phone, the panel must go for the picture to be seen. */
  makeWay() {
    if (NARROW.matches) this.show("");
  }
}
