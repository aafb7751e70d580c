import json

import pytest

from tests.conftest import ROOT
from tests.optimization.inspection.machines import CASES

BELT = {"name": "belt", "mttf": 1000, "cv": 0.5, "failure_cost": 50, "service_cost": 5}


@pytest.fixture
def solve(wearwise, tmp_path):
    def run(*options, **fields):
        path = tmp_path / "machine.json"
        path.write_text(json.dumps({"inspection_cost": 1, "elements": [BELT]} | fields))
        return wearwise("solve", "inspection", path, *options)

    return run


def test_the_example_with_its_plot_and_simulation(wearwise, tmp_path):
    plot = tmp_path / "period.svg"
    example = ROOT / "examples" / "inspection.yaml"
    plan = wearwise("solve", "inspection", example, "--json", "--simulate", "--plot", plot, "--time-limit", 120).json
    assert (plan["status"], list(plan["thresholds"])) == ("optimal", ["belt", "drain_pump", "door_seal"])
    low, high = plan["simulation"]["cost_rate_interval"]
    assert low < plan["cost_rate"] < high < plan["run_to_failure"]["cost_rate"]
    assert "Floor: 2,400 h" in plot.read_text()


def test_the_sequential_method_prints_its_steps(wearwise):
    out = wearwise("solve", "inspection", CASES / "test1.json", "--method", "sequential").out
    assert all(text in out for text in ("Element added", "0.02508", "0.02235", "Inspect every"))


def test_a_given_policy_below_the_floor_is_still_evaluated(wearwise):
    plan = wearwise("solve", "inspection", CASES / "table2-step1.json", "--json").json
    assert (plan["status"], plan["method"], plan["period"], round(plan["mtbf"])) == ("infeasible", "given", 1700, 1374)


def test_a_floor_out_of_reach_is_explained(solve, tmp_path):
    outcome = solve("--plot", tmp_path / "p.png", min_mtbf=5000, elements=[BELT | {"service_cost": None}])
    assert outcome.code == 0
    assert "hold it to 1,000 at most" in outcome.out


def test_running_to_failure_is_an_answer(solve):
    assert "Run to failure: no inspection" in solve("--simulate", inspection_cost=99).out


def test_names_stay_text(solve):
    name = "[bold]belt"
    assert name in solve(elements=[BELT | {"name": name}], policy={"period": 200, "thresholds": {name: 0.5}}).out


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"elements": []}, "elements"),
        ({"elements": [BELT, BELT]}, '"belt" is listed 2 times'),
        ({"elements": [BELT | {"mttf": 0}]}, 'mttf is "0"'),
        ({"elements": [BELT | {"cv": None}]}, "cv is missing"),
        ({"elements": [BELT | {"shape": 2}]}, "is for Weibull lives"),
        ({"elements": [BELT | {"shape": 2, "distribution": "weibull"}]}, "Keep one"),
        ({"elements": [BELT | {"name": str(index)} for index in range(201)]}, "limit of 200"),
        ({"policy": {"thresholds": {"belt": 0.5}}}, "period is missing"),
        ({"policy": {"period": 1e-99, "thresholds": {"belt": 0.5}}}, "too short"),
        ({"policy": {"period": 9, "thresholds": {"blet": 0.5}}}, '"blet" is unknown. Known: belt'),
        ({"policy": {"period": 9, "thresholds": {"belt": 50}}}, 'belt is "50"'),
        ({"policy": {"period": 9, "thresholds": {"belt": 0.99999}}}, "limit of 0.999"),
        (
            {"elements": [BELT | {"service_cost": None}], "policy": {"period": 9, "thresholds": {"belt": 0.5}}},
            "cannot be serviced",
        ),
    ],
)
def test_bad_input_is_explained(solve, fields, message):
    outcome = solve(**fields)
    assert (outcome.code, outcome.out) == (2, "")
    assert "machine.json" in outcome.err
    assert message in outcome.err


def test_a_method_has_no_use_beside_a_policy(solve):
    assert "nothing to search for" in solve("--method", "sequential", policy={}).err


def test_an_empty_floor_is_no_floor(solve):
    assert solve("--json", min_mtbf=None, policy={}).json["status"] == "feasible"
