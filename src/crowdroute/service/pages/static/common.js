// What both pages use. Users' text reaches the page only as text nodes, never as markup.

export const byId = (id) => document.getElementById(id);
export const isDemo = document.documentElement.dataset.demo === "1";
byId("demo").hidden = !isDemo;

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.flat().filter((child) => ![null, undefined, false].includes(child)));
  return made;
}

export const button = (label, action, className = "") =>
  element("button", { type: "button", className, onclick: guarded(action) }, label);

export const badge = (text, kind = "") => element("span", { className: `badge ${kind}` }, text);
export const quiet = (text) => element("div", { className: "quiet" }, text);
export const capitalised = (text) => text[0].toUpperCase() + text.slice(1);
export const placeOf = (thing) => ("lat" in thing ? [thing.lat, thing.lon] : [thing.x, thing.y]);
export const count = (number, noun) =>
  `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
export const km = (distance) => `${distance.toFixed(2)} km`;

export function when(moment) {
  const time = new Date(moment);
  const day = time.toDateString() === new Date().toDateString() ? {} : { dateStyle: "medium" };
  return time.toLocaleString([], { timeStyle: "short", ...day });
}

export function fillTable(table, headers, rows) {
  const line = (tag, cells) => element("tr", {}, cells.map((cell) => element(tag, {}, cell)));
  table.replaceChildren(
    element("thead", {}, line("th", headers)),
    element("tbody", {}, rows.map((cells) => line("td", cells))),
  );
}

export function show(id, text) {
  Object.assign(byId(id), { textContent: text ?? "", hidden: !text });
}

// A handler that cannot run twice at once, and that shows what went wrong.
export function guarded(action) {
  return async (event) => {
    event.preventDefault();
    const control = event.submitter ?? event.currentTarget;
    const problem = () => (document.querySelector("dialog[open]") ? "dialog-problem" : "problem");
    control.disabled = true;
    show(problem(), null);
    try {
      await action(event);
    } catch (error) {
      show(problem(), error.message);
    } finally {
      control.disabled = false;
    }
  };
}

// Whether a part of the page needs drawing again. Needless drawing would lose the user's place.
const drawn = new Map();
export function changed(part, data) {
  const [before, now] = [drawn.get(part), JSON.stringify(data)];
  drawn.set(part, now);
  return before !== now;
}
