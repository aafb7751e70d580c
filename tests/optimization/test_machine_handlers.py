from datetime import date, timedelta

from tests.optimization.service import WASHER
from tests.reliability.machines import NOW, happened
from wearwise.bus.topics import PLANS, POLICIES
from wearwise.fleet.machine import FleetSettings
from wearwise.messages.plans import Advice, LongView

INSTALLED = date(2018, 1, 8)


def test_health_queues_the_machine_and_its_site_and_only_a_new_breakdown_is_urgent(on_service):
    async def scenario(service):
        for site, name in [("working", "w-0"), ("just broken", "w-1"), ("long broken", "w-2")]:
            await service.add(site, name, installed=INSTALLED)
        failures = [happened("failure", "belt", NOW, name) for name in ("w-1", "w-2")]
        await service.assess("w-0", "w-1", events=failures, events_sent=NOW)
        await service.assess("w-2", events=failures, events_sent=NOW - timedelta(minutes=5))
        for queue in ("advice", "life-cycles"):
            assert set(await service.take(queue)) == {"w-0", "w-1", "w-2"}
        assert await service.take("site-visits") == {"working": False, "just broken": True, "long broken": False}
        assert await service.take("fleet-visits") == {}

    on_service(scenario)


def test_with_a_shared_budget_health_queues_the_whole_fleet(on_service):
    async def scenario(service):
        await service.add("A", "w-0", installed=INSTALLED)
        await service.change_fleet(settings=FleetSettings(costs={"weekly_budget": 500}))
        await service.assess("w-0")
        assert (await service.take("fleet-visits"), await service.take("site-visits")) == ({"fleet": False}, {})

    on_service(scenario)


def test_policies_are_solved_and_applied_again_only_when_their_problem_changes(on_service):
    async def scenario(service):
        async def plan(**fields):
            await service.estimate(**fields)
            await service.machines.plan_policies(service.batch(*await service.take("policies")))
            [policies] = await service.published(POLICIES)
            return policies, set(await service.take("advice"))

        await service.add("A", "w-0", "w-1", installed=INSTALLED)
        first, queued = await plan()
        assert [part.name for part in first.replacement.parts] == ["belt", "door_lock"]
        assert queued == {"w-0", "w-1"}

        again, queued = await plan()
        assert (again.replacement, again.inspection, queued) == (first.replacement, first.inspection, set())
        assert service.solvers.solves == {"replacement": 1, "inspection": 1}

        dearer, queued = await plan(lost_revenue_per_failure=2 * WASHER.lost_revenue_per_failure)
        assert dearer.replacement.cost_per_1000_hours > first.replacement.cost_per_1000_hours
        assert queued == {"w-0", "w-1"}

        await service.assess("w-0")
        await service.machines.advise_machines(service.batch("w-0"))
        [planned] = await service.published(PLANS)
        assert set(planned.advice.replacement.levels) == {"belt", "door_lock"}
        assert planned.advice.inspection.period_hours == dearer.inspection.period_hours

    on_service(scenario)


def test_a_model_with_no_lives_or_that_the_fleet_lacks_gets_no_policies(on_service):
    async def scenario(service):
        await service.estimate()
        await service.machines.plan_policies(service.batch("washer"))
        await service.change_fleet(models=[WASHER.model_copy(update={"name": "other"})])
        await service.machines.plan_policies(service.batch("other"))
        assert await service.published(POLICIES) == []

    on_service(scenario)


def test_advice_waits_for_no_policy_is_empty_once_retired_and_skips_the_unassessed(on_service):
    async def scenario(service):
        await service.add("A", "working", "retired", "unassessed", installed=INSTALLED)
        await service.assess("working")
        await service.assess("retired", retired=NOW)
        await service.take("site-visits")
        batch = service.batch("working", "retired", "unassessed", "unknown")
        await service.machines.advise_machines(batch)
        planned = {each.machine: each for each in await service.published(PLANS)}
        assert set(planned) == {"working", "retired"}
        working = planned["working"]
        assert (working.correlation_id, working.revision, working.long_view) == ("cause", batch[0].revision, None)
        assert (working.advice.repair.status, working.advice.replacement) == ("optimal", None)
        assert planned["retired"].advice == Advice()
        assert set(await service.take("site-visits")) == {"A"}

    on_service(scenario)


def test_like_machines_share_one_life_cycle_solve_which_is_cached(on_service):
    async def scenario(service):
        names = ("w-0", "w-1", "new", "retired")
        await service.add("A", "w-0", "w-1", "retired", installed=INSTALLED)
        await service.add("A", "new", installed=date(2026, 1, 5))
        await service.assess("w-0", "w-1", "new")
        await service.assess("retired", retired=NOW)
        for _ in range(2):
            await service.machines.plan_life_cycles(service.batch(*names))
            views = {each.machine: each.long_view for each in await service.published(PLANS)}
            assert service.solvers.solves == {"lifecycle": 2}
            assert views["w-0"] == views["w-1"]
            assert views["w-0"].lifecycle.retire < views["new"].lifecycle.retire
            assert views["retired"] == LongView()
            assert set(await service.take("capital")) == {"fleet"}

    on_service(scenario)
