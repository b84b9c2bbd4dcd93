"""The plan: its status, its schedule, what stands beside it, and the job that is working on it."""

from dataclasses import replace

from markupsafe import Markup

from benders.model.result import REPLAN
from benders.report.page import STATUS_WORDS, WITHOUT_PLAN, content_of, history, proof_words
from benders.report_parts.chart import Chart
from benders.report_parts.sections import counted, words
from benders.serve.questions import Answer
from benders.serve.runner import Activity
from benders.serve.state import State
from benders.serve.views.html import first_gantt, render

_MAX_FAULTS = 50
_MAX_FACTS = 7


def status(state: State, activity: Activity | None) -> Markup:
    """The answer, what is proved, and the main figures."""
    result, content = state.result, state.content
    running = activity is not None and state is activity.best
    if running and activity and activity.events and result:  # the bound may have risen since this plan was found
        result = replace(result, bound=activity.events[-1].bound)
    pins = len(state.editor.pinned()) if state.editable else 0
    if result is None:
        name, badge, answer, proof = "", "", state.instance.name or state.source.name, ""
    elif state.faults:
        name, answer = "invalid", WITHOUT_PLAN["invalid"]
        badge, proof = counted(len(state.faults), "fault"), "Move the marked tests, undo, or let Solve mend the plan."
    else:
        name, badge = result.status, STATUS_WORDS[result.status]
        answer = (
            content.answer or WITHOUT_PLAN.get(name) or f"A plan of {content.measure} {words(result.objective or 0)}"
        )
        proof = proof_words(state.instance, result, content)
        if pins and (result.bound or result.status == "infeasible"):
            proof += f" This holds with {counted(pins, 'pinned test')}."
        if state.today is not None and result.strategy != REPLAN:
            proof = f"The programme is under way. {proof}"
    facts = [] if state.faults else list(content.facts.items())[:_MAX_FACTS]
    badge = "Best so far" if running and name == "feasible" else badge
    return render("status.html", status=name, badge=badge, answer=answer, proof=proof, facts=facts)


def schedule(state: State, running: bool) -> Markup:
    """The Gantt chart to work in. For a kind without an editor, all its sections of the report."""
    if state.plan is None:
        return render("no_plan.html", state=state, running=running)
    if not state.editable:
        return details(state)
    gantt = first_gantt(state.content)
    chart = state.kept("gantt", gantt.html) if gantt else ""
    return render("schedule.html", chart=chart, running=running)


def details(state: State) -> Markup:
    """The sections of the report."""

    def sections() -> Markup:
        content = content_of(state.instance, state.plan) if state.editable and state.valid else state.content
        result = state.result
        over_time = history(result.trace, result.seconds, content.measure) if result else []
        faults = state.editor.fault_words(state.faults) if state.editable else state.faults
        return render("sections.html", sections=[*content.sections, *over_time], faults=faults[:_MAX_FAULTS])

    return state.kept("details", sections)


def side(state: State, bar: str, row: str) -> Markup:
    """The faults, the forms for what is selected, the pins, and the latest update's changes."""
    if not state.editable:
        return Markup()
    editor, bars = state.editor, state.editor.bars()
    known, faults = set(bars), sorted(state.faults, key=lambda fault: bar not in fault.ids)
    worded = editor.fault_words(faults[:_MAX_FAULTS])
    return render(
        "side.html",
        bar=bar if bar in known else "",
        selected=bar in known or bool(row),
        panel=editor.panel(bar, row),
        bars=bars,
        faults=[(text, next((i for i in f.ids if i in known), "")) for text, f in zip(worded, faults, strict=False)],
        more_faults=max(0, len(faults) - _MAX_FAULTS),
        broken=any(bar in fault.ids for fault in faults),
        pinned=editor.pinned(),
        sections=editor.update(),
    )


def live(state: State, activity: Activity | None, answer: Answer | None) -> Markup:
    """The job in hand with its plan and bound over time, or else its answer."""
    if activity is None:
        return render("answer.html", answer=answer) if answer else Markup()
    events, seconds = list(activity.events), int(activity.elapsed)
    sections = history(events, max(1, seconds), state.content.measure)
    chart = next((part for section in sections for part in section.parts if isinstance(part, Chart)), None)
    return render("live.html", activity=activity, seconds=seconds, last=events[-1] if events else None, chart=chart)
