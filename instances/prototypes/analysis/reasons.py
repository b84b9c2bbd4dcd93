"""Reasons for a number of prototypes that a planner can check by hand.

They are stated to the user, so they must hold for every plan, not just for an optimal one. The problem that they are
derived from therefore keeps all variants, and gives a test without a hard due day no last day.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Literal

import numpy as np

from benders.core.arrays import Ints
from benders.instances.prototypes import cliques, energy
from benders.instances.prototypes.analysis.rules import DROPPED, Rule, relaxed
from benders.instances.prototypes.analysis.words import DayWords, counted, listed
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.presolve import numbered, with_windows
from benders.instances.prototypes.problem import Problem, ints

_NEVER = 2**44
_WINDOW_DAYS = 48
_CLIQUE_EFFORT = 300_000
_MAX_FAMILIES = 300
_OF_EACH = {"are both crash tests": "each is a crash test", "must both be first": "each must be first"}


@dataclass(frozen=True)
class Reason:
    """The `tests` need `count` new prototypes, among the `variants` if any are named.

    For a "workload", they hold prototypes for `days` within [begin, end), and one prototype fewer offers `offered`.
    """

    kind: Literal["clash", "workload", "max_tests", "points"]
    count: int
    tests: tuple[str, ...]
    variants: tuple[str, ...]
    text: str
    begin: int | None = None
    end: int | None = None
    days: int | None = None
    offered: int | None = None


def reasons(instance: Instance, wanted: int, out_of_time: Callable[[], bool]) -> list[Reason]:
    """Reasons about separate sets of variants, whose counts add up. It stops at `wanted`, or once it is `out_of_time`.

    A limit on the fleet is set aside, so that the reasons can show why it is too low.
    """
    plain = numbered(relaxed(instance, {Rule("max_prototypes"): DROPPED}))
    latest = ints(_NEVER if test.deadline is None else test.deadline for test in instance.tests) - plain.duration
    latest = np.minimum(latest, ints(_NEVER if test.start is None else test.start for test in instance.tests))
    problem = with_windows(plain, plain.earliest, latest) if instance.tests else None
    if problem is None:
        return []
    reader = _ReasonFinder(problem, plain.ready)
    best = [reader.strongest(frozenset(range(problem.variants)), wanted)]
    found: dict[frozenset[int], Reason] = {}
    for family in _families(problem) if best[0].count < wanted else ():
        if out_of_time():
            break
        found[family] = reader.strongest(family, wanted)
    strongest = max(best, _packed(found), key=lambda some: sum(reason.count for reason in some))
    return [reason for reason in strongest if reason.count]


def _families(problem: Problem) -> Iterator[frozenset[int]]:
    """Sets of variants to which some tests are confined, the smallest first, and then unions of two."""
    rows = dict.fromkeys(frozenset(np.flatnonzero(row).tolist()) for row in problem.eligible)
    own = sorted((family for family in rows if min(family) < problem.new_variants), key=len)
    unions = (one | other for one, other in combinations(own[:40], 2) if one & other)
    families = list(dict.fromkeys([*own, *sorted(unions, key=len)]))[: max(_MAX_FAMILIES, len(own))]
    return (family for family in families if len(family) < problem.variants)


def _packed(found: dict[frozenset[int], Reason]) -> list[Reason]:
    """Reasons that have no variant in common: each comes in if it counts for more than those that it displaces."""
    chosen: set[frozenset[int]] = set()
    for family in sorted(found, key=lambda family: (len(family), -found[family].count)):
        displaced = {other for other in chosen if other & family}
        if found[family].count > sum(found[other].count for other in displaced):
            chosen = chosen - displaced | {family}
    return sorted((found[family] for family in chosen), key=lambda reason: (-reason.count, reason.variants))


class _ReasonFinder:
    def __init__(self, problem: Problem, ready: Ints) -> None:
        self._problem = problem
        self._ready = ready
        self._words = DayWords(problem.instance)
        self._choices = problem.eligible.sum(axis=1)

    def strongest(self, family: frozenset[int], wanted: int) -> Reason:
        """The best reason among the tests that can run only on these variants."""
        problem, variants = self._problem, ints(sorted(family))
        tests = np.flatnonzero(problem.eligible[:, variants].sum(axis=1) == self._choices)
        existing = [problem.instance.fleet[v - problem.new_variants].id for v in variants if v >= problem.new_variants]
        best = self._clash(tests)
        for other in (self._workload, self._by_max_tests):
            enough = best.count >= min(wanted + len(existing), len(tests))
            if not enough and (reason := other(tests, variants)).count > best.count:
                best = reason
        if existing:
            there = (
                f"Of the {best.count} prototypes that this takes, {listed(existing, 6)} can be only {len(existing)}."
            )
            best = replace(best, count=max(0, best.count - len(existing)), text=f"{best.text} {there}")
        if len(family) == problem.variants:
            return best
        names = tuple(problem.instance.variants[variant].id for variant in variants if variant < problem.new_variants)
        count = f"{best.count} new" if problem.existing else best.count
        confined = f"{count} of {listed(names, 6, 'or')}, for tests that can run on nothing else"
        return replace(best, variants=names, text=f"{confined}. {best.text}")

    def _names(self, tests: Ints) -> tuple[str, ...]:
        return tuple(self._problem.instance.tests[test].id for test in sorted(tests.tolist()))

    def _clash(self, tests: Ints) -> Reason:
        """Tests of which no two can share a prototype need one each."""
        problem = self._problem
        busiest = np.argsort(-problem.clash[np.ix_(tests, tests)].sum(axis=1), kind="stable")
        singles = tests[busiest[: min(30, len(tests) // 3, _CLIQUE_EFFORT // len(tests) ** 2)], None]
        apart = [np.intersect1d(group, tests) for group in sorted(problem.apart, key=len)[-1:]]
        starts = [*reversed(list(cliques.seeds(problem, tests, np.ones(problem.tests)))), *apart, *singles]
        clique = max((cliques.grown(problem.clash, start, tests) for start in starts), key=len)
        names = self._names(clique)
        text = f"No two of {listed(names)} can share a prototype: {self._cause(clique)}."
        return Reason("clash", len(names), names, (), text if names[1:] else f"{names[0]} needs a prototype.")

    def _cause(self, clique: Ints) -> str:
        problem = self._problem
        eligible = problem.eligible[clique].astype(np.float32)
        apart = np.zeros((len(clique), len(clique)), bool)
        for group in problem.apart:
            apart |= np.outer(*[np.isin(clique, group)] * 2)
        overrun = (problem.earliest + problem.duration)[clique, None] > problem.latest[clique]
        causes = {
            "are both crash tests": np.outer(*[problem.crash[clique]] * 2),
            "must both be first": np.outer(*[problem.first[clique]] * 2),
            "must be kept apart": apart,
            "have no variant that can take both": eligible @ eligible.T == 0,
            "need options that cannot be built together": (
                np.zeros_like(apart) if problem.may_share is None else ~problem.may_share[np.ix_(clique, clique)]
            ),
            "cannot both keep their dates on one": overrun & overrun.T,
            "break a date or a rule in either order": np.ones_like(apart),
        }
        open_, named = ~np.eye(len(clique), dtype=bool), []
        if whole := [cause for cause, pairs in list(causes.items())[:-1] if pairs[open_].all()]:
            return _OF_EACH.get(whole[0], f"any two {whole[0]}")
        for cause, pairs in causes.items():
            named += [cause] if (pairs & open_).any() else []
            open_ &= ~pairs
        return f"any two {', or '.join(named)}"

    def _workload(self, tests: Ints, variants: Ints) -> Reason:
        """The days that tests must spend in a window, against the most that the prototypes can offer in it.

        The existing prototypes count first, and then the slots in order. Downtime is deducted unless there is a crash
        test, which holds its prototype during downtime too.
        """
        problem, words = self._problem, self._words
        new, existing = variants[variants < problem.new_variants], variants[variants >= problem.new_variants]
        slots = self._ready[new, : self._ready.shape[1] - problem.existing].min(axis=0, initial=_NEVER)
        ready = np.concatenate([self._ready[existing, 0], slots])
        best = Reason("workload", 0, (), (), "")
        dated = tests[problem.latest[tests] < _NEVER // 2]
        if not len(dated):
            return best
        begins, ends = energy.windows(problem, dated, _WINDOW_DAYS, np.random.default_rng(0))
        for begin in begins.tolist():
            need = energy.needs(problem, dated, begin, ends)
            offered = np.zeros((len(ends), len(ready) + 1), np.int64)
            offers = energy.offers(ready, begin, ends)
            for at, variant in enumerate(existing.tolist() if not problem.crash[dated].any() else ()):
                first = np.maximum(begin, ready[at : at + 1])
                offers[:, at] -= energy.downtime(problem.downtime.get(variant, ()), first, ends)[:, 0]
            offered[:, 1:] = offers.cumsum(axis=1)
            counts = (offered < need.sum(axis=1)[:, None]).sum(axis=1)
            at = int(counts.argmax())
            if (count := int(counts[at])) > best.count:
                end, days, most, busy = int(ends[at]), int(need[at].sum()), int(offered[at, count - 1]), need[at] > 0
                crash = " (a crash test keeps its prototype for good)" if problem.crash[dated[busy]].any() else ""
                text = (
                    f"From {words.day(begin)} to {words.end(end)}, {counted(int(busy.sum()), 'test')} must hold a "
                    f"prototype for {words.days(days)} in all{crash}; {counted(count - 1, 'prototype')} can offer "
                    f"at most {most:,}."
                )
                best = Reason("workload", count, self._names(dated[busy]), (), text, begin, end, days, most)
        return best

    def _by_max_tests(self, tests: Ints, variants: Ints) -> Reason:
        """No prototype takes more tests than the most generous variant allows."""
        most = int(self._problem.max_tests[variants].max())
        text = f"There are {counted(len(tests), 'test')}, and no prototype that can run them takes more than {most}."
        return Reason("max_tests", -(-len(tests) // most), self._names(tests), (), text)
