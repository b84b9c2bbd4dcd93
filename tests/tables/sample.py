"""A small dated programme and a valid plan for it. Day 0 is a Monday, and the second Monday is a holiday."""

import benders

INSTANCE = benders.from_dict(
    {
        "kind": "prototypes",
        "name": "Sample",
        "start_date": "2027-01-04",
        "calendar": {"holidays": ["2027-01-11"]},
        "build": {"slots": [1, 2, 3]},
        "variants": [{"id": "Long", "components": {"engine": "diesel"}}, {"id": "Short", "setup": 1}],
        "tests": [
            {"id": "Brakes", "duration": 4, "due": 6, "requires": {"engine": ["diesel"]}},
            {"id": "=1+1", "duration": 2, "due": 6, "late_cost": 0.5, "crash": True},
            {"id": "007", "duration": 3, "release": 3, "uses": [{"facility": "rig", "offset": 1}]},
        ],
        "facilities": [{"id": "rig", "capacity": 1, "closed": [[20, 22]]}],
        "precedences": [["Brakes", "=1+1"]],
        "lags": [{"from": "Brakes", "to": "007", "min": 1}],
        "spoils": {"007": ["Brakes"]},
    }
)
RESULT = benders.Result.from_dict(
    {
        "status": "feasible",
        "objective": 2.5,
        "bound": 2,
        "seconds": 1.234,
        "strategy": "auto",
        "prototypes": [
            {
                "slot": 1,
                "variant": "Long",
                "ready": 1,
                "tests": [{"id": "Brakes", "start": 1, "end": 5}, {"id": "=1+1", "start": 5, "end": 7}],
            },
            {"slot": 2, "variant": "Short", "ready": 3, "tests": [{"id": "007", "start": 3, "end": 6}]},
        ],
        "history": [{"event": "bound", "seconds": 0.1, "objective": None, "bound": 2, "source": "master"}],
    },
    INSTANCE,
)
