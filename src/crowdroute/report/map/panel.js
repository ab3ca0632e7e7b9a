// The views of the side panel. Text only ever enters the page as text nodes, never as markup.

const ROWS_AT_FIRST = 8;
const ROWS_AT_ONCE = 200;
const REASONS = {
  too_few_workers: "Too few workers",
  skills: "Skills",
  out_of_reach: "Out of reach",
  time: "Time",
  capacity: "Capacity",
  not_found: "Not found, but may be possible",
};

function element(tag, attributes, ...children) {
  const made = Object.assign(document.createElement(tag), attributes);
  made.append(...children.flat().filter((child) => child || child === 0));
  return made;
}

const whole = new Intl.NumberFormat("en").format;
const decimal = new Intl.NumberFormat("en", { minimumFractionDigits: 2, maximumFractionDigits: 2 }).format;
const link = (place, text = ids[place]) => element("a", { href: addressOf(place) }, text);
const heading = (text) => element("h2", {}, text);
const note = (...parts) => element("p", { className: "soft" }, parts);
const timeText = (time) => time.replace("T", " ");

const figures = (pairs) =>
  element("div", { className: "figures" }, pairs.map(([label, text]) =>
    element("div", {}, element("b", {}, text), element("span", { className: "soft" }, label))));

const facts = (pairs) =>
  element("dl", {}, pairs.flatMap(([name, text]) => [element("dt", {}, name), element("dd", {}, text)]));

// A long list is built only as far as it is read.
function paged(holder, items, build, first = ROWS_AT_ONCE) {
  let shown = 0;
  const more = element("button", { onclick: () => extend(ROWS_AT_ONCE) });
  function extend(count) {
    holder.append(...items.slice(shown, (shown += count)).map(build));
    more.textContent = `Show more (${whole(items.length - shown)} left)`;
    more.hidden = shown >= items.length;
  }
  extend(first);
  return element("div", {}, holder, more);
}

function table(headers, items, cellsOf, first) {
  const row = (tag, cells) => element("tr", {}, cells.map((cell) => element(tag, {}, cell)));
  const holder = element("table", {}, row("th", headers));
  return paged(holder, items, (item) => row("td", cellsOf(item)), first);
}

function overview() {
  const { summary } = plan, pay = workers.get("pay");
  const byPay = [...busyWorkers].sort((a, b) => pay[b] - pay[a]);
  return [
    figures([
      ["total pay", decimal(summary.total_pay)],
      ["km travelled", decimal(summary.distance_km)],
      [`of ${whole(summary.visits + summary.missing_visits)} visits covered`, whole(summary.visits)],
      [`of ${whole(pay.length)} workers used`, whole(byPay.length)],
    ]),
    byPay.length > 0 && paySpread(byPay.map((worker) => pay[worker]).reverse()),
    shortfalls.task.length > 0 && shortfallList(),
    plan.skippedRows.length > 0 && [
      heading("Bad rows that were left out"),
      paged(element("div", {}), plan.skippedRows, ({ file, row, cause }) =>
        element("p", {}, `${file}, row ${row}: ${cause}`), ROWS_AT_FIRST),
    ],
    byPay.length > 0 && [
      heading("Workers by pay"),
      table(["Worker", "Stops", "km", "Pay"], byPay, (worker) => [
        link(taskCount + worker),
        whole(workers.get("stops")[worker]),
        decimal(workers.get("distance_km")[worker]),
        decimal(pay[worker]),
      ], ROWS_AT_FIRST),
    ],
    heading("Totals"),
    facts(plan.totals.map(([label, value, isAmount]) =>
      [label, typeof value === "string" ? value : (isAmount ? decimal : whole)(value)])),
  ];
}

function paySpread(ascending) {
  const count = ascending.length, highest = ascending[count - 1];
  const median = (ascending[(count - 1) >> 1] + ascending[count >> 1]) / 2;
  const step = highest > 0 ? roundStep(highest / 30) : 1;
  const bins = new Array(Math.floor(highest / step) + 1).fill(0);
  for (const pay of ascending) bins[Math.floor(pay / step)]++;
  const bars = bins.map((inBin, bin) => {
    const title = `${whole(inBin)} paid ${decimal(bin * step)} to ${decimal((bin + 1) * step)}`;
    const bar = element("div", { title });
    bar.style.height = inBin ? `max(2px, ${(100 * inBin) / Math.max(...bins)}%)` : 0;
    return bar;
  });
  const ends = [decimal(0), "workers by their pay", decimal(bins.length * step)];
  return [
    heading("Spread of pay"),
    element("div", { className: "bars" }, bars),
    element("div", { className: "ends" }, ends.map((text) => element("span", {}, text))),
    note(`Lowest ${decimal(ascending[0])}, median ${decimal(median)}, highest ${decimal(highest)}`),
  ];
}

function shortfallList() {
  const missing = new Map();
  shortfalls.task.forEach((task, index) => {
    const reason = REASONS[shortfalls.reason[index]];
    missing.set(reason, (missing.get(reason) ?? 0) + tasks.get("missing")[task]);
  });
  return [
    heading(`Missing visits: ${whole(plan.summary.missing_visits)}`),
    note([...missing].map(([reason, count]) => `${reason}: ${whole(count)}`).join(" · ")),
    paged(element("div", {}), shortfalls.task, shortfallCard, 4),
  ];
}

function shortfallCard(task) {
  const index = shortfallOf.get(task);
  return element("div", { className: "shortfall" },
    link(task), ` lacks ${whole(tasks.get("missing")[task])} · `,
    element("span", { className: "reason" }, REASONS[shortfalls.reason[index]]),
    element("div", {}, shortfalls.detail[index]));
}

function visitCells(stop, ...name) {
  const times = [["sets out", stops.departs[stop]], ["starts", stops.start[stop]]]
    .filter(([, time]) => time)
    .map(([verb, time]) => element("small", {}, `${verb} ${timeText(time)}`));
  const home = stops.homeKm[stop];
  const way = home != null && element("small", {}, `with ${decimal(home)} km home`);
  return [[...name, ...times, way], decimal(stops.km[stop]), decimal(stops.pay[stop])];
}

function workerView(worker) {
  const cell = (name) => workers.get(name)[worker], first = stops.offsets[worker];
  return [
    figures([["pay", decimal(cell("pay"))], ["km travelled", decimal(cell("distance_km"))]]),
    heading(isBusy(worker) ? `Stops: ${whole(cell("stops"))}` : "No route in this plan"),
    isBusy(worker) && table(["Task", "km", "Pay"], stopsOf(worker), (stop) =>
      visitCells(stop, `${stop - first + 1}. `, link(stops.task[stop]))),
    details(taskCount + worker, ["worker", "stops", "distance_km", "pay"]),
  ];
}

function taskView(task) {
  const cell = (name) => tasks.get(name)[task], visits = visitsTo(task);
  return [
    figures([
      ["cost", decimal(cell("cost"))],
      ["visits covered", `${whole(visits.length)} of ${whole(cell("workers_needed"))}`],
    ]),
    shortfallOf.has(task) && shortfallCard(task),
    visits.length > 0 && [
      heading("Visits"),
      table(["Worker", "km", "Pay"], visits, ({ worker, stop }) =>
        visitCells(stop, link(taskCount + worker), `, stop ${stop - stops.offsets[worker] + 1}`)),
    ],
    details(task, ["task", "workers_needed", "visits", "missing", "cost"]),
  ];
}

// The rest of a row: its place, its rules and the user's own columns.
function details(place, shownAbove) {
  const [columns, row] = isTask(place) ? [tasks, place] : [workers, place - taskCount];
  const at = latLngAt(plan.places, place);
  const where = plan.geographic
    ? ["lat, lon", `${at.lat}, ${+at.wrap().lng.toFixed(6)}`]
    : ["x, y", `${at.lng}, ${at.lat}`];
  const cells = [...columns]
    .filter(([name, column]) => !shownAbove.includes(name) && column[row] !== null)
    .map(([name, column]) => [name, String(column[row])]);
  return [heading("From the table"), facts([where, ...cells])];
}

const backLink = () => element("a", { href: "#" }, "← Whole plan");

function placeView(place) {
  const body = isTask(place) ? taskView(place) : workerView(place - taskCount);
  return [backLink(), element("h1", {}, nameOf(place)), ...body];
}

function choiceView(title, places) {
  const amount = (place) =>
    isTask(place) ? tasks.get("cost")[place] : workers.get("pay")[place - taskCount];
  const cellsOf = (place) => [
    [link(place, nameOf(place)), shortfallOf.has(place) && element("small", {}, "short of workers")],
    decimal(amount(place)),
  ];
  return [
    backLink(),
    heading(`${title}: ${whole(places.length)}`),
    places.length > 0 && table(["", "Cost or pay"], places, cellsOf, 50),
  ];
}
