"""Where the time of a decomposition went, and what would probably help. All of it is read from the run's events."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from benders.engine.events import Event

_MOST_OF_THE_TIME = 0.5
_WORTH_ADVICE = 1.0
"""A run that is solved within this many seconds needs no advice."""


@dataclass
class TimeProfile:
    """The totals of a run's iterations.

    Attributes:
        seconds: The length of the run.
        master: The seconds in the master's solver.
        subproblems: The seconds in subproblems and in making cuts, other than within heuristics.
        heuristics: The seconds in primal heuristics, with the subproblem calls that they make.
        calls: For each subproblem, its "calls", "failures" and "seconds".
        attempts: For each heuristic, its "calls", "plans" and "seconds".
        verdicts: How many master solutions were feasible, infeasible and undecided.
        cuts: How many cuts each family added.
    """

    seconds: float
    master: float = 0.0
    subproblems: float = 0.0
    heuristics: float = 0.0
    calls: dict[str, dict[str, float]] = field(default_factory=lambda: defaultdict(lambda: defaultdict(float)))
    attempts: dict[str, dict[str, float]] = field(default_factory=lambda: defaultdict(lambda: defaultdict(float)))
    verdicts: Counter[str] = field(default_factory=Counter)
    cuts: Counter[str] = field(default_factory=Counter)

    @classmethod
    def of(cls, events: Sequence[Event]) -> "TimeProfile":
        """Add up the events of one run."""
        profile = cls(events[-1].seconds if events else 0.0)
        for event in events:
            profile.add(event)
        return profile

    def add(self, event: Event) -> None:
        """Count one more event."""
        self.master += event.master_seconds or 0
        self.subproblems += event.subproblem_seconds or 0
        self.heuristics += sum(work.get("seconds", 0) for work in event.heuristics.values())
        self.verdicts.update(event.verdicts)
        self.cuts.update(event.cuts)
        for totals, table in ((self.calls, event.subproblems), (self.attempts, event.heuristics)):
            for name, work in table.items():
                for what, amount in work.items():
                    totals[name][what] += amount

    def shares(self) -> dict[str, float]:
        """The seconds of each part of the run. The rest is reading the model, and work outside the decomposition."""
        parts = {"Master": self.master, "Subproblems": self.subproblems, "Heuristics": self.heuristics}
        return {**parts, "Other": max(0.0, self.seconds - sum(parts.values()))}

    def lines(self) -> Iterator[str]:
        """The totals as text."""
        total = sum(self.shares().values()) or 1
        shares = (
            f"{name.lower()} {spent:.2f} s ({spent / total:.0%})" for name, spent in self.shares().items() if spent
        )
        yield f"Time: {', '.join(shares) or 'none'}"
        yield "Candidates: " + ", ".join(f"{self.verdicts[v]:,} {v}" for v in ("feasible", "infeasible", "undecided"))
        for name, work in self.calls.items():
            calls = f"{work['failures']:,.0f} of {work['calls']:,.0f} calls proved a fault"
            yield f"Subproblem {name}: {work['seconds']:.2f} s, {calls}"
        for name, work in self.attempts.items():
            turns = f"{work['plans']:,.0f} of {work['calls']:,.0f} turns found a better plan"
            yield f"Heuristic {name}: {work['seconds']:.2f} s, {turns}"
        yield "Cuts: " + (", ".join(f"{count:,} {family}" for family, count in self.cuts.items()) or "none")


def advice(events: Sequence[Event]) -> list[str]:
    """What would probably speed a decomposition up, the most promising first. These are rules of thumb."""
    profile = TimeProfile.of(events)
    if profile.seconds < _WORTH_ADVICE or not any(event.event == "iteration" for event in events):
        return []
    last = events[-1]
    lines = [*_about_subproblems(profile), *_about_master(profile)]
    if last.objective is None and not any(event.event == "bound" and event.bound is None for event in events):
        lines.append("No plan was found. A primal heuristic, or a plan to start from, would give one.")
    elif (first := next((e.seconds for e in events if e.event == "plan"), 0)) > max(1.0, profile.seconds / 3):
        lines.append(f"The first plan came after {first:.1f} s. An earlier one lets the master prune more.")
    return lines


def _about_subproblems(profile: TimeProfile) -> Iterator[str]:
    if profile.subproblems < _MOST_OF_THE_TIME * sum(profile.shares().values()) or not profile.calls:
        return
    name, work = max(profile.calls.items(), key=lambda item: item[1]["seconds"])
    mean = work["seconds"] / max(1, work["calls"])
    if profile.verdicts["undecided"]:
        yield (
            f"Subproblems timed out on {profile.verdicts['undecided']:,} of {profile.verdicts.total():,} candidates, "
            "and an undecided candidate holds the bound back. A faster exact method for tight cases would help, or a "
            "stronger relaxation, which keeps the infeasible ones out of the master."
        )
    if work["seconds"] < profile.subproblems / 3:
        yield (
            "The subproblems' own calls are quick, and the time goes into handling very many candidates. Stronger "
            "cuts or a stronger relaxation would leave fewer."
        )
    elif work["failures"] < work["calls"] / 2 and not any(other.endswith("-quick") for other in profile.calls):
        yield (
            f"Most calls of {name} find no fault, and take {1000 * mean:.3g} ms on average. A quick heuristic check "
            "before the exact one would save most of them."
        )
    elif not profile.verdicts["undecided"]:
        yield f"Most of the time goes into {name}. A relaxation of it in the master would save calls."


def _about_master(profile: TimeProfile) -> Iterator[str]:
    excluded, refuted = profile.cuts["exclusion"], profile.cuts.total() - profile.cuts["set-aside"]
    if excluded > max(10, refuted / 2):
        yield (
            f"{excluded:,} candidates were removed one at a time, since no cut family cut them off. Switch the "
            "families nogood and optimality on, or add one of your own."
        )
    if profile.master < _MOST_OF_THE_TIME * sum(profile.shares().values()):
        return
    if refuted > 200:
        yield (
            f"The master takes most of the time, and needed {refuted:,} cuts, so it knows too little about the "
            "subproblems. Add a relaxation of them, declare them monotone if they are, or derive analytic cuts."
        )
    else:
        yield (
            "The master takes most of the time, and few of its solutions were refuted, so the model itself is hard. "
            "Tighten its formulation, break its symmetry, and declare estimates integer if the costs are whole."
        )
