"""Plans for lives and ages that are not known."""

import math

import numpy as np
import pytest

from tests.optimization.visits.fleets import machine, part
from wearwise_optimization.visits.planner import solve
from wearwise_optimization.visits.problem import LifeBelief, Task, VisitProblem, Weibull

BROKEN = part("door_lock", 900, broken=True)
WEARS, DOES_NOT = Weibull(shape=3.2, scale_hours=4000), Weibull(shape=1, scale_hours=4000)


def early_jobs(*parts, tasks=()):
    [visit] = solve(VisitProblem(machines=[machine("w", [BROKEN, *parts])], tasks=tasks)).visits
    return [job for job in visit.jobs if job.kind != "repair"]


def belief(wearing):
    return LifeBelief(scenarios=[WEARS] * wearing + [DOES_NOT] * (10 - wearing), failures=7)


def failures_by(times, first, rng):
    """The mean number, in places whose present units last `first` hours more."""
    ends = np.column_stack([first, 4000 * rng.weibull(3.2, (len(first), 12))]).cumsum(axis=1)
    return np.array([(ends <= time).sum() for time in times]) / len(first)


@pytest.mark.parametrize(("hours", "unrecorded"), [(3000, 0), (300, 11_000)])
def test_the_saving_and_the_payback_match_simulated_parts(hours, unrecorded):
    [job] = early_jobs(part("belt", hours, unrecorded_hours=unrecorded))
    rng = np.random.default_rng(1)
    ends = (4000 * rng.weibull(3.2, (60_000, 8))).cumsum(axis=1)
    left = ends[np.arange(len(ends)), (ends <= unrecorded).sum(axis=1)] - unrecorded - hours
    times = (22 * job.payback_weeks, 25_000)
    avoided = failures_by(times, left[left > 0], rng) - failures_by(times, 4000 * rng.weibull(3.2, 60_000), rng)
    assert avoided * (46 + 215) - 46 == pytest.approx([0, job.saving], abs=3)
    assert ("not on record" in job.reason) == bool(unrecorded)


def test_a_part_is_replaced_only_if_that_very_probably_pays_and_the_claim_is_the_mean():
    [sure], [likely], doubtful = (early_jobs(part("belt", 4000, belief=belief(n))) for n in (10, 8, 7))
    assert (sure.chance, likely.chance, likely.failures, doubtful) == (1, 0.8, 7, [])
    assert sure.saving == pytest.approx(early_jobs(part("belt", 4000))[0].saving, rel=0.005)
    assert likely.saving == pytest.approx(0.8 * sure.saving - 0.2 * 46, rel=0.01)
    assert likely.payback_weeks > sure.payback_weeks


def test_a_visit_is_called_only_if_its_fee_too_is_very_probably_repaid():
    def visits(doubt):
        lives = LifeBelief(scenarios=[WEARS] * 7 + [doubt] * 3)
        return solve(VisitProblem(machines=[machine("w", [part("belt", 5000, belief=lives)])])).visits

    [called] = visits(WEARS)
    assert called.jobs[0].payback_weeks > early_jobs(part("belt", 5000))[0].payback_weeks
    assert visits(Weibull(shape=1.4, scale_hours=4000)) == []


def test_jams_are_chances_to_share_a_visit():
    rarely, often = (
        solve(VisitProblem(machines=[machine("w", [part("belt", 4500)], call_outs_per_week=rate)])) for rate in (0, 0.5)
    )
    assert (len(rarely.visits), often.visits) == (1, [])
    assert [job.key for job in often.while_you_are_there["a"]] == ["belt"]


def test_a_part_that_is_to_be_looked_at_is_not_also_replaced():
    look = Task(
        machine="w", key="look", kind="inspection", cost=18, hours=0.25, value=30, looks_at=["belt", "door_lock"]
    )
    assert [job.key for job in early_jobs(part("belt", 4000), part("heater", 7000), tasks=[look])] == ["heater", "look"]


def test_a_part_on_a_machine_that_will_retire_claims_only_the_time_left():
    [visit] = solve(VisitProblem(machines=[machine("w", [BROKEN, part("belt", 4500)], retires_week=30)])).visits
    failing = 1 - math.exp((4500 / 4000) ** 3.2 - (5160 / 4000) ** 3.2)
    assert visit.jobs[1].saving == pytest.approx(261 * failing - 46, abs=1)


def test_another_models_word_sets_the_job_if_it_pays():
    said = {"young": (1500, True), "new": (100, True), "old": (4000, False)}
    parts = [part("belt", age, due=due).model_copy(update={"name": name}) for name, (age, due) in said.items()]
    busy = machine("w", [BROKEN, *parts], call_outs_per_week=2)
    assert [job.key for job in solve(VisitProblem(machines=[busy])).visits[0].jobs] == ["door_lock", "young"]


@pytest.mark.parametrize(("chance", "planned"), [(0.7, 4), (0.9, 9)])
def test_looks_that_may_well_not_pay_are_first_tried_on_a_few(chance, planned):
    look = {"machine": "w", "kind": "inspection", "cost": 18, "hours": 0.25, "chance": chance}
    tasks = [Task(key=str(value), value=value, **look) for value in range(1, 10)]
    assert [int(job.key) for job in early_jobs(tasks=tasks)] == list(range(10 - planned, 10))
