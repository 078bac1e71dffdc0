/** What is known of the point under the pointer. */

import { element, grouped } from "./dom.js";

/** @import { App } from "./main.js" */
/** @import { Spot } from "./moves.js" */

/**
 * Follows the pointer with one question at a time, and always ends on its latest spot.
 * @param {(spot: Spot) => Promise<void>} ask
 */
export function follower(ask) {
  /** @type {Spot | null} */
  let wanted = null;
  let isAsking = false;
  return async (/** @type {Spot | null} */ spot) => {
    wanted = spot;
    if (isAsking) return;
    isAsking = true;
    while (wanted) {
      const next = wanted;
      wanted = null;
      await ask(next);
    }
    isAsking = false;
  };
}

/** @param {any} values */
function verdict({ inside, count, smooth, distance, pixels, period, multiplier, turns }) {
  if (period) {
    return `Period ${grouped(period)} · multiplier ${multiplier.toFixed(4)} at ${turns.toFixed(4)} turns`;
  }
  if (inside !== false) return inside ? "Not counted within the limit" : "";
  const away = distance ? ` · distance ${distance} (${Number(pixels.toPrecision(3))} px)` : "";
  return `Count ${grouped(count)} · smooth ${smooth.toFixed(3)}${away}`;
}

/** @param {App} app */
export function showReadout({ connection, place, gestures }) {
  const readout = element("readout");
  /** Whether the picture has settled since the view was last left. New colors do not count. */
  let isSteady = false;
  const follow = follower(async (spot) => {
    const { result } = await connection.ask("readout", { spot });
    readout.hidden = !result || !isSteady || !gestures.pointer;
    if (readout.hidden) return;
    const imag = result.imag.startsWith("-") ? `− ${result.imag.slice(1)}` : `+ ${result.imag}`;
    readout.textContent = `${result.real.replace(/^-/, "−")} ${imag} i\n${verdict(result)}`;
  });
  const refresh = () => {
    if (gestures.pointer && isSteady) follow(gestures.pointer);
    else readout.hidden = true;
  };
  gestures.hovered.listen(refresh);
  place.settled.listen(() => {
    isSteady = true;
    refresh();
  });
  place.left.listen(() => {
    isSteady = false;
    refresh();
  });
}
