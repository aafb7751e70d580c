import csv
import json

import pytest
from pytest import approx

from tests.conftest import ROOT
from tests.optimization.replacement.oracles import CASES

PART = {"name": "belt", "rate": 0.1, "cost": 50}


@pytest.fixture
def solve(wearwise, tmp_path):
    """Runs the command on the two-part case with some fields changed."""

    def run(*options, **fields):
        path = tmp_path / "machine.json"
        path.write_text(json.dumps(json.loads((CASES / "two.json").read_text()) | fields))
        return wearwise("solve", "replacement", path, *options)

    return run


def parts(count):
    return [PART | {"name": f"p{index}"} for index in range(count)]


def test_the_examples(wearwise):
    printed = wearwise("solve", "replacement", ROOT / "examples" / "replacement.yaml").out
    assert printed.splitlines()[0] in (ROOT / "docs/developer/replacement-policy.md").read_text()
    assert "also replace belt from level 3" in printed
    thesis = wearwise("solve", "replacement", ROOT / "examples" / "replacement-thesis.yaml", "--json").json
    assert thesis["cost_rate"] == approx(26.88696)


def test_json_with_a_plot_and_the_table(solve, tmp_path):
    plan = solve("--json", "--method", "lp", "--plot", tmp_path / "map.png", "--policy", tmp_path / "policy.csv").json
    assert (plan["status"], plan["method"]) == ("optimal", "lp")
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")
    rows = list(csv.reader((tmp_path / "policy.csv").read_text().splitlines()))
    assert rows[0] == ["cpu level", "gpu level", "replace", "share_of_periods"]
    assert [row[:3] for row in rows[1:]] == [
        [*map(str, action["levels"]), " + ".join(action["replace"])] for action in plan["policy"]
    ]
    assert sum(float(row[3]) for row in rows[1:]) == approx(1)


@pytest.mark.parametrize("count", [1, 3])
def test_a_map_for_other_than_two_parts(solve, tmp_path, count):
    assert solve("--plot", tmp_path / "map.svg", components=parts(count)).code == 0
    assert "p0 level" in (tmp_path / "map.svg").read_text()


def test_a_large_policy_comes_as_rules(solve):
    plan = solve("--json", components=parts(5), max_level=5, visit_fee=80).json
    assert plan["policy"] is None
    assert plan["rules"][0]["over_optimum"] < 0.02


def test_options_override_the_file(solve):
    assert solve("--json", "--calendar", "4", calendar={"base": 5}).json["calendar"]["given"]["cost_rate"] == approx(
        44.8
    )
    plan = solve("--json", "--calendar", "gpu=5.5, cpu=30", "--cycle", "20", "--carbon-price", "0", carbon_price=9).json
    assert plan["calendar"]["given"]["cost_rate"] == approx(36.3)
    assert plan["cost_rate"] == approx(26.88696)


def test_calendars_in_words(solve):
    assert "gpu every 6; cpu every 18; all at 20" in solve("--calendar", "6", "--cycle", "20").out
    unequal = [PART | {"name": name, "rate": 1 / life} for name, life in (("a", 10), ("b", 14), ("c", 30))]
    assert "a at 10, 20, 28; b at 14, 28; c at 28; then start again" in solve(components=unequal, discounts=[]).out


def test_an_infeasible_floor(solve):
    assert solve("--json", opportunistic=False, min_performance=0.9).json["status"] == "infeasible"
    assert "Set opportunistic to true" in solve(opportunistic=False, min_performance=0.9).out


def test_nothing_to_pay(solve):
    for part in PART | {"rate": 0}, PART | {"cost": 0}, PART | {"rate": 1e-300}:
        assert "costs 0 a period (proven optimal)" in solve(components=[part]).out


def test_names_stay_text(solve, tmp_path):
    printed = solve("--policy", tmp_path / "policy.csv", components=[PART | {"name": "=[bold]A1"}]).out
    assert "=[bold]A1" in printed
    assert '"=' not in (tmp_path / "policy.csv").read_text()


@pytest.mark.parametrize(
    ("options", "fields", "message"),
    [
        ([], {"components": [PART | {"rate": 0.3}]}, '"belt": rate 0.3 with step 0.8'),
        ([], {"components": [PART | {"rate": 0.3}]}, "Lower its rate to 0.2231"),
        ([], {"components": parts(10)}, "60,466,176 states"),
        ([], {"components": parts(10)}, "Reduce max_level to 4, or the components to 8."),
        ([], {"components": parts(5000)}, "Reduce the components to 8."),
        ([], {"max_level": 10**400}, "Reduce max_level to 200."),
        ([], {"components": [PART, PART]}, '"belt" is listed twice'),
        ([], {"components": []}, "components is"),
        ([], {"components": [PART | {"weight": 0}]}, "weight is 0"),
        ([], {"max_level": 1}, 'max_level is "1"'),
        ([], {"step": 1}, 'step is "1"'),
        ([], {"discounts": [10]}, 'discounts[0] is "10"'),
        ([], {"min_performance": 80}, 'min_performance is "80"'),
        (["--calendar", "fan=3"], {}, '"fan" is unknown'),
        (["--calendar", "cpu=3"], {}, '"gpu" has no interval'),
        (["--calendar", "cpu=3,cpu=4"], {}, "twice"),
        (["--calendar", "weekly"], {}, "give a base period"),
        (["--calendar", "0"], {}, "--calendar: calendar.base"),
        (["--cycle", "20"], {}, "Give one with --calendar"),
        (["--carbon-price", "nan"], {}, "--carbon-price"),
        (["--policy", "."], {}, "cannot be written"),
    ],
)
def test_bad_input(solve, options, fields, message):
    outcome = solve(*options, **fields)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err
