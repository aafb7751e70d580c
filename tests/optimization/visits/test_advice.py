"""From machines' health, and the other models' advice, to dated visits."""

from dataclasses import replace
from datetime import timedelta

import pytest

from tests.reliability.machines import NOW, assessed, estimates, happened, washers
from wearwise.fleet.machine import FleetSettings
from wearwise.messages.inspection import Check, InspectionAdvice
from wearwise.messages.plans import Advice
from wearwise.messages.visits import Hold
from wearwise_optimization.visits.advice import SiteFacts, VisitAdvice
from wearwise_optimization.visits.planner import solve
from wearwise_optimization.visits.tasks import from_advice

LIVES = [each.model_copy(update={"scenarios": [each.life]}) for each in estimates(washers(1).models["washer"])]
"""As assumed, and taken for certain."""


def plan_of(fleet, facts, now=NOW):
    """Whether an earlier plan was favoured, and the new one."""
    advice = VisitAdvice(fleet, [facts], {"washer": LIVES}, now)
    problem = advice.problem([])
    return bool(problem.previous), advice.site_plans(solve(problem, 5))[0]


@pytest.mark.parametrize(("minutes", "comes_back"), [(5, False), (20, True)])
def test_a_cancelled_repair_comes_back_when_it_is_reported_again(minutes, comes_back):
    fleet, reports = washers(1, hours=10), [NOW, NOW + timedelta(minutes=minutes)]
    health = assessed(fleet, "w-0", [happened("failure", "belt", time) for time in reports]).health
    [job] = plan_of(fleet, SiteFacts("A", [health]))[1].visits[0].jobs
    cancelled = Hold(job=job.id, made=NOW + timedelta(minutes=10), broken_since=job.broken_since)
    assert bool(plan_of(fleet, SiteFacts("A", [health], holds=[cancelled]))[1].visits) == comes_back


def test_a_visit_is_favoured_once_it_has_stood_for_a_quarter_of_an_hour():
    plan, favoured = None, []
    for count, minutes in [(3, 0), (3, 10), (3, 16), (4, 17), (4, 18), (4, 32)]:
        fleet = replace(washers(count, hours=6000), settings=FleetSettings(costs={"hours_per_visit": None}))
        facts = SiteFacts(
            "A",
            [assessed(fleet, name, [happened("original", None, NOW)]).health for name in fleet.machines],
            previous=plan,
        )
        was_favoured, plan = plan_of(fleet, facts, NOW + timedelta(minutes=minutes))
        favoured.append(was_favoured)
    assert favoured == [False, False, True, True, False, True]


@pytest.mark.parametrize("inspections", [True, False])
def test_a_fleet_can_do_without_inspections(inspections):
    fleet = washers(1)
    look = InspectionAdvice(
        due=NOW.date(), checklist=[Check(part="belt", threshold=0.7, gain=40)], saving=22, summary=""
    )
    inputs = (Advice(inspection=look), assessed(fleet, "w-0").health, fleet.models["washer"], fleet.settings.costs)
    work = from_advice(*inputs, inspections=inspections).work
    assert [(due.job.saving, due.looks_at, due.delay_cost) for due in work] == [(22, ["belt"], 0)] * inspections
