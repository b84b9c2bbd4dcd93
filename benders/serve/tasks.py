"""What runs in the worker process. Arguments and answers are JSON.

An answer may have a `result` to take up. Otherwise it has `paragraphs` to show, and `remedies`: each has its `text`, a
`result` with a verified plan, and the `instance` for that plan with the rules `eased` in it, if it changes any.
"""

import importlib
import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import benders
from benders.instances.base import Instance
from benders.model.explanation import Explanation, Paragraph
from benders.model.kind import kind_named, kind_of, unproved_result
from benders.model.replan import Replan, paragraphs_of
from benders.model.result import Result, proved_bound
from benders.report.document import report_of
from benders.report_parts.sections import counted, words

Data = Mapping[str, Any]

_KEEP_CLOSE_SECONDS = 3
_MAX_POINTS = 50


def prepare(kind: str) -> None:
    """Load what a first plan needs. If the searches are not compiled yet, that begins in the background."""
    with suppress(ModuleNotFoundError):
        importlib.import_module(f"benders.{kind}.auto")
    for compiled in kind_named(kind).compiled()[:1]:
        compiled.load()


def solve(instance: Data, start: Data | None, seconds: float, checkpoint: str | None = None) -> Data:
    """The best plan, beginning from `start`."""
    return {"result": _solved(benders.from_dict(instance), start, seconds, checkpoint).to_dict()}


def _solved(instance: Instance, start: Data | None, seconds: float, checkpoint: str | None = None) -> Result:
    earlier = None if start is None else Result.from_dict(start, instance)
    result = benders.solve(instance, time_limit=seconds, start=earlier, checkpoint=checkpoint)
    if earlier is not None and result.plan is not None and kind_of(instance).editor and not result.interrupted:
        with suppress(KeyboardInterrupt):
            return _close_to(earlier, result, instance)
    return result


def _close_to(earlier: Result, result: Result, instance: Instance) -> Result:
    """The result with a plan of the same cost that moves few tests, if one is found. Its proof holds for that too."""
    kind = kind_of(instance)

    def as_good(plan: Any) -> bool:
        return plan is not None and not benders.verify(instance, replace(result, plan=plan))

    plan = kind.as_start(instance, earlier.plan)
    if not as_good(plan):
        with suppress(benders.InputError):  # the earlier plan may name what the instance no longer has
            plan = benders.replan(instance, replace(earlier, plan=plan), 0, time_limit=_KEEP_CLOSE_SECONDS).plan
            plan = plan and kind.as_start(instance, plan)
    return replace(result, plan=plan) if as_good(plan) else result


def replan(instance: Data, followed: Data, now: int, options: Data, seconds: float) -> Data:
    """The plan after an update, or else what is in the way."""
    result = benders.replan(benders.from_dict(instance), followed, now, time_limit=seconds, **options)
    return {"result": result.to_dict()} if result.plan is not None else _obstacles(result)


def _obstacles(result: Replan) -> Data:
    lead = "It is proved that no plan keeps the past and all the rules."
    if result.status != "infeasible":
        lead = "No plan was found, and it is not proved that there is none. A longer run may settle it."
    paragraphs = [Paragraph(lead), *paragraphs_of(replace(result, least_late=None))]
    if (late := result.least_late) is None:
        return _answer(paragraphs)
    missed = [text for text in late.broken if text not in result.broken]
    text = f"Accept the least late plan that was found, which moves {counted(len(late.moved), 'test')}"
    return _answer([*paragraphs, Paragraph("In the least late plan:", missed)], [_offer(text, late)])


def explain(instance: Data, result: Data | None, seconds: float) -> Data:
    """Why there is no plan or no better one, with the certificate in words if the kind has them."""
    problem = benders.from_dict(instance)
    explanation = benders.explain(problem, result, time_limit=seconds)
    proof, judged = [], Result.from_dict(result, problem) if result else explanation.result
    if kind_of(problem).certificates and not explanation.interrupted and proved_bound(judged):
        found = benders.certify(problem, judged, time_limit=max(2, seconds / 6))
        if not found.faults and (found.infeasible or found.bound):
            proof = [Paragraph(found.summary(proved_bound(judged))), *(Paragraph(*one) for one in found.reasons)]
    return {**_explained(explanation), "proof": proof}


def _explained(explanation: Explanation, lead: Iterable[Paragraph] = ()) -> Data:
    remedies = [
        {
            **_offer(remedy.words(), unproved_result(remedy.instance, remedy.plan)),
            "instance": remedy.instance.to_dict(),
            "eased": [change.rule for change in remedy.changes],
        }
        for remedy in explanation.remedies
    ]
    if explanation.fewer is not None:
        remedies.append(_offer("Take the plan with fewer prototypes", explanation.fewer))
    paragraphs = [*lead, *replace(explanation, remedies=()).paragraphs(_MAX_POINTS)]
    paragraphs += [Paragraph("It was stopped, so there may be more to say.")] * explanation.interrupted
    if explanation.remedies:
        goal = "makes a plan possible" if explanation.verdict == "impossible" else explanation.goal
        which = "Each of these by itself" if remedies[1:] else "This"
        return {**_answer(paragraphs, remedies), "goal": f"{which} {goal}, as a verified plan shows:"}
    return _answer(paragraphs, remedies)


def attempt(instance: Data, start: Data, now: int | None, seconds: float) -> Data:
    """Whether the rest can be planned around a new pin, which the instance has; and if not, why not."""
    problem, began = benders.from_dict(instance), time.monotonic()
    if now is None:
        result = _solved(problem, start, seconds / 2)
    elif (result := benders.replan(problem, start, now, time_limit=seconds)).plan is None:
        return _obstacles(result)
    if result.plan is not None:
        noun, objective = kind_of(problem).counted(problem), result.objective or 0
        price = f"has {counted(objective, noun)}" if noun else f"costs {words(objective)}"
        proof = "That is proved the least" if result.status == "optimal" else "A longer run may find a better one"
        text = f"It can go there if other things change. The best such plan {price}. {proof}."
        return _answer([Paragraph(text)], [_offer("Pin it there, and take that plan", result)])
    if result.interrupted:
        return _answer([Paragraph("It was stopped before anything was found.")])
    left = max(seconds / 2, seconds - (time.monotonic() - began))
    return _explained(benders.explain(problem, time_limit=left), [Paragraph("With it pinned there:")])


def report(instance: Data, result: Data) -> str:
    """The report page. For a result without a plan, that needs a solver."""
    return report_of(benders.from_dict(instance), result).html


def _offer(text: str, result: Result) -> dict[str, Any]:
    return {"text": text, "result": result.to_dict()}


def _answer(paragraphs: Iterable[Paragraph], remedies: Iterable[Data] = ()) -> Data:
    return {"paragraphs": [(lead, list(points)) for lead, points in paragraphs], "remedies": list(remedies)}
