"""The simulation of used fleets, and the advice in a few small ones. `make bench` holds the full table."""

import math

import numpy as np
import pytest

from tests.conftest import ROOT
from wearwise.files.documents import read_document
from wearwise_simulator.backtest.adoption.inspecting_policy import InspectingPolicy
from wearwise_simulator.backtest.adoption.run import RunningTotals, backtest_adoption, follow
from wearwise_simulator.backtest.adoption.truth import TrueLife
from wearwise_simulator.backtest.adoption.used_fleet import UsedFleet
from wearwise_simulator.backtest.problem import BacktestFleet
from wearwise_simulator.backtest.rules import RuleOfThumb, RunToFailure
from wearwise_simulator.backtest.world import Layout

CASE = read_document(ROOT / "tests" / "cases" / "backtest" / "used-fleet.json")


def followed(policy, years=3, **world):
    fleet = BacktestFleet(**CASE | {"world": world, "sites": 40})
    layout = Layout(fleet, seed=0, draw=0)
    used = UsedFleet(layout, fleet.world)
    return used, RunningTotals(*follow(policy(layout), used, years)[-1])


@pytest.mark.parametrize(("shape", "random"), [(1, 0), (3, 0), (3, 0.5), (1, 0.5)])
def test_a_true_life_keeps_its_mean_and_its_share_of_shocks(shape, random):
    truth, rng = TrueLife(shape, 4000, random), np.random.default_rng(0)
    lives, by_wear = np.array([truth.draw(rng) for _ in range(20_000)]).T
    assert (lives.mean() / 4000, np.mean(lives < by_wear)) == pytest.approx((1, random), abs=0.02)
    assert truth.share_left(3000) * 4000 == pytest.approx((lives[lives > 3000] - 3000).mean(), rel=0.04)


@pytest.mark.parametrize("policy", [RunToFailure, RuleOfThumb])
@pytest.mark.parametrize(
    "world", [{}, {"shapes": [1, 2], "life": [0.4, 1], "random": 0.3, "coin": 0.3, "unlogged": 0.3}]
)
def test_the_control_variate_keeps_the_cost(policy, world):
    _, totals = followed(policy, **world)
    assert totals.adjusted_cost == pytest.approx(totals.cost, rel=0.03)


@pytest.mark.parametrize(
    ("world", "logged"), [({}, 1), ({"unlogged": 0.3}, 0.7), ({"coin": 0.5}, 2), ({"coin": 0.5, "marked": True}, 1)]
)
def test_the_log_is_as_untidy_as_the_world_says(world, logged):
    used, totals = followed(RunToFailure, years_old=30, **world)
    assert len(used.history) / totals.failures == pytest.approx(logged, rel=0.05)
    assert totals.visits / totals.failures == pytest.approx(2 if "coin" in world else 1, rel=0.05)


@pytest.mark.parametrize(("world", "least_value"), [({"life": 0.333}, 0.12), ({"life": 0.333, "shapes": 1}, -0.04)])
def test_the_advice_pays_where_parts_wear_and_costs_little_where_they_do_not(world, least_value):
    result = backtest_adoption(BacktestFleet(**CASE | {"world": world, "sites": 2}), years=1, fleets=2)
    [year] = result.adoption_by_year
    assert result.adoption == {"1": year}
    assert year.value > least_value
    assert math.isclose(year.claimed, year.value, abs_tol=0.1)
    planned, unplanned = (result.policies[name].cost_per_1000_hours for name in ("wearwise", "run_to_failure"))
    assert year.cash == pytest.approx(1 - planned / unplanned)


def test_inspections_lead_to_jobs_that_gain_about_what_they_claim():
    changes = {"world": {}, "sites": 1, "components": CASE["components"][4:5], "machines_per_site": 30}
    fleet = BacktestFleet(**CASE | changes | {"inspections": True, "inspection_hours": 0.05})
    layout = Layout(fleet, seed=0, draw=0)
    totals = RunningTotals(*follow(InspectingPolicy(layout), UsedFleet(layout, fleet.world), years=1)[-1])
    assert totals.claimed_by_inspections > 0
    assert totals.value > 0
    assert totals.claimed == pytest.approx(totals.value, rel=0.5)
