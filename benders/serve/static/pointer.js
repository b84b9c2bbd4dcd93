// Selecting and dragging in the schedule with a mouse, a pen or a finger.

import { Move } from "./move.js";
import { go } from "./page.js";
import { schedule } from "./selection.js";

const CLICK_PIXELS = 4;
const EDGE_PIXELS = 28;
const SCROLL_PIXELS = 12;

// Near an edge of the chart's window, the chart scrolls.
function scrollAtEdge(view, x, y) {
  const box = view.getBoundingClientRect();
  const corner = view.querySelector("th").getBoundingClientRect();
  const step = (at, low, high) => (at < low ? -SCROLL_PIXELS : at > high - EDGE_PIXELS ? SCROLL_PIXELS : 0);
  view.scrollBy(step(x, corner.right, box.right), step(y, corner.bottom, box.bottom));
}

function drag(bar, down) {
  const view = bar.closest(".window");
  const grip = down.clientX - bar.getBoundingClientRect().left;
  const listening = new AbortController();
  let move = null;
  let pointer = down;
  let placedAt = "";

  function follow() {
    if (listening.signal.aborted) return;
    if (!bar.isConnected) {
      end(() => move.cancel());
      return;
    }
    scrollAtEdge(view, pointer.clientX, pointer.clientY);
    const position = [pointer.clientX, pointer.clientY, view.scrollLeft, view.scrollTop].join();
    if (position !== placedAt) place();
    placedAt = position;
    requestAnimationFrame(follow);
  }

  function place() {
    const under = document.elementFromPoint(view.getBoundingClientRect().left + 8, pointer.clientY);
    const days = (pointer.clientX - grip - bar.parentElement.getBoundingClientRect().left) / move.pixelsPerDay;
    move.to(under?.closest("#schedule tbody tr") ?? move.row, move.low + days);
  }

  function end(finish) {
    listening.abort();
    if (move) finish();
  }

  const on = (type, handler) => addEventListener(type, handler, { signal: listening.signal });
  on("pointermove", (event) => {
    pointer = event;
    if (move || Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) < CLICK_PIXELS) return;
    move = new Move(bar);
    follow();
  });
  on("pointerup", (event) => {
    pointer = event;
    if (move) place();
    go({ bar: bar.dataset.bar, row: "" });
    end(() => move.drop());
  });
  on("pointercancel", () => end(() => move.cancel()));
  on("keydown", (event) => event.key === "Escape" && end(() => move.cancel()));
}

export function enablePointer() {
  addEventListener("pointerdown", (event) => {
    if (event.button !== 0 || !schedule()?.contains(event.target)) return;
    const bar = event.target.closest("[data-bar]:not(.ghost)");
    const heading = event.target.closest("tbody th");
    if (bar) drag(bar, event);
    else if (heading) go({ bar: "", row: heading.parentElement.dataset.row });
  });
}
