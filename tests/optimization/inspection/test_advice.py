from datetime import UTC, date, datetime

import pytest

from tests.reliability.machines import NOW as ASSESSED
from tests.reliability.machines import assessed, estimates, happened, washers
from wearwise.catalog.costs import Costs
from wearwise.catalog.library import builtin_model
from wearwise.messages.health import Life, LifeEstimate, MachineHealth
from wearwise.messages.inspection import InspectionPolicy
from wearwise_optimization.asset import Asset
from wearwise_optimization.inspection import advice as inspection
from wearwise_optimization.inspection.advice import policy_for, problem_for

NOW = datetime(2026, 3, 1, 9, tzinfo=UTC)
WASHER = builtin_model("washer")
POLICY = InspectionPolicy(
    status="optimal",
    solve_seconds=0,
    gap=0,
    period_hours=1000,
    thresholds={"belt": 0.75},
    cost_per_1000_hours=300,
    cost_per_1000_hours_without=400,
    mtbf_hours=1400,
    mtbf_hours_without=700,
    saving_per_inspection=100,
)


def health(**fields):
    usual = {"as_of": NOW, "total_hours": 0, "hours_per_week": 70, "mtbf_hours": 700, "components": []}
    return MachineHealth(machine="w-01", site="High St", model="washer", **usual | fields)


def advise(policy, state):
    return inspection.advise(policy, Asset(state, WASHER, Costs()), estimates(WASHER))


def with_belt(scale_hours, shape=3.2):
    belt = LifeEstimate(
        name="belt",
        life=Life(shape=shape, scale_hours=scale_hours),
        shape_interval=(1, 9),
        scale_interval_hours=(1, 1e9),
        failures=3,
        assumed_share=0.5,
        basis="mixed",
    )
    return problem_for(WASHER, [belt], Costs())


def test_a_model_becomes_a_problem():
    problem, part = with_belt(2000, shape=1), WASHER.part("belt")
    belt = next(element for element in problem.elements if element.name == "belt")
    assert (belt.shape, belt.mttf) == pytest.approx((1, 2000), rel=0.01)
    assert belt.service_cost == part.price + 70 * part.labour_hours
    assert belt.failure_cost == belt.service_cost + 140 + WASHER.lost_revenue_per_failure
    assert problem.inspection_cost == 70 * WASHER.inspection_hours
    assert [each.name for each in problem.serviceable] == [each.name for each in WASHER.parts if each.inspectable]


def test_the_problem_changes_only_when_an_estimate_moves():
    assert len({with_belt(hours).model_dump_json() for hours in range(4000, 4040)}) <= 2
    assert with_belt(4000) != with_belt(4200)


def test_a_shorter_life_brings_inspections_closer():
    usual, short = policy_for(with_belt(4000), 60), policy_for(with_belt(1200), 60)
    assert short.period_hours < usual.period_hours
    assert usual.mtbf_hours > usual.mtbf_hours_without
    saving_per_hour = (usual.cost_per_1000_hours_without - usual.cost_per_1000_hours) / 1000
    assert 0 < usual.saving_per_inspection == pytest.approx(saving_per_hour * usual.period_hours)


def test_where_no_inspection_pays_none_is_due():
    policy = policy_for(problem_for(WASHER.model_copy(update={"inspection_hours": 100}), [], Costs()), 60)
    advice = advise(policy, health())
    assert (policy.period_hours, advice.due, advice.checklist, advice.saving) == (None, None, [], 0)


def test_the_next_inspection_follows_the_last_at_the_machines_rate_of_use():
    advice = advise(POLICY, health(last_inspection=NOW, hours_since_inspection=900))
    assert (advice.due, advice.overdue) == (date(2026, 3, 11), False)


@pytest.mark.parametrize(
    ("total", "day", "overdue"), [(7800, 21, False), (7990, 2, False), (8000, 1, True), (9500, 1, True)]
)
def test_an_old_machine_comes_due_on_its_own_calendar_and_stays_due(total, day, overdue):
    advice = advise(POLICY, health(hours_before_telemetry=7800, total_hours=total, hours_since_inspection=total))
    assert (advice.due, advice.overdue) == (date(2026, 3, day), overdue)


@pytest.mark.parametrize("fields", [{"hours_per_week": 0}, {"hours_per_week": 1e-300}, {"retired": NOW}])
def test_an_idle_or_retired_machine_has_no_date(fields):
    assert advise(POLICY, health(**fields)).due is None


@pytest.mark.parametrize(("hours", "pays"), [(50, False), (11_000, True)])
def test_a_first_look_is_due_at_once_where_unknown_ages_make_it_pay(hours, pays):
    advice = advise(POLICY, assessed(washers(1, hours=hours), "w-0").health)
    assert (advice.due == ASSESSED.date()) == pays
    assert [check.part for check in advice.checklist] == [part.name for part in WASHER.parts if part.inspectable]
    assert advice.saving == pytest.approx(max(sum(check.gain for check in advice.checklist) - 17.5, 0))


def test_an_inspection_is_not_due_again_at_once():
    state = assessed(washers(1, hours=11_000), "w-0", [happened("inspection", None, ASSESSED)]).health
    assert (advise(POLICY, state).due - ASSESSED.date()).days > 300


def test_a_floor_is_kept_at_a_price_or_said_to_be_out_of_reach():
    def policy(floor):
        return policy_for(problem_for(WASHER.model_copy(update={"min_mtbf_hours": floor}), [], Costs()), 60)

    free, loose, impossible = policy(None), policy(100), policy(1e5)
    assert (free.floor_cost_per_1000_hours, loose.floor_cost_per_1000_hours) == (None, 0)
    assert (impossible.status, impossible.floor_cost_per_1000_hours) == ("infeasible", None)
    assert impossible.period_hours == free.period_hours
    floor = (free.mtbf_hours + impossible.best_mtbf_hours) / 2
    tight = policy(floor)
    assert tight.mtbf_hours >= floor * 0.999
    assert 0 < tight.floor_cost_per_1000_hours == pytest.approx(tight.cost_per_1000_hours - free.cost_per_1000_hours)
