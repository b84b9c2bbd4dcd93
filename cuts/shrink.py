"""Shrinking a set that fails to a small core that still fails.

`fails` must answer true only with a proof; a time-out answers false. Every method returns a set for which `fails` has
answered true, or the set that it was given, so running out of time costs minimality and never validity.
"""

from collections.abc import Callable, Sequence
from typing import TypeVar

from benders.core.budget import Budget

_Item = TypeVar("_Item")


def deletion(items: Sequence[_Item], fails: Callable[[list[_Item]], bool], budget: Budget) -> list[_Item]:
    """The deletion filter: drop each item in turn, the last first, and keep it out if the rest still fails."""
    core = list(items)
    for position in reversed(range(len(core))):
        if budget.expired:
            break
        rest = core[:position] + core[position + 1 :]
        if fails(rest):
            core = rest
    return core


def quickxplain(items: Sequence[_Item], fails: Callable[[list[_Item]], bool], budget: Budget) -> list[_Item]:
    """Junker's QuickXplain, which halves the set and prefers a core of early items.

    It needs about k log(n / k) checks for a core of k among n. Each set that it proves lies within the one before.
    """
    proved = list(range(len(items)))

    def check(positions: list[int]) -> bool:
        nonlocal proved
        if budget.expired or not fails([items[at] for at in sorted(positions)]):
            return False
        proved = sorted(positions)
        return True

    def needed(kept: list[int], grown: bool, open_: list[int]) -> list[int]:
        if grown and check(kept):
            return []
        if len(open_) <= 1 or budget.expired:
            return open_
        early, late = open_[: len(open_) // 2], open_[len(open_) // 2 :]
        of_late = needed(kept + early, True, late)
        return needed(kept + of_late, bool(of_late), early) + of_late

    needed([], True, proved)
    return [items[at] for at in proved]


METHODS = ("quickxplain", "deletion", "none")


def shrink(method: str, items: Sequence[_Item], fails: Callable[[list[_Item]], bool], budget: Budget) -> list[_Item]:
    """Shrink with one of `METHODS`. Put the items that are most likely to matter first."""
    if method == "none":
        return list(items)
    return {"quickxplain": quickxplain, "deletion": deletion}[method](items, fails, budget)
