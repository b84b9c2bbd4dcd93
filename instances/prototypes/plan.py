"""A plan for a test programme: the prototypes, each with its tests."""

import itertools
from collections.abc import Iterable

from benders.instances.base import Id, Model, Whole
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.progress import PlanDates, Progress


class PlannedTest(Model):
    """A test and the days on which it runs."""

    id: Id
    """The test's name."""
    start: Whole
    """Its first day."""
    end: Whole | None = None
    """The day after its last. A plan that is only to be verified may leave this out."""


class Prototype(Model):
    """A prototype of the plan: one that is to be built in a slot, or one from the programme's `fleet`."""

    id: Id | None = None
    """Its name. A plan that is only to be verified may leave this out for a prototype that has a slot."""
    slot: Whole | None
    """Its place in the build order, from 1; null for a prototype from `fleet`."""
    variant: Id
    """The name of its variant."""
    ready: Whole | None = None
    """The first day on which it can run a test. A plan that is only to be verified may leave this out."""
    tests: tuple[PlannedTest, ...]
    """Its tests."""
    options: tuple[Id, ...] | None = None
    """The options that it carries, if the programme has options. For a prototype from `fleet`, they may be left out."""

    @property
    def key(self) -> int | str:
        """What tells it from the others in any plan: its slot, or its id if it is from `fleet`."""
        return (self.id or "") if self.slot is None else self.slot

    def ready_day(self, instance: Instance) -> int:
        """Work out when this prototype is ready.

        Args:
            instance: The programme, which must have its variant or its id.

        Returns:
            The first day on which it can run a test.
        """
        if self.slot is None:
            return next(existing.ready for existing in instance.fleet if existing.id == self.id)
        variant = next(variant for variant in instance.variants if variant.id == self.variant)
        return variant.ready_day(instance.build.day(self.slot) + self.option_days(instance))

    def carried(self, instance: Instance) -> tuple[str, ...]:
        """Look up this prototype's options.

        Args:
            instance: The programme, which decides the options of a prototype from its `fleet`.

        Returns:
            The options that it carries.
        """
        if self.slot is None:
            return next((existing.options for existing in instance.fleet if existing.id == self.id), ())
        return self.options or ()

    def option_days(self, instance: Instance) -> int:
        """Add up the setup days of this prototype's options.

        Args:
            instance: The programme.

        Returns:
            The days that they add to its variant's setup.
        """
        carried = set(self.options or ())
        return sum(option.setup for option in instance.options if option.id in carried)


class Plan(Model):
    """Which prototypes to build, in what order, and where and when each test runs."""

    prototypes: tuple[Prototype, ...]
    """The prototypes that run tests. Solving lists those from `fleet` first, then the new ones in build order."""
    left_out: tuple[Id, ...] = ()
    """The tests that a partial plan does not run."""
    dates: PlanDates | None = None
    """The calendar that the day numbers count in, if the programme has dates."""
    progress: Progress | None = None
    """What has happened so far, once the programme is under way."""

    def __eq__(self, other: object) -> bool:
        """A plan that does not record its calendar equals the same plan in any calendar."""
        if not isinstance(other, Plan):
            return NotImplemented
        same_dates = self.dates is None or other.dates is None or self.dates == other.dates
        return same_dates and all(
            getattr(self, name) == getattr(other, name) for name in Plan.model_fields.keys() - {"dates"}
        )

    def __hash__(self) -> int:
        return hash((self.prototypes, self.left_out))

    @property
    def new_prototypes(self) -> list[Prototype]:
        """The prototypes that are to be built, in build order."""
        return sorted((p for p in self.prototypes if p.slot is not None), key=lambda prototype: prototype.key)

    def starts(self) -> dict[str, int]:
        """The start day of each planned test."""
        return {test.id: test.start for prototype in self.prototypes for test in prototype.tests}

    def hosts(self) -> dict[str, int | str]:
        """For each planned test, the slot of its prototype, or the id if that prototype is from `fleet`."""
        return {test.id: prototype.key for prototype in self.prototypes for test in prototype.tests}


def with_ids(instance: Instance, prototypes: Iterable[Prototype]) -> tuple[Prototype, ...]:
    """Name the prototypes that have no id P1, P2 and so on, skipping the names in use here or in `fleet`."""
    prototypes = list(prototypes)
    taken = {prototype.id for prototype in prototypes} | {existing.id for existing in instance.fleet}
    names = (name for number in itertools.count(1) if (name := f"P{number}") not in taken)
    return tuple(p if p.id else p.model_copy(update={"id": next(names)}) for p in prototypes)
