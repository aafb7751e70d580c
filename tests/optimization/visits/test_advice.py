"""From machines' health, and the other models' advice, to dated visits."""

from dataclasses import replace
from datetime import date, timedelta

import pytest

from tests.reliability.machines import NOW, assessed, estimates, happened, washers
from wearwise.catalog.costs import Costs
from wearwise.fleet.machine import FleetSettings
from wearwise.messages.plans import Advice
from wearwise.messages.visits import Hold
from wearwise_optimization.lifecycle import advice as lifecycle
from wearwise_optimization.repair import advice as repair
from wearwise_optimization.visits.advice import SiteFacts, VisitAdvice
from wearwise_optimization.visits.planner import solve
from wearwise_optimization.visits.tasks import from_advice, from_lifecycle

LIVES = [each.model_copy(update={"scenarios": [each.life]}) for each in estimates(washers(1).models["washer"])]
"""As assumed, and taken for certain."""


def plan_of(fleet, facts, now=NOW):
    """Whether an earlier plan was favoured, and the new one."""
    advice = VisitAdvice(fleet, [facts], {"washer": LIVES}, now)
    problem = advice.problem([])
    return bool(problem.previous), advice.site_plans(solve(problem, 5))[0]


def jobs_on_a_breakdown(part):
    fleet = replace(washers(1, installed=date(2016, 1, 4)), settings=FleetSettings(costs={"hours_per_visit": None}))
    health, model = assessed(fleet, "w-0", [happened("failure", part, NOW)]).health, fleet.models["washer"]
    life = lifecycle.advise(lifecycle.outlook(lifecycle.problem_for(health, model, Costs())), health, model)
    board = Advice(repair=repair.advise(repair.problem_for(health, model)))
    agendas = [
        from_advice(board, health, model, Costs(), board_repairs=True),
        from_lifecycle(life, health, model, Costs(), overhauls=True),
    ]
    visit = plan_of(fleet, SiteFacts("A", [health], {"w-0": agendas}))[1].visits[0]
    assert visit.cost == pytest.approx(visit.fee + sum(job.cost for job in visit.jobs))
    return {(job.kind, job.component): job for job in visit.jobs}


def test_no_part_is_bought_twice():
    bearings, board = jobs_on_a_breakdown("bearings"), jobs_on_a_breakdown("control_board")
    whole, rest = (jobs["overhaul", "drum_rebuild"] for jobs in (board, bearings))
    assert {each.part for each in rest.parts} == {"belt", "door_seal"}
    assert rest.cost + bearings["repair", "bearings"].cost == whole.cost
    assert ("board_repair", "control_board") in bearings
    assert ("board_repair", "control_board") not in board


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
        fleet = washers(count, hours=2000 + 2000 * count)
        facts = SiteFacts(
            "A",
            [assessed(fleet, name, [happened("original", None, NOW)]).health for name in fleet.machines],
            previous=plan,
        )
        was_favoured, plan = plan_of(fleet, facts, NOW + timedelta(minutes=minutes))
        favoured.append(was_favoured)
    assert favoured == [False, False, True, True, False, True]
