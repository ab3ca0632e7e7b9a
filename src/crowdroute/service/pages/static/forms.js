// The operator's dialogs and forms.

import { byId, element, guarded, show } from "./common.js";

export function showDialog(...content) {
  show("dialog-problem", null);
  byId("dialog-content").replaceChildren(...content);
  document.querySelector("dialog").showModal();
}

// East of Greenwich, the end of 9999 lies in a year that the form could not read back.
const LAST_MINUTE = Date.UTC(9999, 11, 31, 23, 59);

const localTime = (moment) => {
  const time = new Date(moment);
  const local = Math.min(time - time.getTimezoneOffset() * 60000, LAST_MINUTE);
  return new Date(local).toISOString().slice(0, 16);
};

// For each type: the input's properties, its text from a value, and the value from its text.
const TYPES = {
  text: [{}, String, String],
  number: [{ type: "number", step: "any" }, String, Number],
  count: [{ type: "number", min: 0 }, String, Number],
  money: [{ type: "number", step: 0.01 }, String, String],
  time: [{ type: "datetime-local" }, localTime, (text) => new Date(text).toISOString()],
};

// A field is {name, label, value, type or choices, hint, required}. An empty one reads as null.
// `save` gets the values of all fields, and those that the user changed.
export function form(fields, submitLabel, save, ...more) {
  const parts = fields.map((field) => {
    const [properties, toText, fromText] = TYPES[field.type ?? "text"];
    const options = Object.entries(field.choices ?? {}).map(([value, label]) => element("option", { value }, label));
    const input = element(field.choices ? "select" : "input", { ...properties, required: field.required }, options);
    if ((field.value ?? null) !== null) input.value = toText(field.value);
    const first = input.value;
    return {
      label: element("label", {}, field.label, input, field.hint && element("small", {}, field.hint)),
      entry: () => [field.name, input.value.trim() ? fromText(input.value.trim()) : null],
      isChanged: () => input.value !== first,
    };
  });
  const values = (some) => Object.fromEntries(some.map((part) => part.entry()));
  const submit = () => save(values(parts), values(parts.filter((part) => part.isChanged())));
  const buttons = more.filter((part) => part.tagName === "BUTTON");
  return element("form", { onsubmit: guarded(submit) },
    element("div", { className: "fields" }, parts.map((part) => part.label)),
    more.filter((part) => !buttons.includes(part)),
    element("p", { className: "row" }, element("button", { className: "main" }, submitLabel), buttons));
}

// It closes once `save` has worked, unless that gives warnings to read.
export function askInDialog(title, fields, submitLabel, save, ...more) {
  const saveAndClose = async (...values) => {
    const warnings = (await save(...values))?.warnings ?? [];
    if (!warnings.length) return document.querySelector("dialog").close();
    showDialog(element("h2", {}, "Saved, with a warning"), ...warnings.map((text) => element("p", {}, text)));
  };
  showDialog(element("h2", {}, title), form(fields, submitLabel, saveAndClose, ...more));
}
