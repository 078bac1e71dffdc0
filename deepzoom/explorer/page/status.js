/**
 * The corner that tells the zoom, the limit, how the drawing is going, and what is wrong with it.
 */

import { element, grouped, named, sentence } from "./dom.js";

/** @import { App } from "./main.js" */
/** @import { Progress } from "./types.js" */

/** Quicker work shows no progress. */
const QUIET_MS = 400;

/** @type {(report: Progress) => string} */
export const progressText = ({ phase, done, total }) =>
  sentence(phase) +
  (total ? `: ${Math.floor((100 * done) / total)}%` : done ? `: ${grouped(done)} steps` : "…");

/** @param {App} app */
export function showStatus({ connection, place }) {
  const [work, cancel, note] = ["work", "cancel", "note"].map(element);
  const bar = named("bar", HTMLProgressElement);
  let [timer, isStopped, geometry, hasLimit] = [0, false, "", false];

  /** @type {(text: string, action: string, share?: number) => void} */
  function showWork(text, action, share) {
    element("phase").textContent = text;
    [cancel.textContent, cancel.hidden, isStopped] = [action, !action, action === "Resume"];
    if (share === undefined) bar.removeAttribute("value");
    else bar.value = share;
  }

  /** @param {string[]} lines */
  function showNote(...lines) {
    note.textContent = [...new Set(lines.filter(Boolean))].join("\n");
    note.hidden = !note.textContent;
  }

  place.changed.listen((state) => {
    element("zoom").textContent = state.zoom;
    element("samples").textContent = "";
    if (place.geometry !== geometry) {
      [geometry, hasLimit] = [place.geometry, false];
      showNote();
    }
    showWork("Drawing…", "Cancel");
    clearTimeout(timer);
    timer = setTimeout(() => {
      work.hidden = false;
      if (!hasLimit)
        element("limit").textContent = state.iterations ? grouped(state.iterations) : "auto";
    }, QUIET_MS);
  });

  place.drawn.listen((news) => {
    if (news.limit) {
      hasLimit = true;
      const share = news.cut_off >= 0.01 ? ` (${Math.round(100 * news.cut_off)}% undecided)` : "";
      const kind = place.state?.iterations ? share : " auto";
      element("limit").textContent = grouped(news.limit) + kind;
    }
    if (news.event === "progress") {
      showWork(progressText(news), "Cancel", news.total ? news.done / news.total : undefined);
    } else if (news.event === "warning") {
      showNote(...(note.textContent ?? "").split("\n"), sentence(news.text));
    } else if (news.event === "finished") {
      clearTimeout(timer);
      work.hidden = true;
      element("samples").textContent = news.samples > 1 ? `${news.samples} samples` : "";
    } else if (news.event === "stopped" && (place.isBusy || news.error)) {
      showWork("Stopped", "Resume");
      work.hidden = false;
      if (news.error) showNote(sentence(news.error));
    }
  });

  place.settled.listen(({ name, zoom }) => {
    document.title = `${name || zoom} · deepzoom`;
  });

  connection.lost.listen((reason) => {
    clearTimeout(timer);
    showWork(sentence(reason), "");
    work.hidden = false;
  });

  cancel.onclick = () => (isStopped ? place.resume() : connection.stop("drawing"));
}
