"""Measure the local page in headless Chromium: the first plan, the check of a drag, a drop, and scrolling.

    python scripts/benchmark_page.py [--medium FILE] [--large FILE] [--runs N]

By default the programmes are the synthetic presets fleet487 and fleet5000. Each run has a server of its own, and
presses Solve as soon as the page is there. Times are taken inside the page, up to the frame after the change.
Run `benders compile` first. The exit code is 1 if a target is missed.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from statistics import median

from playwright.sync_api import Browser, Page, sync_playwright

import benders

_OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]
_DRAGS = 5
_STEPS_PER_DRAG = 4

_STOPWATCH = """([event, condition]) => {
  const holds = new Function(`return ${condition}`);
  const frame = () => new Promise(requestAnimationFrame);
  window.stopwatch = new Promise((resolve) => addEventListener(event, async ({ timeStamp }) => {
    do await frame(); while (!holds());
    await frame();
    resolve(performance.now() - timeStamp);
  }, { once: true, capture: true }));
}"""
_SCROLL = """async () => {
  const view = document.querySelector("#schedule .window"), times = [];
  let step = 40, last = await new Promise(requestAnimationFrame);
  for (let frame = 0; frame < 150; frame++) {
    const before = view.scrollTop;
    view.scrollBy(step / 4, step);
    if (view.scrollTop === before) step = -step;
    const now = await new Promise(requestAnimationFrame);
    times.push(now - last);
    last = now;
  }
  return times;
}"""


@contextmanager
def _served(browser: Browser, file: Path) -> Iterator[Page]:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "benders", "serve", str(file), "--no-browser", "--folder", folder]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
            assert server.stdout is not None
            try:
                with browser.new_context(viewport={"width": 1366, "height": 730}, bypass_csp=True) as context:
                    page = context.new_page()
                    page.set_default_timeout(90_000)
                    page.goto(server.stdout.readline().strip())
                    yield page
            finally:
                server.terminate()


@contextmanager
def _timed(page: Page, event: str, condition: str, times: list[float]) -> Iterator[None]:
    """Adds the milliseconds from the next such event until the page shows that the condition holds."""
    page.evaluate(_STOPWATCH, [event, condition])
    yield
    times.append(page.evaluate("window.stopwatch"))


def _first_plan(page: Page, times: list[float]) -> None:
    """Solve, and stop at the first plan."""
    page.wait_for_selector("#run")
    with _timed(page, "click", "document.querySelector('#schedule [data-bar]')", times):
        page.click("#run")
    page.evaluate("document.querySelector('#run.stop')?.click()")
    page.wait_for_selector("#schedule[data-editable]")


def _drag(page: Page, drags: int, checks: list[float], drops: list[float]) -> None:
    for number in range(drags):
        box = page.locator("#schedule tbody tr").nth(number).locator("[data-bar]").first.bounding_box()
        assert box is not None
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        page.mouse.move(x, y)
        page.mouse.down()
        for step in range(1, _STEPS_PER_DRAG + 1):
            page.evaluate("document.getElementById('verdict').replaceChildren()")
            with _timed(page, "pointermove", "document.querySelector('#verdict strong')", checks):
                page.mouse.move(x + 25 * step, y + 25 * step)
        with _timed(page, "pointerup", "!document.querySelector('.ghost')", drops):
            page.mouse.up()
        page.wait_for_selector("body[aria-busy=false]")


def _row(what: str, times: Sequence[float], target: float | None = None) -> bool:
    """Print a line, and return whether the worst time meets the target. Of many times, the worst 5% are let go."""
    high = sorted(times)[-1 - len(times) // 20]
    met = target is None or high <= target
    verdict = "" if target is None else f"{target:,.0f}{'' if met else ', missed'}"
    print(f"| {what} | {len(times)} | {median(times):,.0f} | {high:,.0f} | {max(times):,.0f} | {verdict} |", flush=True)
    return met


def _measure(browser: Browser, medium: Path, large: Path, runs: int) -> bool:
    print("| Milliseconds | Samples | Median | 95% | Worst | Target |\n|---|---|---|---|---|---|")
    met = []
    for file in (medium, large):
        plans, checks, drops, frames, zoomed = (list[float]() for _ in range(5))
        for _ in range(runs if file is medium else 1):
            with _served(browser, file) as page:
                _first_plan(page, plans)
                if file is large:
                    frames += page.evaluate(_SCROLL)
                    for _ in range(3):
                        page.get_by_label("Zoom in").click()
                    zoomed += page.evaluate(_SCROLL)
                    page.get_by_role("button", name="Fit").click()
                    page.evaluate("document.querySelector('#schedule .window').scrollTo(0, 0)")
                _drag(page, _DRAGS if file is medium else 2, checks, drops)
        met.append(_row(f"{file.stem}: first plan", plans, 3000 if file is medium else None))
        met.append(_row(f"{file.stem}: check of a drag", checks, 200 if file is medium else None))
        _row(f"{file.stem}: drop, saved and drawn", drops)
        if file is large:  # 34 ms is two frames of a screen at 60 Hz
            met.append(_row(f"{file.stem}: frame while scrolling", frames, 34))
            met.append(_row(f"{file.stem}: the same, zoomed 8 times", zoomed, 34))
    return all(met)


def main() -> int:
    """Run the command, and return its exit code."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--medium", type=Path, help="for the first plan and the drags")
    parser.add_argument("--large", type=Path, help="for scrolling")
    parser.add_argument("--runs", type=int, default=3, help="on the medium programme")
    chosen = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        files = []
        for given, preset in ((chosen.medium, "fleet487"), (chosen.large, "fleet5000")):
            files.append(given or Path(scratch, f"{preset}.json"))
            if given is None:
                benders.write(benders.prototypes.generate(preset), files[-1])
        program = shutil.which(os.environ.get("BENDERS_CHROMIUM", "chromium"))
        browser = playwright.chromium.launch(executable_path=program, args=_OFFLINE)
        return int(not _measure(browser, files[0], files[1], chosen.runs))


if __name__ == "__main__":
    sys.exit(main())
