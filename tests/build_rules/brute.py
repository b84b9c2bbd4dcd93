"""Brute force over all configurations of a tiny programme with options. It shares no code with the product."""

import itertools

from tests.prototypes import brute


def true(literal, options):
    return literal[1:] not in options if literal[0] == "~" else literal in options


def buildable(data, variant, options):
    rules = data.get("build_rules", {})
    if not options <= set(variant.get("options", ())) or any(
        len(options & set(g)) > 1 for g in rules.get("groups", ())
    ):
        return False
    for rule in rules.get("rules", ()):
        if variant["id"] in rule.get("variants", [variant["id"]]):
            met = {key: [true(literal, options) for literal in value] for key, value in rule.items()}
            condition = any(met["if_any"]) if "if_any" in rule else all(met.get("if_all", ()))
            if condition and not (any(met["then_any"]) if "then_any" in rule else all(met["then_all"])):
                return False
    return True


def suits(test, options):
    needs = test.get("needs", {})
    some = all(options & set(choice) for choice in needs.get("any", ()))
    return some and options >= set(needs.get("all", ())) and not options & set(needs.get("none", ()))


def subsets(names):
    return (set(chosen) for size in range(len(names) + 1) for chosen in itertools.combinations(names, size))


def configurations(data, variant):
    return [options for options in subsets(variant.get("options", ())) if buildable(data, variant, options)]


def with_runs(data):
    """The programme with one test for each run."""
    counts = {test["id"]: test.get("count", 1) for test in data["tests"]}
    runs = {name: [f"{name}#{k + 1}" for k in range(count)] if count > 1 else [name] for name, count in counts.items()}

    def each(names):
        return [run for name in names for run in runs[name]]

    return {
        **data,
        "tests": [{**test, "id": run, "count": 1} for test in data["tests"] for run in runs[test["id"]]],
        "precedences": [[x, y] for a, b in data.get("precedences", ()) for x in runs[a] for y in runs[b]],
        "lags": [
            {**lag, "from": x, "to": y}
            for lag in data.get("lags", ())
            for x in runs[lag["from"]]
            for y in runs[lag["to"]]
        ],
        "same_prototype": [each(group) for group in data.get("same_prototype", ())],
        "different_prototype": [*map(each, data.get("different_prototype", ())), *(r for r in runs.values() if r[1:])],
        "spoils": {run: each(spoilt) for name, spoilt in data.get("spoils", {}).items() for run in runs[name]},
    }


def listed(data):
    """The programme without options: each configuration is a variant, which shares its type's id and count."""
    data = with_runs(data)
    terms = {option["id"]: option for option in data.get("options", ())}

    def as_variant(variant, options):
        marks = {f"suits {test['id']}": "yes" for test in data["tests"] if suits(test, options)}
        cost = brute.exact(variant.get("cost", 1)) + sum(brute.exact(terms.get(o, {}).get("cost", 0)) for o in options)
        setup = variant.get("setup", 0) + sum(terms.get(option, {}).get("setup", 0) for option in options)
        return {
            **variant,
            "components": {**variant.get("components", {}), **marks},
            "cost": float(cost),
            "setup": setup,
        }

    def replaces(one, other):
        cheap = one["cost"] <= other["cost"] and one["setup"] <= other["setup"]
        return cheap and one["components"].keys() >= other["components"].keys()

    variants = []
    for variant in data["variants"]:
        kept = []
        for new in (as_variant(variant, options) for options in configurations(data, variant)):
            if not any(replaces(old, new) for old in kept):
                kept = [*(old for old in kept if not replaces(new, old)), new]
        variants += kept
    by_id, cars = {variant["id"]: variant for variant in data["variants"]}, data.get("fleet", ())
    for car in cars:
        variants.append(
            {**as_variant(by_id[car["variant"]], set(car.get("options", ()))), "id": car["id"], "max_count": 0}
        )

    def as_test(test):
        own = test.get("variants", list(by_id))
        hosts = [*own, *(car["id"] for car in cars if car["variant"] in own)]
        return {**test, "variants": hosts, "requires": {**test.get("requires", {}), f"suits {test['id']}": ["yes"]}}

    fleet = [{**car, "variant": car["id"]} for car in cars]
    return {**data, "variants": variants, "tests": list(map(as_test, data["tests"])), "fleet": fleet}


def optimum(data):
    """The least cost, or None if there is no plan."""
    return brute.optimum(listed(data))


def spare_options(data, plan):
    """The new prototypes of a plan's JSON form that could do with only some of their options."""
    tests = {test["id"]: test for test in with_runs(data)["tests"]}
    variants = {variant["id"]: variant for variant in data["variants"]}
    return [
        prototype
        for prototype in plan["prototypes"]
        if prototype["slot"] is not None
        and any(
            buildable(data, variants[prototype["variant"]], fewer)
            and all(suits(tests[entry["id"]], fewer) for entry in prototype["tests"])
            for fewer in subsets(prototype["options"])
            if len(fewer) < len(prototype["options"])
        )
    ]
