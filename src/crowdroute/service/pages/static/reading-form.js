// The form in which a worker sends a reading.

import { element, guarded } from "./common.js";
import { photoInBase64 } from "./phone.js";

const forms = new Map(); // by visit, so that a draft is still there when the visit lapses

export function readingForm(stop, send) {
  const measure = Object.entries(stop.extra).find(([name]) => /^measure$/i.test(name))?.[1];
  const key = `${stop.id} ${measure}`;
  if (!forms.has(key)) forms.set(key, newForm(stop, measure, send));
  return forms.get(key);
}

function newForm(stop, measure, send) {
  const names = (measure ?? "value").split("|").map((name) => name.trim()).filter(Boolean);
  const numbers = names.map(() => element("input", { type: "number", step: "any" }));
  const text = element("textarea", { maxLength: 4000, rows: 2 });
  const photo = element("input", { type: "file", accept: "image/*" });
  const submit = async () => {
    const given = names.map((name, index) => [name, numbers[index].valueAsNumber]);
    const reading = {
      numbers: Object.fromEntries(given.filter(([, value]) => !Number.isNaN(value))),
      text: text.value.trim() || null,
      photo: photo.files.length ? await photoInBase64(photo.files[0]) : null,
    };
    const missing = names.filter((name) => !Object.hasOwn(reading.numbers, name));
    const doubt = measure
      ? missing.length && `Without ${missing.join(" and ")}, your pay is held for review. Send it anyway?`
      : missing.length && !reading.text && !reading.photo && "Send an empty reading?";
    if (!doubt || confirm(doubt)) await send(stop, reading);
  };
  return element("form", { onsubmit: guarded(submit) },
    names.map((name, index) => element("label", {}, measure ? name : "Value", numbers[index])),
    element("label", {}, "Note", text),
    element("label", {}, "Photo", photo),
    element("button", { className: "main" }, "Send reading"));
}
