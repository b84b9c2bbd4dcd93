// A test on its way to another place, by pointer or by keyboard. The server's verifier judges each place that it passes.

import { act } from "./page.js";
import { route } from "./route.js";
import { barNamed, rowOf } from "./selection.js";
import { post } from "./server.js";

const MOST_FAULTS = 4;
const verdict = document.getElementById("verdict");

function line(tag, text) {
  const element = document.createElement(tag);
  element.textContent = text;
  return element;
}

function unmark() {
  for (const bar of document.querySelectorAll(".involved")) bar.classList.remove("involved");
}

export class Move {
  constructor(bar) {
    this.bar = bar;
    [this.low, this.high] = bar.closest(".timeline").dataset.axis.split(" ").map(Number);
    this.start = Number(bar.dataset.start);
    this.row = rowOf(bar);
    this.ghost = bar.cloneNode(true);
    this.ghost.className = "bar solid task ghost";
    this.ghost.removeAttribute("data-tip");
    this.checking = false;
    this.over = false;
    bar.classList.add("lifted");
    document.body.classList.add("moving");
    this.draw();
  }

  get pixelsPerDay() {
    return this.bar.parentElement.clientWidth / (this.high - this.low);
  }

  get values() {
    return { bar: this.bar.dataset.bar, row: this.row.dataset.row, start: String(this.start) };
  }

  to(row, start) {
    const day = Math.max(this.low, Math.min(Math.round(start), this.high - 1));
    if (row === this.row && day === this.start) return;
    [this.row, this.start] = [row, day];
    this.draw();
  }

  draw() {
    this.ghost.style.left = `${(100 * (this.start - this.low)) / (this.high - this.low)}%`;
    this.row.querySelector(".lane").append(this.ghost);
    this.placeVerdict();
    this.check();
  }

  // One check is under way at a time, and the next is for wherever the test is by then.
  async check() {
    if (this.checking) return;
    this.checking = true;
    const { values } = this;
    const asked = post("/check", { scenario: route().scenario, action: "move", values });
    const found = await asked.catch((error) => ({
      place: "Not possible",
      faults: [error.message],
      others: 0,
      bars: [],
    }));
    this.checking = false;
    if (this.over) return;
    this.show(found, values);
    if (JSON.stringify(values) !== JSON.stringify(this.values)) this.check();
  }

  show({ place, faults, others, bars }, { row, start }) {
    const lines = faults.slice(0, MOST_FAULTS);
    if (faults.length > MOST_FAULTS) lines.push(`and ${faults.length - MOST_FAULTS} more`);
    if (!faults.length) lines.push(others ? "It breaks no rule here." : "All rules hold.");
    verdict.replaceChildren(line("strong", place), ...lines.map((text) => line("p", text)));
    verdict.className = faults.length ? "bad" : "good";
    verdict.dataset.place = `${row} ${start}`;
    verdict.hidden = false;
    this.ghost.classList.toggle("broken", faults.length > 0);
    unmark();
    for (const name of bars) if (name !== this.bar.dataset.bar) barNamed(name)?.classList.add("involved");
    this.placeVerdict();
  }

  placeVerdict() {
    const box = this.ghost.getBoundingClientRect();
    const below = box.bottom + 12 + verdict.offsetHeight < innerHeight;
    const { right } = document.getElementById("main").getBoundingClientRect();
    verdict.style.left = `${Math.max(4, Math.min(box.left, right - verdict.offsetWidth - 20))}px`;
    verdict.style.top = `${below ? box.bottom + 10 : box.top - 10 - verdict.offsetHeight}px`;
  }

  // The outline stays until the new plan is drawn, so that the test does not jump back for a moment.
  async drop() {
    this.finish();
    const moved = this.row.dataset.row !== rowOf(this.bar).dataset.row || this.start !== Number(this.bar.dataset.start);
    if (moved) await act("move", this.values);
    this.putBack();
  }

  cancel() {
    this.finish();
    this.putBack();
  }

  finish() {
    this.over = true;
    verdict.hidden = true;
    document.body.classList.remove("moving");
    unmark();
  }

  putBack() {
    this.ghost.remove();
    this.bar.classList.remove("lifted");
  }
}
