"""The four models and the visit plan together, on the same facts: no part in two jobs, and no saving counted twice."""

import random
from collections import Counter
from dataclasses import replace
from datetime import date, timedelta
from functools import cache
from typing import NamedTuple, get_args

import pytest

from tests.reliability.machines import NOW, assessed, estimates, happened, learned, washers
from wearwise.catalog.library import build_model
from wearwise.catalog.model import BOARD
from wearwise.fleet.fleet import Fleet
from wearwise.fleet.machine import FleetSettings, Machine
from wearwise.messages.capital import CAPITAL_YEARS
from wearwise.messages.plans import Advice
from wearwise.messages.visits import JobResult, PartNeeded, TaskKind, job_id
from wearwise_optimization import solver_calls
from wearwise_optimization.asset import Asset
from wearwise_optimization.capital import advice as capital
from wearwise_optimization.capital.solve import solve as solve_capital
from wearwise_optimization.inspection import advice as inspection
from wearwise_optimization.lifecycle import advice as lifecycle
from wearwise_optimization.visits.advice import SiteFacts, VisitAdvice
from wearwise_optimization.visits.planner import solve
from wearwise_optimization.visits.tasks import from_advice, from_lifecycle, last_done
from wearwise_reporting.orders.order import OrderJob

EVERYTHING_ON = FleetSettings(board_repairs=True, overhauls=True, costs={"hours_per_visit": None})
SIX_PARTS = ("bearings", "belt", "door_seal", "drain_pump", "inlet_valve", "heater")
TWO_DAYS_AGO = NOW - timedelta(2)


class Planned(NamedTuple):
    site: object
    advice: dict
    lives: dict
    candidates: list

    @property
    def jobs(self):
        return [job for visit in self.site.visits for job in visit.jobs]


@cache
def inspection_policy():
    model = washers(1).models["washer"]
    return inspection.policy_for(inspection.problem_for(model, estimates(model), EVERYTHING_ON.costs), 0.2)


def planned(fleet, healths, knowledge=None):
    """As the service does it, for one site of washers."""
    settings, model = fleet.settings, fleet.models["washer"]
    lives = estimates(model, knowledge)
    advice, plans, agendas, candidates = {}, {}, {}, []
    for health in healths:
        name, asset = health.machine, Asset(health, model, settings.costs)
        [repair] = solver_calls.repairs([(health, model)], settings.costs)
        advice[name] = Advice(repair=repair, inspection=inspection.advise(inspection_policy(), asset, lives, None))
        outlook = lifecycle.outlook(lifecycle.problem_for(health, model, settings.costs))
        plans[name] = lifecycle.advise(outlook, health, model)
        candidates.append(capital.candidate(outlook, plans[name], asset, fleet.machines[name].retired))
        agendas[name] = [
            from_advice(advice[name], health, model, settings.costs, board_repairs=settings.board_repairs),
            from_lifecycle(plans[name], health, model, settings.costs, overhauls=settings.overhauls),
        ]
    visits = VisitAdvice(fleet, [SiteFacts("A", healths, agendas)], {"washer": lives}, NOW)
    [site] = visits.site_plans(solve(visits.problem([]), 5))
    return Planned(site, advice, plans, [each for each in candidates if each.replacement])


def one_washer(events, settings=EVERYTHING_ON, installed=date(2016, 1, 4), **model):
    fleet = replace(washers(1, installed=installed), settings=settings)
    fleet = replace(fleet, models={"washer": build_model({"name": "washer"} | model, "model")})
    return planned(fleet, [assessed(fleet, "w-0", events).health])


def fleet_aged(years, settings, **model):
    installed = (NOW.date() - timedelta(365 * each) for each in years)
    machines = [Machine(machine=f"w-{n}", site="A", model="washer", installed=day) for n, day in enumerate(installed)]
    models = {"washer": build_model({"name": "washer"} | model, "model")}
    return Fleet({machine.machine: machine for machine in machines}, models, settings)


@cache
def random_fleet(seed):
    """Its assemblies are short-lived and its boards dear, so that every kind of job turns up."""
    draw = random.Random(seed)
    assemblies = {name: {"life_hours": draw.uniform(6000, 9000)} for name in ("drum", "water_system")}
    model = {"price": 12_000, "life_cycle": {"assemblies": assemblies}, "parts": {BOARD: {"price": 4000}}}
    fleet = fleet_aged([draw.uniform(4, 12) for _ in range(8)], EVERYTHING_ON, **model)
    parts = [part.name for part in fleet.models["washer"].parts]
    events = []
    for name in fleet.machines:
        for _ in range(draw.randrange(9)):
            part, time = draw.choice(parts), NOW - timedelta(draw.uniform(1, 1400))
            events += [happened(kind, part, time, name) for kind in ("failure", "replacement")]
        lately = [
            happened("failure", draw.choice([*parts, BOARD]), NOW, name),
            happened("replacement", draw.choice(parts), TWO_DAYS_AGO, name),
            happened("replacement", f"{BOARD}/motor_relay", NOW - timedelta(90), name),
            happened("overhaul", "drum_rebuild", NOW - timedelta(draw.uniform(1, 900)), name),
            happened("inspection", "belt", TWO_DAYS_AGO, name).model_copy(update={"wear": draw.uniform(0.7, 1)}),
        ]
        events += [event for event in lately if draw.random() < 0.3]
    knowledge, healths = learned(fleet, events)
    return {health.machine: Asset(health, fleet.models["washer"], fleet.settings.costs) for health in healths}, planned(
        fleet, healths, knowledge
    )


SEEDS = range(5)


def test_the_random_fleets_have_every_kind_of_job():
    kinds = {(job.kind, job.mends_breakdown) for seed in SEEDS for job in random_fleet(seed)[1].jobs}
    assert kinds >= {("repair", True), ("replacement", False), ("overhaul", False), ("board_repair", False)}


@pytest.mark.parametrize("seed", SEEDS)
def test_no_part_is_in_two_jobs_and_so_no_failure_is_claimed_twice(seed):
    assets, plan = random_fleet(seed)
    jobs = {job.id: job for job in (*plan.site.while_you_are_there, *plan.jobs)}.values()
    fitted = [(job.machine, part) for job in jobs for part in {each.part.split("/")[0] for each in job.parts}]
    looked_at = [
        (job.machine, check.part)
        for job in jobs
        if job.kind == "inspection"
        for check in plan.advice[job.machine].inspection.checklist
        if check.gain > 0
    ]
    assert max(Counter(fitted + looked_at).values()) == 1
    assert len(plan.jobs) == len({job.id for job in plan.jobs})
    for job in jobs:
        if job.kind == "overhaul":
            assert not any(assets[job.machine].is_nearly_new(each.part) for each in job.parts)


@pytest.mark.parametrize("seed", SEEDS)
def test_only_a_repair_is_advised_without_a_saving_and_each_figure_is_the_machines_own(seed):
    assets, plan = random_fleet(seed)
    assert plan.jobs
    for job in (*plan.jobs, *plan.site.while_you_are_there):
        life, board = plan.lives[job.machine], plan.advice[job.machine].repair
        assert job.kind == "repair" or job.saving > 0
        if job.kind == "overhaul":
            overhaul = next(each for each in life.overhauls if each.name == job.component)
            assert (job.cost, job.saving) == (overhaul.cost, overhaul.saving)
        elif job.kind == "board_repair":
            assert (job.cost, job.saving) == (board.cost, board.saving)
        elif job.kind in ("repair", "replacement"):
            assert job.cost == pytest.approx(assets[job.machine].fitting_cost(job.component))
        assert job.tipping_price == (life.tipping_price if job.mends_breakdown else None)
    for visit in plan.site.visits:
        assert visit.cost == pytest.approx(visit.fee + sum(job.cost for job in visit.jobs))
        assert visit.saving == pytest.approx(sum(job.saving for job in visit.jobs) - (0 if visit.urgent else visit.fee))
    for life in plan.lives.values():
        assert sum(each.saving for each in life.overhauls) <= life.gain.money + 0.05


@pytest.mark.parametrize("seed", SEEDS)
def test_a_renewed_part_never_adds_wear_and_takes_none_off_another_assembly(seed):
    hours_taken_off = []
    for asset in random_fleet(seed)[0].values():
        before = lifecycle.problem_for(asset.health, asset.model, asset.costs).assemblies
        for name in SIX_PARTS:
            new = {"age_basis": "renewed", "age_hours": 0}
            parts = [part.model_copy(update=new) if part.name == name else part for part in asset.health.components]
            health = asset.health.model_copy(update={"components": parts})
            after = lifecycle.problem_for(health, asset.model, asset.costs).assemblies
            for assembly, old, renewed in zip(asset.model.life_cycle.assemblies, before, after, strict=True):
                if name in assembly.parts:
                    hours_taken_off.append(old.worn_hours - renewed.worn_hours)
                else:
                    assert renewed == old
    assert min(hours_taken_off) >= 0 < max(hours_taken_off)


def test_parts_just_fitted_are_not_fitted_again():
    def plan_after(renewed):
        events = [happened("replacement", part, TWO_DAYS_AGO) for part in renewed]
        return one_washer([*events, happened("failure", "door_lock", NOW)], installed=date(2020, 1, 6))

    def overhauls_soon(plan):
        return [each.name for each in plan.lives["w-0"].overhauls if each.date.year <= 2030]

    plan = plan_after(SIX_PARTS)
    assert [each.part for job in plan.jobs for each in job.parts] == ["door_lock"]
    assert overhauls_soon(plan) == [] != overhauls_soon(plan_after([]))


def test_a_store_of_working_machines_with_no_log_is_told_to_spend_nothing_now():
    fleet = fleet_aged([2 + 13 * index / 9 for index in range(10)], EVERYTHING_ON)
    plan = planned(fleet, [assessed(fleet, name).health for name in fleet.machines])
    assert plan.jobs == []
    assert all(life.summary.startswith("Keep it.") for life in plan.lives.values())
    assert {job.kind for job in plan.site.while_you_are_there} == {"inspection"}
    assert min(each.replacement.due_year for each in plan.candidates) > NOW.year + 1


def test_a_failed_board_is_repaired_only_for_a_fleet_that_asks_and_only_once():
    failure = happened("failure", BOARD, TWO_DAYS_AGO)
    [new_board] = [job for job in one_washer([failure], FleetSettings()).jobs if job.component == BOARD]
    [repair] = [job for job in one_washer([failure]).jobs if job.component == BOARD]
    assert (new_board.kind, repair.kind, repair.id) == ("repair", "board_repair", new_board.id)
    assert 0 < repair.saving < new_board.cost - repair.cost
    done = [failure, *OrderJob(**dict(repair)).as_closed("done", NOW - timedelta(1)).events()]
    assert one_washer(done).jobs == []
    instead = OrderJob(**dict(repair)).as_closed("done", NOW).as_done(JobResult(outcome="replaced", parts=[BOARD]))
    assert [(event.kind, event.component) for event in instead.events()] == [("replacement", BOARD)]
    again = one_washer([*done, happened("failure", BOARD, NOW)])
    assert [job.kind for job in again.jobs if job.component == BOARD] == ["repair"]


@pytest.mark.parametrize("kind", get_args(TaskKind))
def test_a_task_that_is_closed_is_known_to_be_done(kind):
    """Otherwise it would be planned again for ever. A new kind of task needs a component here."""
    component = {"inspection": "inspection", "board_repair": BOARD, "overhaul": "drum_rebuild"}[kind]
    id_, relay = job_id("w-0", component, kind), PartNeeded(part=f"{BOARD}/motor_relay", price=1)
    names = {"id": id_, "machine": "w-0", "model": "washer", "component": component, "kind": kind}
    job = OrderJob(**names, reason="", cost=1, hours=1, saving=1, parts=[relay])
    health = assessed(washers(1), "w-0", job.as_closed("done", TWO_DAYS_AGO).events()).health
    assert last_done(health)[id_] == TWO_DAYS_AGO


def test_a_board_repair_lowers_the_risk_by_what_was_said_and_the_gain_fades():
    fleet = washers(1, installed=date(2016, 1, 4))

    def rate(parts, days_ago=0):
        events = [happened("replacement", f"{BOARD}/{name}", NOW - timedelta(days_ago)) for name in parts]
        events = [
            event.model_copy(update={"count": count}) for event, count in zip(events, parts.values(), strict=True)
        ]
        return next(
            part for part in assessed(fleet, "w-0", events).health.components if part.name == BOARD
        ).failure_rate

    advice = one_washer([]).advice["w-0"].repair
    assert rate(advice.replace) / rate({}) == pytest.approx(1 - advice.rate_reduction, rel=0.01)
    every_part = {part.name: part.count for part in fleet.models["washer"].board.parts}
    assert 0.5 * rate({}) < rate(every_part) < rate(advice.replace) < rate(advice.replace, 1000) < rate({})
    assert not advice.pays


def test_an_urgent_order_says_when_to_replace_the_machine_and_carries_no_other_work_on_it():
    plan = one_washer([happened("failure", "bearings", NOW)], installed=date(2008, 1, 7), price=600)
    [job], [candidate] = plan.jobs, plan.candidates
    assert f"Replace the machine: it is worth a repair of €{job.tipping_price:,.0f} at most." in job.reason
    assert (candidate.replacement.reason, candidate.replacement.due_year) == ("broken", NOW.year)


def test_a_breakdown_of_unknown_cause_has_its_tipping_price():
    plan = one_washer([happened("failure", None, NOW)])
    [job] = [job for job in plan.jobs if job.mends_breakdown]
    assert job.reason.endswith(f"only if the repair costs more than €{plan.lives['w-0'].tipping_price:,.0f}.")


def test_the_capital_plan_keeps_to_its_budget_and_never_brings_a_working_machine_into_this_year():
    fleet = fleet_aged([19, 20, 20, 21, 22, 3, 9], FleetSettings())
    leaving = fleet.machines["w-5"].model_copy(update={"retired": date(2028, 5, 1)})
    fleet = replace(fleet, machines=fleet.machines | {"w-5": leaving})
    candidates = planned(fleet, [assessed(fleet, name).health for name in fleet.machines]).candidates

    def plan_within(budget):
        problem = capital.problem_for(candidates, NOW.date(), budget)
        return capital.advise(candidates, problem, solve_capital(problem), NOW.date())

    free, tight = plan_within(None), plan_within(5000)
    assert [year.year for year in free.years] == list(range(2026, 2026 + CAPITAL_YEARS))
    assert all(each.due_year == year.year for year in free.years for each in year.machines)
    assert (free.cost, free.co2_kg, free.objective) == (6 * 4500, 6 * 520, 0)
    [at_risk] = free.at_risk
    assert (at_risk.machine, free.reserve) == ("w-6", pytest.approx(at_risk.chance * 4500))
    assert 0.1 <= at_risk.chance < 0.5
    assert [year.cost for year in tight.years] == [0, 4500, 4500, 4500, 4500]
    assert (tight.years[2].machines[0].reason, len(tight.unfunded)) == ("retiring", 2)
    assert (tight.status, tight.bound) == ("optimal", tight.objective)
