/** The Color panel: shading, lamps and cycling. The server repaints from what it holds. */

import { button, element, input, make, named } from "./dom.js";
import { addFields } from "./fields.js";
import { SAME_STEP } from "./history.js";
import { offerLayers } from "./layers.js";
import { offerLooks } from "./looks.js";

/** @import { App } from "./main.js" */
/** @import { Catalog, Reply, State } from "./types.js" */
/**
 * Sends the details of a "color" request. A final one gives the reply.
 * @typedef {(details: object, isFinal?: boolean) => Promise<Reply> | undefined} Recolor
 */

const LONGEST_FRAME_SECONDS = 0.5;
/** A cool light from the far side, which shows at once what a second lamp does. */
const NEW_LAMP = { turn: 180, color: "#80b0ff", strength: 0.3 };

/** @type {(app: App, most: number, recolor: Recolor) => (state: State) => void} */
function offerLamps({ place }, most, recolor) {
  let chosen = 0;
  /** @type {() => Record<string, unknown>[]} */
  const lamps = () => place.state?.coloring.lights ?? [];
  const showLamp = addFields(
    "lamp",
    {
      turn: { label: "Turn", range: [-180, 180, 1] },
      height: { label: "Height", range: [5, 90, 1] },
      strength: { label: "Strength", range: [0, 2, 0.01] },
      gloss: { label: "Gloss", range: [0, 1, 0.01] },
      color: { label: "Lamp color", type: "color" },
    },
    (changes, isFinal) => recolor({ part: "lights", index: chosen, changes }, isFinal),
  );

  /** @param {number} index */
  function choose(index) {
    chosen = Math.max(Math.min(index, lamps().length - 1), 0);
    if (element("lamps").childElementCount !== lamps().length)
      element("lamps").replaceChildren(
        ...lamps().map((_, each) => button(`Lamp ${each + 1}`, () => choose(each))),
      );
    for (const [each, tab] of [...element("lamps").children].entries())
      tab.ariaPressed = `${each === chosen}`;
    showLamp(lamps()[chosen] ?? {});
    element("no-lamps").hidden = lamps().length > 0;
    named("lamps-add", HTMLButtonElement).disabled = lamps().length >= most;
    named("lamps-remove", HTMLButtonElement).disabled = !lamps().length;
  }

  element("lamps-add").onclick = async () => {
    await recolor({ changes: { lights: [...lamps(), lamps().length ? NEW_LAMP : {}] } });
    choose(most);
  };
  element("lamps-remove").onclick = () =>
    recolor({ changes: { lights: lamps().toSpliced(chosen, 1) } });
  return () => choose(chosen);
}

/** @type {(app: App, catalog: Catalog, recolor: Recolor) => (state: State) => void} */
function offerShading({ place }, { choices }, recolor) {
  /** @type {import("./fields.js").Setter} */
  const set = (changes, isFinal) => recolor({ changes }, isFinal);
  const showOrbit = addFields(
    "orbit",
    {
      orbit: { label: "Orbit", type: "text", placeholder: "none", choices: choices.orbit },
      orbit_window: { label: "Window", type: "text", placeholder: "32 steps, or all" },
    },
    set,
  );
  const showShading = addFields(
    "coloring",
    {
      filaments: { label: "Filaments", range: [0, 1, 0.01] },
      relief: { label: "Relief", range: [0, 1, 0.01] },
      light: { label: "Light", range: [0, 360, 1] },
      bevel: { label: "Bevel", type: "text", placeholder: "automatic" },
      pattern: { label: "Pattern", choices: choices.pattern },
      interior: { label: "Interior", choices: choices.interior },
      interior_color: { label: "Interior color", type: "color" },
      dither: { label: "Dither", type: "checkbox" },
    },
    (changes, isFinal) => {
      const staysClear = clear.checked && "interior_color" in changes;
      return set(staysClear ? { interior_color: `${changes.interior_color}00` } : changes, isFinal);
    },
  );
  const clear = make("input", { type: "checkbox" });
  element("coloring").append(make("label", { className: "tick" }, clear, "Transparent interior"));
  clear.onchange = () => {
    const color = place.state?.coloring.interior_color.slice(0, 7);
    set({ interior_color: clear.checked ? `${color}00` : color });
  };
  return ({ coloring, abilities }) => {
    showOrbit(coloring);
    showShading(coloring);
    clear.checked = coloring.interior_color.length > 7;
    element("coloring-interior").toggleAttribute("disabled", !abilities.includes("cycles"));
  };
}

/** Each frame is asked for when the last has arrived, so cycling goes at any machine's pace. */
function offerCycling(/** @type {App} */ { place }) {
  const cycle = input("cycle");
  let lastFrame = 0;

  function cycleOn() {
    if (!cycle.checked || place.isBusy || !place.state) return;
    const seconds = Math.min((performance.now() - lastFrame) / 1000, LONGEST_FRAME_SECONDS);
    const offset = place.state.coloring.offset + seconds * input("cycle-speed").valueAsNumber;
    lastFrame = performance.now();
    const changes = { offset: (offset - Math.floor(offset)).toFixed(4) };
    place.adjust("color", { changes }, SAME_STEP);
  }

  place.settled.listen(() => cycle.checked && requestAnimationFrame(cycleOn));
  cycle.onchange = () => {
    lastFrame = performance.now();
    cycleOn();
  };
}

/** @param {App} app */
export function offerColor(app) {
  const { connection, place } = app;
  /** The entry in the history of the changes that are going on, as from a slider. */
  let step = 0;

  /** @type {Recolor} */
  function recolor(details, isFinal = true) {
    const [own, isLone] = [step || place.newStep(), isFinal && !step];
    step = isFinal ? 0 : own;
    if (isLone) return place.change("color", details, { step: own });
    place.adjust("color", details, own);
  }

  offerCycling(app);
  connection.opened.listen((catalog) => {
    if (element("styles").childElementCount) return;
    offerLooks(app, catalog.styles);
    place.changed.listen(offerLayers(app, catalog, recolor));
    place.changed.listen(offerShading(app, catalog, recolor));
    place.changed.listen(offerLamps(app, catalog.most.lights, recolor));
  });
}
