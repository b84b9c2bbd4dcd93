"""Listeners that show a run: a progress bar, and a trace file."""

import json
import math
import sys
import threading
import time
from pathlib import Path
from typing import Self

from tqdm import tqdm

from benders.core.errors import InputError
from benders.engine.events import TRACE_VERSION, Event

_REDRAW_SECONDS = 0.2
_LOG_SECONDS = 2


class ProgressBar:
    """The time used, the plan, the bound and the gap, on standard error.

    A terminal shows a bar. A log or a pipe gets plain lines, and only when there is something new.
    """

    def __init__(self, time_limit: float) -> None:
        limited = math.isfinite(time_limit)
        layout = "{n:.0f}/{total:.0f} s |{bar:20}| {desc}" if limited else "{n:.0f} s {desc}"
        self._limit = time_limit
        self._text = self._logged = "no plan yet"
        self._bar = None
        if on_terminal():
            total = time_limit if limited else None
            self._bar = tqdm(total=total, desc=self._text, bar_format=layout, file=sys.stderr, leave=False)
        self._began = time.monotonic()
        self._done = threading.Event()
        self._ticker = threading.Thread(target=self._tick, daemon=True)

    def __enter__(self) -> Self:
        self._ticker.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._ticker.join()
        self._draw()
        if self._bar is not None:
            self._bar.close()

    def __call__(self, event: Event) -> None:
        if event.event == "note":
            self.write(event.message)
        words = ["no plan yet" if event.objective is None else f"plan {event.objective:,.10g}"]
        if event.bound is not None:
            words.append(f"bound {event.bound:,.10g}")
            if event.objective:
                words.append(f"gap {abs(event.objective - event.bound) / abs(event.objective):.1%}")
        self.show(", ".join(words))

    def show(self, text: str) -> None:
        """Replace the text beside the time."""
        self._text = text

    def write(self, line: str) -> None:
        """Print a line that stays."""
        tqdm.write(line, file=sys.stderr)

    def _tick(self) -> None:
        while not self._done.wait(_LOG_SECONDS if self._bar is None else _REDRAW_SECONDS):
            self._draw()

    def _draw(self) -> None:
        seconds, text = time.monotonic() - self._began, self._text
        if self._bar is not None:
            self._bar.n = min(seconds, self._limit)
            self._bar.set_description_str(text)
        elif text != self._logged:
            self._logged = text
            self.write(f"{seconds:.0f} s: {text}")


def on_terminal() -> bool:
    """Whether standard error can redraw a line. A notebook's can, though it is no terminal."""
    return sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel")


class TraceFile:
    """Writes each event as one line of JSON, at once, so that a killed run leaves its trace."""

    def __init__(self, path: Path) -> None:
        try:
            self._file = path.open("w", encoding="utf-8")
        except OSError as error:
            raise InputError(f"cannot be written: {str(error.strerror).lower()}", str(path)) from None

    def __call__(self, event: Event) -> None:
        self._file.write(json.dumps({"version": TRACE_VERSION, **event.to_dict()}) + "\n")
        self._file.flush()

    def close(self) -> None:
        self._file.close()
