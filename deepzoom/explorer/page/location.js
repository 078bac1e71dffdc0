/** The location as settings and as text, and what is pasted or dropped on the page. */

import {
  button,
  closeDialog,
  element,
  fill,
  input,
  isTextField,
  make,
  named,
  onSubmit,
  openDialog,
  tell,
} from "./dom.js";

/** @import { App } from "./main.js" */

const PALETTE_FILE = /\.(kfp|map|ugr)$/i;

/** @param {App} app */
export function offerLocation({ connection, place, panels }) {
  const text = named("text", HTMLTextAreaElement);
  /** The view for which the text is being edited, if it is. */
  let edited = "";
  let shown = "";

  function showText() {
    edited = "";
    shown = place.state?.text ?? "";
    if (text.value !== shown) text.value = shown;
  }

  /** @param {object} changes */
  const set = (changes) => place.go("set", { changes });

  /** @param {number} factor */
  const scaleLimit = (factor) =>
    place.limit && place.go("scale limit", { factor, limit: place.limit });

  /**
   * Open whatever `deepzoom info` reads, or a look or a palette.
   * @param {Blob} body
   * @param {string} [entry]
   */
  async function open(body, entry) {
    const name = body instanceof File ? body.name : "The text";
    const most = connection.catalog?.limits.upload ?? 0;
    const query = new URLSearchParams({
      ...(PALETTE_FILE.test(name) && { palette: "" }),
      ...(entry && { entry }),
    });
    const read = () =>
      fetch(`read?${query}`, { method: "POST", body }).then((response) => response.json());
    const found =
      body.size > most
        ? { error: `it is larger than ${most / 1e6} MB` }
        : await read().catch(() => ({ error: "it could not be sent" }));
    if (found.entries) chooseEntry(body, found.entries);
    else if (found.error) tell(`${name}: ${found.error}`, true);
    else if (found.changes) place.change("color", { changes: found.changes });
    else place.go("open", { text: found.text }).then(({ error }) => error || showText());
    if (found.warnings?.length) tell(found.warnings.join("; "));
  }

  /** @param {Blob} body @param {string[]} entries */
  function chooseEntry(body, entries) {
    const choices = entries.map((entry) =>
      button(entry, () => {
        closeDialog();
        open(body, entry);
      }),
    );
    openDialog("Which entry?", make("div", { className: "fields" }, ...choices));
  }

  /** @param {DataTransfer | null} data */
  function take(data) {
    const body = data?.files[0] ?? new Blob([data?.getData("text/plain") ?? ""]);
    if (body.size || body instanceof File) open(body);
  }

  async function copy() {
    try {
      await navigator.clipboard.writeText(place.state?.text ?? "");
      tell("The location is copied");
    } catch {
      tell("The browser does not allow copying here", true);
    }
  }

  place.changed.listen((state) => {
    if (edited !== place.geometry) showText();
    fill(input("set-zoom"), state.whole_zoom);
    fill(input("set-rotation"), state.rotation);
    fill(input("set-iterations"), state.iterations);
    fill(input("set-mirror"), state.mirror);
  });
  text.onfocus = text.oninput = () => {
    edited = place.geometry;
  };
  text.onblur = () => text.value === shown && showText();
  text.onkeydown = ({ key }) => key === "Escape" && showText();
  panels.changed.listen(showText);
  onSubmit("text-form", () => open(new Blob([text.value])));
  input("set-zoom").onchange = () => set({ zoom: input("set-zoom").value });
  input("set-rotation").onchange = () => set({ rotation: input("set-rotation").value.trim() || 0 });
  input("set-mirror").onchange = () => set({ mirror: input("set-mirror").checked });
  input("set-iterations").onchange = () =>
    set({
      iterations: input("set-iterations").value.replace(/^\s*(auto.*)?$/i, "") || null,
    });
  element("limit-halve").onclick = () => scaleLimit(0.5);
  element("limit-double").onclick = () => scaleLimit(2);
  element("limit-auto").onclick = () => set({ iterations: null });
  element("home").onclick = () => place.go("home");
  element("copy").onclick = copy;
  element("choose").onclick = () => input("file").click();
  input("file").onchange = () => {
    const [file] = input("file").files ?? [];
    if (file) open(file);
    input("file").value = "";
  };

  addEventListener("paste", (event) => isTextField(event.target) || take(event.clipboardData));
  addEventListener("copy", (event) => {
    if (!isTextField(event.target) && getSelection()?.isCollapsed) copy();
  });
  addEventListener("dragover", (event) => {
    event.preventDefault();
    document.body.classList.add("dropping");
  });
  addEventListener("dragleave", () => document.body.classList.remove("dropping"));
  addEventListener("drop", (event) => {
    event.preventDefault();
    document.body.classList.remove("dropping");
    take(event.dataTransfer);
  });
}
