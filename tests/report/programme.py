"""A small programme with one of everything that the report draws, and a plan for it."""

import benders

HOSTILE = "</script><b>"
VARIANT = "\"'><img src=x onerror=alert(1)>"
FACILITY = "<!--{{ 7*7 }}&amp;"
NAME = "</title><i>Van"


def programme(**changes):
    """Day 0 is Monday 2027-01-04, and Wednesday 2027-01-13 is a holiday."""
    data = {
        "kind": "prototypes",
        "name": NAME,
        "start_date": "2027-01-04",
        "calendar": {"holidays": ["2027-01-13"]},
        "build": {"interval": 1},
        "variants": [
            {"id": VARIANT, "setup": 2, "cost": 3, "components": {"<u>engine": "<s>diesel"}},
            {"id": "Electric", "setup": 1, "earliest": 5, "cost": 4},
        ],
        "tests": [
            {"id": HOSTILE, "duration": 5, "due": 10, "uses": [{"facility": FACILITY}]},
            {"id": "Front impact", "duration": 12, "crash": True},
            {"id": "Brakes", "duration": 10, "due": 12, "late_cost": 0.5, "uses": [{"facility": FACILITY}]},
        ],
        "facilities": [{"id": FACILITY, "capacity": 2, "closed": [[16, 18]]}],
    }
    return benders.from_dict({key: value for key, value in (data | changes).items() if value is not None})


def answer(**changes):
    history = [("bound", 0.1, None, 4), ("plan", 0.2, 11, 4), ("plan", 0.5, 8.5, 4), ("bound", 0.9, 8.5, 8.5)]
    return {
        "kind": "prototypes",
        "status": "optimal",
        "objective": 8.5,
        "bound": 8.5,
        "seconds": 1,
        "prototypes": [
            {"slot": 1, "variant": VARIANT, "tests": [{"id": HOSTILE, "start": 3}, {"id": "Front impact", "start": 8}]},
            {"slot": 2, "variant": "Electric", "tests": [{"id": "Brakes", "start": 5}]},
        ],
        "history": [dict(zip(("event", "seconds", "objective", "bound"), moment, strict=True)) for moment in history],
    } | changes


def result(instance=None, **changes):
    return benders.Result.from_dict(answer(**changes), instance or programme())
