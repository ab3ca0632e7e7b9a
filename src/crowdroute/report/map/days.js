// What is shown: one day of the plan, or with day -1 all of it.

const allRoutes = range(0, routes.worker.length);
const routesOn = (day) => allRoutes.filter((route) => day < 0 || routes.day[route] === day);
const kmOf = (route) => sum(stopsOf(route), (stop) => stops.km[stop]);
const payOf = (route) => sum(stopsOf(route), (stop) => stops.pay[stop]) + (routes.shiftPay[route] ?? 0);

function dayName(day, parts = { weekday: "short", day: "numeric", month: "short", year: "numeric" }) {
  return new Date(plan.days[day]).toLocaleDateString("en-GB", { ...parts, timeZone: "UTC" }).replace(",", "");
}

// A missing visit belongs to no day, so it is shown on each day on which its task is open.
function isOpenOn(day, index) {
  const { first, last, pattern, patterns } = shortfalls.open;
  return first[index] <= day && day <= last[index] && patterns[pattern[index]][day];
}

function partOn(day) {
  const part = { day, routes: routesOn(day), routesOf: new Map() };
  for (const route of part.routes) {
    if (!part.routesOf.has(routes.worker[route])) part.routesOf.set(routes.worker[route], []);
    part.routesOf.get(routes.worker[route]).push(route);
  }
  part.workers = [...part.routesOf.keys()];
  part.short = shortfalls.task.filter((_, index) => day < 0 || isOpenOn(day, index));
  return Object.assign(part, day < 0 ? wholeFigures() : figuresOf(part));
}

// By worker, but the last by task.
const wholeFigures = () =>
  ({ pay: workers.get("pay"), km: workers.get("distance_km"), stops: workers.get("stops"), cost: tasks.get("cost") });

function figuresOf(part) {
  const byWorker = (figureOf) =>
    workers.get("worker").map((_, worker) => sum(part.routesOf.get(worker) ?? [], figureOf));
  const cost = new Float64Array(taskCount);
  for (const stop of part.routes.flatMap(stopsOf)) cost[stops.task[stop]] += stops.pay[stop];
  return { pay: byWorker(payOf), km: byWorker(kmOf), stops: byWorker((route) => stopsOf(route).length), cost };
}

let shown = partOn(dayAt(location.hash));

function visitsTo(task) {
  const visits = [];
  for (const route of shown.routes) {
    for (let stop = routes.offsets[route]; stop < routes.offsets[route + 1]; stop++) {
      if (stops.task[stop] === task) visits.push({ route, stop });
    }
  }
  return visits;
}
