"""Which code a strategy runs for a programme with counts or options. Nothing here loads a solver."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial

from benders.core.errors import InputError, Mistake
from benders.engine.run import Run
from benders.instances.prototypes.counts import expanded
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.plan import Plan
from benders.model.kind import Strategy

_Strategy = Strategy[Instance, Plan]


def with_options(strategies: Mapping[str, _Strategy]) -> dict[str, _Strategy]:
    """All strategies take `count`. With options, `auto` and `cp` have methods of their own, and the others refuse."""
    return {name: replace(one, solve=partial(_solve, name, one.solve)) for name, one in strategies.items()}


def _solve(name: str, plain: Callable[[Instance, Run[Plan]], None], instance: Instance, run: Run[Plan]) -> None:
    if not instance.has_options:
        plain(expanded(instance), run)
    elif name in ("auto", "cp"):
        from benders.prototypes.build_rules.strategies import auto, cp

        (auto if name == "auto" else cp)(expanded(instance), run)
    else:
        raise InputError(_refusals(name, instance))


def _refusals(strategy: str, instance: Instance) -> Iterator[Mistake]:
    def refusal(what: str, *path: str | int, place: str) -> Mistake:
        return Mistake(f"the strategy {strategy!r} cannot model {what}; use 'auto' or 'cp'", path, place)

    at, variant = next((at, variant) for at, variant in enumerate(instance.variants) if variant.options)
    yield refusal("options", "variants", at, "options", place=f"variants[{variant.id!r}].options")
    if instance.build_rules.groups or instance.build_rules.rules:
        yield refusal("build rules", "build_rules", place="build_rules")
    if needing := [at for at, test in enumerate(instance.tests) if test.needs.to_dict()]:
        more = f" and {len(needing) - 1} more" if needing[1:] else ""
        place = f"tests[{instance.tests[needing[0]].id!r}].needs{more}"
        yield refusal("a test's need for options", "tests", needing[0], "needs", place=place)
