/** The gallery and the bookmarks. */

import {
  button,
  closeDialog,
  element,
  input,
  make,
  onSubmit,
  openDialog,
  showPng,
  tell,
} from "./dom.js";

/** @import { App } from "./main.js" */
/**
 * @typedef {{key: string, name: string, description?: string, zoom?: string, error?: string}} Card
 */

/** @param {App} app */
export function offerPlaces({ connection, place, panels }) {
  /**
   * The cards that still lack their thumbnails.
   * @type {{shelf: string, key: string, holder: HTMLElement}[]}
   */
  let blank = [];
  let isFetching = false;

  /** One at a time, and only while the picture needs no work. */
  async function fetchThumbnails() {
    if (isFetching) return;
    isFetching = true;
    while (blank.length && panels.shown === "places" && !place.isBusy) {
      const [{ shelf, key, holder }] = blank;
      const { result, cancelled } = await connection.ask("thumbnail", { shelf, key });
      if (!cancelled && (result || !place.isBusy))
        blank = blank.filter((card) => card.holder !== holder);
      if (!result) continue;
      const image = make("img", { alt: "" });
      showPng(image, result);
      holder.prepend(image);
    }
    isFetching = false;
  }

  /** @param {string} shelf @param {string} key */
  async function open(shelf, key) {
    const text = await connection.result("place", { shelf, key });
    if (!text) return;
    place.go("open", { text });
    panels.makeWay();
  }

  /** @param {Card} card */
  function confirmRemoval({ key, name }) {
    const remove = async () => {
      closeDialog();
      await connection.result("remove bookmark", { key });
      refresh();
    };
    const choices = [button("Delete", remove, "primary"), button("Keep it", closeDialog)];
    const question = make("p", {}, `Delete the file ${key}?`);
    openDialog(name, question, make("div", { className: "row even" }, ...choices));
  }

  /** @param {string} shelf @param {Card} card */
  function item(shelf, card) {
    const { key, name, description, zoom, error } = card;
    const holder = button("", () => open(shelf, key), "card");
    holder.title = error ?? description ?? "";
    holder.append(
      make("span", {}, make("b", {}, name), " ", make("small", {}, zoom ?? "unreadable")),
    );
    if (!error) blank.push({ shelf, key, holder });
    if (shelf === "gallery") return make("li", {}, holder);
    const remove = button("×", () => confirmRemoval(card), "icon");
    remove.ariaLabel = `Delete ${name}`;
    return make("li", {}, holder, remove);
  }

  async function refresh() {
    const shelves = await connection.result("places");
    if (!shelves) return;
    blank = [];
    for (const shelf of ["bookmarks", "gallery"]) {
      element(shelf).replaceChildren(
        ...shelves[shelf].map((/** @type {Card} */ card) => item(shelf, card)),
      );
    }
    element("bookmarks-title").hidden = !shelves.bookmarks.length;
    fetchThumbnails();
  }

  async function bookmark() {
    const file = await connection.result("bookmark", { name: input("bookmark-name").value });
    if (!file) return;
    input("bookmark-name").value = "";
    tell(`Saved as bookmarks/${file}`);
    if (panels.shown === "places") refresh();
  }

  panels.changed.listen((name) => name === "places" && refresh());
  place.settled.listen(fetchThumbnails);
  place.left.listen(() => isFetching && connection.stop("thumbnail"));
  onSubmit("bookmark", bookmark);
  return { bookmark };
}
