"""An explanation as data, and its words."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, Literal, NamedTuple, Protocol

from benders.model.result import Result

_UNKNOWN = "No plan was found, and it is not proved that there is none. A longer run may settle it."
_MAX_LINES = 20
_MAX_BRIEF_LINES = 3
_MAX_CHANGES = 10


class Argument(Protocol):
    """A dataclass with one argument for a lower bound, which `text` puts in words."""

    @property
    def text(self) -> str: ...

    @property
    def count(self) -> int: ...


@dataclass(frozen=True)
class InfeasibleSubset:
    """These `tests` have no plan under these `rules` alone; `instance` is that small programme.

    If it is `minimal`, it has a plan without any one test or rule. `gist` puts it in a sentence.
    """

    tests: tuple[str, ...]
    rules: tuple[str, ...]
    minimal: bool
    gist: str = ""
    instance: Any = field(default=None, repr=False)


@dataclass(frozen=True)
class Change:
    """The `rule` about these `ids` is relaxed by `amount` days or units, or dropped if that is None."""

    rule: str
    ids: tuple[str, ...]
    amount: float | None
    text: str


@dataclass(frozen=True)
class Remedy:
    """With all of the `changes` the programme becomes `instance`, for which `plan` is verified."""

    changes: tuple[Change, ...]
    instance: Any = field(repr=False)
    plan: Any = field(repr=False)

    def words(self) -> str:
        texts = [change.text for change in self.changes]
        more = [f"and {len(texts) - _MAX_CHANGES:,} more changes"] if len(texts) > _MAX_CHANGES else []
        return "; ".join([*texts[:_MAX_CHANGES], *more])


class Paragraph(NamedTuple):
    """A leading sentence, and the list of points that follows it."""

    lead: str
    points: Sequence[str] = ()


@dataclass(frozen=True)
class Explanation:
    """Why an instance has no plan, or no better plan, and which changes would help.

    Attributes:
        result: The result that is explained.
        verdict: "impossible" if it is proved that there is no plan, and "undecided" if nothing is known. A test
            programme with a plan is "fewest" if it is proved that fewer prototypes will not do, or "fewer possible".
            Another kind with a plan is "possible".
        headline: The verdict as a sentence.
        reasons: Arguments for a lower bound that can be checked by hand. Their counts add up.
        conflicts: Small sets of rules that cannot hold together. For a test programme with a plan, they are the
            conflicts that one prototype fewer would cause.
        remedies: Sets of changes, each with a verified plan. Any one of them makes an infeasible instance feasible,
            or else achieves the `goal`.
        fewer: For the verdict "fewer possible", a result with a smaller fleet.
        remark: A closing sentence, such as on what a longer run might find.
        interrupted: Whether Ctrl-C ended the work.
        title: The heading on the report page, if there is a plan.
        goal: What a remedy achieves if there is a plan, such as "saves one prototype".
    """

    result: Result
    verdict: Literal["impossible", "fewest", "fewer possible", "possible", "undecided"]
    headline: str
    reasons: tuple[Argument, ...] = ()
    conflicts: tuple[InfeasibleSubset, ...] = ()
    remedies: tuple[Remedy, ...] = ()
    fewer: Result | None = None
    remark: str = ""
    interrupted: bool = False
    title: str = "Explanation"
    goal: str = "improves the plan"

    @classmethod
    def of(cls, result: Result) -> "Explanation":
        """The explanation before any work is done.

        Args:
            result: The result that is to be explained.

        Returns:
            An explanation whose verdict is "undecided".
        """
        return cls(result, "undecided", _UNKNOWN if result.plan is None else "There was no time to explain the plan.")

    def paragraphs(self, most: int = _MAX_LINES) -> Iterator[Paragraph]:
        """The explanation for people.

        Args:
            most: The largest number of points in one list.

        Yields:
            Each paragraph: a leading sentence, and its list of points.
        """
        alone = [conflict for conflict in self.conflicts if len(conflict.tests) == 1 and self.verdict == "impossible"]
        points = [reason.text for reason in self.reasons] + [conflict.gist for conflict in alone]
        yield Paragraph(self.headline, _first(points, most))
        for conflict in () if alone else self.conflicts:
            ending = "Without any one of these, there is a plan for the rest." if conflict.minimal else ""
            lead = f"{conflict.gist} {ending or 'A smaller conflict may lie within these.'}"
            yield Paragraph(lead.strip(), _first(conflict.rules, 2 * most if conflict.minimal else most // 2))
        if self.remedies:
            goal = "makes it possible" if self.verdict == "impossible" else self.goal
            lead = f"{'Each line by itself' if self.remedies[1:] else 'This'} {goal}, as a verified plan shows:"
            yield Paragraph(lead, [remedy.words() for remedy in self.remedies])
        if self.remark:
            yield Paragraph(self.remark)

    def summary(self, brief: bool = False) -> str:
        """The paragraphs as text.

        Args:
            brief: Whether to shorten the lists, as `benders solve` does.

        Returns:
            The text that `benders explain` prints.
        """
        paragraphs = self.paragraphs(_MAX_BRIEF_LINES if brief else _MAX_LINES)
        texts = ["\n".join([lead, *(f"  - {point}" for point in points)]) for lead, points in paragraphs]
        return ("\n" if brief else "\n\n").join(
            [*texts, *["Interrupted; there may be more to say."] * self.interrupted]
        )

    def to_dict(self) -> dict[str, Any]:
        """The JSON form. Each remedy has its plan; the changed instances are left out."""
        return {
            "kind": self.result.kind,
            "version": 1,
            "verdict": self.verdict,
            "interrupted": self.interrupted,
            "text": self.summary(),
            "reasons": [_plain(reason) for reason in self.reasons],
            "conflicts": [
                {"tests": list(c.tests), "rules": list(c.rules), "minimal": c.minimal, "gist": c.gist}
                for c in self.conflicts
            ],
            "remedies": [{"changes": [*map(_plain, r.changes)], "plan": r.plan.to_dict()} for r in self.remedies],
            "fewer": self.fewer and self.fewer.to_dict(),
            "result": self.result.to_dict(),
        }


def _plain(record: Any) -> dict[str, Any]:
    return {key: list(value) if isinstance(value, tuple) else value for key, value in asdict(record).items()}


def _first(points: Sequence[str], most: int) -> list[str]:
    return list(points) if len(points) <= most + 1 else [*points[:most], f"and {len(points) - most:,} more"]
