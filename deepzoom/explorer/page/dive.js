/** A dive: the server finds a place far below, and the page flies down to it. */

import { element, input, named, onSubmit, select, tell } from "./dom.js";

/** @import { App } from "./main.js" */

const USUAL_DECADES = 30;
const STEP_MS = 280;
/** Each step is a zoom by the first, or by up to the second if the way is long. */
const [LEAST_SCALE, MOST_SCALE] = [2, 16];
const USUAL_STEPS = 100;

/** @param {App} app */
export function offerDive({ connection, place, panels }) {
  const [pill, bar] = [element("flight"), named("flight-bar", HTMLProgressElement)];
  /** @type {{text: string, depth: number, from: number, step: number} | null} */
  let flight = null;
  let dives = 0;

  const usualDepth = () =>
    `1e${Math.ceil(Math.max(place.state?.depth ?? 0, 0) * Math.log10(2)) + USUAL_DECADES}`;

  function stop() {
    if (!pill.hidden) connection.stop("dive");
    [flight, pill.hidden, dives] = [null, true, dives + 1];
  }

  function flyOn() {
    if (!flight || !place.state) return;
    const { text, depth, from, step } = flight;
    bar.value = (place.state.depth - from) / Math.max(depth - from, 1);
    if (place.state.depth >= depth) {
      stop();
      return;
    }
    const scale = Math.min(Math.max(2 ** ((depth - from) / USUAL_STEPS), LEAST_SCALE), MOST_SCALE);
    place
      .change("fly", { text, scale }, { step, glideMs: STEP_MS })
      .then(({ error }) => error && stop());
  }

  async function start() {
    stop();
    const mine = dives;
    const seed = input("dive-seed").value.trim() || `${Math.floor(Math.random() * 1e6)}`;
    const depth = input("dive-depth").value.trim() || usualDepth();
    [pill.hidden, element("flight-skip").hidden] = [false, true];
    bar.removeAttribute("value");
    panels.makeWay();
    const end = await connection.result(
      "dive",
      { depth, seed, fold: select("dive-fold").value || null },
      { progress: ({ done, total }) => Object.assign(bar, { value: done / (total ?? 1) }) },
    );
    if (mine !== dives) return;
    if (!end || !place.state) {
      stop();
      return;
    }
    tell(`Diving with seed ${seed}`);
    flight = { ...end, from: place.state.depth, step: place.newStep() };
    element("flight-skip").hidden = false;
    if (end.depth > place.state.depth) flyOn();
    else place.go("visit", end);
  }

  let dynamics = "";
  async function showChoices() {
    const { state } = place;
    input("dive-depth").placeholder = usualDepth();
    if (panels.shown !== "find" || dynamics === `${state?.steps} ${state?.start}`) return;
    dynamics = `${state?.steps} ${state?.start}`;
    /** @type {number[]} */
    const folds = (await connection.ask("folds")).result ?? [];
    const choices = folds
      .slice(0, 3)
      .map((fold) => new Option(`a ${fold}-fold pattern`, `${fold}`));
    select("dive-fold").replaceChildren(new Option("a minibrot", ""), ...choices);
  }

  onSubmit("dive", start);
  element("flight-stop").onclick = stop;
  element("flight-skip").onclick = () => flight && place.go("visit", { text: flight.text });
  place.left.listen(stop);
  place.settled.listen(flyOn);
  place.changed.listen(showChoices);
  panels.changed.listen(showChoices);
  return { start, stop };
}
