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
    """Cuts as JSON texts, stored under the `signature` of the master that they were made for.

    A signature lists everything, besides the instance, that determines what a master's variables mean. A cut is only
    ever handed to a master with the same signature.
    """

    def __init__(self, saved: Mapping[str, Sequence[str]]) -> None:
        self._by_master = {key: dict.fromkeys(texts) for key, texts in saved.items()}
        self._characters_left = _MOST_CHARACTERS - sum(len(text) for texts in saved.values() for text in texts)
        self._opened: set[str] = set()
        self._lock = threading.Lock()

    def open(self, signature: Iterable[object]) -> tuple[str, list[Cut]]:
        """The key for a master, and the cuts that are stored under it."""
        digest = hashlib.sha256()
        for part in signature:
            if isinstance(part, np.ndarray):
                part = (part.dtype.str, part.shape, hashlib.sha256(part.tobytes()).hexdigest())
            digest.update(f"{part!r}\n".encode())
        key = digest.hexdigest()
        with self._lock:
            self._opened.add(key)
            texts = list(self._by_master.setdefault(key, {}))
        return key, [_cut(text) for text in texts]

    def record(self, key: str, cuts: Iterable[Cut]) -> None:
        """Store cuts. When the pool is full, it drops those of masters that this run has not used."""
        with self._lock:
            if self._characters_left <= 0:
                for unused in set(self._by_master) - self._opened:
                    self._characters_left += sum(map(len, self._by_master.pop(unused)))
            for cut in cuts:
                if self._characters_left > 0 and (text := _text(cut)) and text not in self._by_master[key]:
                    self._by_master[key][text] = None
                    self._characters_left -= len(text)

    def to_dict(self) -> dict[str, list[str]]:
        """The cuts as JSON texts, by the key of their master."""
        with self._lock:
            return {key: list(texts) for key, texts in self._by_master.items() if texts}


def _text(cut: Cut) -> str | None:
    """A cut as JSON, or None if reading it back would not give the same cut."""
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
