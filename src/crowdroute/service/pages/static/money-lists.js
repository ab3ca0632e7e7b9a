// The ledger, the payouts, and the log of operators' changes.

import { badge, button, capitalised, element, km, quiet, when } from "./common.js";
import { askInDialog } from "./forms.js";

export const reviewBadge = (state) => state && badge(state, state === "approved" ? "good" : "bad");

export const ledgerList = {
  path: "v1/ledger",
  headers: ["Time", "Worker", "Task", "For", "Base reward", "Rate", "Distance", "Pay", "Review"],
  actions: { "Export CSV": (lists) => lists.download("v1/ledger?format=csv&detail=true", "ledger.csv") },
  rows: (page) => page.entries.map((entry) => {
    const isPriced = ["visit", "travel"].includes(entry.kind);
    return [
      when(entry.paid_at), entry.worker, entry.task, [entry.kind, entry.note && quiet(entry.note)],
      ...[entry.base_reward, entry.rate_per_km, km(entry.distance_km)].map((cell) => isPriced && cell),
      entry.pay, reviewBadge(entry.review),
    ];
  }),
};

export const payoutList = {
  path: "v1/payouts",
  query: "brief=true",
  hasSearch: false,
  headers: ["Payout", "Time", "Total", ""],
  actions: { "Pay out what is owed": payOut },
  rows: (page, lists) => page.payouts.map((payout) => [
    payout.id, when(payout.made_at), `${payout.total} ${payout.currency ?? ""}`,
    button("Download", () => download(lists, payout)),
  ]),
};

export const logList = {
  path: "v1/audit",
  headers: ["Time", "What", "Of", "Details"],
  rows: (page) => page.entries.map((entry) => [
    when(entry.at), capitalised(entry.action.replace("_", " ")), entry.subject,
    Object.entries(entry.details).map(([name, change]) => element("div", {}, `${name}: ${change}`)),
  ]),
};

export function adjust(lists, whose, about) {
  const fields = [
    { name: "kind", label: "Kind", choices: { bonus: "Bonus", correction: "Correction" } },
    { name: "amount", label: "Amount", type: "money", hint: "A correction may be negative", required: true },
    { name: "note", label: "Note", hint: "The worker sees it", required: true },
  ];
  askInDialog(`Adjust the pay of ${whose}`, fields, "Add the entry",
    (entry) => lists.change("POST", "v1/ledger", { ...entry, ...about }));
}

const download = (lists, { id }) => lists.download(`v1/payouts/${id}?format=csv`, `payout-${id}.csv`);

async function payOut(lists) {
  if (confirm("Record all that is owed and not held as paid? You get a file to make the transfers from.")) {
    await download(lists, await lists.change("POST", "v1/payouts"));
  }
}
