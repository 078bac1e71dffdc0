/** The named looks, each as a thumbnail of the view. */

import { button, element, make, showPng } from "./dom.js";

/** @import { App } from "./main.js" */

/** @type {(app: App, styles: string[]) => void} */
export function offerLooks({ connection, place, panels }, styles) {
  let isFetching = false;
  const cards = styles.map((style) => {
    const image = make("img", { alt: "" });
    const card = button("", () => place.change("color", { style }), "card");
    card.append(image, make("span", {}, make("b", {}, style)));
    element("styles").append(card);
    return { style, image, shows: "" };
  });

  /** One at a time, and only while the picture needs no work. */
  async function fetchThumbnails() {
    if (isFetching) return;
    isFetching = true;
    while (panels.shown === "color" && !place.isBusy) {
      const { geometry } = place;
      const card = cards.find(({ shows }) => shows !== geometry);
      if (!card) break;
      const { result, cancelled } = await connection.ask("look", { style: card.style });
      if (cancelled || (!result && place.isBusy)) break;
      card.shows = geometry;
      if (result) showPng(card.image, result);
    }
    isFetching = false;
  }

  panels.changed.listen(fetchThumbnails);
  place.settled.listen(fetchThumbnails);
  place.left.listen(() => isFetching && connection.stop("look"));
}
