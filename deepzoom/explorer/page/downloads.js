/** The picture and the location, as files for the browser to save. */

import { button, element, fromBase64, make } from "./dom.js";

/** @import { App } from "./main.js" */

const KEEP_MS = 60_000;

/** @param {App} app */
export function offerDownloads({ connection, place }) {
  /** @param {BlobPart} contents @param {string} kind */
  function save(contents, kind) {
    const stem = place.state?.name
      .toLowerCase()
      .match(/[\p{L}\p{N}]+/gu)
      ?.join("-")
      .slice(0, 40);
    const href = URL.createObjectURL(new Blob([contents], { type: "application/octet-stream" }));
    make("a", { href, download: (stem || "deepzoom") + kind }).click();
    setTimeout(() => URL.revokeObjectURL(href), KEEP_MS);
  }

  /** @param {string} kind */
  async function saveLocation(kind) {
    const text = await connection.result("export", { kind });
    if (text) save(text, kind);
  }

  const picture = element("download-picture");
  picture.onclick = async () => {
    const png = await connection.result("picture");
    if (png) save(fromBase64(png), ".png");
  };
  connection.opened.listen(({ kinds }) => {
    element("downloads").replaceChildren(
      picture,
      ...kinds.map((kind) => button(kind, () => saveLocation(kind))),
    );
  });
}
