// The plan's columns, and look-ups in them. A place is a task's row, or a worker's after those.

const plan = JSON.parse(document.getElementById("plan").textContent);
const { stops, lines, shortfalls, colours } = plan;
const tasks = new Map(plan.tasks);
const workers = new Map(plan.workers);
const taskCount = tasks.get("task").length;
const ids = tasks.get("task").concat(workers.get("worker"));
const shortfallOf = new Map(shortfalls.task.map((task, index) => [task, index]));

const range = (start, end) => Array.from({ length: end - start }, (_, step) => start + step);
const isTask = (place) => place < taskCount;
const kindOf = (place) => (isTask(place) ? "task" : "worker");
const nameOf = (place) => `${isTask(place) ? "Task" : "Worker"} ${ids[place]}`;
const stopsOf = (worker) => range(stops.offsets[worker], stops.offsets[worker + 1]);
const isBusy = (worker) => stops.offsets[worker] < stops.offsets[worker + 1];
const busyWorkers = range(0, ids.length - taskCount).filter(isBusy);

function visitsTo(task) {
  const visits = [];
  for (const worker of busyWorkers) {
    for (let stop = stops.offsets[worker]; stop < stops.offsets[worker + 1]; stop++) {
      if (stops.task[stop] === task) visits.push({ worker, stop });
    }
  }
  return visits;
}

// The page's address names what is picked, so that Back works and a view can be bookmarked.
const addressOf = (place) => `#${new URLSearchParams({ [kindOf(place)]: ids[place] })}`;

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
