// What the attributes of the server's buttons and forms do.
//
//   data-action      a button sends this action with its data-values, and a form with its fields
//   data-confirm     asks this question first
//   data-on-change   a form sends this action whenever one of its fields has changed
//   data-go          a button changes these parts of the route
//   data-route       a field sets this part of the route

import { act, go } from "./page.js";

const valuesOf = (form) => Object.fromEntries(new FormData(form));

function onClick(event) {
  for (const menu of document.querySelectorAll(".menu[open]")) {
    if (!menu.firstElementChild.contains(event.target)) menu.open = false;
  }
  const { action, values, confirm: question, go: changes } = event.target.closest("button")?.dataset ?? {};
  if (changes) go(JSON.parse(changes));
  if (action && (!question || confirm(question))) act(action, JSON.parse(values ?? "{}"));
}

function onSubmit(event) {
  event.preventDefault();
  const { action, onChange } = event.target.dataset;
  if (action !== onChange) act(action, valuesOf(event.target));
}

function onChange({ target }) {
  if (target.dataset.route) go({ [target.dataset.route]: target.value });
  // While a year is being typed, the field already holds dates such as 0002-01-04.
  const unfinished = target.type === "date" && target.value.startsWith("0");
  if (target.form?.dataset.onChange && !unfinished) act(target.form.dataset.onChange, valuesOf(target.form));
}

function onKey(event) {
  if (!(event.ctrlKey || event.metaKey) || event.target.matches("input")) return;
  const action = { z: event.shiftKey ? "redo" : "undo", y: "redo" }[event.key.toLowerCase()];
  if (!action) return;
  event.preventDefault();
  document.querySelector(`#bar [data-action=${action}]`)?.click();
}

export function enableControls() {
  addEventListener("click", onClick);
  addEventListener("submit", onSubmit);
  addEventListener("change", onChange);
  addEventListener("keydown", onKey);
}
