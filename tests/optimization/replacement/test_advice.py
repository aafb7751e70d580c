import math

import pytest
from pytest import approx
from scipy import stats

from tests.optimization.replacement.machines import NOW, estimate, machine
from wearwise.catalog.costs import Costs
from wearwise.catalog.library import builtin_model
from wearwise.catalog.model import Part
from wearwise.catalog.replacement import ReplacementTerms
from wearwise.messages.health import Life
from wearwise.messages.replacement import ReplacementPolicy
from wearwise_optimization.replacement.advice import PolicyProblem, advise, policy_for, problem_for
from wearwise_optimization.replacement.solve import solve


def model_of(*lives):
    parts = [
        Part(name=f"p{index}", shape=shape, scale_hours=scale, price=20 + 30 * index, labour_hours=0.5, co2_kg=2)
        for index, (shape, scale) in enumerate(lives)
    ]
    return builtin_model("washer").model_copy(update={"parts": parts})


@pytest.fixture(scope="module")
def model():
    return model_of((3, 4000), (2.5, 6000), (2, 5000), (1, 20000))


@pytest.fixture(scope="module")
def policy(model):
    return policy_for(problem_for(model, [], Costs()), 60)


@pytest.mark.parametrize("name", ["washer", "dryer", "dishwasher"])
def test_the_built_in_models_cross_a_process_boundary(name):
    problem = problem_for(builtin_model(name), [], Costs())
    policy = policy_for(PolicyProblem.model_validate_json(problem.model_dump_json()), 60)
    assert policy.status == "optimal"
    assert "control_board" in policy.left_out
    assert policy.rules[0].over_optimum < 0.02
    assert len(policy.model_dump_json()) < 20_000
    assert ReplacementPolicy.model_validate_json(policy.model_dump_json()) == policy


@pytest.mark.parametrize(("shape", "scale"), [(2, 5000), (20, 1), (1.1, 1e8)])
def test_one_part_left_alone_costs_a_breakdown_each_mean_life(shape, scale):
    costs = Costs(carbon_price_per_kg=3, call_out_fee=200)
    policy = policy_for(problem_for(model_of((shape, scale)), [], costs), 60)
    life = policy.parts[0].mean_life_hours
    assert life == approx(stats.weibull_min(shape, scale=scale).mean(), rel=0.03)
    assert policy.cost_per_1000_hours == approx((140 + 75 + 20 + 35 + 6) * 1000 / life, rel=1e-6)
    assert policy.co2_kg_per_1000_hours == approx(2000 / life)


def test_the_problem_changes_only_when_an_estimate_really_moves(model):
    problems = {
        problem_for(model, [estimate("p0", 3, scale)], Costs()).model_dump_json() for scale in range(4000, 4400)
    }
    assert 2 <= len(problems) <= 3
    assert problem_for(model, [estimate("p0", 0.9, 4000), estimate("gone", 2, 9)], Costs()).left_out == ["p0", "p3"]


def test_of_forty_parts_those_that_fail_soonest_are_covered():
    policy = policy_for(problem_for(model_of(*[(2, 50_000 - 1000 * index) for index in range(40)]), [], Costs()), 60)
    assert policy.status == "optimal"
    assert [part.name for part in policy.parts] == [f"p{index}" for index in range(33, 40)]
    assert len(policy.left_out) == 33


def test_lives_at_both_ends_of_their_range():
    assert policy_for(problem_for(model_of((2, 1), (2, 1e8), (3, 5000)), [], Costs()), 60).status == "optimal"


def test_a_model_with_no_wearing_part():
    model = model_of((1, 5000), (0.7, 900))
    policy = policy_for(problem_for(model, [], Costs()), 60)
    assert (policy.status, policy.table) == ("optimal", None)
    assert advise(policy, machine(model, {"p0": 1e6})).summary == "Replace nothing now."
    assert advise(policy, machine(model, {}, ["p1"])).replace == ["p1"]


@pytest.mark.parametrize("age", [0, 1e-300, 500, 1500, 2500, 4000, 9000])
def test_a_level_stands_for_the_mean_remaining_life(model, policy, age):
    life = stats.weibull_min(3, scale=4000)
    left = life.expect(lambda hours: hours - age, lb=age, ub=20_000, conditional=True) / policy.parts[0].mean_life_hours
    assert advise(policy, machine(model, {"p0": age})).levels["p0"] == 7 - max(1, round(6 * left))


def test_age_alone_never_breaks_a_part_and_an_inspection_counts(model, policy):
    assert advise(policy, machine(model, {"p0": 1e30})).levels == {"p0": 6, "p1": 1, "p2": 1}
    found_worn = {"p0": Life(shape=3, scale_hours=900)}
    assert advise(policy, machine(model, {"p0": 800}, lives=found_worn)).levels["p0"] == 6


def test_advice_is_the_optimal_action(model, policy):
    plan = solve(problem_for(model, [], Costs()).problem)
    actions = {tuple(action.levels): action.replace for action in plan.policy}
    for step in range(60):
        ages = {name: 3000 * (1 + math.sin(step * turn)) for name, turn in (("p0", 1), ("p1", 2.3), ("p2", 3.7))}
        advice = advise(policy, machine(model, ages, [f"p{step % 3}"] if step % 4 else []))
        assert sorted(advice.replace) == actions[tuple(advice.levels.values())]


def test_advice_in_words(model, policy):
    def summary(*arguments):
        return advise(policy, machine(model, *arguments)).summary

    assert summary({}) == "Replace nothing now."
    assert summary({"p0": 5000}) == "Replace p0 now."
    assert summary({"p0": 3000}) == "Replace nothing now; if a technician comes anyway, replace p0."
    assert summary({"p0": 5000}, ["p1"]) == "Replace p1, which has failed, and on the same visit p0."
    assert summary({"p0": 5000}, ["p3"]) == "Replace p3, which has failed, and on the same visit p0."
    assert summary({}, ["p1", "p3"]) == "Replace p1 and p3, which have failed, and nothing else."
    assert advise(policy, machine(model, {}, ["p1"]).model_copy(update={"retired": NOW})).replace == []


def test_the_models_terms_reach_the_policy(model):
    def cost(**terms):
        changed = model.model_copy(update={"replacement": ReplacementTerms(**terms)})
        return policy_for(problem_for(changed, [], Costs()), 60).cost_per_1000_hours

    assert cost(discounts=[0.7]) < cost() < cost(min_performance=0.95)
    assert cost(dependence="common") < cost()


@pytest.mark.parametrize(("scale", "due"), [(9000, False), (2600, True)])
def test_a_finer_policy_decides_the_parts_whose_wear_was_read(model, scale, due):
    read = [estimate("p0", 3, 4000).model_copy(update={"readings": 1})]
    policy = policy_for(problem_for(model, read, Costs()), 60)
    assert (policy.by_wear.max_level, [part.name for part in policy.by_wear.parts]) == (10, ["p0"])
    assert policy.without_tables().by_wear.table is None
    health = machine(model, {"p0": 2500}, lives={"p0": Life(shape=8, scale_hours=scale)})
    assert advise(policy, health).by_wear == {}
    health.components[0] = health.components[0].model_copy(update={"wear": 0.5})
    advice = advise(policy, health)
    assert (advice.by_wear, "p0" in advice.replace + advice.on_next_visit) == ({"p0": due}, due)
