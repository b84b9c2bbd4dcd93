"""The build rules of one variant as clauses, and a search for a configuration that keeps them.

A set of options is an integer with one bit for each. The search adds an option only when a clause asks for one, so it
follows the few clauses that the options so far have triggered, however many rules there are. This is DPLL in the form
of model generation: once no triggered clause is left open, leaving out all undecided options keeps every clause.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple

from benders.instances.prototypes.build_rules.model import WITHOUT, BuildRule, Needs, opposite, option_of

STEPS = 2000
"""The default limit on the nodes of one search."""


class Undecided(Exception):
    """The search has reached its limit, which proves nothing."""


class Clause(NamedTuple):
    """A prototype that has all the options `given` has at least one of `then`."""

    given: int
    then: int


class Partial(NamedTuple):
    """A partial configuration: it has the options `on`, none of `off`, and at least one of each set in `choices`."""

    on: int = 0
    off: int = 0
    choices: tuple[int, ...] = ()

    def met_by(self, options: int) -> bool:
        """Whether a whole configuration agrees with it."""
        on, off, choices = self
        return options & on == on and not options & off and (not choices or all(options & c for c in choices))


def members(options: int) -> Iterator[int]:
    """The numbers of the options in a set, in rising order."""
    while options:
        lowest = options & -options
        yield lowest.bit_length() - 1
        options ^= lowest


class Numbering:
    """Turns names into sets of options. An option without a number is one that no prototype has."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = tuple(names)
        self._bit: Mapping[str, int] = {name: 1 << at for at, name in enumerate(self.names)}
        self.everything = (1 << len(self.names)) - 1

    def set_of(self, names: Iterable[str]) -> int:
        return sum(self._bit.get(name, 0) for name in set(names))

    def names_of(self, options: int) -> tuple[str, ...]:
        return tuple(self.names[option] for option in members(options))

    def partial(self, needs: Needs) -> Partial:
        """What a test needs. If no prototype can have one of its options, it gets an empty choice."""
        impossible = [0] * any(name not in self._bit for name in needs.all)
        return Partial(self.set_of(needs.all), self.set_of(needs.none), (*map(self.set_of, needs.any), *impossible))

    def clauses(self, rule: BuildRule) -> Iterator[Clause]:
        """The clauses of a rule: for each way to meet its condition and each part of its consequence, one."""
        conditions = [rule.if_all or ()] if rule.if_any is None else [(literal,) for literal in rule.if_any]
        consequences = [rule.then_any] if rule.then_any is not None else [(one,) for one in rule.then_all or ()]
        for condition in conditions:
            for consequence in consequences:
                literals = [*map(opposite, condition), *consequence]
                given = [option_of(literal) for literal in literals if literal.startswith(WITHOUT)]
                if all(name in self._bit for name in given):
                    yield Clause(self.set_of(given), self.set_of(one for one in literals if one[0] != WITHOUT))


Affordable = Callable[[int], bool]
"""A limit on configurations, such as their price. If it refuses a set of options, it must refuse every larger one."""


class VariantRules:
    """The clauses and groups of one variant, over the options that it `offered`.

    Attributes:
        root: What every configuration has and lacks, or None if propagation shows that there is none.
    """

    def __init__(self, numbering: Numbering, offered: int, groups: Iterable[int], clauses: Iterable[Clause]) -> None:
        self.offered, self._everything = offered, numbering.everything
        self._excluded: dict[int, int] = defaultdict(int)
        self._triggered: dict[int, list[Clause]] = defaultdict(list)
        for group in groups:
            for option in members(group & offered):
                self._excluded[option] |= group & ~(1 << option)
        always = []
        for given, then in clauses:
            if given & ~offered or given & then:
                continue
            then &= offered
            if not given:
                always.append(then)
            for option in members(given):
                if not then and given.bit_count() == 2:
                    self._excluded[option] |= given & ~(1 << option)
                else:
                    self._triggered[option].append(Clause(given, then))
        self.root = self.extended(Partial(), Partial(0, numbering.everything & ~offered, tuple(always)))

    def extended(self, partial: Partial, more: Partial) -> Partial | None:
        """Both together with all that follows by unit propagation, or None if they contradict the rules.

        `partial` must be the root or a result of this method.
        """
        on, off, choices = partial.on, partial.off | more.off, [*partial.choices, *more.choices]
        new, excluded, triggered = more.on & ~on, self._excluded, self._triggered
        while True:
            on |= new
            while new:
                lowest = new & -new
                new ^= lowest
                option = lowest.bit_length() - 1
                off |= excluded.get(option, 0)
                for given, then in triggered.get(option, ()):
                    if given & on == given:
                        choices.append(then)
            if on & off:
                return None
            still_open, allowed = [], ~off
            for choice in choices:
                if not choice & on:
                    choice &= allowed
                    if not choice:
                        return None
                    if choice & (choice - 1):
                        still_open.append(choice)
                    else:
                        new |= choice
            if not new:
                return Partial(on, off, tuple(dict.fromkeys(still_open)))
            choices = still_open

    def allows(self, options: int) -> bool:
        """Whether a whole configuration can be built."""
        return self.starting_from([Partial(options, self._everything & ~options)]) is not None

    def starting_from(self, needs: Iterable[Partial]) -> Partial | None:
        """The root, extended by each of these."""
        partial = self.root
        for more in needs:
            partial = partial and self.extended(partial, more)
        return partial

    def completed(
        self, partial: Partial | None, affordable: Affordable | None = None, steps: int = STEPS
    ) -> int | None:
        """A buildable configuration that agrees with a result of `extended`, or None if it is proved that none does.

        It branches on the smallest open choice: its lowest-numbered option is taken, or else is left out.

        Raises:
            Undecided: After so many `steps`.
        """
        stack = [] if partial is None else [(partial, Partial())]
        while stack:
            if (steps := steps - 1) < 0:
                raise Undecided
            parent, branch = stack.pop()
            node = self.extended(parent, branch) if branch.on or branch.off else parent
            if node is None or (affordable is not None and not affordable(node.on)):
                continue
            if not node.choices:
                return node.on
            choice = min(node.choices, key=int.bit_count)
            option = choice & -choice
            stack += [(node, Partial(off=option)), (node, Partial(on=option))]
        return None

    def may_be_built(self, partial: Partial | None, affordable: Affordable | None = None, steps: int = STEPS) -> bool:
        """False only if it is proved that no configuration agrees with a result of `extended`."""
        try:
            return self.completed(partial, affordable, steps) is not None
        except Undecided:
            return True

    def found(self, partial: Partial | None, affordable: Affordable | None = None, steps: int = STEPS) -> int | None:
        """As `completed`, for heuristics: None proves nothing."""
        try:
            return self.completed(partial, affordable, steps)
        except Undecided:
            return None

    def minimal(self, partial: Partial, options: int) -> int:
        """A part of a buildable configuration that still agrees with `partial`, and of which no smaller part does."""
        for option in members(options & ~partial.on):
            if options >> option & 1:
                barred = Partial(off=self._everything & ~options | 1 << option)
                smaller = self.found(self.extended(partial, barred), steps=10 * STEPS)
                options = options if smaller is None else smaller
        return options
