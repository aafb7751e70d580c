"""The capital plan against enumeration."""

from itertools import product

import numpy as np
import pytest

from wearwise_optimization.capital.problem import CapitalProblem, Purchase
from wearwise_optimization.capital.solve import solve

YEARS = 3


def random_problem(seed):
    random = np.random.default_rng(seed)
    purchases = []
    for _ in range(5):
        due = random.integers(YEARS)
        losses = [round(abs(year - due) * random.uniform(1, 9 if year > due else 3), 2) for year in range(YEARS + 1)]
        purchases.append(Purchase(price=random.choice([20.1, 35, 45]), losses=[None if due else 0, *losses[1:]]))
    return CapitalProblem(
        years=YEARS, yearly_budget=random.choice([0, 40.2, 55.1, 80]), purchases=[*purchases, purchases[0]]
    )


def loss_of(problem, years):
    """None if the plan breaks a rule."""
    chosen = list(zip(problem.purchases, years, strict=True))
    spent = [sum(each.price for each, year in chosen if year == index) for index in range(YEARS)]
    losses = [each.losses[year] for each, year in chosen]
    return None if None in losses or max(spent) > problem.yearly_budget + 1e-9 else sum(losses)


@pytest.mark.parametrize("seed", range(10))
def test_the_plan_is_the_best_within_the_budget(seed):
    problem = random_problem(seed)
    possible = ([year for year, loss in enumerate(each.losses) if loss is not None] for each in problem.purchases)
    best = min(loss for years in product(*possible) if (loss := loss_of(problem, years)) is not None)
    plan = solve(problem)
    assert plan.status == "optimal"
    assert [loss_of(problem, plan.years), plan.objective, plan.bound] == pytest.approx([best] * 3)


def test_with_no_budget_each_is_bought_when_it_is_due():
    problem = random_problem(1).model_copy(update={"yearly_budget": None})
    plan = solve(problem)
    assert (plan.years, plan.objective) == ([each.losses.index(0) for each in problem.purchases], 0)


def test_a_purchase_with_no_choice_comes_first_even_past_the_budget():
    purchases = [Purchase(price=30, losses=[0, 5, 9]), Purchase(price=60, losses=[0, None, None])]
    assert solve(CapitalProblem(years=2, yearly_budget=50, purchases=purchases)).years == [1, 0]


def test_with_no_time_the_plan_still_keeps_the_budget():
    problem = random_problem(2).model_copy(update={"yearly_budget": 45})
    plan = solve(problem, time_limit=0)
    assert plan.bound <= plan.objective == pytest.approx(loss_of(problem, plan.years))
