/** Puts the page together. */

import { offerColor } from "./color.js";
import { Connection } from "./connection.js";
import { offerDive } from "./dive.js";
import { element } from "./dom.js";
import { offerDownloads } from "./downloads.js";
import { offerFormula } from "./formula.js";
import { Gestures } from "./gestures.js";
import { offerJobs } from "./jobs.js";
import { bindKeys } from "./keys.js";
import { offerLocation } from "./location.js";
import { offerOverlays } from "./overlays.js";
import { Panels } from "./panels.js";
import { Place } from "./place.js";
import { offerPlaces } from "./places.js";
import { offerPointing } from "./pointing.js";
import { showReadout } from "./readout.js";
import { Stage } from "./stage.js";
import { showStatus } from "./status.js";

/**
 * @typedef {{connection: Connection, stage: Stage, place: Place, gestures: Gestures, panels:
 *   Panels}} App
 */

const view = element("view");
const connection = new Connection();
const stage = new Stage(view);
const place = new Place(connection, stage, view);
const app = {
  connection,
  stage,
  place,
  gestures: new Gestures(view, stage, place),
  panels: new Panels(),
};

for (const start of [
  showStatus,
  showReadout,
  offerOverlays,
  offerFormula,
  offerColor,
  offerLocation,
  offerDownloads,
  offerJobs,
]) {
  start(app);
}
const [places, pointing, dive] = [offerPlaces(app), offerPointing(app), offerDive(app)];
bindKeys(app, {
  bookmark: places.bookmark,
  toggleTool: pointing.toggle,
  dive: dive.start,
  putDown() {
    pointing.putDown();
    dive.stop();
  },
});

connection.opened.listen(({ gallery }) => gallery && !place.hasPast && app.panels.welcome());
connection.open();
