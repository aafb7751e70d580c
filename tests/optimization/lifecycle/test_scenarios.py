"""The table of plans against enumeration period by period, and against the paper's exact search."""

from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest

from wearwise_optimization.lifecycle import scenarios
from wearwise_optimization.lifecycle.problem import Component, LifecycleProblem, Operation, Weights
from wearwise_optimization.lifecycle.scenarios import ScenarioProblem, price_every_plan
from wearwise_optimization.lifecycle.solve import solve

NAMES = ["a", "b"]


def random_problem(seed, chances, dates):
    random = np.random.default_rng(seed)
    count = len(chances)
    operations = [
        Operation(
            name=f"op{index}",
            duration=0,
            cost=random.uniform(5, 60),
            waste=random.uniform(0, 9),
            regeneration={name: random.uniform(0, 0.9) for name in NAMES[index : index + 1 + seed % 2]},
            decay={NAMES[index]: random.uniform(0, 0.4)},
            max_uses=int(random.integers(1, 3)),
        )
        for index in range(2)
    ]
    return ScenarioProblem(
        chances=np.array(chances),
        assemblies=NAMES,
        wear=random.uniform(0, 0.9, (count, 2)),
        degradation=random.uniform(0.03, 0.3, (count, 2)),
        cost_when_worn=random.uniform(0, 25, 2),
        cost_by_period=np.hstack([np.zeros((count, 1)), random.uniform(-50, -10, (count, dates[-1])).cumsum(axis=1)]),
        resale_new=60,
        resale_worn=10,
        breakdown_cost=15,
        dates=dates,
        operations=operations,
        operation_dates=[dates[:-1], dates[seed % 2 : -1]],
    )


def cost_in(problem, scenario, periods_by_operation, retired_at):
    wear, cost = problem.wear[scenario], 0
    for period in range(retired_at):
        after = wear + problem.degradation[scenario]
        for operation, periods in zip(problem.operations, periods_by_operation, strict=True):
            if period in periods:
                cost += operation.cost
                after = after - [operation.regenerates(name, periods.index(period)) for name in NAMES]
        if after.max() > 1:
            return cost + problem.breakdown_cost - problem.resale_worn
        cost += problem.cost_when_worn @ wear + np.diff(problem.cost_by_period[scenario])[period]
        wear = after.clip(0)
    return cost - problem.resale_new + (problem.resale_new - problem.resale_worn) * wear.mean()


@pytest.mark.parametrize("seed", range(12))
def test_the_best_plans_are_those_of_enumeration(seed):
    problem = random_problem(seed, (0.3, 0.4, 0.3), [0, 1, 3, 6, 10])
    choices = [
        [periods for uses in range(operation.max_uses + 1) for periods in combinations(dates, uses)]
        for operation, dates in zip(problem.operations, problem.operation_dates, strict=True)
    ]
    costs = np.array(
        [
            [cost_in(problem, scenario, schedule, end) for scenario in range(3)]
            for schedule, end in product(product(*choices), problem.dates)
        ]
    )
    plans = price_every_plan(problem)
    expected = problem.chances @ plans.money
    assert expected.min() == pytest.approx((costs @ problem.chances).min())
    assert plans.money.min(axis=1) == pytest.approx(costs.min(axis=0))
    assert problem.least_conceivable_cost() <= expected.min()
    best = int(expected.argmin())
    schedule = [[s.period for s in plans.schedule(best) if s.operation == each.name] for each in problem.operations]
    replayed = [cost_in(problem, scenario, schedule, plans.retired_at[best]) for scenario in range(3)]
    assert plans.money[:, best] == pytest.approx(replayed)


@pytest.mark.parametrize("seed", range(8))
def test_with_one_scenario_and_every_date_it_is_the_papers_model(seed):
    problem = replace(random_problem(seed, (1,), list(range(11))), cost_by_period=-35.0 * np.arange(11)[None])
    problem = replace(problem, operation_dates=[problem.dates[:-1]] * 2)
    components = [
        Component(name=name, wear=wear, degradation=rate, resources_worn=cost, salvage_new=30, salvage_worn=5)
        for name, wear, rate, cost in zip(
            NAMES, problem.wear[0], problem.degradation[0], problem.cost_when_worn, strict=True
        )
    ]
    weights = Weights(cost=1, resources=1)
    paper = LifecycleProblem(
        periods=10, revenue=35, weights=weights, components=components, operations=problem.operations
    )
    assert price_every_plan(problem).money.min() == pytest.approx(solve(paper, "search").objective)


def test_too_many_schedules_are_thinned(monkeypatch):
    problem = random_problem(0, (1,), list(range(11)))
    assert problem.with_fewer_dates() is problem
    monkeypatch.setattr(scenarios, "MAX_SCHEDULES", 20)
    fewer = problem.with_fewer_dates()
    assert 4 <= fewer.schedule_count() <= 20
    assert fewer.operation_dates[0][0] == 0
