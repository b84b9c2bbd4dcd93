"""The page around a kind's own sections."""

import base64
import hashlib
import importlib.resources
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from markupsafe import Markup

from benders.api.verification import verify
from benders.core.errors import Fault
from benders.engine.events import Event
from benders.instances.base import Instance
from benders.model.explanation import Explanation, Paragraph
from benders.model.kind import kind_named, kind_of
from benders.model.replan import Replan, paragraphs_of
from benders.model.result import PREFERENCE, REPLAN, Result, proved_bound, tidy
from benders.model.tradeoff import Tradeoff
from benders.report_parts.axis import number_axis
from benders.report_parts.chart import Chart, Point, Series, axis_around
from benders.report_parts.sections import Bullets, Content, Part, Section, Text, counted, render, words

_MAX_FAULTS = 200
_MAX_POINTS = 200
_MAX_OPEN_DOUBTS = 8
_CONFLICT_SECONDS = 10
_REPLANNED = "The programme is under way, so only plans that keep the past are considered."
STATUS_WORDS = {
    "optimal": "Proved optimal",
    "feasible": "Valid, not proved optimal",
    "infeasible": "Proved infeasible",
    "unknown": "Undecided",
    "misstated": "Valid, but misstated",
    "invalid": "Failed the check",
}
WITHOUT_PLAN = {
    "infeasible": "No plan can keep all the rules",
    "unknown": "No plan was found",
    "invalid": "This plan breaks the rules",
}


def page(instance: Instance, result: Result, explanation: Explanation | None, tradeoff: Tradeoff | None) -> str:
    """The page as HTML. A result may have been edited, so its plan is verified again, and any fault is shown."""
    kind = kind_of(instance)
    faults = [] if result.plan is None else verify(instance, result)
    valid = result.plan is not None and not (faults and kind.faults(instance, result.plan))
    if valid and (faults or result.objective is None):
        result = replace(result, objective=tidy(kind.cost(instance, result.plan)))
    status = result.status if not faults else "misstated" if valid else "invalid"
    marked = kind.report_faults(instance, result.plan, faults) if status == "invalid" else None
    replanned = (
        kind.report_replan(result) if valid and isinstance(result, Replan) and result.instance == instance else None
    )
    content = marked or replanned or content_of(instance, result.plan if valid else None)
    if isinstance(result, Replan) and result.least_late is not None and result.least_late.plan is not None:
        content = content_of(result.least_late.instance or instance, result.least_late.plan)
        content = replace(content, sections=[_prefixed("The least late plan", one) for one in content.sections])
    if valid:
        answer = content.answer or f"A plan of {content.measure} {words(result.objective or 0)}"
    else:
        answer = WITHOUT_PLAN[status]
    why = [] if faults else [*_why(instance, result, explanation), *_certified(result)]
    sections = [
        *_faults([kind.tables().reword(instance, fault) if kind.workbook else fault for fault in faults]),
        *_doubts(result),
        *([] if valid and content.shows_changes else _changes_since_last_plan(result)),
        *([*content.sections, *why] if valid else [*why, *content.sections]),
        *(_curves(tradeoff).sections if tradeoff else ()),
        *([] if faults else history(result.trace, result.seconds, content.measure)),
        *_notes(result),
    ]
    return framed(
        name=instance.name,
        answer=answer,
        status=status,
        badge=STATUS_WORDS[status],
        proof=proof_words(
            instance, result, content, _verifier_verdict(faults, valid, drawn=marked is not None) if faults else ""
        ),
        facts=content.facts,
        sections=sections,
        footer=_footer(result, checked=valid),
    )


def proof_words(instance: Instance, result: Result, content: Content, verdict: str = "") -> str:
    """The sentences under the headline: which plans are considered, and what is proved or else the `verdict`."""
    kind = kind_of(instance)
    proof = verdict or _proof(result, content.measure, kind.exact(instance), kind.counted(instance))
    return " ".join(filter(None, (_REPLANNED if result.strategy == REPLAN else "", content.scope, proof)))


def framed(**fields: object) -> str:
    """The template page.html, with the style and the script."""
    script = _asset("report.js")
    script_hash = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return str(render("page.html", **fields, style=_asset("report.css"), script=script, script_hash=script_hash))


def _why(instance: Any, result: Result, explanation: Explanation | None) -> list[Section]:
    """Without an explanation, what can be shown afresh and quickly. A saved proof may be out of date."""
    if explanation is None:
        explanation = kind_of(instance).explain_briefly(instance, replace(result, bound=None), _CONFLICT_SECONDS)
    if explanation is None:
        return []
    certified = result.certification is not None and result.certification.bound == result.objective
    says_no_more = explanation.verdict == "fewest" and not (explanation.remedies or explanation.conflicts)
    return [] if certified and says_no_more else [_explained(explanation)]


def _certified(result: Result) -> list[Section]:
    if (certification := result.certification) is None:
        return []
    reasons = () if certification.faults else (Paragraph(*reason) for reason in certification.reasons)
    return [Section("The certificate", _parts([Paragraph(certification.summary(proved_bound(result))), *reasons]))]


def _explained(explanation: Explanation) -> Section:
    parts = _parts(explanation.paragraphs(_MAX_POINTS))
    if explanation.result.plan is None:
        return Section("Why there is no plan", parts)
    return Section(explanation.title, parts)


def tradeoff_page(tradeoff: Tradeoff) -> str:
    """The curves by themselves."""
    points = [point for curve in tradeoff.curves.values() for point in curve.points]
    proved = sum(point.status == "optimal" for point in points)
    proof = f"Each point has a verified plan; {proved:,} of {len(points):,} are proved the best possible."
    content = _curves(tradeoff)
    return framed(
        name=tradeoff.instance.name,
        answer=content.answer,
        status="",
        badge="",
        proof=proof if points else "There is no plan to show.",
        facts={},
        sections=content.sections,
        footer="Made by Benders. Proofs and bounds are those of the run.",
    )


def _curves(tradeoff: Tradeoff) -> Content:
    return kind_of(tradeoff.instance).hooks_for_tradeoff().report(tradeoff)


def content_of(instance: Instance, plan: Any) -> Content:
    """The kind's sections, or its plain summary if it has none."""
    if report := kind_of(instance).report:
        return report(instance, plan)
    lines = [] if plan is None else kind_named(instance.kind).describe(instance, plan)
    return Content(sections=[Section("Plan", [Text("\n".join(lines), verbatim=True)])] if lines else [])


def _prefixed(prefix: str, section: Section) -> Section:
    return replace(section, title=f"{prefix}: {section.title[:1].lower()}{section.title[1:]}")


def _faults(faults: Sequence[str]) -> list[Section]:
    more = [Text(f"There are {len(faults) - _MAX_FAULTS:,} more.")] if len(faults) > _MAX_FAULTS else []
    return [Section("Faults", [Bullets(faults[:_MAX_FAULTS]), *more])] if faults else []


def _doubts(result: Result) -> list[Section]:
    """Doubts about the input come before the plan, since the plan may rest on a misreading."""
    doubts = [str(note) for note in result.notes if note.doubt]
    if not doubts:
        return []
    parts = [Bullets(doubts[:_MAX_OPEN_DOUBTS], warning=True)]
    if rest := doubts[_MAX_OPEN_DOUBTS:]:
        parts.append(Bullets(rest, warning=True, folded=f"{len(rest):,} more"))
    return [Section("Please check", parts)]


def _notes(result: Result) -> list[Section]:
    notes = [str(note) for note in result.notes if not note.doubt and note.topic != PREFERENCE]
    folded = counted(len(notes), "note") if len(notes) > _MAX_OPEN_DOUBTS else ""
    return [Section("Notes", [Bullets(notes, folded=folded)])] if notes else []


def _changes_since_last_plan(result: Result) -> list[Section]:
    if not isinstance(result, Replan):
        return []
    title = "What is in the way" if result.plan is None else "What has changed"
    return [Section(title, _parts(paragraphs_of(result)))]


def _parts(paragraphs: Iterable[Paragraph]) -> list[Part]:
    parts: list[Part] = []
    for lead, points in paragraphs:
        parts += [Text(lead), Bullets(points)] if points else [Text(lead)]
    return parts


def _proof(result: Result, measure: str, exact: bool, counted_noun: str) -> str:
    """What is proved and what is not. `counted_noun` names what the objective counts, if it is a count."""
    if result.status == "infeasible":
        return "This is a proof, not a time-out: more time would not help. At least one rule has to give."
    lower_bound = "" if result.bound is None else f"no plan can get below {words(result.bound)}"
    stop = "The run was interrupted. " if result.interrupted else ""
    if result.plan is None or result.objective is None:
        proved = f" As to {measure}, it is proved that {lower_bound}." if result.bound else ""
        return f"{stop}That does not mean that there is none: a longer run may find one.{proved}"
    value, none_better = f"This plan's {measure} is {words(result.objective)}", f"no plan has a lower {measure}"
    if counted_noun:
        value, none_better = f"This plan has {counted(result.objective, counted_noun)}", "fewer will not do"
    if not exact:
        proved = f" It is proved that {lower_bound}." if result.bound else ""
        return f"{stop}{value}, which is an estimate from a sample. A better plan may exist.{proved}"
    if result.status == "optimal":
        return f"{value}, and it is proved that {none_better if result.gap == 0 else lower_bound}."
    if result.gap is None:
        return f"{stop}{value}. A better plan may exist; no bound is proved."
    gap = "under 0.1%" if 0 < result.gap < 0.001 else f"{result.gap:.1%}"
    return f"{stop}{value}. A better plan may exist, but it is proved that {lower_bound}: a gap of {gap}."


def _verifier_verdict(faults: list[Fault], valid: bool, drawn: bool) -> str:
    if valid:
        return "The plan keeps every rule, but its saved status or figures do not fit it, as happens after an edit."
    found = f"The verifier found {counted(len(faults), 'fault')}"
    return f"{found}. The schedule marks the tests involved." if drawn else f"{found}, so the plan is not drawn."


def history(events: Sequence[Event], end: float, measure: str) -> list[Section]:
    """The best plan and the bound over the run, if the result kept them."""
    series = [
        Series(name, points)
        for name, key in (("Best plan", "objective"), ("Proved bound", "bound"))
        if (points := _steps_of(events, end, key, measure.capitalize()))
    ]
    if not series:
        return []
    seconds = number_axis(0, max(one.points[-1].x for one in series), "Seconds into the run")
    values = axis_around((point.y for one in series for point in one.points), measure.capitalize())
    text = Text("No plan can be better than the bound, so the gap between the lines is the most that is left to gain.")
    return [Section("Plan and bound over time", [text, Chart(seconds, values, series)])]


def _steps_of(events: Sequence[Event], end: float, key: str, measure: str) -> list[Point]:
    """Each change of the events' `key`, and its last value again at the end of the run."""
    points: list[Point] = []
    for event in events:
        value = getattr(event, key)
        # Every run begins with a bound of 0, which says nothing.
        if value is not None and value != (points[-1].y if points else 0 if key == "bound" else None):
            details = {measure: value, "After": f"{words(event.seconds)} s", "From": event.source}
            points.append(Point(event.seconds, value, details))
    return [*points, Point(max(end, points[-1].x), points[-1].y)] if points else []


def _footer(result: Result, checked: bool) -> str:
    run = f" The strategy {result.strategy} ran for {result.seconds:.1f} s." if result.strategy else ""
    check = " The plan was checked against every rule when this page was written." if checked else ""
    return f"Made by Benders.{run}{check} Proofs and bounds are those of the run."


def _asset(name: str) -> Markup:
    return Markup((importlib.resources.files("benders.report_parts") / "templates" / name).read_text(encoding="utf-8"))
