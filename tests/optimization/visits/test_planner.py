import json
import math
import runpy
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from tests.conftest import ROOT
from tests.optimization.visits.fleets import PARTS, fleet, machine, part
from wearwise.catalog.costs import Costs
from wearwise.fleet.machine import FleetSettings
from wearwise_optimization.visits.age_replacement import best_cycle
from wearwise_optimization.visits.planner import solve
from wearwise_optimization.visits.problem import (
    Hold,
    JobKey,
    LifeBelief,
    PreviousVisit,
    Reserved,
    Task,
    VisitProblem,
    Weibull,
)

BROKEN = part("door_lock", 900, broken=True)
WORN = [part(name, 1.5 * scale) for name, (_, scale, _, _) in PARTS.items() if name != "door_lock"]


def plan(*machines, tasks=(), holds=(), reserved=(), **costs):
    problem = VisitProblem(costs=Costs(**costs), machines=machines, tasks=tasks, holds=holds, reserved=reserved)
    return solve(problem, effort=0.02)


def weeks(result):
    return {(job.machine, job.key): visit.week for visit in result.visits for job in visit.jobs}


def task(key="check", **changes):
    return Task(**{"machine": "w", "key": key, "kind": "inspection", "cost": 20, "hours": 0.25} | changes)


def test_no_machines_and_new_machines_need_no_visit():
    assert plan().visits == []
    result = plan(machine("w", [part("belt", 0)]), machine("x", [], site="b"))
    assert (result.status, result.visits, result.while_you_are_there) == ("optimal", [], {"a": [], "b": []})


def test_a_breakdown_visit_carries_what_is_due_and_nothing_else():
    (visit,) = plan(machine("w", [part("belt", 2500), BROKEN, part("heater", 500)])).visits
    assert (visit.week, visit.urgent, visit.fee, visit.cost) == (0, True, 140, 140 + 81 + 46)
    repair, belt = visit.jobs
    assert (repair.kind, repair.risk, repair.reason) == ("repair", 1, "The door lock failed.")
    assert (belt.kind, belt.component, visit.saving) == ("replacement", "belt", belt.saving)
    assert belt.risk == pytest.approx(1 - math.exp((2500 / 4000) ** 3.2 - (2676 / 4000) ** 3.2))
    assert "2,500 hours" in belt.reason
    assert 0 < belt.saving < 215


def test_a_due_part_waits_for_the_next_breakdown_at_a_busy_site():
    others = [machine(f"x{i}", [part("control_board", 0)], hours_per_week=168) for i in range(60)]
    alone, busy = (plan(machine("w", [part("belt", 4500)]), *more) for more in ([], others))
    assert weeks(alone) == {("w", "belt"): 0}
    assert busy.visits == []
    assert [job.key for job in busy.while_you_are_there["a"]] == ["belt"]


@pytest.mark.parametrize("fee", [0, 40, 90])
def test_a_lone_part_is_replaced_at_the_age_that_theory_gives(fee):
    best = 4000 * best_cycle(3.2, 46 + fee, 215 - fee).age
    result = plan(machine("w", [part("belt", best - 5 * 22)]), call_out_fee=fee)
    assert weeks(result)["w", "belt"] in (4, 5, 6)


@pytest.mark.parametrize("name", PARTS)
@pytest.mark.parametrize("changes", [{}, {"lost_revenue_per_failure": 5000}, {"hours_per_week": 168}])
def test_a_nearly_new_part_is_left_alone_however_rare_visits_are(name, changes):
    assert plan(machine("w", [part(name, 80)], **changes)).while_you_are_there == {"a": []}


def test_a_site_has_its_own_fee():
    machines = [machine(site, WORN, site=site) for site in "abc"]
    result = solve(VisitProblem(machines=machines, call_out_fees={"b": 20, "c": 5000}))
    assert [(visit.site, visit.fee) for visit in result.visits] == [("a", 90), ("b", 20)]


@pytest.mark.parametrize("shape", [0.5, 1])
def test_a_part_that_does_not_wear_is_never_replaced_early(shape):
    board = part("control_board", 50_000, life=Weibull(shape=shape, scale_hours=100), new_life=WORN[0].life)
    result = plan(machine("w", [BROKEN, board]))
    assert (list(weeks(result)), result.while_you_are_there) == ([("w", "door_lock")], {"a": []})


def test_a_machine_about_to_retire_gets_only_its_repair():
    result = plan(machine("w", [BROKEN, *WORN], retires_week=10), tasks=[task(kind="board_repair", value=500)])
    assert (list(weeks(result)), result.while_you_are_there) == ([("w", "door_lock")], {"a": []})
    assert "about to retire" in result.visits[0].jobs[0].reason


def test_a_new_part_must_pay_before_its_machine_retires():
    planned = weeks(plan(machine("w", [BROKEN, *WORN], retires_week=30)))
    assert ("w", "belt") in planned
    assert ("w", "bearings") not in planned


@pytest.mark.parametrize(("limit", "word"), [("weekly_budget", "budget"), ("technician_hours_per_week", "hours")])
def test_a_repair_comes_first_even_over_the_limit(limit, word):
    result = plan(machine("w", [BROKEN, *WORN]), **{limit: 0})
    (visit,) = result.visits
    assert (visit.week, visit.over_limit, len(visit.jobs)) == (0, True, 1)
    assert word in visit.jobs[0].reason
    assert word in result.notes[0]
    assert {item.job.key for item in result.deferred} == {p.name for p in WORN} - {"control_board"}
    assert all(item.limit == word and item.cost_of_waiting > 0 for item in result.deferred)


def test_what_is_reserved_moves_work_to_a_later_week():
    result = plan(machine("w", WORN), weekly_budget=2000, reserved=[Reserved(week=0, cost=1000)] * 2)
    assert set(weeks(result).values()) == {1}


def test_holds_postpone_and_cancel():
    holds = [
        Hold(machine="w", key="door_lock", until_week=2),
        Hold(machine="w", key="belt"),
        Hold(machine="z", key="z"),
    ]
    result = plan(machine("w", [BROKEN, part("belt", 5000), part("heater", 6000)]), holds=holds)
    assert weeks(result) == {("w", "door_lock"): 2, ("w", "heater"): 2}
    assert (result.visits[0].urgent, result.visits[0].fee) == (False, 90)
    cancelled = plan(machine("w", [BROKEN]), holds=[Hold(machine="w", key="door_lock")])
    assert (cancelled.visits, cancelled.notes) == ([], ["w has a broken door lock, whose repair is cancelled."])


def test_an_opportunistic_task_never_calls_a_visit_and_joins_one_that_is_made():
    waiting = plan(machine("w", []), tasks=[task(value=5000)])
    assert (waiting.visits, [job.key for job in waiting.while_you_are_there["a"]]) == ([], ["check"])
    tasks = [task(), task("soon", due_week=2, early_weeks=2), task("later", due_week=2)]
    assert set(weeks(plan(machine("w", [BROKEN]), tasks=tasks))) == {("w", "door_lock"), ("w", "check"), ("w", "soon")}


def test_a_task_calls_a_visit_when_due_and_due_parts_join_it():
    tasks = [task(kind="board_repair", due_week=3, value=400, may_call=True)]
    assert weeks(plan(machine("w", [part("belt", 2100)]), tasks=tasks)) == {("w", "check"): 3, ("w", "belt"): 3}


def test_a_task_waits_for_a_breakdown_if_delay_is_cheap():
    site = [machine(f"x{i}", [part("control_board", 0)], hours_per_week=168) for i in range(30)]
    cheap, dear = (plan(machine("w", []), *site, tasks=[task(delay_cost=cost, may_call=True)]) for cost in (2, 60))
    assert (weeks(cheap), weeks(dear)) == ({}, {("w", "check"): 0})


def test_an_overhaul_makes_its_parts_needless_unless_it_finds_no_room():
    overhaul = task("overhaul", kind="overhaul", cost=1500, value=900, may_call=True, due_week=2, renews=["belt"])
    roomy, tight = (plan(machine("w", WORN), tasks=[overhaul], weekly_budget=budget) for budget in (9000, 1000))
    assert weeks(roomy)["w", "overhaul"] == 2
    assert ("w", "belt") not in weeks(roomy)
    assert ("w", "belt") in weeks(tight)
    assert [item.job.key for item in tight.deferred].count("overhaul") == 1


def test_an_inspection_that_waits_loses_its_value_only_if_the_machine_fails():
    tasks = [task(value=80), task("board", kind="board_repair", value=80), task("late", value=80, delay_cost=3)]
    result = plan(machine("w", [BROKEN, part("control_board", 0)]), tasks=tasks, weekly_budget=0)
    failing_in_a_week = 1 - math.exp(-22 / 20_000)
    expected = {"check": 80 * failing_in_a_week, "board": 80 / 8, "late": 3}
    assert {item.job.key: item.cost_of_waiting for item in result.deferred} == pytest.approx(expected)


def test_a_small_change_does_not_move_a_visit():
    def problem(age, previous=()):
        return VisitProblem(machines=[machine("w", [part("belt", age)])], previous=previous)

    age = 4000 * best_cycle(3.2, 136, 125).age - 4 * 22
    week = solve(problem(age)).visits[0].week
    previous = [PreviousVisit(site="a", week=week, jobs=[JobKey(machine="w", key="belt")])]
    for change in (-30, 30):
        assert solve(problem(age + change)).visits[0].week != week
        assert [visit.week for visit in solve(problem(age + change, previous)).visits] == [week]
    assert solve(problem(0, previous)).visits == []


def test_without_limits_a_site_is_planned_alone_as_in_the_fleet():
    whole = fleet(40, 4, oldest=1.5, broken=0.005)
    one = whole.model_copy(update={"machines": [m for m in whole.machines if m.site == "site-01"]})
    visits = [visit for visit in solve(whole).visits if visit.site == "site-01"]
    assert visits
    assert solve(one).visits == visits


def test_an_old_fleet_on_its_first_day_gets_one_visit_a_site_and_a_warning():
    result = solve(fleet(30, 3, oldest=1000, broken=0))
    assert [visit.week for visit in result.visits] == [0, 0, 0]
    assert all(job.risk < 0.6 and 0 < job.saving <= 215 for visit in result.visits for job in visit.jobs)
    assert "record that" in result.visits[0].jobs[0].reason


@pytest.mark.parametrize("machines", [12, 150])
def test_a_tight_plan_keeps_to_the_limits_and_is_repeatable(machines):
    problem = fleet(
        machines, machines // 6, oldest=1.3, weekly_budget=40 * machines, technician_hours_per_week=machines / 4
    )
    result, again = (solve(problem, 600, effort=0.02) for _ in range(2))
    assert_sound(problem, result)
    assert result.visits == again.visits
    assert result.deferred
    assert not {(item.job.machine, item.job.key) for item in result.deferred} & set(weeks(result))


@pytest.mark.parametrize("limits", [{}, {"weekly_budget": 2500}])
@pytest.mark.parametrize(("machines", "sites"), [(24, 2), (150, 3)])
def test_visits_and_lists_keep_to_a_human_size(machines, sites, limits):
    problem = fleet(machines, sites, oldest=1.2, broken=0.01, hours_per_visit=4, **limits)
    result = solve(problem, 600, effort=0.02)
    assert_sound(problem, result)
    lists = [visit.jobs for visit in result.visits] + list(result.while_you_are_there.values())
    hours = [sum(job.hours for job in jobs if job.kind != "repair") for jobs in lists]
    assert 3.5 < max(hours) <= 4 + 1e-6
    assert ("budget" if limits else "hours") in {item.limit for item in result.deferred}
    assert result.gap < 0.15


def test_the_best_jobs_go_first_and_a_longer_one_goes_alone():
    belts = [machine(f"x{age}", [part("belt", age)]) for age in (2600, 3400, 3000)]
    result = plan(machine("w", [BROKEN]), *belts, hours_per_visit=0.6)
    assert [job.machine for job in result.visits[0].jobs] == ["w", "x3000", "x3400"]
    assert [job.machine for job in result.while_you_are_there["a"]] == ["x2600"]
    assert len(result.visits) == 1, "what is left is worth no call"
    long = machine("w", [BROKEN, part("belt", 6000, labour_hours=0.9)])
    assert [job.machine for job in plan(long, belts[0], hours_per_visit=0.6).visits[0].jobs] == ["w", "w"]


def test_only_a_fleet_has_a_size_of_visit_by_default():
    assert VisitProblem(machines=[], costs=Costs()).costs.hours_per_visit is None
    assert [FleetSettings(costs=costs).costs.hours_per_visit for costs in (Costs(), {}, {"hours_per_visit": None})] == [
        4,
        4,
        None,
    ]


def assert_sound(problem, result):
    json.dumps(result.model_dump(), allow_nan=False)
    assert len(weeks(result)) == sum(len(visit.jobs) for visit in result.visits)
    assert all(weeks(result)[m.name, p.name] == 0 for m in problem.machines for p in m.parts if p.broken)
    assert 0 <= result.objective <= result.bound
    assert (result.status == "optimal") == (result.gap == 0)
    for field, limit in (("cost", problem.costs.weekly_budget), ("hours", problem.costs.technician_hours_per_week)):
        used = Counter()
        for visit in result.visits:
            used[visit.week] += 0 if visit.over_limit else getattr(visit, field)
        assert limit is None or all(total <= limit * (1 + 1e-9) + 1e-6 for total in used.values())


amounts = st.sampled_from([0, 1e-9, 1, 50, 300, 1e12])
lives = st.builds(
    Weibull, shape=st.sampled_from([1e-3, 1, 1.001, 3, 100]), scale_hours=st.sampled_from([1e-9, 50, 4000, 1e12])
)
changes = st.fixed_dictionaries(
    {"life": lives, "new_life": st.none() | lives, "price": amounts, "labour_hours": amounts, "broken": st.booleans()},
    optional={
        "unrecorded_hours": amounts,
        "belief": st.builds(LifeBelief, scenarios=st.lists(lives, min_size=1, max_size=3)),
    },
)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@given(
    st.lists(st.tuples(st.sampled_from([0, 3000, 1e12]), changes, st.sampled_from([0, 1e-9, 22, 168])), max_size=5),
    st.builds(
        Costs,
        call_out_fee=amounts,
        emergency_fee=amounts,
        weekly_budget=st.none() | amounts,
        hours_per_visit=st.sampled_from([None, 1e-9, 4, 1e12]),
    ),
    st.sampled_from([1, 8, 26]),
    amounts,
)
def test_extreme_figures_give_a_sound_plan(rows, costs, horizon, value):
    machines = [
        machine(f"m{i}", [part("belt", a, **more)], hours_per_week=pace) for i, (a, more, pace) in enumerate(rows)
    ]
    problem = VisitProblem(
        costs=costs.model_copy(update={"horizon_weeks": horizon}),
        machines=[machine("w", WORN), *machines],
        tasks=[task(value=value, may_call=True)],
    )
    assert_sound(problem, solve(problem, effort=0.005))


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"machines": [machine("w", [])] * 2}, 'machine "w" is listed twice'),
        ({"machines": [machine("w", [BROKEN])], "tasks": [task("door_lock")]}, '"door_lock" is listed twice'),
        ({"machines": [], "tasks": [task()]}, 'machine "w" is unknown'),
    ],
)
def test_names_must_tell_jobs_apart(fields, message):
    with pytest.raises(ValidationError, match=message):
        VisitProblem(**fields)


def test_the_example_prints_what_the_manual_shows(capsys):
    runpy.run_path(ROOT / "examples" / "visit_plan.py")
    printed = capsys.readouterr().out
    assert "The door lock failed." in printed
    assert printed in (ROOT / "docs/developer/visit-plan.md").read_text(encoding="utf-8")


def test_a_large_fleets_shared_budget_is_spent_nearly_as_well_as_it_can_be():
    plan = solve(fleet(1000, 50, oldest=1.0, weekly_budget=8000), effort=0)
    assert plan.objective > 0
    assert plan.gap < 0.01
