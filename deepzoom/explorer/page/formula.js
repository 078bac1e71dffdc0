/** The formula: named or typed, with its parameters. */

import {
  element,
  fill,
  input,
  make,
  named,
  onSubmit,
  options,
  select,
  sentence,
  slider,
} from "./dom.js";

/** @import { App } from "./main.js" */
/** @import { Parameter, State } from "./types.js" */

const TYPED = "(typed)";

/** @param {App} app */
export function offerFormula({ connection, place }) {
  const [steps, marks] = [named("steps", HTMLTextAreaElement), element("steps-marks")];
  /** @type {((parameter: Parameter) => void)[]} */
  let showers = [];
  let [shownSteps, shownNames, step] = ["", "", 0];

  /** @param {object} changes */
  const set = (changes) => place.go("set", { changes });

  /**
   * The position counts code points, as Python does.
   * @type {(error?: string, position?: number) => void}
   */
  function showMistake(error = "", position) {
    const letters = [...steps.value];
    element("steps-error").textContent = sentence(
      error.replace(/^formula, (.*?): [^:]*>>>.*$/s, "$1"),
    );
    steps.ariaInvalid = `${!!error}`;
    marks.replaceChildren();
    if (position === undefined) return;
    const wrong =
      letters
        .slice(position)
        .join("")
        .match(/^(?:[\w.]+|\S)/u)?.[0] ?? " ";
    marks.append(letters.slice(0, position).join(""), make("mark", {}, wrong));
  }

  async function check() {
    const formula = steps.value;
    const { error, position, cancelled } = await connection.ask("check", { changes: { formula } });
    if (!cancelled && formula === steps.value) showMistake(error, position);
    return !error;
  }

  async function drawTyped() {
    if (steps.value !== place.state?.steps && (await check())) set({ formula: steps.value });
  }

  /** @type {(name: string, value: string, isFinal: boolean) => void} */
  function setParameter(name, value, isFinal) {
    step ||= place.newStep();
    place.left.send();
    place.adjust("set", { params: { [name]: value } }, step);
    if (isFinal) step = 0;
  }

  /** A complex one has a slider for each part. @param {Parameter} parameter */
  function controlsFor({ name, slider: range, complex, choices }) {
    if (!range) {
      const list = make(
        "select",
        { onchange: () => setParameter(name, list.value, true) },
        ...options(choices ?? []),
      );
      element("parameters").append(make("label", {}, name, list));
      return (/** @type {Parameter} */ { value }) => fill(list, value);
    }
    let parts = ["0"];
    const sliders = (complex ? [`re ${name}`, `im ${name}`] : [name]).map((label, index) =>
      slider(label, range, (value, isFinal) => {
        parts[index] = value;
        setParameter(name, parts.join(",").replace(/,0$/, ""), isFinal);
      }),
    );
    element("parameters").append(...sliders.map(({ row }) => row));
    return (/** @type {Parameter} */ { value }) => {
      parts = value.split(",");
      for (const [index, { show }] of sliders.entries()) show(parts[index] ?? "0");
    };
  }

  /** @param {State} state */
  function show(state) {
    fill(
      select("named"),
      state.formula in (connection.catalog?.formulas ?? {}) ? state.formula : TYPED,
    );
    if (state.steps !== shownSteps) {
      steps.value = shownSteps = state.steps;
      showMistake();
    }
    element("power-row").hidden = state.power === null;
    fill(input("power"), state.power);
    fill(input("start"), state.start);
    fill(select("bailout"), state.bailout);
    fill(input("radius"), state.radius);
    fill(input("constant"), state.julia);
    const names = JSON.stringify(state.parameters.map(({ name, complex }) => [name, complex]));
    if (names !== shownNames) {
      element("parameters").replaceChildren();
      [shownNames, showers] = [names, state.parameters.map(controlsFor)];
    }
    for (const [index, parameter] of state.parameters.entries()) showers[index](parameter);
  }

  connection.opened.listen(({ formulas, bailouts }) => {
    const choices = Object.entries(formulas).map(([value, title]) =>
      make("option", { value, title }, value),
    );
    select("named").replaceChildren(...choices, make("option", { disabled: true }, TYPED));
    select("bailout").replaceChildren(...options(bailouts));
  });
  place.changed.listen(show);
  onSubmit("typed", drawTyped);
  steps.oninput = check;
  steps.onkeydown = (event) => {
    if (event.key !== "Enter" || event.shiftKey) return;
    event.preventDefault();
    drawTyped();
  };
  const settings = {
    named: "formula",
    power: "power",
    start: "start",
    bailout: "bailout",
    radius: "escape_radius",
    constant: "julia",
  };
  for (const [id, key] of Object.entries(settings)) {
    const field = /** @type {HTMLInputElement | HTMLSelectElement} */ (element(id));
    field.onchange = () => set({ [key]: field.value.trim() || null });
  }
}
