"""From a programme to its tables."""

from collections.abc import Iterator
from typing import Any

from benders.instances.prototypes.dates import dates_of
from benders.instances.prototypes.model import Instance, Test
from benders.instances.prototypes.workbook.components import component_headers
from benders.instances.prototypes.workbook.options import needs_cell, option_rows
from benders.instances.tables.days import first_cell, last_cell
from benders.instances.tables.layout import SheetContent
from benders.instances.tables.names import KnownNames, QuotedName

_Rows = list[dict[str, Any]]


def write_programme(instance: Instance, _: None) -> SheetContent:
    """Times are written as dates if the programme has a start date."""
    dates, calendar, build = dates_of(instance), instance.calendar, instance.build
    titles = component_headers(name for variant in instance.variants for name in variant.components)
    settings = {
        "start_date": instance.start_date,
        "workdays": calendar.workdays if calendar else None,
        "build_interval": build.interval or None,
        "max_prototypes": build.max_prototypes,
    }
    priced = any(variant.cost != 1 for variant in instance.variants)
    variants = [
        {name: value for name, value in variant.to_dict().items() if name != "components"}
        | ({"cost": variant.cost} if priced else {})
        | {"earliest": first_cell(dates, variant.earliest or None)}
        | {title: variant.components.get(name) for name, title in titles.items()}
        for variant in instance.variants
    ]
    closures = [
        {"facility": facility.id, "from": first_cell(dates, begin), "to": last_cell(dates, end)}
        for facility in instance.facilities
        for begin, end in facility.closed
    ]
    rows: dict[str, _Rows] = {
        "tests": list(_tests(instance, titles)),
        "variants": variants or [{}],
        "fleet": [
            {"id": car.id, "variant": car.variant, "ready": first_cell(dates, car.ready or None)}
            | {"options": car.options or None}
            for car in instance.fleet
        ],
        "unavailable": [
            {"prototype": car.id, "from": first_cell(dates, begin), "to": last_cell(dates, end)}
            for car in instance.fleet
            for begin, end in car.unavailable
        ],
        "rules": list(_rules(instance)),
        "facilities": [{"id": facility.id, "capacity": facility.capacity} for facility in instance.facilities],
        "uses": [{"test": t.id, **use.to_dict()} for t in instance.tests if not _uses_plainly(t) for use in t.uses],
        "closures": closures,
        "holidays": [{"date": date} for date in (calendar.holidays if calendar else ())],
        "slots": [] if build.slots is None else [{"day": first_cell(dates, day)} for day in build.slots] or [{}],
    }
    return SheetContent(settings, {**rows, **option_rows(instance)})


def _tests(instance: Instance, titles: dict[str, str]) -> Iterator[dict[str, Any]]:
    """A required value is quoted unless it is the only spelling that the variants have."""
    dates = dates_of(instance)
    values = {
        name: KnownNames(v.components[name] for v in instance.variants if name in v.components) for name in titles
    }
    for test in instance.tests:
        row = {name: value for name, value in test.to_dict().items() if name not in ("requires", "prototype", "start")}
        row |= {"pinned_prototype": test.prototype, "pinned_start": first_cell(dates, test.start)}
        row |= {"release": first_cell(dates, test.release or None), "due": last_cell(dates, test.due)}
        row["uses"] = [use.facility for use in test.uses] if test.uses and _uses_plainly(test) else None
        row["needs"] = needs_cell(test.needs)
        row |= dict.fromkeys(titles.values())
        for name, wanted in test.requires.items():
            row[titles[name]] = [
                value if values[name].alike(value) == [value] else QuotedName(value) for value in wanted
            ]
        yield row


def _uses_plainly(test: Test) -> bool:
    return all(use.to_dict().keys() == {"facility"} for use in test.uses)


def _rules(instance: Instance) -> Iterator[dict[str, Any]]:
    for before, after in instance.precedences:
        yield {"test": [before], "rule": "before", "other": [after]}
    for lag in instance.lags:
        yield {"test": [lag.from_], "rule": "lag", "other": [lag.to], "min": lag.min, "max": lag.max}
    for rule, groups in (("same", instance.same_prototype), ("different", instance.different_prototype)):
        yield from ({"test": group[:1], "rule": f"{rule} prototype", "other": group[1:]} for group in groups)
    for test, spoilt in instance.spoils.items():
        yield {"test": [test], "rule": "spoils", "other": spoilt}
