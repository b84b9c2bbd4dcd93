"""A plan for a test programme: the prototypes in build order, each with its tests."""

from benders.instances.base import Id, Model, Whole


class PlannedTest(Model):
    """A test and its first day. `end`, the day after its last, may be left out of a plan to be verified."""

    id: Id
    start: Whole
    end: Whole | None = None


class Prototype(Model):
    """The prototype in one build slot. `ready` may be left out of a plan to be verified."""

    slot: Whole
    variant: Id
    ready: Whole | None = None
    tests: tuple[PlannedTest, ...]


class Plan(Model):
    """The fleet and its schedule. Only a partial plan has tests `left_out`."""

    prototypes: tuple[Prototype, ...]
    left_out: tuple[Id, ...] = ()

    def starts(self) -> dict[str, int]:
        """The start day of each planned test."""
        return {test.id: test.start for prototype in self.prototypes for test in prototype.tests}

    def hosts(self) -> dict[str, int]:
        """The slot of each planned test's prototype."""
        return {test.id: prototype.slot for prototype in self.prototypes for test in prototype.tests}
