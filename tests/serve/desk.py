"""A session without HTTP or a browser, and a small synthetic programme for it."""

import json
import random
import time

from benders.serve import views
from benders.serve.session import Session
from benders.serve.store import Store
from tests.serve.server import PATIENCE

PROGRAMME = {
    "kind": "prototypes",
    "build": {"interval": 2},
    "variants": [{"id": "Long"}, {"id": "Short"}],
    "tests": [
        {"id": "Brakes", "duration": 10, "due": 20, "variants": ["Long"]},
        {"id": "Cold", "duration": 10, "due": 20, "variants": ["Short"]},
        {"id": "Noise", "duration": 4, "due": 30},
        {"id": "Water", "duration": 4, "due": 30},
    ],
}


def hard_programme():
    """Plans come at once, but no proof does in hours: weighted lateness on two crowded facilities."""
    rng, facilities = random.Random(0), ("Rig", "Track")
    tests = [
        {
            "id": f"T{number}",
            "duration": rng.randint(3, 30),
            "due": rng.randint(20, 300),
            "late_cost": rng.randint(1, 9),
        }
        | {"uses": [{"facility": name, "amount": rng.randint(1, 9)} for name in facilities]}
        for number in range(100)
    ]
    rigs = [{"id": name, "capacity": 13} for name in facilities]
    return {"kind": "prototypes", "variants": [{"id": "Long", "cost": 500}], "tests": tests, "facilities": rigs}


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


class Desk:
    """One scenario of a session. Tests share a `runner`, since a worker is slow to start."""

    def __init__(self, folder, runner=None):
        self.session, self.id = Session(Store(folder)), ""
        self.session.runner = runner or self.session.runner

    def open(self, data, name="programme.json"):
        content = data if isinstance(data, bytes) else json.dumps(data).encode()
        self.id = self.session.upload(name, content)["scenario"]
        return self

    @property
    def scenario(self):
        return self.session.scenario(self.id)

    @property
    def state(self):
        return self.scenario.state

    @property
    def answer(self):
        return self.session.answer(self.scenario)

    def start(self, action, seconds=PATIENCE, /, **values):
        return self.session.act(self.id, action, {name: str(value) for name, value in values.items()}, seconds)

    def do(self, action, seconds=PATIENCE, /, **values):
        route = self.start(action, seconds, **values)
        until(lambda: self.session.activity is None)
        return route

    def place(self, test):
        return next((p.id, entry.start) for p in self.state.plan.prototypes for entry in p.tests if entry.id == test)

    def html(self, view="plan", **query):
        regions = views.regions(self.session, {"scenario": self.id, "view": view, **query}, ())["regions"]
        html = "".join(region["html"] for region in regions.values())
        assert "cannot be shown" not in html
        return html
