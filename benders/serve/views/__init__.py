"""The page as five regions of HTML: the `bar`, the `status`, the `main` view, the `live` job or answer, and the `side`.

The page says which regions it has by their digests, and gets only those that differ.
"""

import datetime
import hashlib
import traceback
from collections.abc import Collection, Mapping
from typing import Any

from markupsafe import Markup

from benders.core.errors import InputError
from benders.instances.examples import example_files
from benders.instances.files import MAX_FILE_BYTES, read_json
from benders.model.registry import KINDS
from benders.serve.downloads import DOWNLOADS
from benders.serve.scenario import Scenario
from benders.serve.session import Session
from benders.serve.store import Record
from benders.serve.views import comparison, plan, reading
from benders.serve.views.html import render

Query = Mapping[str, str]

_REGIONS = ("bar", "status", "main", "live", "side")
_TABS = {
    "input": "Input",
    "plan": "Plan",
    "details": "Details",
    "why": "Why",
    "week": "Week",
    "compare": "Compare",
    "scenarios": "Scenarios",
}


def shell(first_route: Query) -> str:
    """The page without its regions."""
    return render("shell.html", first_route=first_route, most_bytes=MAX_FILE_BYTES)


def regions(session: Session, query: Query, have: Collection[str]) -> dict[str, Any]:
    """The title, the scenario's id, and each region's digest, with its HTML unless the page has that already."""
    records, problems = session.store.records()
    scenario = None
    try:
        scenario = session.scenario(query["scenario"]) if query.get("scenario") else None
    except InputError as error:
        problems.insert(0, str(error))
    tabs = _tabs(scenario)
    view = query.get("view", "plan")
    view = view if view in tabs else "input" if scenario and scenario.state.readable is None else "plan"
    if scenario is None or view == "scenarios":
        view, shown = "scenarios", {"main": _scenarios(scenario, records, problems)}
    else:
        try:
            shown = _of_scenario(session, scenario, view, query, records)
        except Exception as error:  # the bar must stay, so that she can undo or go elsewhere
            if not isinstance(error, InputError):
                traceback.print_exc()
            shown = {"main": render("failure.html", cause=str(error))}
    shown["bar"] = render(
        "bar.html",
        scenario=scenario,
        records=records,
        tabs=tabs,
        view=view,
        attention=reading.count_unsettled(scenario) if scenario else 0,
        activity=session.activity,
        downloads=DOWNLOADS,
    )
    answer: dict[str, Any] = {}
    for name in _REGIONS:
        html = shown.get(name, "")
        digest = hashlib.sha1(f"{name}{html}".encode(errors="replace"), usedforsecurity=False).hexdigest()[:16]
        answer[name] = {"digest": digest} if digest in have else {"digest": digest, "html": html}
    title = f"{scenario.record.name} - Benders" if scenario else "Benders"
    return {"title": title, "scenario": scenario.id if scenario else "", "view": view, "regions": answer}


def _tabs(scenario: Scenario | None) -> dict[str, str]:
    if scenario is None:
        return {}
    state = scenario.state
    if state.readable is None:
        return {name: _TABS[name] for name in ("input", "scenarios")}
    absent = {"week": not state.editable, "details": not state.editable, "why": state.kind.explain is None}
    return {name: title for name, title in _TABS.items() if not absent.get(name)}


def _of_scenario(
    session: Session, scenario: Scenario, view: str, query: Query, records: Mapping[str, Record]
) -> dict[str, Markup]:
    state, activity, answer = scenario.state, session.activity_of(scenario), session.answer(scenario)
    answer = answer if answer is not None and answer.question.view == view else None
    if state.readable is not None:
        session.runner.prepare(state.instance.kind)
    if view == "input":
        return {"main": reading.view(scenario, query.get("sheet", ""))}
    if view == "compare":
        others = {name: record for name, record in records.items() if name != scenario.id}
        chosen = query["other"] if query.get("other") in others else next(iter(others), "")
        return {"main": comparison.view(scenario, session.to_compare(chosen) if chosen else None, others)}
    state = (activity.best if activity and view == "plan" else None) or state
    shown = {"status": plan.status(state, activity), "live": plan.live(state, activity, answer)}
    if view == "plan":
        side = Markup() if activity else plan.side(state, query.get("bar", ""), query.get("row", ""))
        return {**shown, "main": plan.schedule(state, running=activity is not None), "side": side}
    if view == "details":
        return {**shown, "main": plan.details(state)}
    if view == "why":
        running = plan.live(state, activity, None)
        return {**shown, "main": render("why.html", state=state, answer=answer, running=running), "live": Markup()}
    fields, tables = state.editor.progress_form(scenario.record.entered) if state.plan is not None else ((), ())
    form = render("week.html", step=scenario.step, fields=fields, tables=tables)
    changes = Markup() if activity or answer else render("update.html", sections=state.editor.update())
    return {**shown, "main": form, "side": changes}


def _scenarios(scenario: Scenario | None, records: Mapping[str, Record], problems: list[str]) -> Markup:
    examples = {name: read_json(file) for name, file in example_files().items()}
    return render(
        "scenarios.html",
        current=scenario.id if scenario else "",
        records=records,
        changed={name: _local_time(record.changed) for name, record in records.items()},
        problems=problems,
        examples=sorted(examples.items(), key=lambda entry: (list(KINDS).index(entry[1]["kind"]), -len(str(entry[1])))),
    )


def _local_time(moment: str) -> str:
    try:
        return datetime.datetime.fromisoformat(moment).astimezone().strftime("%Y-%m-%d %H:%M")
    except ValueError:
        return moment
