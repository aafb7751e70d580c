from datetime import UTC, datetime

import pytest

from tests.optimization.repair.test_ilp import random_problem
from wearwise.catalog.library import builtin_model
from wearwise.messages.health import BoardPartHealth, MachineHealth
from wearwise.messages.repair import RepairAdvice
from wearwise_optimization.repair import advice
from wearwise_optimization.repair.ilp import solve


def advice_for(*relays):
    """Each is (count, hours)."""
    board = [BoardPartHealth(name="relay", count=n, price=10, operating_hours=h, failure_rate=100) for n, h in relays]
    health = MachineHealth.model_construct(as_of=datetime(2026, 1, 1, tzinfo=UTC), total_hours=9000, board=board)
    return advice.advise(advice.problem_for(health, builtin_model("washer")))


def test_the_oldest_of_like_parts_go_first():
    given = advice_for((2, 2000), (1, 9000), (1, 2000))
    assert (given.replace, given.urgent, given.cost, given.parts_cost) == ({"relay": 2}, ["relay"], 45, 20)
    assert given.objective == pytest.approx(18.04)
    assert given.replacement_ratio == pytest.approx(1.1 / 1.5)
    assert [step.budget for step in given.by_budget] == [0, 35, 45, 55, 65]
    assert RepairAdvice.model_validate_json(given.model_dump_json()) == given


def test_a_machine_with_no_board_gets_an_empty_plan():
    given = advice_for()
    assert (given.status, given.replace, given.cost, len(given.by_budget)) == ("optimal", {}, 0, 1)


@pytest.mark.parametrize("table_steps", [10**6, 0])
def test_each_step_is_the_best_plan_at_its_budget(table_steps, monkeypatch):
    monkeypatch.setattr(advice, "_MAX_TABLE_STEPS", table_steps)
    for seed in range(8):
        problem = random_problem(seed, 8, 3)
        steps = advice.advise(problem, time_limit=60).by_budget
        for step in steps:
            plan = solve(problem.model_copy(update={"budget": step.budget}))
            assert plan.cost == step.cost == step.budget
        assert steps[0].replace == {} != steps[-1].replace
        assert steps[-1].replace == solve(problem.model_copy(update={"budget": 1e6})).replace
