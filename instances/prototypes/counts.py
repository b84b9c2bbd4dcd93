"""Tests that run on several prototypes. Plans know each run as a test of its own: R0#1, R0#2 and so on."""

import weakref
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import wraps
from typing import Concatenate, ParamSpec, TypeVar

from benders.instances.prototypes.model import Instance

_Further = ParamSpec("_Further")
_Answer = TypeVar("_Answer")

_known: dict[int, Instance] = {}


def expanded(instance: Instance) -> Instance:
    """The same programme with one test for each run. It is the instance itself if no test has a `count`.

    The runs of a test form a different-prototype group. In any other rule, the test's name stands for all of them.
    """
    if all(test.count == 1 for test in instance.tests):
        return instance
    if (key := id(instance)) not in _known:
        _known[key] = _expanded(instance)
        weakref.finalize(instance, _known.pop, key, None)
    return _known[key]


def on_runs(
    function: Callable[Concatenate[Instance, _Further], _Answer],
) -> Callable[Concatenate[Instance, _Further], _Answer]:
    """Give a function that reads plans the `expanded` programme in place of the user's."""

    @wraps(function)
    def wrapper(instance: Instance, /, *arguments: _Further.args, **keywords: _Further.kwargs) -> _Answer:
        return function(expanded(instance), *arguments, **keywords)

    return wrapper


def _expanded(instance: Instance) -> Instance:
    runs = {test.id: test.run_ids for test in instance.tests if test.count > 1}

    def each(*names: str) -> tuple[str, ...]:
        return tuple(run for name in names for run in runs.get(name, (name,)))

    def groups(given: Iterable[tuple[str, ...]]) -> tuple[tuple[str, ...], ...]:
        return tuple(each(*group) for group in given)

    copy = instance.model_copy(
        update={
            "tests": tuple(
                test if test.count == 1 else test.model_copy(update={"id": run, "count": 1})
                for test in instance.tests
                for run in each(test.id)
            ),
            "precedences": tuple((a, b) for one, other in instance.precedences for a in each(one) for b in each(other)),
            "lags": tuple(
                lag.model_copy(update={"from_": a, "to": b})
                for lag in instance.lags
                for a in each(lag.from_)
                for b in each(lag.to)
            ),
            "same_prototype": groups(instance.same_prototype),
            "different_prototype": (*groups(instance.different_prototype), *runs.values()),
            "spoils": {run: each(*spoilt) for name, spoilt in instance.spoils.items() for run in each(name)},
        }
    )
    columns = {
        header: {run: text for name, text in texts.items() for run in each(name)}
        for header, texts in instance.other_columns.items()
    }
    return copy._with_origin(replace(instance._origin, other_columns=columns)) if columns else copy
