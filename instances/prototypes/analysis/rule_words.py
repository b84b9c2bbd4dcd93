"""A rule, and a change to it, in the user's ids and dates."""

from benders.instances.prototypes.analysis.option_rules import OPTION_KINDS, option_statement
from benders.instances.prototypes.analysis.rules import Rule
from benders.instances.prototypes.analysis.words import DayWords, counted, listed
from benders.instances.prototypes.model import Instance


class RuleWords(DayWords):
    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        self._instance = instance
        self._tests = {test.id: test for test in instance.tests}
        self._variants = {variant.id: variant for variant in instance.variants}
        self._fleet = {existing.id: existing for existing in instance.fleet}
        self._facilities = {facility.id: facility for facility in instance.facilities}

    def statement(self, rule: Rule) -> str:
        """What the rule demands."""
        build, (name, other, *_) = self._instance.build, (*rule.ids, "", "")
        match rule.kind:
            case kind if kind in OPTION_KINDS:
                return option_statement(self._instance, *rule)
            case "max_prototypes":
                return f"at most {counted(build.max_prototypes or 0, 'prototype')} may be built"
            case "slots":
                return f"the workshop has {counted(len(build.slots or ()), 'build slot')}"
            case "build" if build.slots is not None:
                return f"the build slots fall on {listed([self.day(day) for day in dict.fromkeys(build.slots)], 6)}"
            case "build":
                return f"one prototype is built every {self.days(build.interval)}, from {self.day(build.interval)}"
            case "setup":
                return f"{name} takes {self.days(self._variants[name].setup)} to set up"
            case "earliest":
                return f"{name} is not ready before {self.day(self._variants[name].earliest)}"
            case "max_count":
                return f"at most {self._variants[name].max_count} of {name} may be built"
            case "max_tests":
                return f"one {name} takes at most {counted(self._variants[name].max_tests or 0, 'test')}"
            case "release":
                return f"{name} cannot start before {self.day(self._tests[name].release)}"
            case "due":
                return f"{name} is due on {self.end(self._tests[name].due or 0)}"
            case "ready":
                return f"prototype {name} is not available before {self.day(self._fleet[name].ready)}"
            case "unavailable":
                begin, end = self._fleet[name].unavailable[rule.at]
                return f"prototype {name} is unavailable from {self.day(begin)} to {self.end(end)}"
            case "start":
                return f"{name} is pinned to {self.day(self._tests[name].start or 0)}"
            case "prototype":
                return f"{name} is pinned to prototype {self._tests[name].prototype}"
            case "crash":
                return f"{name} is a crash test, so nothing may follow it"
            case "first":
                return f"{name} must be the first test on its prototype"
            case "variants":
                allowed = self._tests[name].variants
                return f"{name} runs only on {listed(allowed, 6, 'or')}" if allowed else f"{name} lists no variant"
            case "requires":
                return f"{name} needs {self.component(rule)}"
            case "uses":
                use = self._tests[name].uses[rule.at]
                when = f", from {self.days(use.offset)} after its start" if use.offset else ""
                return (
                    f"{name} takes {use.amount} of {other} for {self.days(use.days(self._tests[name].duration))}{when}"
                )
            case "capacity":
                return f"{name} has a capacity of {self._facilities[name].capacity}"
            case "closed":
                begin, end = self._facilities[name].closed[rule.at]
                return f"{name} is closed from {self.day(begin)} to {self.end(end)}"
            case "precedences":
                return f"{name} must end before {other} starts"
            case "lag_min" | "lag_max":
                return f"{other} must start {self._lag(rule, 0)}"
            case "same_prototype":
                return f"{listed(rule.ids)} must run on one prototype"
            case "different_prototype":
                return f"{listed(rule.ids)} must run on different prototypes"
        return f"{other} cannot follow {name} on a prototype"

    def change(self, rule: Rule, amount: int) -> str:
        """What it means to relax the rule by this amount."""
        build, (name, other, *_) = self._instance.build, (*rule.ids, "", "")
        days = self.days(amount)
        match rule.kind:
            case "max_prototypes":
                most = build.max_prototypes or 0
                return f"allow {counted(most + amount, 'prototype')} instead of {most}"
            case "slots":
                return f"add {counted(amount, 'build slot')} on {self.day((build.slots or (0,))[-1])}"
            case "build" if build.slots is not None:
                return f"every build slot {days} earlier, though none before {self.day(0)}"
            case "build":
                return f"a build interval of {self.days(build.interval - amount)} instead of {build.interval}"
            case "setup":
                return f"{name} set up {days} faster, in {self.days(self._variants[name].setup - amount)}"
            case "earliest":
                return f"{name} available {days} earlier, on {self.day(self._variants[name].earliest - amount)}"
            case "ready":
                return f"prototype {name} available {days} earlier, on {self.day(self._fleet[name].ready - amount)}"
            case "max_count":
                most = self._variants[name].max_count or 0
                return f"allow {most + amount} of {name} instead of {most}"
            case "max_tests":
                most = self._variants[name].max_tests or 0
                return f"allow {most + amount} tests on one {name} instead of {most}"
            case "release":
                return f"{name} released {days} earlier, on {self.day(self._tests[name].release - amount)}"
            case "due":
                return f"{name} due {days} later, on {self.end((self._tests[name].due or 0) + amount)}"
            case "capacity":
                most = self._facilities[name].capacity
                return f"a capacity of {most + amount} for {name} instead of {most}"
            case "lag_min" | "lag_max":
                return f"let {other} start {self._lag(rule, amount)}, a change of {days}"
            case "variants":
                return f"let {name} run on any variant{' that has its components' * bool(self._tests[name].requires)}"
            case "requires":
                return f"let {name} run without {self.component(rule)}"
        return f"drop the rule that {self.statement(rule)}"

    def component(self, rule: Rule) -> str:
        """What a rule of the kind "requires" asks for, such as "engine diesel or petrol"."""
        test, part = rule.ids
        return f"{part} {listed(self._tests[test].requires[part], 6, 'or') or '(no value is given)'}"

    def _lag(self, rule: Rule, amount: int) -> str:
        lag, least = self._instance.lags[rule.at], rule.kind == "lag_min"
        days = (lag.min or 0) - amount if least else (lag.max or 0) + amount
        limit = "at least" if least == (days >= 0) else "at most"
        return f"{limit} {self.days(abs(days))} {'after' if days >= 0 else 'before'} {lag.from_} starts"
