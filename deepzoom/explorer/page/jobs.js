/** Posters and films: an estimate first, and then the job's progress and its result. */

import {
  button,
  element,
  grouped,
  make,
  named,
  onSubmit,
  openDialog,
  sentence,
  tell,
} from "./dom.js";
import { progressText } from "./status.js";

/** @import { App } from "./main.js" */
/** @import { Progress } from "./types.js" */
/**
 * @typedef {object} Listed
 * @property {number} number
 * @property {string} kind
 * @property {string} name
 * @property {string} command
 * @property {string} state
 * @property {string} message
 * @property {number | null} [left] Seconds.
 * @typedef {Listed & Progress} Job
 */

const POLL_MS = 400;
/** @type {Record<string, Record<string, string>>} */
const USUAL = {
  poster: { name: "poster.png", size: "3840x2160", samples: "9" },
  film: { name: "film.mp4", size: "1280x720", samples: "1" },
};

/** @param {number} seconds */
function duration(seconds) {
  if (seconds < 100) return `${Math.ceil(seconds) || 1} s`;
  return seconds < 6000
    ? `${Math.round(seconds / 60)} min`
    : `${(seconds / 3600).toFixed(1)} hours`;
}

/** @param {number} bytes */
const megabytes = (bytes) => `${grouped(Math.ceil(bytes / 1e6))} MB`;

/** @param {Job} job */
function play({ kind, name, number }) {
  const src = `output/${number}`;
  if (kind === "film")
    openDialog(
      name,
      make("video", { src, controls: true, autoplay: true, loop: true, muted: true }),
    );
  else if (/\.tif$/i.test(name)) make("a", { href: src, download: name }).click();
  else openDialog(name, make("img", { src, alt: name }));
}

/** @param {App} app */
export function offerJobs({ connection, place, panels }) {
  const [form, cost, start] = [
    named("order", HTMLFormElement),
    element("cost"),
    element("start-job"),
  ];
  /**
   * The row of each job, and the state that it shows.
   * @type {Map<number, {row: HTMLElement, state: string}>}
   */
  let rows = new Map();
  let [timer, asked, estimated] = [0, 0, ""];

  /** @param {string} name */
  const field = (name) => /** @type {HTMLInputElement} */ (form.elements.namedItem(name));
  const order = () => ({
    ...Object.fromEntries(new FormData(form)),
    replace: field("replace").checked,
  });

  function forgetEstimate() {
    if (estimated) connection.stop("estimate");
    [asked, estimated, start.hidden] = [asked + 1, "", true];
    cost.replaceChildren();
  }

  function showKind() {
    for (const [name, value] of Object.entries(USUAL[field("kind").value]))
      field(name).value = value;
    for (const label of form.querySelectorAll(".film, .poster"))
      label.toggleAttribute("hidden", label.className !== field("kind").value);
    showFrame();
  }

  /** A poster or a film is as high as the view, so only its sides are marked. */
  async function showFrame() {
    const [frame, pixels] = [element("frame"), element("pixels")];
    const { result } = panels.shown === "export" ? await connection.ask("size", order()) : {};
    frame.hidden = !result || panels.shown !== "export";
    const [width, height] = result ?? [0, 1];
    frame.style.aspectRatio = `${width} / ${height}`;
    const isWider = (width / height) * innerHeight > innerWidth + 1;
    const note = isWider ? ", which reach beyond the window's sides" : "";
    pixels.textContent = result ? `${grouped(width)} × ${grouped(height)} pixels${note}` : "";
  }

  async function estimate() {
    forgetEstimate();
    const mine = asked;
    /** @param {(Node | string)[]} parts */
    const show = (...parts) => mine === asked && cost.replaceChildren(...parts);
    estimated = place.geometry;
    show("Estimating…");
    const { result, error } = await connection.ask("estimate", order(), {
      progress: (report) => show(progressText(report)),
    });
    if (!result) {
      show(make("span", { className: "bad" }, sentence(error ?? "")));
      return;
    }
    const room = `${megabytes(result.disk_bytes)} of disk and ${megabytes(result.memory_bytes)} of memory`;
    show(`About ${duration(result.seconds)}, with ${room}.`, make("code", {}, result.command));
    start.hidden = mine !== asked;
  }

  /** @param {string} what @param {object} details */
  async function command(what, details) {
    await connection.result(what, details);
    refresh();
  }

  /** @param {Job} job */
  function rowOf(job) {
    const { number, state, kind } = job;
    let action = button("Resume", () => command("resume job", { number }));
    if (state === "done")
      action = button(kind === "film" ? "Play" : "Show", () => play(job), "primary");
    if (state === "queued" || state === "running")
      action = button("Stop", () => command("stop job", { number }));
    const head = make("div", { className: "row" }, make("b", {}, job.name), action);
    return make(
      "li",
      {},
      head,
      make("progress"),
      make("span", { className: "hint" }),
      make("code", {}, job.command),
    );
  }

  /** @param {Job} job @param {HTMLElement} row */
  function showProgress(job, row) {
    const isRunning = job.state === "running" && job.phase;
    const left = job.left ? `, about ${duration(job.left)} left` : "";
    const text = isRunning ? progressText(job) + left : sentence(job.state);
    row.children[2].textContent = [text, sentence(job.message)].filter(Boolean).join(". ");
    if (isRunning && job.total) row.children[1].setAttribute("value", `${job.done / job.total}`);
  }

  async function refresh() {
    /** @type {Job[] | undefined} */
    const jobs = (await connection.ask("jobs")).result;
    clearTimeout(timer);
    if (!jobs) return;
    const before = rows;
    rows = new Map();
    for (const job of jobs) {
      const { name, number, state } = job;
      const old = before.get(number);
      const entry = old?.state === state ? old : { row: rowOf(job), state };
      if (old && old !== entry && state === "done") tell(`Finished ${name}`);
      if (old && old !== entry && state === "failed")
        tell(`Could not make ${name}: ${job.message}`, true);
      rows.set(number, entry);
      showProgress(job, entry.row);
    }
    const list = [...rows.values()].map(({ row }) => row);
    // A row that is put back would lose a click that is under way.
    const shown = element("jobs").children;
    if (list.length !== shown.length || list.some((row, index) => row !== shown[index]))
      element("jobs").replaceChildren(...list);
    const isActive = jobs.some(({ state }) => state === "queued" || state === "running");
    if (isActive || panels.shown === "export") timer = setTimeout(refresh, POLL_MS);
  }

  showKind();
  field("kind").onchange = showKind;
  form.oninput = () => {
    forgetEstimate();
    showFrame();
  };
  addEventListener("resize", showFrame);
  panels.changed.listen(showFrame);
  onSubmit("order", estimate);
  start.onclick = () => {
    forgetEstimate();
    command("start job", order());
  };
  place.changed.listen(() => estimated && place.geometry !== estimated && forgetEstimate());
  panels.changed.listen((name) => name === "export" && refresh());
  connection.opened.listen(({ folder }) => {
    element("folder").textContent = folder;
    refresh();
  });
}
