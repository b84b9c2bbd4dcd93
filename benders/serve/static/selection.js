// Shows what the route selects: a test or a prototype in the schedule, or a finding's cell in a sheet.

import { route } from "./route.js";

export const schedule = () => document.querySelector("#schedule[data-editable]");
export const barNamed = (name) =>
  document.querySelector(`#schedule [data-bar="${CSS.escape(name ?? "")}"]:not(.ghost)`);
export const rowOf = (bar) => bar.closest("tr");

// A prototype has several rows where its tests overlap. This gives the first of each.
export function firstRows() {
  const rows = [...document.querySelectorAll("#schedule tbody tr:not(.absent)")];
  return rows.filter((row, at) => row.dataset.row !== rows[at - 1]?.dataset.row);
}

let revealed = "";

function showSelection() {
  const { scenario, view, bar, row, finding } = route();
  const selected =
    barNamed(bar) ??
    document.querySelector(`#schedule [data-row="${CSS.escape(row ?? "")}"]`) ??
    document.querySelector(`[data-findings~="${CSS.escape(finding ?? "")}"]`);
  for (const one of document.querySelectorAll(".selected")) if (one !== selected) one.classList.remove("selected");
  if (!selected) return;
  selected.classList.add("selected");
  const key = JSON.stringify([scenario, view, bar, row, finding]);
  if (key !== revealed && !selected.matches("tr")) selected.scrollIntoView({ block: "nearest", inline: "nearest" });
  revealed = key;
}

export function enableSelection() {
  addEventListener("routed", showSelection);
  addEventListener("refreshed", showSelection);
}
