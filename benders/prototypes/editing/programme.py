"""A draft of a test programme, with the look-ups that showing and changing it both need."""

from functools import cached_property

from benders.core.errors import InputError, suggestion
from benders.instances.prototypes.analysis.actuals import Actuals
from benders.instances.prototypes.analysis.naming import named
from benders.instances.prototypes.analysis.redating import redated
from benders.instances.prototypes.counts import expanded
from benders.instances.prototypes.model import Instance, Test
from benders.instances.prototypes.plan import Plan, PlannedTest, Prototype
from benders.model.editor import Draft
from benders.prototypes.editing.fields import DayFields
from benders.prototypes.editing.pins import Pin, Pins
from benders.prototypes.report.programme import ProgrammeView


class DraftProgramme:
    """The plan may break rules, and after a newer file was loaded it may name things that the programme lacks.

    Attributes:
        given: The programme as the user has it, to which changes are made.
        instance: The same with a test for each run of a test with a `count`, as plans have it.
    """

    def __init__(self, draft: Draft) -> None:
        self.instance: Instance = expanded(draft.instance)
        self.plan: Plan | None = draft.plan and named(self.instance, redated(self.instance, draft.plan))
        self.pins = {test: Pin.parse(pin) for test, pin in draft.pins.items()}
        self.tests: dict[str, Test] = {test.id: test for test in self.instance.tests}
        self.variants = {variant.id: variant for variant in self.instance.variants}
        self.fleet = {existing.id: existing for existing in self.instance.fleet}
        self.words, self.days = ProgrammeView(self.instance), DayFields(self.instance)
        self.given: Instance = draft.instance

    @property
    def today(self) -> int | None:
        return self.plan.progress.now if self.plan and self.plan.progress else None

    @cached_property
    def rows(self) -> dict[str, Prototype]:
        """The plan's prototypes by name, and the existing ones that it leaves idle."""
        planned = {prototype.id or "": prototype for prototype in (self.plan.prototypes if self.plan else ())}
        idle = {
            name: Prototype.model_construct(id=name, slot=None, variant=existing.variant, tests=())
            for name, existing in self.fleet.items()
        }
        return idle | planned

    @cached_property
    def places(self) -> dict[str, tuple[Prototype, PlannedTest]]:
        """Where the plan has each test that the programme knows."""
        return {entry.id: (row, entry) for row in self.rows.values() for entry in row.tests if entry.id in self.tests}

    @cached_property
    def started(self) -> set[str]:
        return set() if self.plan is None or self.today is None else Actuals(self.instance, self.plan).started

    def test(self, name: str) -> Test:
        if name not in self.tests:
            raise InputError(f"there is no test {name!r}{suggestion(name, self.tests)}")
        return self.tests[name]

    def owner(self, name: str) -> Test:
        """The test of `given` that this is a run of."""
        run = self.test(name).id
        return next(test for test in self.given.tests if run in test.run_ids)

    def with_own_tests(self, *names: str) -> Instance:
        """`given`, with these runs and their fellows as tests of their own, so that each can have its own rules."""
        split = {self.owner(name).id for name in names}
        counts = {test.id: test.count for test in self.given.tests if test.id not in split}
        tests = tuple(t.model_copy(update={"count": 1}) if t.id in counts else t for t in self.given.tests)
        apart = expanded(self.given.model_copy(update={"tests": tests}))
        tests = tuple(test.model_copy(update={"count": counts.get(test.id, 1)}) for test in apart.tests)
        return apart.model_copy(update={"tests": tests})

    def row(self, name: str) -> Prototype:
        if name not in self.rows:
            raise InputError(f"there is no prototype {name!r}{suggestion(name, self.rows)}")
        return self.rows[name]

    def place(self, name: str) -> tuple[Prototype, PlannedTest]:
        if name not in self.places:
            raise InputError(f"{self.test(name).id} is not in the plan; solve first")
        return self.places[name]

    def pin_words(self, test: Test) -> str:
        """The prototype and the day that a test is pinned to, or nothing."""
        host = self.pins[test.id].prototype if test.id in self.pins else test.prototype
        return ", ".join(filter(None, (host, "" if test.start is None else self.words.day(test.start))))

    def draft(self, instance: Instance | None = None, plan: Plan | None = None, pins: Pins | None = None) -> Draft:
        """A draft in which what is not given stays as it is."""
        pins = self.pins if pins is None else pins
        return Draft(instance or self.given, plan or self.plan, {test: pin.to_dict() for test, pin in pins.items()})
