// Tells the worker why a stop has gone, and of changes to their pay, until they have read it.

import { button, byId, changed, element } from "./common.js";
import { explained } from "./earnings.js";
import { readingForm } from "./reading-form.js";

const MOST_OFFERS = 3; // of those that were withdrawn, which is common and costs nothing
let lost = null;

export async function drawNotices(session, { worker, stops }, entries, sendReading) {
  if (changed("stops", [stops.map((stop) => stop.id), entries.length]) || !lost) {
    lost = null;
    lost = (await session.ask("GET", "v1/me/visits")).visits;
  }
  const name = `crowdroute-read-${worker}`;
  const read = new Set(JSON.parse(localStorage.getItem(name)));
  const late = lost.filter((visit) => visit.takes_late_reading);
  const gone = lost.filter((visit) => !visit.takes_late_reading && visit.cause.code !== "off_duty");
  const aboutVisit = (visit) => [`visit ${visit.id}`, visit.task, ` has left your route. ${visit.cause.message}`];
  const all = [
    ...entries.filter((entry) => entry.kind !== "visit").map((entry) =>
      [`entry ${entry.id}`, `${entry.task} ${entry.pay}`, ` ${explained(entry)}`]),
    ...gone.filter((visit) => visit.was_accepted).map(aboutVisit),
    ...gone.filter((visit) => !visit.was_accepted).slice(0, MOST_OFFERS).map(aboutVisit),
  ];
  const unread = all.filter(([key]) => !read.has(key));
  if (!changed("notices", [late, unread])) return;
  const dismiss = ({ target }) => {
    const keys = [...all.map(([key]) => key), ...gone.map((visit) => `visit ${visit.id}`)];
    localStorage.setItem(name, JSON.stringify(keys));
    target.closest(".card").remove();
  };
  const line = ([, subject, text]) => element("p", {}, element("strong", {}, subject), text);
  const card = (...content) => element("section", { className: "card" }, ...content);
  byId("notices").replaceChildren(
    ...late.map((visit) => card(
      line([null, visit.task, ` has lapsed, but it still needs a reading. If you were there, send yours for ${visit.pay}.`]),
      readingForm(visit, sendReading))),
    ...(unread.length ? [card(unread.map(line), element("p", { className: "row" }, button("OK", dismiss)))] : []),
  );
}
