// The worker's page: duty, the route, readings and earnings.

import {
  button, byId, changed, count, element, fillTable, guarded, isDemo, km, show, when,
} from "./common.js";
import { CampaignMap } from "./map.js";
import { photoInBase64, position } from "./phone.js";
import { Session } from "./session.js";

const session = new Session(localStorage, "crowdroute-worker");
const map = new CampaignMap();
const placeOf = (thing) => ("lat" in thing ? [thing.lat, thing.lon] : [thing.x, thing.y]);
const ledger = { entries: [], isStale: true };
let availability;

const refresh = session.keepFresh(async () => {
  const route = await session.ask("GET", "v1/me/route");
  availability = route.availability;
  session.showSignedIn(true);
  drawDuty(route);
  drawStops(route.stops);
  if (changed("done", availability.tasks_done) || ledger.isStale) await drawEarnings();
}, 5);

// A phone's position means nothing on a plane, or in the demo's made-up city.
const canLocate = () => !isDemo && "lat" in availability;

function drawDuty({ worker, stops, pay, distance_km: distance }) {
  const { on_duty: onDuty, tasks_done: done, max_tasks: most } = availability;
  byId("name").textContent = worker;
  show("duty-state", onDuty ? "on duty" : "off duty");
  byId("duty-state").classList.toggle("good", onDuty);
  byId("off-duty").hidden = onDuty;
  byId("on-duty").hidden = !onDuty;
  byId("from-here").hidden = byId("move").hidden = !canLocate();
  byId("from-last").classList.toggle("main", !canLocate());
  byId("route-total").textContent = stops.length
    ? `${count(stops.length, "stop")} · ${km(distance)} · pays ${pay}`
    : "";
  const waiting = most !== null && done >= most
    ? `You have done the ${count(most, "task")} of this period. For more, go off duty and on again.`
    : "No offer yet. This page shows one as soon as it comes.";
  show("no-stops", stops.length ? null : waiting);
  byId("map").hidden = !stops.length;
  const places = [availability, ...stops].map(placeOf);
  if (!changed("map", places) || !stops.length) return;
  map.draw("lat" in availability, (canvas) => {
    canvas.line(places);
    places.forEach((place, index) =>
      canvas.mark(place, index ? "open" : "crowd", String(index || "You"), { permanent: true }));
  }, { refit: true });
}

// A card stays as it is while its stop does, so that a half-written reading is not lost.
function drawStops(stops) {
  const list = byId("stops");
  const next = stops.find((stop) => stop.state === "offered");
  const keys = stops.map((stop, index) => [stop.id, stop.state, !index, stop === next].join());
  for (const card of [...list.children]) if (!keys.includes(card.dataset.key)) card.remove();
  stops.forEach((stop, index) => {
    if (list.children[index]?.dataset.key !== keys[index]) {
      list.insertBefore(stopCard(stop, !index, stop === next), list.children[index] ?? null);
      list.children[index].dataset.key = keys[index];
    }
    list.children[index].querySelector(".facts").textContent = facts(stop);
  });
}

function facts(stop) {
  const isOffer = stop.state === "offered";
  return [
    km(stop.distance_km),
    stop.duration_min && `takes ${stop.duration_min} min`,
    stop.earliest && `from ${when(stop.earliest)}`,
    stop.latest && `start by ${when(stop.latest)}`,
    stop.lapses_at && `${isOffer ? "answer" : "finish"} by ${when(stop.lapses_at)}`,
  ].filter(Boolean).join(" · ");
}

function stopCard(stop, isFirst, isNext) {
  const isAccepted = stop.state === "accepted";
  const decline = () => confirmed(isAccepted, "Give up this visit?") && answer(stop, "decline");
  const notes = Object.entries(stop.extra).filter(([name]) => !/^(measure|tolerance)$/i.test(name));
  const directions = "lat" in stop && element("a", {
    className: "button",
    href: `https://www.google.com/maps/dir/?api=1&destination=${stop.lat},${stop.lon}`,
    target: "_blank",
    rel: "noreferrer",
  }, "Directions");
  return element("li", { className: `card ${stop.state}` },
    element("h3", {}, element("span", {}, stop.task), element("strong", {}, stop.pay)),
    element("p", { className: "facts quiet" }),
    notes.map(([name, cell]) => element("p", {}, `${name}: ${cell}`)),
    element("p", { className: "row" },
      isNext && button("Accept", () => answer(stop, "accept"), isFirst ? "main" : ""),
      directions,
      button(isAccepted ? "Give up" : "Decline", decline)),
    isAccepted && isFirst && readingForm(stop));
}

const confirmed = (isNeeded, question) => !isNeeded || confirm(question);

function readingForm(stop) {
  const measure = Object.entries(stop.extra).find(([name]) => /^measure$/i.test(name))?.[1];
  const names = (measure ?? "value").split("|").map((name) => name.trim()).filter(Boolean);
  const numbers = names.map(() => element("input", { type: "number", step: "any" }));
  const text = element("textarea", { maxLength: 4000, rows: 2 });
  const photo = element("input", { type: "file", accept: "image/*" });
  const send = async () => {
    const given = names.map((name, index) => [name, numbers[index].valueAsNumber]);
    const reading = {
      numbers: Object.fromEntries(given.filter(([, value]) => !Number.isNaN(value))),
      text: text.value.trim() || null,
      photo: photo.files.length ? await photoInBase64(photo.files[0]) : null,
    };
    const isEmpty = !Object.keys(reading.numbers).length && !reading.text && !reading.photo;
    if (!confirmed(isEmpty, "Send an empty reading?")) return;
    const where = isDemo ? { lat: stop.lat, lon: stop.lon }
      : canLocate() ? await position().catch(() => null) : null;
    const done = await answer(stop, "complete", { ...reading, ...where });
    const flag = where ? " You were far from the task, so it is flagged." : " It has no position, so it is flagged.";
    show("news", `Reading sent. You earned ${done.pay}.${done.flagged ? flag : ""}`);
  };
  return element("form", { onsubmit: guarded(send) },
    names.map((name, index) => element("label", {}, measure ? name : "Value", numbers[index])),
    element("label", {}, "Note", text),
    element("label", {}, "Photo", photo),
    element("button", { className: "main" }, "Send reading"));
}

async function act(method, path, body) {
  show("news", null);
  try {
    return await session.ask(method, `v1/me/${path}`, body);
  } finally {
    await refresh();
  }
}

const answer = (stop, verb, body) => act("POST", `visits/${stop.id}/${verb}`, body);

async function drawEarnings() {
  ledger.isStale = true;
  let page;
  do {
    page = await session.ask("GET", `v1/me/earnings?limit=1000&after=${ledger.entries.at(-1)?.id ?? 0}`);
    ledger.entries.push(...page.entries);
  } while (page.next !== null);
  ledger.isStale = false;
  byId("earned").textContent = page.total_pay;
  byId("visits").textContent = `for ${count(page.visits, "visit")}`;
  const rows = ledger.entries.map((entry) => [when(entry.paid_at), entry.task, km(entry.distance_km), entry.pay]);
  fillTable(byId("entries"), ["Time", "Task", "Distance", "Pay"], rows.reverse());
}

byId("off-duty").onsubmit = guarded(async ({ submitter }) => {
  const where = submitter.id === "from-here" && canLocate() ? await position() : {};
  await act("PUT", "availability", { ...where, max_tasks: byId("max-tasks").valueAsNumber || null });
});

byId("move").onclick = guarded(async () => {
  const { max_tasks, radius_km, max_km } = availability;
  await act("PUT", "availability", { ...(await position()), max_tasks, radius_km, max_km });
});

byId("leave").onclick = guarded(async () => {
  const isUnderWay = Boolean(byId("stops").querySelector(".accepted"));
  if (confirmed(isUnderWay, "Your accepted visits will be cancelled. Go off duty?")) {
    await act("PUT", "availability", { on_duty: false });
  }
});
