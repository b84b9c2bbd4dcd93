// Selecting, moving and pinning in the schedule with the keyboard, while its window has the focus.

import { Move } from "./move.js";
import { act, go } from "./page.js";
import { route } from "./route.js";
import { barNamed, firstRows, rowOf, schedule } from "./selection.js";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const LONG_STEP = 5;
const startOf = (bar) => Number(bar.dataset.start);
let move = null;

// The next test in the same prototype, or the one in the next prototype that starts nearest.
function neighbour(bar, [across, down]) {
  const bars = [...schedule().querySelectorAll("tr:not(.absent) [data-bar]")];
  if (!bar) return bars[0];
  const on = (row) => bars.filter((one) => rowOf(one).dataset.row === row);
  if (across) {
    const own = on(rowOf(bar).dataset.row).sort((a, b) => startOf(a) - startOf(b));
    return own[own.indexOf(bar) + across];
  }
  const rows = [...new Set(bars.map((one) => rowOf(one).dataset.row))];
  const distance = (one) => Math.abs(startOf(one) - startOf(bar));
  return on(rows[rows.indexOf(rowOf(bar).dataset.row) + down]).sort((a, b) => distance(a) - distance(b))[0];
}

function whileSelecting({ key }) {
  const bar = barNamed(route().bar);
  if (key in ARROWS) {
    const next = neighbour(bar, ARROWS[key]) ?? bar;
    if (next) go({ bar: next.dataset.bar, row: "" });
    document.getElementById("spoken").textContent = next?.dataset.tip ?? "";
  } else if (bar && (key === " " || key === "Enter")) move = new Move(bar);
  else if (bar && key.toLowerCase() === "p") act(bar.matches(".pinned") ? "unpin" : "pin", { bar: bar.dataset.bar });
  else if (key === "Escape") go({ bar: "", row: "" });
  else return false;
  return true;
}

function whileMoving({ key, shiftKey }) {
  if (key in ARROWS) {
    const [across, down] = ARROWS[key];
    const rows = firstRows();
    const at = rows.findIndex((row) => row.dataset.row === move.row.dataset.row);
    move.to(down ? (rows[at + down] ?? move.row) : move.row, move.start + across * (shiftKey ? LONG_STEP : 1));
    move.ghost.scrollIntoView({ block: "nearest", inline: "nearest" });
    return true;
  }
  if (key === " " || key === "Enter") move.drop();
  else if (key === "Escape") move.cancel();
  else return false;
  move = null;
  return true;
}

function cancel() {
  move?.cancel();
  move = null;
}

export function enableKeyboard() {
  addEventListener("keydown", (event) => {
    const inChart = event.target.matches(".window") && schedule()?.contains(event.target);
    if (!inChart || event.ctrlKey || event.metaKey || event.altKey) return;
    if ((move ? whileMoving : whileSelecting)(event)) event.preventDefault();
  });
  addEventListener("focusout", cancel);
  addEventListener("pointerdown", cancel);
  addEventListener("refreshed", () => move && !move.bar.isConnected && cancel());
}
