"""Options and counts in JSON, in code and in workbooks; bad input; the verifier; the build sheet."""

import openpyxl
import pytest

import benders
from benders.prototypes import BuildRule, BuildRules, Instance, Needs, Option, Test, Variant
from tests.build_rules import tiny

PICKUP = benders.example("pickup")


def small(**changes):
    tests = [{"id": "T", "duration": 1, "needs": {"all": ["A"]}}]
    return {
        "kind": "prototypes",
        "variants": [{"id": "V", "options": ["A", "B", "tow bar"]}],
        "tests": tests,
        **changes,
    }


def rules(*given, groups=()):
    return {"build_rules": {"rules": given, "groups": groups}}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"tests": [{"id": "T", "duration": 1, "needs": {"none": ["towbar"]}}]},
            "tests['T'].needs.none: no variant has the option 'towbar'; did you mean 'tow bar'?",
        ),
        (
            rules({"if_all": ["A"], "then_all": ["B", "~B"]}),
            "build_rules.rules[entry 1].then_all: can never hold: it asks for B and for its absence",
        ),
        (rules({"if_all": ["A"]}), "build_rules.rules[entry 1]: needs a consequence: then_all or then_any"),
        (rules({"if_all": ["A"], "if_any": ["B"], "then_all": ["B"]}), "give either if_all or if_any, not both"),
        (rules({"variants": ["W"], "then_all": ["B"]}), "build_rules.rules[entry 1].variants: there is no variant 'W'"),
        (
            rules(
                {"then_all": ["A"]},
                {"then_any": ["B", "~B"]},
                {"if_all": ["A"], "then_all": ["B"]},
                groups=[["A", "B"]],
            ),
            "variants['V'].id: cannot be built at all, since a prototype must have A; a prototype with A must have B; "
            "a prototype has at most one of A and B",
        ),
        ({"options": [{"id": "C", "cost": 1}]}, "options['C'].id: no variant has the option 'C'"),
        ({"fleet": [{"id": "P", "variant": "V", "options": ["C"]}]}, "fleet['P'].options: its variant V has no option"),
        ({"tests": [{"id": "T", "duration": 1, "count": 0}]}, "tests['T'].count: must be at least 1"),
        ({"tests": [{"id": "T", "duration": 1, "count": 10**6}]}, "add up to 1,000,000, more than the limit of 25,000"),
        (
            {"tests": [{"id": "T", "duration": 1, "count": 2}, {"id": "T#2", "duration": 1}]},
            "tests['T#2'].id: 'T#2' is also the name of a run of 'T'",
        ),
        ({"variants": [{"id": "V", "options": [f"F{at}" for at in range(5001)]}]}, "more than the limit of 5,000"),
    ],
)
def test_bad_input_gets_its_place_and_cause(changes, message):
    with pytest.raises(benders.InputError) as error:
        benders.from_dict(small(**changes))
    assert message in str(error.value)


@pytest.mark.parametrize("strategy", ["fixed-sequence", "milp", "energetic", "cp-slack-minid"])
def test_other_strategies_refuse_by_name(strategy):
    with pytest.raises(benders.InputError) as error:
        benders.solve(PICKUP, strategy)
    assert [mistake.path[-1] for mistake in error.value.mistakes] == ["options", "build_rules", "needs"]


def test_a_programme_in_code():
    instance = Instance(
        variants=[Variant(id="V", setup=1, options=["A", "B", "C"])],
        options=[Option(id="B", cost=0.5, setup=2)],
        build_rules=BuildRules(rules=[BuildRule(if_all=["A"], then_all=["B"])]),
        tests=[Test(id="T", duration=1, count=2, needs=Needs(all=["A"]))],
    )
    result = benders.solve(instance, workers=1)
    assert (result.status, result.objective) == ("optimal", 3)
    assert [(p.options, p.ready) for p in result.plan.prototypes] == [(("A", "B"), 3)] * 2
    assert sorted(result.plan.starts()) == ["T#1", "T#2"]


def test_a_plain_programme_has_no_new_key():
    instance = benders.example("four-tests")
    assert "options" not in str(benders.solve(instance, workers=1).to_dict()) + str(instance.to_dict())


@pytest.mark.parametrize(
    ("options", "start", "broken"),
    [
        (["A", "B"], 2, []),
        (["A", "B"], 1, ["ready"]),
        (["B"], 2, ["needs"]),
        (["A"], 2, ["build_rules"]),
        (["A", "B", "tow bar"], 2, ["groups"]),
        (["A", "B", "Z"], 2, ["options"]),
    ],
)
def test_the_verifier_checks_configurations(options, start, broken):
    given = rules({"if_all": ["A"], "then_any": ["B"]}, groups=[["B", "tow bar"]])
    instance = benders.from_dict(small(**given, options=[{"id": "B", "setup": 2}]))
    plan = {"prototypes": [{"slot": 1, "variant": "V", "options": options, "tests": [{"id": "T", "start": start}]}]}
    assert [fault.rule for fault in benders.verify(instance, plan)] == broken


def test_the_verifier_keeps_runs_apart_and_existing_options_fixed():
    tests = [{"id": "T", "duration": 1, "count": 2, "needs": {"all": ["A"]}}]
    instance = benders.from_dict(small(tests=tests, fleet=[{"id": "P", "variant": "V", "options": ["B"]}]))
    runs = [{"id": "T#1", "start": 0}, {"id": "T#2", "start": 1}]
    plan = {"prototypes": [{"id": "P", "slot": None, "variant": "V", "options": ["A"], "tests": runs}]}
    assert {fault.rule for fault in benders.verify(instance, plan)} == {"fleet_options", "needs", "different_prototype"}


def test_workbooks_hold_all_of_a_programme(tmp_path):
    awkward = ["heat and cool", "not", "a, b", "x~y", "007", 'say "hi"', "=1+1", "either"]
    named = small(
        variants=[{"id": "V", "options": awkward}],
        tests=[
            {
                "id": "T",
                "duration": 1,
                "needs": {"all": awkward[:3], "none": awkward[3:5], "any": [awkward[5:], ["not"]]},
            }
        ],
        **rules({"if_any": ["~not"], "then_any": ["~either", "unknown"]}, {"if_all": [], "then_all": ["~007"]}),
    )
    for data in (PICKUP.to_dict(), named, *map(tiny.with_options, range(3))):
        benders.write(instance := benders.from_dict(data), tmp_path / "programme.xlsx")
        assert benders.read(tmp_path / "programme.xlsx") == instance


NO_RULES = {
    "Build_rules": {"A2": None, "B2": None, "B3": None},
    "Option_groups": {"A2": None},
    "Option_prices": {"A2": None, "B2": None},
}


def typed(tmp_path, **changes):
    """A workbook as a planner might type it."""
    sheets = {
        "Tests": [
            ["Test", "Days", "Count", "Needs"],
            ["Towing", 5, 2, "Tow bar, no sunroof"],
            ["Heat", 5, None, "diesel or petrol"],
        ],
        "Variants": [["Variant", "Options"], ["Van", "tow bar; sunroof; diesel; petrol; oil cooler"]],
        "Build rules": [
            ["If", "Then"],
            ["tow bar and not petrol", "oil cooler and diesel"],
            [None, "diesel or petrol"],
        ],
        "Option groups": [["At most one of"], ["diesel, petrol"]],
        "Option prices": [["Option", "Price"], ["petrol", 0.5]],
    }
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cell, value in changes.get(name.replace(" ", "_"), {}).items():
            sheet[cell] = value
    book.save(tmp_path / "own.xlsx")
    return tmp_path / "own.xlsx"


def test_a_planners_workbook_and_its_build_sheet(tmp_path):
    instance = benders.read(typed(tmp_path))
    result = benders.solve(instance, workers=1)
    assert result.objective == 2
    for name in ("plan.xlsx", "plan.csv"):
        benders.write(result, tmp_path / name)
        assert benders.read_result(tmp_path / name, instance).plan == result.plan
    rows = list(openpyxl.load_workbook(tmp_path / "plan.xlsx")["build sheet"].values)
    reasons = {option: reason for prototype, _, option, reason in rows[1:] if prototype == "P1"}
    assert reasons["tow bar"].startswith("needed by Towing#")
    assert reasons["oil cooler"] == "rule 1: a prototype with tow bar and no petrol must have oil cooler and diesel"
    result.plot().save(tmp_path / "plan.html")
    assert reasons["oil cooler"] in (tmp_path / "plan.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("changes", "cell", "cause"),
    [
        ({"Tests": {"D2": "towbar"}}, "D2", "did you mean 'tow bar'?"),
        ({"Tests": {"D3": "diesel or no petrol"}}, "D3", "cannot have 'no' within a choice"),
        ({"Build_rules": {"B2": "diesel and not diesel"}}, "B2", "can never hold"),
        ({"Build_rules": {"A2": "tow bar and diesel or petrol"}}, "A2", "has both 'and' and 'or'"),
        ({"Build_rules": {"B3": "diesel and petrol"}}, "A2", "cannot be built at all"),
        ({"Variants": {"B2": None}, **NO_RULES}, "D1", "no variant has any in a column options"),
        ({"Option_groups": {"A2": "diesel, petrel"}}, "A2", "did you mean 'petrol'?"),
    ],
)
def test_a_mistake_in_a_workbook_gets_its_cell(tmp_path, changes, cell, cause):
    with pytest.raises(benders.InputError) as error:
        benders.read(typed(tmp_path, **changes))
    [mistake] = error.value.mistakes
    assert mistake.cell == cell
    assert cause in mistake.cause


def test_a_component_may_still_be_called_options(tmp_path):
    (tmp_path / "tests.csv").write_text("id,duration,options,needs\nT,1,sport,much\n")
    (tmp_path / "variants.csv").write_text("id,options,needs\nV,sport,much\nW,base,little\n")
    instance = benders.read(tmp_path)
    assert not instance.has_options
    assert instance.tests[0].requires == {"options": ("sport",), "needs": ("much",)}
