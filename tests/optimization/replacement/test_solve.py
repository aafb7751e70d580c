import json
import math

import pytest
from hypothesis import given
from pytest import approx

from tests.optimization.replacement import oracles
from tests.optimization.replacement.oracles import CASES, case, problems, table, with_chances
from wearwise.errors import InputError
from wearwise_optimization.replacement.grid import StateGrid
from wearwise_optimization.replacement.lp import solve_lp
from wearwise_optimization.replacement.solve import solve

EXPECTED = json.loads((CASES.parent / "replacement.expected.json").read_text())


@pytest.mark.parametrize("name", EXPECTED)
def test_reference_cases(name):
    plan = solve(case(name))
    assert plan.status == "optimal"
    assert plan.cost_rate == approx(EXPECTED[name]["cost_rate"], abs=1e-5)
    assert plan.lower_bound <= plan.cost_rate <= plan.upper_bound <= plan.lower_bound + 1e-6
    assert sum(each.frequency * each.cost for each in plan.replacements) == approx(plan.cost_rate, rel=1e-5)


@pytest.mark.parametrize("name", [name for name in EXPECTED if not name.startswith("parts")])
def test_reference_cases_by_the_lp(name):
    plan = solve(case(name), "lp")
    assert (plan.status, plan.method) == ("optimal", "lp")
    assert plan.cost_rate == approx(EXPECTED[name]["cost_rate"], abs=1e-5)


def test_the_thesis_frequencies_and_co2():
    sets = {tuple(each.components): each.frequency for each in solve(case("two-forced")).replacements}
    assert sets == approx({("cpu",): 0.0399, ("gpu",): 0.1349, ("cpu", "gpu"): 0.0066}, abs=5e-5)
    assert solve(case("three-forced")).co2_rate == approx(9.963, abs=5e-4)


@given(problems())
def test_both_methods_a_second_solver_and_a_simulation_agree(problem):
    least = oracles.least_cost(problem)
    assert solve_lp(StateGrid(problem), math.inf).cost_rate == approx(least, rel=1e-6, abs=1e-9)
    for method in "lp", "iteration":
        plan = solve(problem, method, calendars=False)
        assert (plan.status, plan.method, plan.settled) == ("optimal", method, True)
        assert plan.cost_rate == approx(least, rel=1e-6, abs=1e-9)
        assert oracles.exact_cost(problem, table(plan)) == approx(least, rel=1e-6, abs=1e-9)
    assert all(set(action.replace) in oracles.allowed(problem, action.levels) for action in plan.policy)
    mean, error = oracles.simulated_cost(problem, table(plan))
    assert mean == approx(least, abs=5 * error + 1e-3 * least + 1e-9)


@given(problems(chances=(1, 0.5, 0.01, 1e-4, 3e-6, 0)))
def test_long_run_figures_are_those_of_the_policy_however_slow_the_wear(problem):
    plan = solve(problem, calendars=False)
    assert (plan.status, plan.settled) == ("optimal", True)
    visits = [row for row in oracles.long_run(problem, table(plan)) if row[1]]
    co2 = {part.name: part.co2 for part in problem.components}

    def total(value):
        return approx(sum(share * value(levels, chosen) for levels, chosen, share in visits), rel=1e-5, abs=1e-9)

    assert plan.cost_rate == total(
        lambda levels, chosen: oracles.cost(problem, chosen) + oracles.failure_cost(problem, levels)
    )
    assert plan.co2_rate == total(lambda _, chosen: sum(co2[name] for name in chosen))
    assert plan.co2_saved == total(lambda _, chosen: sum(co2[name] for name in co2.keys() - chosen))
    assert plan.cost_rate == approx(plan.money_rate + problem.carbon_price * plan.co2_rate, rel=1e-5, abs=1e-9)
    worn = (plan.performance_at_replacement or 0) * plan.visit_rate
    assert worn == total(lambda levels, _: oracles.performance(problem, levels))
    first = plan.components[0]
    assert first.frequency == total(lambda _, chosen: "p0" in chosen)
    assert first.frequency * (first.level_at_replacement or 0) == total(lambda at, chosen: at[0] * ("p0" in chosen))


@pytest.mark.parametrize("method", ["iteration", "lp"])
@pytest.mark.parametrize(("chance", "dependence"), [(1, "independent"), (1, "common"), (0.5, "common")])
def test_parts_that_start_in_step_stay_in_step(method, chance, dependence):
    problem = with_chances([chance] * 2, [100, 50], 5, discounts=[0.8], opportunistic=False, dependence=dependence)
    plan = solve(problem, method)
    assert plan.status == "optimal"
    assert plan.cost_rate == approx(120 / (4 / chance + 1))
    assert [each.components for each in plan.replacements] == [["p0", "p1"]]


def test_a_long_period():
    plan = solve(with_chances([1, 1], [100, 50], 60, visit_fee=30))
    assert (plan.status, plan.cost_rate) == ("optimal", approx(180 / 60))


@pytest.mark.parametrize("scale", [1e-3, 1e-5, 1e-8])
def test_slow_wear_throughout(scale):
    plan = solve(with_chances([scale, scale / 3, scale / 200], [70, 170, 30], 5, visit_fee=100, discounts=[0.8]))
    assert plan.status == "optimal"
    assert plan.gap < 1e-4


@pytest.mark.parametrize("factor", [1e-200, 1e-6, 1e9])
def test_the_currency_does_not_matter(factor):
    parts = [part.model_dump() | {"cost": part.cost * factor} for part in case("three").components]
    plan = solve(case("three", components=parts))
    assert (plan.status, plan.cost_rate / factor) == ("optimal", approx(EXPECTED["three"]["cost_rate"]))


def test_a_carbon_price_trades_money_for_co2():
    free, priced = solve(case("three")), solve(case("three", carbon_price=3))
    assert priced.co2_rate < free.co2_rate
    assert priced.money_rate > free.money_rate


def test_a_floor_that_forced_replacement_cannot_keep():
    lowest = (math.exp(-0.05 * 5) + math.exp(-0.18 * 5)) / 2
    plan = solve(case("two-forced", min_performance=lowest + 1e-6))
    assert (plan.status, plan.cost_rate) == ("infeasible", None)
    assert "lower min_performance to 0.5926" in plan.reason
    assert solve(case("two-forced", min_performance=lowest)).cost_rate == approx(27.14074)


@pytest.mark.parametrize("method", ["iteration", "lp"])
def test_out_of_time_the_bounds_still_hold(method):
    problem = case("three-level9")
    plan = solve(problem, method, time_limit=0)
    assert (plan.status, plan.method) == ("feasible", "iteration")
    assert 0 < plan.lower_bound <= EXPECTED["three-level9"]["cost_rate"] <= plan.upper_bound
    assert all(set(action.replace) in oracles.allowed(problem, action.levels) for action in plan.policy)


def test_a_large_lp_is_refused():
    with pytest.raises(InputError, match=r"59,049 states.*Leave --method out"):
        solve(case("parts5-level9"), "lp")
