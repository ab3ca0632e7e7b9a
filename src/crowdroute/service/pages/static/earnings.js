// The worker's pay: what is held, owed and paid, and each entry.

import { byId, changed, count, element, fillTable, km, quiet, when } from "./common.js";

const KINDS = { reversal: "Rejected", bonus: "Bonus", correction: "Correction", travel: "Travel" };
let entries = null;

// Gives the entries. They are fetched whole, since a review changes how old ones are shown.
export async function drawEarnings(session, { balance, availability }) {
  if (!changed("earnings", [balance, availability.tasks_done]) && entries) return entries;
  entries = null;
  const fetched = [];
  let page = { next: 0 };
  while (page.next !== null) {
    page = await session.ask("GET", `v1/me/earnings?limit=1000&after=${page.next}`);
    fetched.push(...page.entries);
  }
  const parts = { "Held for review": page.held, "Owed to you": page.owed, "Paid": page.paid };
  byId("balance").replaceChildren(...Object.entries(parts).map(([name, amount]) =>
    element("div", {}, element("dt", { className: "quiet" }, name), element("dd", {}, amount))));
  byId("earned").textContent = page.total_pay;
  byId("visits").textContent = `for ${count(page.visits, "visit")}`;
  const rows = fetched.map((entry) => [when(entry.paid_at), [entry.task, quiet(explained(entry))], entry.pay]);
  fillTable(byId("entries"), ["Time", "For", "Pay"], rows.reverse());
  return (entries = fetched);
}

export function explained(entry) {
  const what = entry.kind === "visit" ? km(entry.distance_km) : `${KINDS[entry.kind]}: ${entry.note}`;
  return entry.review === "held" ? `${what} · held for review` : what;
}
