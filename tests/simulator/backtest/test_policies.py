"""The simulation against renewal theory, and the planner against the simple rules."""

from collections import defaultdict

import numpy as np
import pytest

from tests.conftest import ROOT
from wearwise.files.documents import load, read_document
from wearwise_simulator.backtest import run
from wearwise_simulator.backtest.calendar import best_calendar
from wearwise_simulator.backtest.learner import Learner
from wearwise_simulator.backtest.planner_policy import PlannerPolicy
from wearwise_simulator.backtest.problem import BacktestFleet
from wearwise_simulator.backtest.rules import AgeReplacement, FixedCalendar, RuleOfThumb, RunToFailure
from wearwise_simulator.backtest.run import measure
from wearwise_simulator.backtest.world import Layout, SettledFleet

CASE = ROOT / "tests" / "cases" / "backtest" / "laundromats.json"
BUSY = {"sites": 2, "machines_per_site": 3, "running_hours_per_week": [100, 160]}
"""Few machines in heavy use: many lives for each plan."""


@pytest.fixture(autouse=True)
def _brief_settling(monkeypatch):
    monkeypatch.setattr(run, "SETTLING_YEARS", 1)


def layout(seed=0, **changes):
    return Layout(BacktestFleet(**read_document(CASE) | changes), seed)


def outcome(site, policy, years):
    return measure(SettledFleet(site, policy.usual_age, remembers=True), policy, years)


def test_the_example_is_the_reference_fleet():
    assert load(ROOT / "examples" / "backtest" / "laundromats.yaml", BacktestFleet) == load(CASE, BacktestFleet)


@pytest.mark.parametrize(("rule", "fee", "exact"), [(RunToFailure, 215, 416.616), (AgeReplacement, 90, 402.347)])
def test_a_baseline_matches_its_exact_cost_with_the_control_variate_and_without(rule, fee, exact):
    fleet = layout(running_hours_per_week=[80, 120])
    assert fleet.cost_per_1000_hours(fleet.best_ages(fee)) == pytest.approx(exact, abs=1e-3)
    result = outcome(fleet, rule(fleet), 60)
    assert result.confidence_interval[0] < exact < result.confidence_interval[1] < 1.03 * exact
    assert result.observed_cost_per_1000_hours == pytest.approx(exact, rel=0.015)


def test_the_control_variate_keeps_the_mean_of_a_policy_with_no_exact_cost():
    fleet = layout(running_hours_per_week=[80, 120])
    result = outcome(fleet, RuleOfThumb(fleet), 100)
    assert fleet.cost_per_1000_hours(fleet.best) == pytest.approx(326.303, abs=1e-3)
    assert 326.303 < result.cost_per_1000_hours < 328
    assert result.observed_cost_per_1000_hours == pytest.approx(result.cost_per_1000_hours, rel=0.01)
    assert result.failures_per_1000_hours == pytest.approx(0.54, abs=0.03)


def test_the_best_calendar_beats_one_twice_as_fast_or_slow():
    fleet = layout(**BUSY)
    best = best_calendar(fleet)
    calendars = [best._replace(block_weeks=blocks) for blocks in (best.block_weeks // 2, best.block_weeks * 2)]
    costs = [outcome(fleet, FixedCalendar(fleet, calendar), 40).cost_per_1000_hours for calendar in (best, *calendars)]
    assert costs[0] == min(costs)
    assert best.block_weeks[-1] == 0  # The control board does not wear out.
    assert not any(best.block_weeks % best.interval_weeks)


def test_every_policy_meets_the_same_lives():
    fleet = layout(**BUSY)
    lives = []
    for policy in (RunToFailure(fleet), RuleOfThumb(fleet)):
        world = SettledFleet(fleet, policy.usual_age, remembers=True)
        measure(world, policy, 5)
        lives.append(defaultdict(list))
        for ending in world.history:
            lives[-1][ending.part].append(ending)
    pairs = [pair for part in range(42) for pair in zip(lives[0][part][1:], lives[1][part][1:], strict=False)]
    assert len(pairs) > 100
    assert all(cut.age == full.age if cut.failed else cut.age < full.age for full, cut in pairs)


@pytest.mark.parametrize("make", [AgeReplacement, RuleOfThumb, PlannerPolicy])
def test_planned_work_keeps_to_what_repairs_leave(make):
    fleet = layout(**BUSY, weekly_budget=420, technician_hours_per_week=1.3)
    policy = make(fleet)
    world, jobs = SettledFleet(fleet, fleet.best.age), 0
    for _ in range(40):
        failed = world.run_week()
        world.close_record()
        policy.act(world, failed)
        parts = [ending.part for ending in world.record.endings]
        money, hours = world.room_after(failed)
        assert not parts or (world.record.cost <= money + 1e-6 and fleet.labour[parts].sum() <= hours + 1e-6)
        jobs += len(parts)
    assert jobs > 5


@pytest.mark.parametrize(
    ("changes", "of_the_rule"),
    [({"sites": 1, "machines_per_site": 8}, 1.005), ({"emergency_fee": 1500}, 0.97), ({"weekly_budget": 250}, 0.97)],
)
def test_the_planner_matches_the_rule_and_beats_it_where_breakdowns_are_rare_or_full(changes, of_the_rule):
    fleet = layout(**BUSY | {"running_hours_per_week": [60, 100]} | changes)
    rule = outcome(fleet, RuleOfThumb(fleet), 30)
    assert outcome(fleet, PlannerPolicy(fleet), 2).cost_per_1000_hours < of_the_rule * rule.cost_per_1000_hours


def test_lives_start_wrong_by_half_and_are_learned():
    fleet = layout()
    truth = np.array([component.scale for component in fleet.fleet.components])
    learner, policy = Learner(fleet), RunToFailure(fleet)
    world = SettledFleet(fleet, policy.usual_age, remembers=True)
    assert abs([each.life.scale_hours for each in learner.estimates(world)] / truth - 1) == pytest.approx(0.5)
    measure(world, policy, 60)
    assert [each.life.scale_hours for each in learner.estimates(world)] == pytest.approx(truth, rel=0.2)
