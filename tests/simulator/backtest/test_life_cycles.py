"""Whole machines in the back-test: that its account of value is fair, and that the switches act."""

import numpy as np
import pytest

from tests.conftest import ROOT
from wearwise.errors import InputError
from wearwise.files.documents import load
from wearwise.schema import validate
from wearwise_simulator.backtest.adoption.model import simulated_model
from wearwise_simulator.backtest.adoption.run import RunningTotals, advised, follow, used_fleet
from wearwise_simulator.backtest.problem import BacktestFleet
from wearwise_simulator.backtest.rules import RunToFailure
from wearwise_simulator.backtest.world import Layout

CASE = load(ROOT / "tests/cases/backtest/used-fleet.json", BacktestFleet).model_dump()


def fleet_of(world, **fields):
    layout = Layout(BacktestFleet(**CASE | {"world": world} | fields), 0, 0)
    return layout, used_fleet(layout, layout.fleet.world)


@pytest.mark.parametrize("work", ["overhaul", "retire"])
def test_the_value_of_work_on_whole_machines_is_what_it_saves_in_the_long_run(work):
    """Parts do not wear here, so that only the machines' own luck is left."""
    world = {"wears_out": True, "shapes": 1, "years_old": 1}
    fields = {"sites": 10, "running_hours_per_week": 160, "components": CASE["components"][-2:]}
    (layout, left), (_, worked) = fleet_of(world, **fields), fleet_of(world, **fields)
    drum = simulated_model(layout.fleet).life_cycle.overhauls[0]
    for machine in range(120):
        if work == "overhaul":
            worked.overhaul(machine, drum, 780, [])
        else:
            worked.retire(machine, [])
    costs = [
        RunningTotals(*follow(RunToFailure(layout), each, 8).T).adjusted_cost[4:].mean() for each in (left, worked)
    ]
    assert costs[0] - costs[1] == pytest.approx(worked.value, abs=0.03 * 120 * 4500)


def test_machines_wear_out_only_where_the_world_says_so():
    for wears_out in (False, True):
        layout, world = fleet_of({"wears_out": wears_out, "years_old": 14}, retirements=True)
        follow(RunToFailure(layout), world, 3)
        assert np.any(world.machine_hours < 3 * 52 * 30) == wears_out


def test_the_switches_act_on_the_advice():
    world = {"life": 0.333, "wears_out": True, "years_old": 5}
    layout, overhauled = fleet_of(world, overhauls=True, sites=2, machines_per_site=10)
    follow(advised(layout), overhauled, 1)
    assert any(overhauled.overhauls)
    layout, retired = fleet_of(
        {"years_old": 15, "life": 0.5}, retirements=True, machine_price=200, sites=1, machines_per_site=4
    )
    follow(advised(layout), retired, 1)
    assert retired.machine_hours.min() < 52 * 30


def test_a_switch_needs_a_world():
    with pytest.raises(InputError, match="overhauls are simulated only in used fleets"):
        validate(BacktestFleet, CASE | {"world": None, "overhauls": True}, "file")
