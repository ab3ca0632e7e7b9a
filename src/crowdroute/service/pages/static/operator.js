// The operator's page: figures, the live map and uploads.

import { byId, changed, count, element, guarded, show, when } from "./common.js";
import { Lists } from "./lists.js";
import { CampaignMap } from "./map.js";
import { Session } from "./session.js";

const session = new Session(sessionStorage, "crowdroute-operator");
const map = new CampaignMap();
const lists = new Lists(session, () => refresh());
const refresh = session.keepFresh(async () => {
  const summary = await session.ask("GET", "v1/summary");
  session.showSignedIn(true);
  drawFigures(summary);
  drawMap(await session.ask("GET", "page/map"));
  await lists.draw();
}, 3);

function drawFigures(summary) {
  const number = (value) => value.toLocaleString("en");
  const { visits_completed: done, visits_needed: needed, last_round: round } = summary;
  const figures = [
    ["Visits done", `${number(done)} of ${number(needed)}`,
      `${number(summary.visits_accepted)} accepted, ${number(summary.visits_offered)} offered`],
    ["Open tasks", number(summary.tasks.open),
      `${number(summary.tasks.done)} done, ${number(summary.tasks.expired)} expired`],
    ["Workers on duty", number(summary.workers_on_duty), `of ${number(summary.workers)}`],
    ["Spent", summary.total_pay, `${summary.promised_pay} more promised`],
    ["Flagged readings", number(summary.flagged_readings), "not sent from the task's place"],
  ];
  if (changed("figures", figures)) {
    byId("figures").replaceChildren(
      ...figures.map(([name, value, note]) =>
        element("div", { className: "card" },
          element("dt", {}, name),
          element("dd", {}, value),
          element("dd", { className: "quiet" }, note))),
    );
  }
  byId("last-round").textContent = round
    ? `Round ${round.number} at ${when(round.started_at)} made ${count(round.offered, "offer")}`
    : "No round yet";
}

function drawMap(data) {
  if (!changed("map", data)) return;
  map.draw(data.geographic, (canvas) => {
    for (const [, first, second, stops] of data.workers) {
      if (stops.length) canvas.line([[first, second], ...stops.map((stop) => stop.slice(1))]);
    }
    for (const [id, first, second, state, completed, needed] of data.tasks) {
      canvas.mark([first, second], state, `${id}: ${completed} of ${count(needed, "visit")}`);
    }
    for (const [id, first, second, stops] of data.workers) {
      const route = stops.map(([task]) => task).join(" → ") || "no stops";
      canvas.mark([first, second], "crowd", `${id}: ${route}`);
    }
  });
  const isCut = Math.max(data.tasks.length, data.workers.length) >= data.most;
  byId("map-note").textContent = isCut ? `At most ${count(data.most, "task")} and workers are drawn.` : "";
}

async function upload(form, kind) {
  const [file] = form[kind].files;
  const query = new URLSearchParams({
    skip_bad_rows: form.skip_bad_rows.checked,
    sheet: form[`${kind}_sheet`].value,
    timezone: Intl.DateTimeFormat().resolvedOptions().timeZone,
  });
  if (kind === "workers") query.set("on_duty", form.on_duty.checked);
  for (const line of form[`${kind}_columns`].value.split("\n")) {
    if (line.trim()) query.append("column", line);
  }
  const body = new FormData();
  body.set("file", file);
  const answer = await session.ask("POST", `v1/${kind}?${query}`, body);
  const known = answer[kind].length - answer.added;
  const report = (className) => (text) => element("li", { className }, text);
  byId("uploaded").append(
    report("")(`Added ${count(answer.added, kind.slice(0, -1))}.${known ? ` Already there: ${known}.` : ""}`),
    ...answer.warnings.map(report("warning")),
    ...answer.notes.map(report("quiet")),
  );
  form[kind].value = "";
  map.fitted = false;
}

byId("upload").onsubmit = guarded(async ({ target: form }) => {
  const kinds = ["tasks", "workers"].filter((kind) => form[kind].files.length);
  if (!kinds.length) throw new Error("Choose a file of tasks, of workers, or both.");
  byId("uploaded").replaceChildren();
  for (const kind of kinds) await upload(form, kind);
  await refresh();
});

byId("run-round").onclick = guarded(async () => {
  await session.ask("POST", "v1/rounds");
  await refresh();
});

byId("sign-in").onsubmit = guarded(async () => {
  session.signIn(byId("token").value.trim());
  byId("token").value = "";
  await refresh();
  if (!session.token) show("problem", "That is not the operator's token.");
});

byId("sign-out").onclick = () => session.signOut();
