import json
import random
from fractions import Fraction
from itertools import product

import pytest

from tests.conftest import ROOT
from wearwise.files.documents import load
from wearwise_optimization.repair.ageing import AgedBoard
from wearwise_optimization.repair.ilp import solve
from wearwise_optimization.repair.knapsack import best_at_each
from wearwise_optimization.repair.problem import RepairProblem
from wearwise_optimization.repair.sweeps import sweep

CASES = ROOT / "tests" / "cases"
EXPECTED = json.loads((CASES / "repair.expected.json").read_text())


def problem_of(budget, *parts, **fields):
    """Each part is (count, price, failure rate); by default the rate is its ageing in per cent."""
    listed = [{"name": f"p{n}", "count": c, "price": p, "failure_rate": r} for n, (c, p, r) in enumerate(parts)]
    return RepairProblem(**{"budget": budget, "service_fee": 0, "operating_hours": 10_000, "parts": listed} | fields)


def random_problem(seed, size, most):
    """Round figures make ties, and rates far apart make tiny weights."""
    draw = random.Random(seed)
    rate = draw.choice(
        [lambda: draw.randrange(0, 130, 10), lambda: draw.uniform(0, 130), lambda: 10 ** draw.uniform(-25, 3)]
    )
    step = draw.choice([1, 50])
    parts = [(draw.randint(0, most), draw.randrange(0, 400, step) / 100, rate()) for _ in range(size)]
    budget = round(draw.uniform(0, 3 + sum(count * price for count, price, _ in parts)), 2)
    hours = draw.choice([10_000, draw.uniform(0, 20_000)])
    return problem_of(budget, *parts, service_fee=2.5, operating_hours=hours, min_ageing=draw.choice([0, 0, 0.0714]))


def brute_force(problem):
    """The objective and the cost of the best plan, in fractions."""

    def exact(number):
        return Fraction(str(number))

    weights, prices = [], [exact(part.price) for part in problem.parts]
    for part in problem.parts:
        h = min(1, exact(problem.operating_hours) * exact(part.failure_rate) / 10**6)
        weights.append(Fraction(h) / 5 * (100 if h >= Fraction(4, 5) else 1) * (h >= exact(problem.min_ageing)))
    plans = []
    for counts in product(*(range(part.count + 1) for part in problem.parts)):
        cost = exact(problem.service_fee) * any(counts) + sum(map(Fraction.__mul__, prices, counts))
        if cost <= exact(problem.budget):
            plans.append((sum(map(Fraction.__mul__, weights, counts)), -cost))
    objective, saving = max(plans)
    return float(objective), float(-saving)


@pytest.mark.parametrize("name", EXPECTED)
def test_reference_cases(name):
    plan = solve(load(CASES / "repair" / f"{name}.json", RepairProblem))
    assert plan.status == "optimal"
    assert plan.objective == pytest.approx(EXPECTED[name]["objective"], abs=1e-6)


def test_it_agrees_with_brute_force():
    repairs = 0
    for seed in range(120):
        problem = random_problem(seed, 5, 3)
        plan = solve(problem)
        assert (plan.status, plan.objective, plan.cost) == ("optimal", *brute_force(problem)), seed
        repairs += bool(plan.replace)
    assert repairs > 60, "an empty plan proves little"


def test_it_agrees_with_the_table_on_larger_boards():
    repairs = 0
    for seed in range(60):
        problem = random_problem(seed, 25, 6)
        board, plan = AgedBoard(problem), solve(problem)
        best = board.plan(best_at_each(board.items, [board.capacity(problem.budget)], 10**7)[0], "optimal", 0)
        assert (plan.status, plan.objective, plan.cost) == ("optimal", best.objective, best.cost), seed
        repairs += bool(plan.replace)
    assert repairs > 45, "an empty plan proves little"


def test_a_tiny_weight_decides_between_large_ones():
    plan = solve(problem_of(7, (1, 5, 100), (1, 4, 100), (1, 3, 2e-200), (1, 2, 1e-200), min_ageing=0))
    assert plan.replace == {"p1": 1, "p2": 1}


def test_plans_equal_on_paper_are_settled_by_cost():
    assert solve(problem_of(3, (3, 1, 10), (1, 2.99, 30))).replace == {"p1": 1}


def test_a_part_exactly_at_a_threshold_is_past_it():
    plan = solve(problem_of(9, (1, 1, 7.14), (1, 1, 7.139), (1, 1, 80)))
    assert (plan.replace, plan.urgent) == ({"p0": 1, "p2": 1}, ["p2"])
    assert plan.replacement_ratio == pytest.approx(87.14 / 94.279)


def test_prices_below_a_cent_and_a_cent_in_a_large_budget_count():
    assert solve(problem_of(0.01, (9, 0.004, 50))).replace == {"p0": 2}
    assert solve(problem_of(999_999_999.99, (2, 500_000_000, 50))).replace == {"p0": 1}


def test_a_new_board_has_an_empty_plan():
    plan = solve(problem_of(50, (1, 0, 50), operating_hours=0, min_ageing=0, service_fee=25))
    assert (plan.replace, plan.cost, plan.replacement_ratio) == ({}, 0, 0)


def test_with_no_time_the_plan_is_feasible_and_the_bound_holds():
    problem = problem_of(30, *((1, price, 4 * price + 10) for price in (2.3, 3.7, 4.1, 5.9, 7.3, 8.3, 9.7, 11.3)))
    rushed, best = solve(problem, time_limit=0), solve(problem)
    assert (rushed.status, best.status) == ("feasible", "optimal")
    assert 0 < rushed.objective <= best.objective <= rushed.bound
    assert rushed.cost <= 30


def test_a_replaced_part_keeps_its_date_of_fitting_in_a_sweep():
    part = {"name": "relay", "count": 1, "price": 1, "failure_rate": 100, "operating_hours": 1000}
    points = sweep(problem_of(5, parts=[part], operating_hours=3000), years=[1, 3, 5], hours_per_year=1000)
    assert [point.objective for point in points] == [0.02, 0.02, 0.06]
