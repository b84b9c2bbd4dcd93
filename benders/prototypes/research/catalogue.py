"""These methods by name. Nothing here loads a solver."""

from functools import partial
from typing import TYPE_CHECKING

from benders.engine.run import Run
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.plan import Plan
from benders.model.kind import Strategy

if TYPE_CHECKING:
    from benders.prototypes.research.branching import Criterion

_TEST_RULES: dict[str, tuple["Criterion", int]] = {
    "slack": ("slack", 0),
    "lst": ("lst", 0),
    **{f"slack-lst{factor}": ("slack", factor) for factor in (1, 2, 3)},
    **{f"lst-slack{factor}": ("lst", factor) for factor in (1, 2, 3)},
    "backward": ("backward", 0),
}


def _milp(instance: Instance, run: Run[Plan]) -> None:
    from benders.prototypes.research.entries import milp

    milp(instance, run)


def _multi_pass(instance: Instance, run: Run[Plan]) -> None:
    from benders.prototypes.research.entries import multi_pass

    multi_pass(instance, run)


def _set_covering(instance: Instance, run: Run[Plan]) -> None:
    from benders.prototypes.research.entries import set_covering

    set_covering(instance, run)


def _energetic(instance: Instance, run: Run[Plan]) -> None:
    from benders.prototypes.research.entries import energetic

    energetic(instance, run)


def _destructive(instance: Instance, run: Run[Plan]) -> None:
    from benders.prototypes.research.entries import destructive

    destructive(instance, run)


def _one_by_one(instance: Instance, run: Run[Plan], name: str, urgent: bool) -> None:
    from benders.prototypes.research.entries import one_by_one

    one_by_one(instance, run, name, urgent)


def _branching(instance: Instance, run: Run[Plan], name: str, rule: str, maxst: bool) -> None:
    from benders.prototypes.research.entries import branching

    branching(instance, run, name, *_TEST_RULES[rule], maxst)


STRATEGIES: dict[str, Strategy[Instance, Plan]] = {
    "milp": Strategy(_milp, parts=("polish",)),
    "multi-pass": Strategy(_multi_pass, parts=("polish",), role="heuristic"),
    **{
        name: Strategy(partial(_one_by_one, name=name, urgent=urgent), parts=("polish",), role="heuristic")
        for name, urgent in (("fullest-first", False), ("urgent-first", True))
    },
    "set-covering": Strategy(_set_covering, role="bound"),
    "energetic": Strategy(_energetic, parts=("shift-terms",), role="bound"),
    "destructive": Strategy(_destructive, role="bound"),
    **{
        (name := f"cp-{rule}-{choice}"): Strategy(
            partial(_branching, name=name, rule=rule, maxst=choice == "maxst"), parts=("cp", "polish")
        )
        for rule in _TEST_RULES
        for choice in ("minid", "maxst")
    },
}
