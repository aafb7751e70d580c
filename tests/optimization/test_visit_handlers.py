from datetime import date

import pytest

from tests.reliability.machines import NOW, happened
from wearwise.bus.topics import VISITS
from wearwise.fleet.machine import FleetSettings
from wearwise.messages.fleet import FleetChanged
from wearwise.messages.visits import Hold, SiteCommitted, Spending

INSTALLED = date(2025, 1, 6)


async def break_down(service, site, name):
    await service.add(site, name, installed=INSTALLED)
    await service.assess(name, events=[happened("failure", "belt", NOW, name)], events_sent=NOW)


async def plan_site(service, site):
    await service.visits.plan_site(service.batch(site))
    [planned] = await service.published(VISITS)
    return planned


def test_a_breakdown_gets_an_urgent_visit_and_the_message_says_what_it_rests_on(on_service):
    async def scenario(service):
        await break_down(service, "A", "w-0")
        await service.add("A", "unassessed", installed=INSTALLED)
        planned = await plan_site(service, "A")
        [visit] = planned.plan.visits
        assert (visit.urgent, visit.due) == (True, NOW.date())
        assert [(job.machine, job.component, job.kind) for job in visit.jobs] == [("w-0", "belt", "repair")]
        assert (planned.in_service, planned.unassessed, planned.events_sent) == (["w-0"], ["unassessed"], {"w-0": NOW})
        assert await service.store.plans.one("A") == planned.plan

    on_service(scenario)


def test_a_cancelled_job_queues_its_site_and_leaves_its_plan(on_service):
    async def scenario(service):
        await break_down(service, "A", "w-0")
        [job] = (await plan_site(service, "A")).plan.visits[0].jobs
        await service.take("site-visits")
        hold = Hold(job=job.id, made=NOW, broken_since=job.broken_since)
        await service.visits.on_commitments([SiteCommitted(revision=7, site="A", holds=[hold], spent=[])])
        assert set(await service.take("site-visits")) == {"A"}
        planned = await plan_site(service, "A")
        assert (planned.plan.visits, planned.commitments_revision) == ([], 7)

    on_service(scenario)


@pytest.mark.parametrize("taken_by", ["its plan", "its spending"])
def test_a_site_is_planned_within_what_another_leaves_of_the_budget(on_service, taken_by):
    async def scenario(service):
        await break_down(service, "A", "w-0")
        await break_down(service, "B", "w-1")
        await service.change_fleet(settings=FleetSettings(costs={"weekly_budget": 300}))
        alone = (await plan_site(service, "B")).plan
        assert alone.notes == []
        cost = alone.visits[0].cost
        if taken_by == "its plan":
            await plan_site(service, "A")
        else:
            spent = [Spending(day=NOW.date(), cost=cost, hours=1)]
            await service.visits.on_commitments([SiteCommitted(revision=1, site="A", holds=[], spent=spent)])
        [note] = (await plan_site(service, "B")).plan.notes
        assert f"{2 * cost - 300:.2f} over the budget" in note

    on_service(scenario)


def test_a_site_that_loses_its_last_machine_is_queued_and_gets_an_empty_plan(on_service):
    async def scenario(service):
        await break_down(service, "A", "w-0")
        await break_down(service, "B", "w-1")
        await service.visits.plan_fleet(service.batch("fleet"))
        assert {each.plan.site: len(each.plan.visits) for each in await service.published(VISITS)} == {"A": 1, "B": 1}
        assert service.solvers.solves == {"visits": 1}

        await service.take("site-visits")
        await service.change_fleet(removed_machines=["w-1"])
        await service.visits.on_fleet([FleetChanged(removed_machines=["w-1"])])
        assert (set(await service.take("site-visits")), set(await service.take("capital"))) == ({"A", "B"}, {"fleet"})
        await service.visits.plan_fleet(service.batch("fleet"))
        assert {each.plan.site: len(each.plan.visits) for each in await service.published(VISITS)} == {"A": 1, "B": 0}

    on_service(scenario)


def test_a_plan_that_lacks_machines_is_published_but_does_not_displace_the_stored_one(on_service):
    async def scenario(service):
        await break_down(service, "A", "w-0")
        whole = (await plan_site(service, "A")).plan
        await service.add("A", "unassessed", installed=INSTALLED)
        await service.assess("w-0")
        assert (await plan_site(service, "A")).plan.visits == []
        assert await service.store.plans.one("A") == whole
        await service.assess("unassessed")
        await plan_site(service, "A")
        assert (await service.store.plans.one("A")).visits == []

    on_service(scenario)
