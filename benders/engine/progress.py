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


class ProgressBar:
    """The time used, the plan, the bound and the gap, on standard error. In a log it is redrawn less often."""

    def __init__(self, time_limit: float) -> None:
        limited = math.isfinite(time_limit)
        layout = "{n:.0f}/{total:.0f} s |{bar:20}| {desc}" if limited else "{n:.0f} s {desc}"
        total = time_limit if limited else None
        self._bar = tqdm(total=total, desc="no plan yet", bar_format=layout, file=sys.stderr, leave=False)
        self._began = time.monotonic()
        self._done = threading.Event()
        self._ticker = threading.Thread(target=self._tick, daemon=True)

    def __enter__(self) -> Self:
        self._ticker.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._ticker.join()
        self._bar.refresh()
        self._bar.close()

    def __call__(self, event: Event) -> None:
        if event.event == "note":
            self._bar.write(event.message, file=sys.stderr)
        words = ["no plan yet" if event.objective is None else f"plan {event.objective:,.10g}"]
        if event.bound is not None:
            words.append(f"bound {event.bound:,.10g}")
            if event.objective:
                words.append(f"gap {max(0, event.objective - event.bound) / abs(event.objective):.1%}")
        self._bar.set_description_str(", ".join(words), refresh=False)

    def _tick(self) -> None:
        while not self._done.wait(0.2 if sys.stderr.isatty() else 2):
            self._bar.n = min(time.monotonic() - self._began, self._bar.total or math.inf)
            self._bar.refresh()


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
