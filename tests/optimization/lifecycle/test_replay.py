import pytest

from wearwise_optimization.lifecycle.problem import LifecycleProblem
from wearwise_optimization.lifecycle.replay import BrokenRuleError, Start, replay

PUMP = {"name": "pump", "wear": 0.5, "degradation": 0.1, "degradation_slope": 0.2, "resources_new": 1}
PUMP |= {"resources_worn": 11, "salvage_new": 100, "salvage_worn": 0, "waste_new": 10, "waste_worn": 20}
PROBLEM = LifecycleProblem(
    periods=8,
    revenue=50,
    components=[PUMP],
    operations=[
        {"name": "descale", "duration": 0, "cost": 5, "regeneration": {"pump": 0.3}, "decay": {"pump": 0.2}},
        {"name": "rebuild", "duration": 2, "cost": 40, "resources": 7, "waste": 3, "regeneration": {"pump": 0.9}},
        {"name": "paint", "duration": 1, "regeneration": {}, "max_uses": 1},
    ],
)


def starts(*pairs):
    return [Start(period=period, operation=name) for period, name in pairs]


def test_a_schedule_worked_by_hand():
    outcome = replay(PROBLEM, starts((0, "descale"), (1, "descale"), (2, "rebuild")), 5)
    assert outcome.wear["pump"] == pytest.approx([0.5, 0.4, 0.48, 0, 0, 0.1])
    assert outcome.lifespan == 3
    assert (outcome.resources, outcome.waste, outcome.cost) == pytest.approx((6 + 5 + 1 + 7, 3 + 11, 50 - 150 - 90))


@pytest.mark.parametrize(
    ("schedule", "retired_at", "fault"),
    [
        ([], 3, "wears out in period 2"),
        ([], 9, "from 0 to 8"),
        ([(0, "polish")], 1, "unknown"),
        ([(1, "rebuild")], 2, "not within"),
        ([(1, "descale")], 1, "not within"),
        ([(0, "rebuild"), (1, "rebuild")], 4, "overlaps itself"),
        ([(0, "descale"), (0, "descale")], 1, "overlaps itself"),
        ([(0, "rebuild"), (1, "paint")], 2, "max_parallel"),
        ([(0, "paint"), (1, "paint")], 2, "max_uses"),
    ],
)
def test_broken_rules_are_named(schedule, retired_at, fault):
    with pytest.raises(BrokenRuleError, match=fault):
        replay(PROBLEM, starts(*schedule), retired_at)
