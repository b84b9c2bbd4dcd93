"""The open points of trade-off curves as jobs, for many processes or a cluster."""

import json
import math
from collections.abc import Mapping
from contextlib import closing
from itertools import count
from typing import Any

from benders.core.errors import InputError
from benders.engine.run import Settings
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.plan import Plan
from benders.prototypes.analysis.context import ProgrammeAnalysis
from benders.prototypes.analysis.coverage_curve import CoverageCurve
from benders.prototypes.analysis.end_curve import EndCurve
from benders.solving.jobs.executor import Executor
from benders.solving.jobs.worker import Job

_START_SECONDS = 3
_GRACE = 60
_LEAST_SECONDS = 0.2
_FIRST_CHECK_SECONDS = 0.25


def spread(
    curves: Mapping[str, EndCurve | CoverageCurve], executor: Executor, capacity: int, analysis: ProgrammeAnalysis
) -> None:
    """Give each open point a job that starts from what its curve knows. The plans that come back are verified.

    A job that fails costs its point's progress and a warning, and so does a cluster that is lost.
    """
    points = [
        (name, size)
        for name, curve in curves.items()
        for size in curve.frontier.useful_sizes()
        if not curve.frontier.settled(size)
    ]
    waves = max(1, math.ceil(len(points) / capacity))
    seconds = max(_LEAST_SECONDS, (0.9 * analysis.budget.remaining - _START_SECONDS) / waves)
    texts = {name: json.dumps(curve.frontier.instance.to_dict()) for name, curve in curves.items()}
    jobs = []
    for name, size in points:
        frontier = curves[name].frontier
        known = {"plans": [plan.to_dict() for at in (size - 1, size) if (plan := frontier.plan(at))]}
        given = {"instance": texts[name], "name": name, "size": size, "seconds": seconds, "seed": analysis.seed()}
        jobs.append(Job(f"{__name__}:point", {**given, **known, "bound": frontier.bound(size)}, seconds + _GRACE))
    analysis.stage(f"{len(jobs)} points, {capacity} at a time")
    try:
        with closing(executor.run(jobs, budget=analysis.budget)) as replies:
            for at, reply in replies:
                name, size = points[at]
                if reply.outcome != "finished":
                    analysis.warn(f"the point {size} of the curve {name!r} {reply.outcome}: {reply.message}")
                    continue
                curves[name].frontier.submit_solution(Plan.parse(reply.answer["plan"]))
                curves[name].frontier.update_bound(size, reply.answer["bound"])
    except InputError as error:
        analysis.warn(str(error))


def point(instance: str, name: str, size: int, seconds: float, seed: int, plans: list[Any], bound: float) -> Any:
    """The job: work on one size of fleet, with growing patience."""
    analysis = ProgrammeAnalysis(Settings(seconds, seed=seed))
    curve = (EndCurve if name == "end" else CoverageCurve)(Instance.parse(json.loads(instance)), analysis)
    frontier = curve.frontier
    for plan in plans:
        frontier.submit_solution(Plan.parse(plan))
    frontier.update_bound(size, bound)

    def work() -> None:
        for round_ in count():
            if analysis.budget.expired or frontier.settled(size):
                return
            curve.improve(size, analysis.budget, _FIRST_CHECK_SECONDS * 3 ** min(round_, 20))

    analysis.conduct(work, progress=False)
    best = frontier.plan(size)
    assert best is not None
    return {"plan": best.to_dict(), "bound": frontier.bound(size)}
