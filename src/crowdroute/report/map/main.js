// Wires the map, the search box and the panel together.

const MOST_PINS = 300;
const panel = document.getElementById("panel");
const search = document.getElementById("search");
const map = L.map("map", {
  crs,
  zoomSnap: 0.1,
  minZoom: plan.geographic ? 0 : -24,
  maxZoom: 21,
  attributionControl: false,
});
const picked = L.layerGroup();
const planLayer = new PlanLayer();
let pickedOnMap = false;

function fit(latLngs) {
  if (!latLngs.length) return map.setView([0, 0], 1);
  const bounds = L.latLngBounds(latLngs), onePlace = bounds.getNorthEast().equals(bounds.getSouthWest());
  const maxZoom = plan.geographic ? 17 : onePlace ? 9 : 21;
  const clearOfControls = { paddingTopLeft: [52, 36], paddingBottomRight: [24, 44] };
  return map.fitBounds(bounds, { ...clearOfControls, maxZoom, animate: false });
}

// An idle worker far away must not shrink the campaign to a speck.
function fitAll() {
  const matters = (place) => isTask(place) || isBusy(place - taskCount) || !taskCount;
  return fit(range(0, ids.length).filter(matters).map((place) => latLngAt(plan.places, place)));
}

function show(parts) {
  panel.replaceChildren(element("div", {}, parts.flat()));
  panel.scrollTop = 0;
}

function pin(place, text, className) {
  const icon = L.divIcon({ html: element("span", {}, text), className: `pin ${className}`, iconSize: [10, 10] });
  L.marker(latLngAt(plan.places, place), { icon, interactive: false, keyboard: false }).addTo(picked);
}

function traceRoute(worker) {
  const line = range(lines.offsets[worker], lines.offsets[worker + 1]).map((at) => latLngAt(lines.points, at));
  const colour = colours.routes[worker % colours.routes.length];
  for (const style of [{ color: "#fff", weight: 8 }, { color: colour, weight: 4 }]) {
    L.polyline(line, { ...style, interactive: false }).addTo(picked);
  }
  for (const stop of stopsOf(worker)) {
    const style = { radius: 4, weight: 1, color: "#fff", fillColor: colours.task, fillOpacity: 1 };
    L.circleMarker(latLngAt(plan.places, stops.task[stop]), { ...style, interactive: false }).addTo(picked);
  }
  pin(taskCount + worker, ids[taskCount + worker], "start");
  return line;
}

// Stops at one place share a pin, which lists their numbers.
function numberStops(worker) {
  const numbers = new Map();
  stopsOf(worker).slice(0, MOST_PINS).forEach((stop, index) => {
    const task = stops.task[stop], key = `${plan.places[2 * task]} ${plan.places[2 * task + 1]}`;
    numbers.set(key, [task, [...(numbers.get(key)?.[1] ?? []), index + 1]]);
  });
  for (const [task, list] of numbers.values()) pin(task, list.join(", "), "");
}

// Lifts out a worker's route, or a task with the routes that visit it. Returns what to keep in view.
function highlight(place) {
  const whose = isTask(place) ? visitsTo(place).map(({ worker }) => worker) : [place - taskCount];
  const traced = whose.flatMap(traceRoute);
  if (isTask(place)) pin(place, ids[place], shortfallOf.has(place) ? "short" : "");
  else numberStops(place - taskCount);
  return [latLngAt(plan.places, place), ...traced];
}

function followAddress() {
  const place = placeAt(location.hash);
  search.value = "";
  picked.clearLayers();
  show(place < 0 ? overview() : placeView(place));
  const wanted = place < 0 ? [] : highlight(place);
  planLayer.fade(place >= 0);
  if (!pickedOnMap) bringIntoView(wanted);
  pickedOnMap = false;
}

function bringIntoView(latLngs) {
  if (!latLngs.length) fitAll();
  else if (latLngs.length > 1) fit(latLngs);
  else map.setView(latLngs[0], Math.max(map.getZoom(), wholeZoom + 1), { animate: false });
}

function go(address) {
  if (address === (location.hash || "#")) followAddress();
  else location.hash = address;
}

function pickAt({ latlng, originalEvent }) {
  const near = placesNear(map, latlng, originalEvent.pointerType === "touch" ? 18 : 8);
  if (near.length > 1) return show(choiceView("Here", near));
  pickedOnMap = true; // so the map stays where it is
  return go(near.length ? addressOf(near[0]) : "#");
}

function nameOnHover() {
  const tip = L.tooltip({ direction: "top", offset: [0, -6] });
  map.on("mousemove", L.Util.throttle(({ latlng, originalEvent }) => {
    const near = originalEvent.buttons ? [] : placesNear(map, latlng, 8);
    map.getContainer().style.cursor = near.length ? "pointer" : "";
    if (!near.length) return tip.close();
    const text = nameOf(near[0]) + (near.length > 1 ? ` and ${whole(near.length - 1)} more` : "");
    return tip.setLatLng(latlng).setContent(element("span", {}, text)).openOn(map);
  }, 100));
  map.on("mouseout zoomstart", () => tip.close());
}

function addLegend() {
  for (const mark of MARKS.filter(({ places }) => places.length).reverse()) {
    const canvas = element("canvas", { width: 36, height: 36 }), pen = canvas.getContext("2d");
    pen.scale(2, 2);
    dip(pen, mark, 1);
    drawMark(pen, mark, 8, 9, Math.min(1, 6 / mark.size));
    document.getElementById("legend").append(element("div", {}, canvas, mark.label));
  }
}

function addBackground() {
  const credits = L.control.attribution({ prefix: '<a href="https://leafletjs.com">Leaflet</a>' }).addTo(map);
  const host = plan.tiles?.split(/[/?#]/)[2].split("@").pop().replace("{s}.", "");
  if (plan.tiles) {
    L.tileLayer(plan.tiles, { maxNativeZoom: 18, maxZoom: 21 }).addTo(map);
    credits.addAttribution(element("span", {}, `Tiles from ${host}`).outerHTML);
  }
  if (plan.streets || host?.includes("openstreetmap")) {
    credits.addAttribution('© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors');
  }
  L.control.scale({ imperial: false }).addTo(map);
}

addLegend();
const wholeZoom = fitAll().getZoom();
addBackground();
nameOnHover();
map.addLayer(planLayer).addLayer(picked).on("click", pickAt);
followAddress();

addEventListener("hashchange", followAddress);
document.querySelector("aside").addEventListener("click", (event) => {
  const address = event.target.closest("a")?.getAttribute("href");
  if (!address) return;
  event.preventDefault();
  go(address);
});
search.addEventListener("input", () => {
  const query = search.value.trim(), place = placeAt(location.hash);
  if (query) show(choiceView("Matches", placesMatching(query)));
  else show(place < 0 ? overview() : placeView(place));
});
search.addEventListener("keydown", ({ key, isComposing }) => {
  const query = search.value.trim();
  const [best] = key === "Enter" && !isComposing && query ? placesMatching(query) : [];
  if (best !== undefined) go(addressOf(best));
});
