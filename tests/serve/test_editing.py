"""Changes by hand to a test programme. No solver runs here."""

import itertools
import random

import pytest

import benders
from benders.instances.prototypes import verify
from benders.instances.prototypes.plan import Plan
from benders.model.editor import Draft
from benders.prototypes.editing.editor import ProgrammeEditor

VARIANTS = ("Long", "Short")


def plan_of(*prototypes):
    """From (name, variant, {test: start}) for each slot."""
    return Plan(
        prototypes=[
            {"id": name, "slot": slot, "variant": variant, "tests": [{"id": t, "start": s} for t, s in tests.items()]}
            for slot, (name, variant, tests) in enumerate(prototypes, 1)
        ]
    )


def applied(draft, action, **values):
    return ProgrammeEditor(draft).apply(action, {name: str(value) for name, value in values.items()})[1]


def all_plans(starts):
    """Every way to put tests with these starts on up to three new prototypes."""
    for hosts in itertools.product(range(3), repeat=len(starts)):
        if set(hosts) == set(range(size := max(hosts) + 1)):
            tests = [
                {t: s for (t, s), host in zip(starts.items(), hosts, strict=True) if host == p} for p in range(size)
            ]
            for variants in itertools.product(VARIANTS, repeat=size):
                yield plan_of(*zip([f"P{p + 1}" for p in range(size)], variants, tests, strict=True))


def hosts(plan):
    return {entry.id: (prototype.id, prototype.variant) for prototype in plan.prototypes for entry in prototype.tests}


@pytest.mark.parametrize("seed", range(8))
def test_pins_to_new_prototypes_allow_exactly_the_plans_that_keep_them(seed):
    """A plan keeps the pins if its prototypes can be named so that each pinned test is where it was pinned."""
    rng, starts = random.Random(seed), {"A": 0, "B": 1, "C": 2, "D": 3}
    tests = [{"id": name, "duration": 1, "variants": rng.choice([None, VARIANTS, ["Long"]])} for name in starts]
    rules = {rng.choice(["same_prototype", "different_prototype"]): [sorted(rng.sample(list(starts), 2))]}
    instance = benders.from_dict(
        {"kind": "prototypes", "variants": [{"id": v} for v in VARIANTS], "tests": tests, **rules}
    )
    plans = [plan for plan in all_plans(starts) if not verify.faults(instance, plan)]
    draft, pinned = Draft(instance, rng.choice(plans), {}), rng.sample(list(starts), rng.randint(2, 4))
    wanted, kept = hosts(draft.plan), 0
    for name in pinned:
        draft = applied(draft, "pin", bar=name)
    for plan in plans:
        found = hosts(plan)
        keeps = all(found[a][1] == wanted[a][1] for a in pinned) and all(
            (found[a] == found[b]) == (wanted[a] == wanted[b]) for a, b in itertools.combinations(pinned, 2)
        )
        assert (not verify.faults(draft.instance, plan)) == keeps
        if keeps:
            kept, adopted = kept + 1, ProgrammeEditor(draft).adopt(plan)
            assert [hosts(adopted.plan)[name] for name in pinned] == [wanted[name] for name in pinned]
            assert (adopted.instance, verify.faults(adopted.instance, adopted.plan)) == (draft.instance, [])
    assert 0 < kept < len(plans)
    for name in rng.sample(pinned, len(pinned)):
        draft = applied(draft, "unpin", bar=name)
    assert (draft.instance, draft.pins) == (instance, {})


@pytest.fixture
def draft():
    instance = benders.from_dict(
        {
            "kind": "prototypes",
            "start_date": "2027-01-04",
            "calendar": {},
            "build": {"interval": 2},
            "variants": [{"id": "Long"}, {"id": "Short"}],
            "fleet": [{"id": "Mule", "variant": "Long"}],
            "tests": [{"id": "A", "duration": 5}, {"id": "prototype 1", "duration": 5, "variants": ["Short"]}],
        }
    )
    return Draft(instance, plan_of(("P7", "Long", {"A": 2}), ("P8", "Short", {"prototype 1": 4})), {})


def faults(draft):
    return ProgrammeEditor(draft).fault_words(verify.faults(draft.instance, draft.plan))


def test_a_prototype_that_loses_its_last_test_is_not_built(draft):
    moved = applied(draft, "move", bar="A", row="Mule", start="2027-01-09")  # a Saturday
    assert [(p.id, p.slot, p.ready) for p in moved.plan.prototypes] == [("Mule", None, 0), ("P8", 1, 2)]
    assert (moved.plan.starts()["A"], faults(moved), moved.instance) == (5, [], draft.instance)
    pinned = applied(moved, "pin", bar="A")
    assert (pinned.instance.tests[0].prototype, pinned.instance.tests[0].start, pinned.pins) == ("Mule", 5, {})


def test_faults_have_dates_and_the_prototypes_names(draft):
    late = applied(draft, "change-delivery", row="P8", ready="2027-01-18")
    assert faults(late) == ["prototype 1 starts on 2027-01-08, before prototype P8 is ready on 2027-01-18"]


def test_a_due_date_is_inclusive_and_comes_back_as_it_was_entered(draft):
    changed = applied(draft, "change-test", bar="A", duration=3, release="", due="2027-01-08")
    assert (changed.instance.tests[0].due, faults(changed)) == (5, [])
    form = ProgrammeEditor(changed).panel("A", "").forms[-1]
    assert [field.value for field in form.fields] == ["3", "", "2027-01-08"]


def test_an_added_prototype_gets_a_row_and_its_delivery_can_be_changed(draft):
    added = applied(draft, "add-prototype", name="Loan", variant="Short", ready="2027-01-05")
    moved = applied(added, "move", bar="prototype 1", row="Loan", start=1)
    assert faults(moved) == []
    assert faults(applied(moved, "change-delivery", row="Loan", ready="2027-01-06")) == [
        "prototype 1 starts on 2027-01-05, before prototype Loan is ready on 2027-01-06"
    ]


@pytest.mark.parametrize(
    ("action", "values", "cause"),
    [
        ("move", {"bar": "B", "row": "P7", "start": 1}, "there is no test 'B'"),
        ("move", {"bar": "A", "row": "P9", "start": 1}, "there is no prototype 'P9'"),
        ("move", {"bar": "A", "row": "P7", "start": "soon"}, "The start must be a date"),
        ("move", {"bar": "A", "row": "P7", "start": "2026-01-05"}, "before the programme's start"),
        ("change-test", {"bar": "A", "duration": 0}, "The duration must be a whole number from 1"),
        ("add-prototype", {"name": "P7", "variant": "Long"}, "already"),
        ("add-prototype", {"name": "Loan", "variant": "Wide"}, "there is no variant 'Wide'"),
        ("paint", {}, "unknown action"),
    ],
)
def test_bad_values_are_refused_with_their_cause(draft, action, values, cause):
    with pytest.raises(benders.InputError, match=cause):
        applied(draft, action, **values)


def test_a_pin_cannot_put_a_test_on_a_variant_that_it_cannot_run_on(draft):
    with pytest.raises(benders.InputError, match="cannot run on the variant Long"):
        applied(applied(draft, "move", bar="prototype 1", row="P7", start=9), "pin", bar="prototype 1")
