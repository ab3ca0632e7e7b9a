// The operator's lists: workers, tasks, readings and the ledger.

import { button, byId, changed, element, fillTable, km, when } from "./common.js";

const PAGE = 50;
const badge = (text, kind = "") => element("span", { className: `badge ${kind}` }, text);
const rounded = (number) => String(Number(number.toPrecision(6)));
const extras = (extra) => Object.entries(extra).map(([name, cell]) => `${name}: ${cell}`).join(", ");
const tokenPath = (worker) => `v1/workers/${encodeURIComponent(worker)}/token`;

export class Lists {
  constructor(session, refresh) {
    Object.assign(this, { session, refresh });
    this.kinds = {
      Workers: {
        path: "v1/workers",
        headers: ["Worker", "State", "Done this period", "Earnings", "Other columns", ""],
        rows: (page) => page.workers.map((worker) => this.workerRow(worker)),
        actions: [["QR codes of this page", () => this.showCodes()]],
      },
      Tasks: {
        path: "v1/tasks",
        headers: ["Task", "State", "Completed", "Accepted", "Offered", "Cost", "Other columns", ""],
        rows: (page) => page.tasks.map((task) => this.taskRow(task)),
        actions: [],
      },
      Readings: {
        path: "v1/readings",
        headers: ["Task", "Median", "Agreement", "Readings"],
        rows: (page) => page.tasks.map((task) => this.readingsRow(task)),
        actions: [
          ["Export CSV", () => this.download("readings", "csv")],
          ["Export GeoJSON", () => this.download("readings", "geojson")],
        ],
      },
      Ledger: {
        path: "v1/ledger",
        headers: ["Time", "Worker", "Task", "Base reward", "Rate", "Distance", "Pay"],
        rows: (page) => page.entries.map((entry) => [
          when(entry.paid_at), entry.worker, entry.task, entry.base_reward, entry.rate_per_km,
          km(entry.distance_km), entry.pay,
        ]),
        actions: [["Export CSV", () => this.download("ledger", "csv")]],
      },
    };
    const tab = (name) => button(name, () => this.open(name) ?? refresh());
    byId("tabs").append(...Object.keys(this.kinds).map(tab));
    byId("later").onclick = () => this.turn([...this.trail, this.page.next]);
    byId("earlier").onclick = () => this.turn(this.trail.slice(0, -1));
    this.open("Workers");
  }

  open(name) {
    Object.assign(this, { kind: this.kinds[name], trail: [0] });
    for (const tab of byId("tabs").children) tab.ariaPressed = tab.textContent === name;
    byId("actions").replaceChildren(...this.kind.actions.map((action) => button(...action)));
  }

  turn(trail) {
    byId("earlier").hidden = byId("later").hidden = true;
    this.trail = trail;
    this.refresh();
  }

  async draw() {
    const { kind, trail } = this;
    const page = await this.session.ask("GET", `${kind.path}?limit=${PAGE}&after=${trail.at(-1)}`);
    this.page = page;
    byId("earlier").hidden = trail.length === 1;
    byId("later").hidden = page.next === null;
    if (!changed("list", [kind.path, page])) return;
    const rows = kind.rows(page);
    fillTable(byId("list"), kind.headers, rows.length ? rows : [["Nothing yet."]]);
  }

  workerRow(worker) {
    const state = worker.on_duty ? badge("on duty", "good") : badge(worker.revoked ? "revoked" : "off duty");
    const done = worker.tasks_done + (worker.max_tasks === null ? "" : ` of ${worker.max_tasks}`);
    const join = button("Join link", () => this.invite("GET", worker.id));
    return [worker.id, state, done, worker.earnings, extras(worker.extra), join];
  }

  taskRow(task) {
    const cancel = async () => {
      if (!confirm(`Cancel task ${task.id}? Visits that are under way end unpaid.`)) return;
      await this.session.ask("DELETE", `v1/tasks/${encodeURIComponent(task.id)}`);
      await this.refresh();
    };
    return [
      task.id, badge(task.state, task.state === "done" ? "good" : ""),
      `${task.completed} of ${task.workers_needed}`, task.accepted, task.offered, task.cost,
      extras(task.extra), task.state === "open" && button("Cancel", cancel),
    ];
  }

  readingsRow(task) {
    const verdicts = { true: ["agree", "good"], false: ["disagree", "bad"], null: ["too few to tell"] };
    const medians = Object.entries(task.numbers).map(([name, { median }]) =>
      element("div", {}, `${name} ${rounded(median)}`));
    const lines = task.readings.map((reading) => {
      const numbers = Object.entries(reading.numbers).map(([name, value]) => `${name} ${value}`);
      const where = reading.km_from_task === null ? "no position" : `${km(reading.km_from_task)} away`;
      return element("div", { className: "reading" },
        element("strong", {}, reading.worker),
        element("span", {}, [...numbers, reading.text].filter(Boolean).join(" · ")),
        reading.flagged && badge(where, "bad"),
        reading.photo && button("Photo", () => this.showPhoto(reading.photo)));
    });
    return [task.task, medians, badge(...verdicts[task.agree]), lines];
  }

  async invite(method, worker) {
    const invitation = await this.session.ask(method, tokenPath(worker));
    const change = (label, verb) => button(label, async () => {
      if (invitation.token && !confirm("The present link will stop working. Go on?")) return;
      await this.invite(verb, worker);
      await this.refresh();
    });
    showDialog(
      invitationCard(invitation),
      ...loopbackWarning([invitation]),
      element("p", { className: "row" }, change("New link", "POST"), change("Revoke", "DELETE")),
    );
  }

  async showCodes() {
    const asked = this.page.workers.map((worker) => this.session.ask("GET", tokenPath(worker.id)));
    const invitations = await Promise.all(asked);
    showDialog(
      button("Print", () => print()),
      ...loopbackWarning(invitations),
      element("div", { className: "codes" }, invitations.map(invitationCard)),
    );
  }

  async showPhoto(path) {
    showDialog(element("img", { src: await this.objectUrl(path.slice(1)), alt: "The photo" }));
  }

  async download(name, format) {
    const href = await this.objectUrl(`v1/${name}?format=${format}`);
    element("a", { href, download: `${name}.${format}` }).click();
  }

  async objectUrl(path) {
    URL.revokeObjectURL(this.lastUrl);
    const response = await this.session.fetch("GET", path);
    return (this.lastUrl = URL.createObjectURL(await response.blob()));
  }
}

function invitationCard({ id, join_url: href, qr_code: src }) {
  const link = href
    ? [element("img", { src, alt: "QR code of the join link" }), element("a", { href, target: "_blank" }, href)]
    : element("p", {}, "There is no link to show. Make a new one.");
  return element("div", { className: "invitation" }, element("h2", {}, id), link);
}

function loopbackWarning(invitations) {
  const isLocal = ({ join_url: url }) => url && /^(localhost|127\.[\d.]+|\[::1\])$/.test(new URL(url).hostname);
  const text = "This address works only on this computer. For phones, put the server behind https and give it --public-url.";
  return invitations.some(isLocal) ? [element("p", { className: "warning" }, text)] : [];
}

function showDialog(...content) {
  byId("dialog-content").replaceChildren(...content);
  document.querySelector("dialog").showModal();
}
