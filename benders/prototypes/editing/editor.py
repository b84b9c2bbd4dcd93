"""The `Editor` of a test programme. `benders.model.editor` describes its methods."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from benders.core.errors import Fault, unknown_choice
from benders.instances.prototypes.build_rules.words import needs_words
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.plan import Plan
from benders.instances.prototypes.workbook.days import with_dates
from benders.model.editor import Draft, EntryTable, Field, Panel, Values
from benders.prototypes.editing import actions, panels, week
from benders.prototypes.editing.programme import DraftProgramme
from benders.prototypes.report import content_with_faults, headline
from benders.prototypes.report.schedule import ScheduleView, update_sections
from benders.report_parts.sections import Content, Section, Table, Value, listed


class ProgrammeEditor(DraftProgramme):
    def bars(self) -> Sequence[str]:
        return list(self.tests)

    def pinned(self) -> Mapping[str, str]:
        return {test.id: words for test in self.tests.values() if (words := self.pin_words(test))}

    def as_read(self, most: int) -> Table:
        words, others, rows = self.words, self.instance.other_columns, list[list[Value]]()
        for test in self.instance.tests[:most]:
            required = "; ".join(f"{part}: {' or '.join(choices)}" for part, choices in test.requires.items())
            row: list[Value] = [test.id, test.duration, words.day(test.release) if test.release else ""]
            row += [words.end(test.due), test.late_cost or "", listed(test.variants or (), 4), required]
            row += [needs_words(test.needs)]
            row += ["yes" * test.crash, "yes" * test.first, listed([use.facility for use in test.uses])]
            rows.append([*row, self.pin_words(test), *(texts.get(test.id, "") for texts in others.values())])
        columns = ("Test", f"{words.unit.capitalize()}s", "Release", "Due", "Late cost", "Variants", "Requires")
        return Table((*columns, "Needs", "Crash", "First", "Uses", "Pinned to", *others), rows)

    def content(self, faults: Sequence[Fault]) -> Content:
        assert self.plan is not None
        every_row = self.plan.model_copy(update={"prototypes": tuple(self.rows.values())})
        worded = [Fault(fault.rule, self._with_names(fault), *fault.ids) for fault in faults]
        schedule = content_with_faults(self.instance, every_row, worded) or Content()
        if faults:
            return schedule
        content = headline(ScheduleView(self.instance, self.plan), self.plan)
        figures = {"Prototypes": len(self.plan.prototypes)}
        return replace(content, facts={**figures, **content.facts}, sections=schedule.sections)

    def update(self) -> Sequence[Section]:
        return list(update_sections(self.words, self.plan.progress if self.plan else None))

    def fault_words(self, faults: Sequence[Fault]) -> list[str]:
        return [with_dates(self.instance, Fault(f.rule, self._with_names(f), *f.ids)) for f in faults]

    def _with_names(self, fault: Fault) -> str:
        """The verifier calls a new prototype by its slot, and the page by its name. The ids stay as they are."""
        if self.today is not None:  # it then sees every prototype as an existing one
            return fault
        names = {str(row.slot): row.id for row in self.rows.values() if row.slot is not None}
        ids = [re.escape(name) for name in fault.ids if "prototype " in name]
        pattern = "|".join([*ids, r"(?<!pinned to )\bprototype (\d+)\b"])
        return re.sub(pattern, lambda match: f"prototype {names[match[1]]}" if match[1] in names else match[0], fault)

    def place_words(self, bar: str) -> str:
        host, entry = self.place(bar)
        return f"{host.id}, {self.words.day(entry.start)}"

    def panel(self, bar: str, row: str) -> Panel:
        if bar in self.tests:
            return panels.panel_of_test(self, self.tests[bar])
        return panels.panel_of_prototype(self, self.rows[row]) if row in self.rows else panels.panel_of_fleet(self)

    def apply(self, action: str, values: Values) -> tuple[str, Draft]:
        if action not in actions.ACTIONS:
            raise unknown_choice("action", action, actions.ACTIONS)
        return actions.ACTIONS[action](self, values)

    def adopt(self, plan: Plan, instance: Instance | None = None, eased: Collection[str] = ()) -> Draft:
        return actions.adopt(self, plan, instance, eased)

    def progress_form(self, entered: Values) -> tuple[Sequence[Field], Sequence[EntryTable]]:
        return week.progress_form(self, entered)

    def replanning(self, entered: Values) -> tuple[Plan, int, dict[str, Any]]:
        return week.replanning(self, entered)
