// The plan's columns, and look-ups in them. A place is a task's row, or a worker's after those.
// Then come the starts of further shifts, and the end places. A route here is one day's part of one.

const plan = JSON.parse(document.getElementById("plan").textContent);
const { stops, routes, lines, shortfalls, colours } = plan;
const tasks = new Map(plan.tasks);
const workers = new Map(plan.workers);
const taskCount = tasks.get("task").length;
const ids = tasks.get("task").concat(workers.get("worker"));
const shortfallOf = new Map(shortfalls.task.map((task, index) => [task, index]));

const range = (start, end) => Array.from({ length: end - start }, (_, step) => start + step);
const sum = (items, figureOf) => items.reduce((total, item) => total + figureOf(item), 0);
const isTask = (place) => place < taskCount;
const kindOf = (place) => (isTask(place) ? "task" : "worker");
const nameOf = (place) => `${isTask(place) ? "Task" : "Worker"} ${ids[place]}`;
const ownerOf = (place) => (place < ids.length ? place : taskCount + plan.owners[place - ids.length]);
const stopsOf = (route) => range(routes.offsets[route], routes.offsets[route + 1]);
const numberOf = (route, stop) => stop - routes.firstStop[route] + 1;
const colourOf = (route) => colours.routes[routes.worker[route] % colours.routes.length];

// The page's address names what is picked, so that Back works and a view can be bookmarked.
function addressOf(place, day = shown.day) {
  const named = new URLSearchParams(day < 0 ? {} : { day: plan.days[day] });
  if (place >= 0) named.set(kindOf(place), ids[place]);
  return `#${named}`;
}

const dayAt = (address) => plan.days.indexOf(new URLSearchParams(address.slice(1)).get("day"));

function placeAt(address) {
  const named = new URLSearchParams(address.slice(1));
  if (named.has("worker")) return ids.indexOf(named.get("worker"), taskCount);
  return tasks.get("task").indexOf(named.get("task"));
}

// Places whose id is the query, then those that have it anywhere in their id or other text.
function placesMatching(query) {
  const wanted = query.toLowerCase();
  const found = new Set(range(0, ids.length).filter((at) => ids[at].toLowerCase() === wanted));
  for (const [table, first] of [[workers, taskCount], [tasks, 0]]) {
    for (const column of table.values()) {
      column.forEach((cell, row) => {
        if (typeof cell === "string" && cell.toLowerCase().includes(wanted)) found.add(first + row);
      });
    }
  }
  return [...found];
}
