/** Nuclei, lemniscates and rays over the picture. They are found anew whenever it comes to rest. */

import { element, fromBase64, grouped, input, sentence, tell } from "./dom.js";
import { progressText } from "./status.js";

/** @import { App } from "./main.js" */
/** @import { At } from "./stage.js" */

const LETTER_PIXELS = 8;
const SHADOW = "#000b";

/**
 * A dot with a label.
 * @type {(pen: CanvasRenderingContext2D, at: [number, number], label: string, color: string) =>
 *   void}
 */
export function mark(pen, [x, y], label, color) {
  Object.assign(pen, { fillStyle: color, strokeStyle: SHADOW, lineWidth: 3, lineJoin: "round" });
  pen.font = "600 12px Inter, system-ui, sans-serif";
  pen.beginPath();
  pen.arc(x, y, 2.5, 0, 2 * Math.PI);
  pen.stroke();
  pen.fill();
  pen.strokeText(label, x + 6, y - 5);
  pen.fillText(label, x + 6, y - 5);
}

/**
 * Each line is the base 64 of its spots.
 * @type {(pen: CanvasRenderingContext2D, at: At, lines: string[], color: string) => void}
 */
function stroke(pen, at, lines, color) {
  const paths = lines.map((line) => {
    const [parts, path] = [new Float32Array(fromBase64(line).buffer), new Path2D()];
    for (let i = 0; i < parts.length; i += 2) path.lineTo(...at({ x: parts[i], y: parts[i + 1] }));
    return path;
  });
  for (const [strokeStyle, lineWidth] of [
    ["#0009", 2.8],
    [color, 1.2],
  ]) {
    Object.assign(pen, { strokeStyle, lineWidth, lineJoin: "bevel" });
    for (const path of paths) pen.stroke(path);
  }
}

/** @type {(numbers: number[]) => string} */
const span = (numbers) =>
  [...new Set([Math.min(...numbers), Math.max(...numbers)])].map(grouped).join(" to ");

/**
 * @type {Record<string, {
 *   field?: string,
 *   draw: (found: any, pen: CanvasRenderingContext2D, at: At) => void,
 *   summary: (found: any) => string,
 * }>}
 */
const OVERLAYS = {
  nuclei: {
    draw(nuclei, pen, at) {
      // Labels that touched would read as one number, so the lower period alone gets one.
      /** @type {[number, number][]} */
      const taken = [];
      for (const { spot, period } of nuclei) {
        const [[x, y], width] = [at(spot), LETTER_PIXELS * (`${period}`.length + 1)];
        const isFree = taken.every(
          ([u, v]) => Math.abs(x - u) > width || Math.abs(y - v) > 2 * LETTER_PIXELS,
        );
        if (isFree) taken.push([x, y]);
        mark(pen, [x, y], isFree ? `${period}` : "", "#fff");
      }
    },
    summary: (/** @type {{period: number}[]} */ nuclei) =>
      nuclei.length
        ? `The lowest ${nuclei.length}, of period ${span(nuclei.map((each) => each.period))}.`
        : "None is in view.",
  },
  lemniscates: {
    field: "levels",
    draw: ({ lines }, pen, at) => stroke(pen, at, lines, "#fff"),
    summary: ({ levels }) =>
      levels.length ? `${levels.length} in view, of level ${span(levels)}.` : "None is in view.",
  },
  rays: {
    field: "angles",
    draw(rays, pen, at) {
      for (const { lines } of rays) stroke(pen, at, lines, "#9cf5d0");
      for (const [key, together = []] of Map.groupBy(rays, (/** @type {any} */ ray) =>
        JSON.stringify(ray.spot),
      )) {
        if (key !== "null")
          mark(pen, at(together[0].spot), together.map((ray) => ray.angle).join(", "), "#9cf5d0");
      }
    },
    summary: (/** @type {{lines: string[]}[]} */ rays) =>
      `${rays.filter((ray) => ray.lines.length).length} of ${rays.length} in view.`,
  },
};

/** @param {App} app @param {string} name */
function offerOverlay({ connection, place, stage, panels }, name) {
  const { field, draw, summary } = OVERLAYS[name];
  const [tick, about] = [input(`show-${name}`), element(`about-${name}`)];
  /** The picture that it was last asked for. @type {object | null} */
  let picture = null;
  let asked = 0;

  /** @type {(text: string, isBad?: boolean) => void} */
  function say(text, isBad = false) {
    about.textContent = sentence(text);
    about.classList.toggle("bad", isBad);
  }

  function forget() {
    if (picture) connection.stop(name);
    [picture, asked] = [null, asked + 1];
  }

  async function refresh() {
    if (!tick.checked || place.isBusy || picture === stage.picture) return;
    picture = stage.picture;
    const [mine, warnings] = [++asked, /** @type {string[]} */ ([])];
    say("Working…");
    const { result, error } = await connection.ask(
      name,
      field ? { [field]: input(field).value } : {},
      {
        progress: (report) => mine === asked && say(progressText(report)),
        warning: (text) => warnings.push(sentence(text)),
      },
    );
    if (mine !== asked || !(result || error)) return;
    stage.overlay(name, result && ((pen, at) => draw(result, pen, at)));
    say(error ?? [summary(result), ...warnings].join(" "), !!error);
    if (error && panels.shown !== "find") tell(error, true);
  }

  function restart() {
    forget();
    stage.overlay(name, null);
    say("");
    refresh();
  }

  tick.onchange = restart;
  if (field) {
    input(field).onchange = () => {
      tick.checked = true;
      restart();
    };
  }
  place.changed.listen(() => picture !== stage.picture && forget());
  place.settled.listen(refresh);
}

/** @param {App} app */
export function offerOverlays(app) {
  for (const name in OVERLAYS) offerOverlay(app, name);
}
