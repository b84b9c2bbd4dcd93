"""Seeded tiny programmes, as JSON, that between them use every rule of the format."""

import random


def tiny(seed, most_tests=5):
    rng = random.Random(seed)

    def sometimes(chance, **fields):
        return fields if rng.random() < chance else {}

    priced, soft, shared = (rng.random() < chance for chance in (0.4, 0.35, 0.3))
    variants = [
        {
            "id": f"V{at}",
            "components": {"engine": rng.choice(["diesel", "diesel", "petrol"])},
            **sometimes(0.5, setup=rng.randint(0, 3)),
            **sometimes(0.25, earliest=rng.randint(0, 5)),
            **sometimes(priced, cost=rng.choice([0, 1, 1.5, 2, 2, 3])),
            **sometimes(0.25, max_count=rng.choice([0, 1, 1, 1, 2, 2, 2, 3])),
            **sometimes(0.25, max_tests=rng.randint(1, 3)),
        }
        for at in range(rng.randint(1, 3))
    ]
    tests = []
    for at in range(rng.randint(min(3, most_tests), most_tests)):
        duration, release = rng.randint(1, 4), rng.choice([0, 0, 2, 3, 5, 6])
        due = max(release, 5) + duration + rng.randint(0, 6)
        offset = rng.randrange(duration)
        use = {"facility": "rig", **sometimes(0.5, offset=offset), **sometimes(0.4, duration=rng.randint(1, 3))}
        tests.append(
            {
                "id": f"T{at}",
                "duration": duration,
                "release": release,
                **sometimes(0.92, due=due),
                **sometimes(0.6 * soft, due=due - rng.randint(0, 4), late_cost=rng.choice([0, 0.1, 0.25, 0.5, 1, 2])),
                **sometimes(0.4, variants=[v["id"] for v in rng.sample(variants, rng.randint(1, len(variants)))]),
                **sometimes(0.06, requires={"engine": [rng.choice(variants)["components"]["engine"]]}),
                **sometimes(0.13, crash=True),
                **sometimes(0.1, first=True),
                **sometimes(0.6 * shared, uses=[{**use, **sometimes(0.1, amount=2)}] * rng.choice([1] * 9 + [2])),
            }
        )
    names = [test["id"] for test in tests]

    def some(chance, size=2):
        return [rng.sample(names, size) for _ in range(2) if rng.random() < chance]

    def lag(pair):
        least = rng.randint(-3, 3)
        limits = rng.choice([{"min": least}, {"max": least + 2}, {"min": least, "max": least + rng.randint(0, 3)}])
        return {"from": pair[0], "to": pair[1], **limits}

    closed = rng.randint(2, 9)
    rig = {
        "id": "rig",
        "capacity": rng.choice([1, 2, 2]),
        **sometimes(0.5, closed=[[closed, closed + rng.randint(1, 2)]]),
    }
    slots = sorted(rng.randint(0, 6) for _ in range(rng.randint(2, 5)))
    return {
        "kind": "prototypes",
        "build": {
            **rng.choice([{}, {"interval": 1}, {"interval": 1}, {"interval": 2}, {"slots": slots}]),
            **sometimes(0.15, max_prototypes=rng.randint(1, 3)),
        },
        "variants": variants,
        "tests": tests,
        **({"facilities": [rig]} if shared else {}),
        "precedences": some(0.15),
        "lags": [lag(pair) for pair in some(0.25)],
        "same_prototype": some(0.1),
        "different_prototype": some(0.15, rng.randint(2, 3)),
        "spoils": {group[0]: group[1:] for group in some(0.35, rng.randint(2, 3))},
    }


def cramped(seed):
    """Four or five tests in narrow windows on variants that differ in readiness, so that many candidates fail."""
    rng = random.Random(seed)
    variants = [
        {"id": f"V{at}", "setup": setup, "cost": 2 + (setup == 0), "max_count": rng.randint(1, 3)}
        for at, setup in enumerate(rng.sample([0, 1, 1, 2, 3], rng.randint(2, 3)))
    ]
    rng.choice(variants)["max_tests"] = rng.randint(2, 3)
    tests = []
    for at in range(4):
        duration, release = rng.randint(2, 4), rng.choice([0, 0, 3, 5])
        due = max(release, 4) + duration + rng.randint(0, 4)
        allowed = [variant["id"] for variant in rng.sample(variants, rng.randint(2, len(variants)))]
        tests.append({"id": f"T{at}", "duration": duration, "release": release, "due": due, "variants": allowed})
    if seed % 3 == 0:
        tests[0]["late_cost"], tests[1]["late_cost"] = 1, 0.5
    one, other, third = rng.sample([test["id"] for test in tests], 3)
    return {
        "kind": "prototypes",
        "build": {"interval": rng.randint(0, 2)},
        "variants": variants,
        "tests": tests,
        "spoils": {one: [other]},
        "lags": [{"from": other, "to": third, "min": rng.randint(-2, 2)}],
    }


def running(seed, most_tests=5):
    """A tiny or cramped programme that is under way: it has existing prototypes, downtime and pinned tests."""
    data, rng = cramped(seed) if seed % 3 == 0 else tiny(seed, most_tests), random.Random(f"running {seed}")
    data["fleet"] = []
    for at in range(rng.choice([1, 1, 2, 2, 3])):
        begins = [rng.randint(0, 12) for _ in range(rng.choice([0, 1, 1, 2, 3]))]
        car = {"id": f"P{at + 1}", "variant": rng.choice(data["variants"])["id"], "ready": rng.choice([0, 0, 2, 5, 8])}
        data["fleet"].append({**car, "unavailable": [[begin, begin + rng.randint(1, 4)] for begin in begins]})
    for test in data["tests"]:
        if rng.random() < 0.07:
            test["prototype"] = rng.choice(data["fleet"])["id"]
        if rng.random() < 0.12:
            test["start"] = test["release"] + rng.randint(0, 4)
    if rng.random() < 0.15:
        data["build"]["max_prototypes"] = rng.randint(0, 1)
    return data
