import json
import os

import pytest

from tests.conftest import ROOT
from wearwise.files.documents import read_document
from wearwise_simulator.backtest import run

EXAMPLES = ROOT / "examples" / "backtest"
BELT = {"name": "belt", "shape": 3.2, "scale": 4000, "price": 25, "labour_hours": 0.3}


@pytest.fixture(autouse=True)
def _no_settling(monkeypatch):
    monkeypatch.setattr(run, "SETTLING_YEARS", 0)


@pytest.fixture
def fleet_file(tmp_path):
    def write(**changes):
        small = {"sites": 2, "machines_per_site": 3, "running_hours_per_week": 120}
        path = tmp_path / "fleet.json"
        path.write_text(json.dumps(read_document(EXAMPLES / "laundromats.yaml") | small | changes))
        return path

    return write


def test_the_reference_fleet_costs_near_the_floor(wearwise):
    result = wearwise("backtest", EXAMPLES / "laundromats.yaml", "--years", 2, "--json").json
    assert list(result["policies"]) == ["run_to_failure", "calendar", "age_replacement", "wearwise"]
    assert result["policies"]["wearwise"]["cost_per_1000_hours"] < 333
    assert result["saving"] == pytest.approx(0.215, abs=0.01)
    assert min(policy["co2_kg_per_1000_hours"] for policy in result["policies"].values()) > 0


def test_the_table_and_the_plot(wearwise, tmp_path):
    outcome = wearwise("backtest", EXAMPLES / "small-shops.yaml", "--years", 1, "--plot", tmp_path / "costs.svg")
    assert "A simulated fleet of 32 machines on 16 sites, over 1 year (seed 0)." in outcome.out
    assert "less than running to failure" in outcome.out
    assert "Run to failure" in (tmp_path / "costs.svg").read_text(encoding="utf-8")


def test_a_world_gives_cash_value_and_claim_by_year(wearwise, fleet_file, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 1)
    world = read_document(EXAMPLES / "used-fleet.yaml")["world"]
    arguments = ("backtest", fleet_file(world=world, components=[BELT]), "--years", 1, "--fleets", 2)
    outcome = wearwise(*arguments, "--plot", tmp_path / "years.svg")
    assert "True value of the jobs done" in (tmp_path / "years.svg").read_text(encoding="utf-8")
    monkeypatch.setattr(os, "cpu_count", lambda: 2)
    [(year, first)] = wearwise(*arguments, "--json").json["adoption"].items()
    assert year == "1"
    assert first["value"] > 0
    assert f"{first['value']:.1%} ± {first['value_se']:.1%}" in outcome.out


def test_a_seed_fixes_the_result(wearwise, fleet_file):
    arguments = ("backtest", fleet_file(), "--years", 1, "--learn", "--weekly-budget", 500, "--json", "--seed")
    first, again, other = (wearwise(*arguments, seed).json for seed in (1, 1, 2))
    assert first["policies"] == again["policies"] != other["policies"]
    assert (first["weekly_budget"], first["learn"]) == (500, True)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    "changes",
    [
        {"components": [BELT | {"shape": 0.2}]},
        {"components": [BELT | {"price": 0, "labour_hours": 0, "shape": 20}]},
        {"components": [BELT | {"price": 0, "labour_hours": 0}], "emergency_fee": 0, "lost_revenue_per_failure": 0},
        {"components": [BELT | {"price": 1e12, "scale": 1e8}], "call_out_fee": 1e12, "running_hours_per_week": 0.01},
        {"sites": "1", "weekly_budget": 0, "technician_hours_per_week": 0},
    ],
)
def test_odd_fleets_give_finite_figures(wearwise, fleet_file, changes):
    result = wearwise("backtest", fleet_file(**changes), "--years", 1, "--json").json
    assert "wearwise" in result["policies"]
    for policy in result["policies"].values():
        assert (
            0 <= policy["confidence_interval"][0] <= policy["cost_per_1000_hours"] <= policy["confidence_interval"][1]
        )


@pytest.mark.parametrize(
    ("changes", "flags", "message"),
    [
        ({"sites": 0}, [], 'sites is "0"'),
        ({"sites": 5000}, [], "over the limit of 20,000"),
        ({"running_hours_per_week": [30, 14]}, [], "smaller number first"),
        ({"components": [BELT, BELT]}, [], '"belt" is listed twice'),
        ({"components": [BELT | {"scale": 4}]}, [], "Give it in running hours"),
        ({"world": {"life": [3, 1]}}, [], "smaller number first"),
        ({"world": {"coins": 0.5}}, [], "Did you mean coin?"),
        ({"world": {"life": 0.01}}, [], "world.life is 0.01"),
        ({}, ["--fleets", 5], "has no world"),
        ({"budget": 4}, [], "Did you mean weekly_budget?"),
        ({}, ["--weekly-budget", "nan"], "--weekly-budget"),
        ({}, ["--plot", "costs.gif"], "end the name in"),
    ],
)
def test_bad_input_is_explained(wearwise, fleet_file, changes, flags, message):
    outcome = wearwise("backtest", fleet_file(**changes), *flags)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err
