import itertools
import math

from hypothesis import given
from pytest import approx

from tests.optimization.replacement import oracles
from tests.optimization.replacement.oracles import case, problems
from wearwise_optimization.replacement.solve import solve


def as_a_technician_would(problem, visit_at, replace_at):
    floor = (problem.min_performance or 0) - 1e-12

    def policy(levels):
        level = dict(zip(problem.names, levels, strict=True))
        if all(level[name] < visit_at[name] for name in level) and oracles.performance(problem, levels) >= floor:
            return set()
        chosen = {name for name in level if level[name] >= replace_at[name]}
        while oracles.performance(problem, levels, chosen) < floor:
            kept = [part for part in problem.components if part.name not in chosen]
            chosen.add(max(kept, key=lambda part: -part.weight * math.expm1(-part.rate * level[part.name])).name)
        return chosen

    return policy


@given(problems())
def test_each_rule_costs_what_it_says(problem):
    plan = solve(problem, calendars=False)
    assert "worn_only" in [rule.name for rule in plan.rules]
    for rule in plan.rules:
        cost = oracles.exact_cost(problem, as_a_technician_would(problem, rule.visit_at, rule.replace_at))
        assert rule.cost_rate == approx(cost, rel=1e-6, abs=1e-9)
        assert rule.cost_rate == approx(plan.cost_rate * (1 + rule.over_optimum), abs=1e-9)
        assert rule.cost_rate >= plan.cost_rate


def test_the_fitted_rule_is_the_best_of_its_kind_for_two_parts():
    problem = case("two", visit_fee=100)
    costs = [
        oracles.exact_cost(problem, as_a_technician_would(problem, {"cpu": 6, "gpu": 6}, {"cpu": cpu, "gpu": gpu}))
        for cpu, gpu in itertools.product(range(1, 7), repeat=2)
    ]
    assert solve(problem).rules[0].cost_rate == approx(min(costs))


def test_the_thesis_policy_is_the_worn_only_rule():
    rules = {rule.name: rule for rule in solve(case("three")).rules}
    assert rules["worn_only"].cost_rate == approx(30.04261)
    assert rules["thresholds"].over_optimum < 0.01


def test_rules_in_words():
    assert [rule.text for rule in solve(case("two")).rules] == [
        "Replace a part when it reaches level 6. On any visit, also replace cpu from level 5.",
        "Replace a part when it reaches level 6.",
        "Replace a part when it reaches level 6. On any visit, replace every part.",
    ]
    with_floor = solve(case("two", min_performance=0.7)).rules
    assert {"performance is below 0.7" in rule.text for rule in with_floor} == {True}
