"""Whether some tests can be built into one prototype, by a small search of the checker's own.

The prices and setup days of options are left out, which can only lower a bound. A set of options is an integer with
one bit for each.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from benders.instances.prototypes.model import Instance, Variant

_MAX_NODES = 1000


class _Demand(NamedTuple):
    """A prototype has all the options `have`, none of `barred`, and at least one of each of the `choices`."""

    have: int
    barred: int
    choices: tuple[int, ...]


class Buildability:
    """`tick` is called often, and raises when the time for checking is up."""

    def __init__(self, instance: Instance, tick: Callable[[], None]) -> None:
        self._instance, self._tick = instance, tick
        self._bits: dict[str, int] = {}
        self._needs = [
            _Demand(self._set(needs.all), self._set(needs.none), tuple(map(self._set, needs.any)))
            for needs in (test.needs for test in instance.tests)
        ]
        self._groups = [self._set(group) for group in instance.build_rules.groups]
        self._rules: dict[str, tuple[int, list[tuple[int, int]]]] = {}
        self._alone: dict[tuple[str, int], _Demand | None] = {}

    def _set(self, names: Iterable[str]) -> int:
        return sum(self._bits.setdefault(name, 1 << len(self._bits)) for name in set(names))

    def possible(self, variant: Variant, tests: Iterable[int]) -> bool:
        """False only if no new prototype of the variant meets the needs of all these tests."""
        have, barred, choices = 0, 0, list[int]()
        for test in tests:
            if (variant.id, test) not in self._alone:
                self._alone[variant.id, test] = self._propagated(variant, self._needs[test])
            if (own := self._alone[variant.id, test]) is None:
                return False
            have, barred, choices = have | own.have, barred | own.barred, [*choices, *own.choices]
        stack = [_Demand(have, barred, tuple(choices))]
        for _ in range(_MAX_NODES):
            if not stack:
                return False
            if (node := self._propagated(variant, stack.pop())) is not None:
                if not node.choices:
                    return True
                choice = min(node.choices, key=int.bit_count)
                option = choice & -choice
                stack += [node._replace(barred=node.barred | option), node._replace(have=node.have | option)]
        return True

    def _propagated(self, variant: Variant, demand: _Demand) -> _Demand | None:
        """The demand with what the variant's rules add to it, and only its open choices. None at a contradiction."""
        have, barred, own = demand
        while not have & barred:
            self._tick()
            offered, clauses = self._rules.get(variant.id) or self._read_rules(variant)
            barred |= ~offered
            for group in self._groups:
                if chosen := group & have:
                    barred |= group & ~(chosen & -chosen)
            triggered = [then for given, then in clauses if given & have == given]
            choices = {choice & ~barred for choice in (*own, *triggered) if not choice & have}
            if 0 in choices or have & barred:
                break
            if not (forced := sum(choice for choice in choices if choice.bit_count() == 1)):
                return _Demand(have, barred, tuple(sorted(choices)))
            have |= forced
        return None

    def _read_rules(self, variant: Variant) -> tuple[int, list[tuple[int, int]]]:
        self._rules[variant.id] = self._set(variant.options), list(self._clauses(variant))
        return self._rules[variant.id]

    def _clauses(self, variant: Variant) -> Iterator[tuple[int, int]]:
        """Pairs (given, then): a prototype with all the options `given` has at least one of `then`."""

        def signed(literals: Iterable[str], negative: bool) -> int:
            return self._set(name.removeprefix("~") for name in literals if name.startswith("~") == negative)

        for rule in (rule for rule in self._instance.build_rules.rules if rule.applies_to(variant.id)):
            for condition in [rule.if_all or ()] if rule.if_any is None else [(one,) for one in rule.if_any]:
                self._tick()
                for then in [(one,) for one in rule.then_all or ()] if rule.then_any is None else [rule.then_any]:
                    yield signed(condition, False) | signed(then, True), signed(condition, True) | signed(then, False)
