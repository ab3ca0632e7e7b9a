// Wires the map, the search box, the day picker and the panel together.

const MOST_PINS = 300;
const panel = document.getElementById("panel");
const search = document.getElementById("search");
const dayPicker = document.getElementById("day");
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
  const places = marks.filter(({ isAside }) => !isAside).flatMap(({ places }) => places);
  return fit(places.map((place) => latLngAt(plan.places, place)));
}

function show(parts) {
  panel.replaceChildren(element("div", {}, parts.flat()));
  panel.scrollTop = 0;
}

function pin(place, text, className) {
  const icon = L.divIcon({ html: element("span", {}, text), className: `pin ${className}`, iconSize: [10, 10] });
  L.marker(latLngAt(plan.places, place), { icon, interactive: false, keyboard: false }).addTo(picked);
}

function traceRoute(route) {
  const line = range(lines.offsets[route], lines.offsets[route + 1]).map((at) => latLngAt(lines.points, at));
  for (const style of [{ color: "#fff", weight: 8 }, { color: colourOf(route), weight: 4 }]) {
    L.polyline(line, { ...style, interactive: false }).addTo(picked);
  }
  for (const stop of stopsOf(route)) {
    const style = { radius: 4, weight: 1, color: "#fff", fillColor: colours.task, fillOpacity: 1 };
    L.circleMarker(latLngAt(plan.places, stops.task[stop]), { ...style, interactive: false }).addTo(picked);
  }
  return line;
}

// Places at one spot share a pin, which lists their texts.
function pinAll(pairs, className) {
  const spots = new Map();
  for (const [place, text] of pairs) {
    const key = `${plan.places[2 * place]} ${plan.places[2 * place + 1]}`;
    spots.set(key, [place, (spots.get(key)?.[1] ?? new Set()).add(text)]);
  }
  for (const [place, texts] of spots.values()) pin(place, [...texts].join(", "), className);
}

function numberStops(own) {
  const dayOf = (route) =>
    plan.days.length && shown.day < 0 ? `${dayName(routes.day[route], { weekday: "short" })} ` : "";
  const pairs = own.flatMap((route) => {
    const day = dayOf(route);
    return stopsOf(route).map((stop) => [stops.task[stop], day + numberOf(route, stop)]);
  });
  pinAll(pairs.slice(0, MOST_PINS), "");
}

// Lifts out a worker's routes, or a task with the routes that visit it. Returns what to keep in view.
function highlight(place) {
  const own = isTask(place) ? visitsTo(place).map(({ route }) => route) : shown.routesOf.get(place - taskCount) ?? [];
  const traced = own.flatMap(traceRoute), starts = own.map((route) => routes.start[route]);
  if (!isTask(place) && !own.length) starts.push(place);
  pinAll(own.filter((route) => routes.end[route] >= 0).map((route) => [routes.end[route], "End"]), "end");
  pinAll(starts.map((start) => [start, ids[ownerOf(start)]]), "start");
  if (isTask(place)) pin(place, ids[place], shortfallOf.has(place) ? "short" : "");
  else numberStops(own);
  return traced.length ? traced : [latLngAt(plan.places, place)];
}

function followAddress() {
  const place = placeAt(location.hash), day = dayAt(location.hash);
  if (day !== shown.day) showDay(day);
  dayPicker.value = day;
  search.value = "";
  picked.clearLayers();
  show(place < 0 ? overview() : placeView(place));
  const wanted = place < 0 ? [] : highlight(place);
  planLayer.fade(place >= 0);
  if (!pickedOnMap) bringIntoView(wanted);
  pickedOnMap = false;
}

function showDay(day) {
  shown = partOn(day);
  marks = marksShown();
  addLegend();
  map.invalidateSize({ pan: false }); // the legend may have gained a line
}

// The buttons go round: from all days to the first, and from the last to all.
function addDayPicker() {
  const choices = plan.days.length + 1;
  function pick(day) {
    const place = placeAt(location.hash);
    pickedOnMap = place < 0; // days are compared best in one view
    dayPicker.value = day;
    go(addressOf(place, day));
  }
  dayPicker.append(...plan.days.map((_, day) => new Option(dayName(day), day)));
  dayPicker.addEventListener("change", () => pick(+dayPicker.value));
  for (const [id, step] of [["earlier", choices - 1], ["later", 1]]) {
    document.getElementById(id).onclick = () => pick(((dayPicker.selectedIndex + step) % choices) - 1);
  }
  document.getElementById("days").hidden = !plan.days.length;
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
  return go(near.length ? addressOf(near[0]) : addressOf(-1));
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
  const legend = document.getElementById("legend");
  legend.replaceChildren();
  for (const mark of marks.filter(({ places }) => places.length).reverse()) {
    const canvas = element("canvas", { width: 36, height: 36 }), pen = canvas.getContext("2d");
    pen.scale(2, 2);
    dip(pen, mark, 1);
    drawMark(pen, mark, 8, 9, Math.min(1, 6 / mark.size));
    legend.append(element("div", {}, canvas, mark.label));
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
addDayPicker();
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
