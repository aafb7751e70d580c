from datetime import date

from tests.optimization.service import WASHER
from wearwise.bus.topics import CAPITAL
from wearwise.fleet.machine import FleetSettings

OLD = ("w-0", "w-1", "w-2")


async def old_fleet(service):
    await service.add("A", *OLD, installed=date(2005, 1, 3))
    await service.add("A", "new", installed=date(2026, 1, 5))
    await service.assess(*OLD, "new")
    await service.machines.plan_life_cycles(service.batch(*OLD, "new"))


async def capital_plan(service):
    await service.capital.plan_capital(service.batch("fleet"))
    [planned] = await service.published(CAPITAL)
    return planned.plan


def bought(plan):
    return [each.machine for year in plan.years for each in year.machines]


def test_with_no_budget_the_machines_that_are_due_and_still_in_the_fleet_are_bought(on_service):
    async def scenario(service):
        await old_fleet(service)
        assert bought(await capital_plan(service)) == list(OLD)
        await service.change_fleet(removed_machines=["w-1"])
        plan = await capital_plan(service)
        assert (bought(plan), plan.cost) == (["w-0", "w-2"], 2 * WASHER.price)
        assert set(service.solvers.solves) == {"lifecycle"}, "it takes no search"

    on_service(scenario)


def test_a_budget_spreads_the_purchases_and_its_schedule_is_cached(on_service):
    async def scenario(service):
        await old_fleet(service)
        await service.change_fleet(settings=FleetSettings(costs={"yearly_capital_budget": WASHER.price}))
        plan = await capital_plan(service)
        assert (sorted(bought(plan)), max(year.cost for year in plan.years)) == (list(OLD), WASHER.price)
        assert await capital_plan(service) == plan
        assert service.solvers.solves["capital"] == 1

    on_service(scenario)
