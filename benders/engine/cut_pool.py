"""The cuts of a run that a later run of the same instance may use again, in their stored form."""

import hashlib
import json
import math
import threading
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np

from benders.cuts.types import Condition, Cut

_MOST_CHARACTERS = 4_000_000
"""Later cuts are not kept, so that a checkpoint stays quick to write and within the limits on files."""


class CutPool:
    """Cuts as JSON texts, filed by the `signature` of the master that they were made for.

    A master's meaning holds all that its decisions depend on besides the instance. A cut is only ever handed to a
    master with the same meaning.
    """

    def __init__(self, pages: Mapping[str, Sequence[str]]) -> None:
        self._pages = {key: dict.fromkeys(texts) for key, texts in pages.items()}
        self._room = _MOST_CHARACTERS - sum(len(text) for texts in pages.values() for text in texts)
        self._opened: set[str] = set()
        self._lock = threading.Lock()

    def open(self, signature: Iterable[object]) -> tuple[str, list[Cut]]:
        """The key for a master, and the cuts that are filed under it."""
        digest = hashlib.sha256()
        for part in signature:
            if isinstance(part, np.ndarray):
                part = (part.dtype.str, part.shape, hashlib.sha256(part.tobytes()).hexdigest())
            digest.update(f"{part!r}\n".encode())
        key = digest.hexdigest()
        with self._lock:
            self._opened.add(key)
            texts = list(self._pages.setdefault(key, {}))
        return key, [_cut(text) for text in texts]

    def record(self, key: str, cuts: Iterable[Cut]) -> None:
        """File cuts. When room runs out, those of masters that this run has not had go first."""
        with self._lock:
            if self._room <= 0:
                for unused in set(self._pages) - self._opened:
                    self._room += sum(map(len, self._pages.pop(unused)))
            for cut in cuts:
                if self._room > 0 and (text := _text(cut)) and text not in self._pages[key]:
                    self._pages[key][text] = None
                    self._room -= len(text)

    def pages(self) -> dict[str, list[str]]:
        with self._lock:
            return {key: list(texts) for key, texts in self._pages.items() if texts}


def _text(cut: Cut) -> str | None:
    """None for a cut that JSON would not bring back as it is."""
    rows = [(condition.least, condition.terms) for condition in cut.any_of]
    try:
        text = json.dumps([cut.cutoff if cut.cutoff < math.inf else None, rows], separators=(",", ":"), default=_whole)
    except TypeError:
        return None
    return text if _cut(text) == cut else None


def _whole(value: object) -> int:
    if not isinstance(value, Integral):
        raise TypeError(value)
    return int(value)


def _cut(text: str) -> Cut:
    cutoff, rows = json.loads(text)
    return Cut(tuple(Condition(_frozen(terms), least) for least, terms in rows), math.inf if cutoff is None else cutoff)


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
