import numpy as np
import pytest

from tests.optimization.inspection.machines import case, random_machine, single
from tests.optimization.inspection.test_evaluation import EXPECTED
from wearwise_optimization.inspection.bound import lower_bound
from wearwise_optimization.inspection.machine import MachineArrays, evaluate
from wearwise_optimization.inspection.problem import Policy
from wearwise_optimization.inspection.solve import solve

AMPLE = 120


@pytest.mark.parametrize("name", ["test1", "test1-tight"])
def test_the_reference_cases_are_proved(name):
    problem = case(name)
    plan = solve(problem, time_limit=AMPLE)
    assert plan.status == "optimal"
    assert 0.998 * plan.cost_rate < plan.lower_bound <= plan.cost_rate <= EXPECTED[name]["cost_rate_at_most"]
    assert plan.mtbf >= problem.min_mtbf
    again = evaluate(problem, Policy(period=plan.period, thresholds=plan.thresholds))
    assert (again.cost_rate, again.mtbf) == (plan.cost_rate, plan.mtbf)


def brute_force(problem, around):
    """The least cost over every pair of thresholds and every period of a grid."""
    machine = MachineArrays.of(problem)
    periods, levels = around * np.geomspace(0.5, 2, 60), np.append(np.arange(18, 55) / 60, [6 / 7, 7 / 8, 1])
    first, second = (machine.rates(np.array(element), periods[:, None], levels) for element in (0, 1))
    costs, failures = first[..., None] + second[:, :, None]
    return np.where(
        failures <= machine.max_failure_rate, costs + problem.inspection_cost / periods[:, None, None], np.inf
    ).min()


@pytest.mark.parametrize(("seed", "floor_ratio"), [(0, 0), (1, 0), (2, 40), (3, 60), (4, 100)])
def test_brute_force_finds_nothing_cheaper(seed, floor_ratio):
    problem = random_machine(seed, 2, floor_ratio)
    plan = solve(problem, time_limit=AMPLE, gap=0.02)
    assert plan.mtbf >= problem.min_mtbf
    assert plan.lower_bound <= plan.cost_rate <= 1.001 * brute_force(problem, plan.period)


@pytest.mark.parametrize("min_mtbf", [0, 2e5])
def test_a_false_claim_is_never_proved(min_mtbf):
    problem = single(min_mtbf=min_mtbf)
    least = solve(problem, time_limit=AMPLE, gap=0.5).cost_rate
    assert 0.99 * least < lower_bound(MachineArrays.of(problem), 1.003 * least, np.inf).cost_rate <= 1.0002 * least


def test_a_floor_out_of_reach_gives_the_best_mtbf():
    plan = solve(case("test1", min_mtbf=2100))
    assert (plan.status, plan.period, plan.cost_rate) == ("infeasible", None, None)
    assert plan.mtbf == plan.best_mtbf == pytest.approx(2065)
    assert "2,065" in plan.reason


def test_a_floor_just_within_reach_is_kept():
    plan = solve(case("test1", min_mtbf=2064.99), gap=0.5)
    assert 2064.99 <= plan.mtbf < 2065


@pytest.mark.parametrize("problem", [single(inspection_cost=45), single(service_cost=50), single(service_cost=None)])
def test_where_no_inspection_can_pay_the_machine_runs_to_failure(problem):
    plan = solve(problem)
    assert (plan.status, plan.period, plan.thresholds, plan.cost_rate, plan.gap) == ("optimal", None, {}, 0.05, 0)


def test_where_none_is_found_to_pay_the_bound_says_how_sure_that_is():
    plan = solve(single(inspection_cost=35), gap=0.05)
    assert (plan.status, plan.period, plan.cost_rate, plan.gap) == ("feasible", None, 0.05, 0.05)


def test_a_floor_forces_inspections_that_do_not_pay():
    plan = solve(single(inspection_cost=500, min_mtbf=1100), gap=0.5)
    assert plan.cost_rate > plan.run_to_failure.cost_rate
    assert 1100 <= plan.mtbf < 1101


def test_an_element_not_worth_servicing_is_left_out():
    problem = case("test1")
    elements = [
        each.model_copy(update={"service_cost": 45}) if each.name == "12" else each for each in problem.elements
    ]
    assert list(solve(case("test1", elements=elements), gap=0.5).thresholds) == ["132", "11111", "131-1", "131-2"]


def test_free_inspections_use_nearly_all_of_each_life():
    assert solve(single(inspection_cost=0), gap=0.5).cost_rate == pytest.approx(5 / 1000, rel=0.005)


def test_the_units_do_not_matter():
    plan, scaled = (
        solve(single(), gap=0.5),
        solve(single(1e-6, mttf=1e9, failure_cost=5e-5, service_cost=5e-6), gap=0.5),
    )
    assert (scaled.period / 1e6, scaled.cost_rate * 1e12) == pytest.approx((plan.period, plan.cost_rate), rel=1e-4)


def test_with_no_time_the_floor_is_still_kept():
    problem = random_machine(0, 10, floor_ratio=50)
    plan = solve(problem, time_limit=0)
    assert plan.status == "feasible"
    assert plan.mtbf >= problem.min_mtbf
    assert 0 < plan.lower_bound < plan.cost_rate


def test_the_sequential_search_stops_where_the_paper_does():
    plan = solve(case("test1"), "sequential", AMPLE)
    assert (plan.status, [step.element for step in plan.steps]) == ("feasible", ["132", "12"])
    assert plan.steps[0].mtbf < 1500 <= plan.mtbf
    assert plan.thresholds["132"] == plan.steps[0].threshold
    assert 0.0222 < plan.cost_rate <= EXPECTED["table2-step2"]["cost_rate"]


def test_the_sequential_search_can_miss_a_floor_that_is_within_reach():
    plan = solve(case("test1-tight"), "sequential", AMPLE)
    assert (plan.status, len(plan.steps)) == ("infeasible", 5)
    assert "joint method" in plan.reason


def test_the_sequential_search_also_runs_to_failure():
    assert solve(single(inspection_cost=45), "sequential").period is None
