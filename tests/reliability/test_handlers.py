"""The reliability service's handlers on a real Redis, called as its consumer and its workers would call them."""

import asyncio
from datetime import date, timedelta

import pytest

from tests.handlers import ServiceOnBus
from tests.reliability.machines import happened
from tests.reliability.usage.readings import WASH, at, programme
from tests.shared.bus.conftest import on_bus, redis_url  # noqa: F401
from wearwise.bus.topics import ALERTS, HEALTH, LIVES
from wearwise.catalog.library import builtin_model
from wearwise.fleet.machine import Machine
from wearwise.messages.events import EventsRecorded
from wearwise.messages.fleet import Clock, Withdrawal
from wearwise.messages.readings import ReadingsReceived
from wearwise_ingestion.batch import InputBatch
from wearwise_reliability import facts, handlers
from wearwise_reliability.handlers import Handlers

NOW = at(days=2)
_WASHER = builtin_model("washer")
WASHER = _WASHER.model_copy(update={"parts": [_WASHER.part("belt")]})
"""With one part, so that its lives are quick to learn."""


class Service(ServiceOnBus):
    def __init__(self, bus):
        super().__init__(bus)
        self.handlers = Handlers(bus, self.fleet_log)

    async def change_fleet(self, **fields):
        await self.handlers.on_fleet([await super().change_fleet(**fields)])

    async def add(self, *names, as_of=NOW):
        """Add washers at site A, and empty the queues. With no `as_of`, the clock is the real one."""
        machines = [Machine(machine=name, site="A", model="washer", installed=date(2023, 1, 2)) for name in names]
        await self.change_fleet(machines=machines, models=[WASHER], clock=Clock(replay=bool(as_of), as_of=as_of))
        assert set(await self.take("assess")) == set(names)
        assert set(await self.take("learn")) == {"fleet"}

    async def log(self, *events, sent=NOW, **fields):
        await self.handlers.on_events([EventsRecorded(events=list(events), sent=sent, **fields)])

    async def send(self, kind, records):
        batch = InputBatch(await self.fleet_log.current(), NOW)
        assert batch.add_records(records, kind) == {}
        await self.handlers.on_use([message for _, message in batch.use_messages("cause")])

    async def assess(self, *names):
        """The health that is published, by machine."""
        await self.handlers.assess_machines(self.batch(*names))
        return {message.health.machine: message.health for message in await self.published(HEALTH)}

    async def judge(self):
        """For each message that is published about site A, the kind and the machine of each alert."""
        await self.handlers.alerts.judge_sites(self.batch("A"))
        return [[(alert.kind, alert.machine) for alert in each.alerts] for each in await self.published(ALERTS)]


@pytest.fixture
def on_service(on_bus):  # noqa: F811
    """Runs a coroutine function on the handlers, with keys of this test's own."""
    return lambda scenario: on_bus(lambda bus: scenario(Service(bus)))


def wash(start, withdrawals_seen=0):
    seconds, watts = programme(WASH, start)
    return ReadingsReceived(
        machine=["w-0"] * len(watts),
        time_ms=(seconds * 1000).tolist(),
        power_w=watts.tolist(),
        withdrawals_seen=withdrawals_seen,
    )


def test_readings_and_payments_count_once_however_often_they_come(on_service):
    async def scenario(service):
        await service.add("w-0", "w-1")
        payments = [{"machine": "w-0", "time": at(0, hour), "amount": 4} for hour in (9, 15)]
        reports = []
        for _ in range(2):
            await service.handlers.on_readings([wash(at(0, 9)), wash(at(1, 9))])
            assert await service.take("assess") == {"w-0": False}
            await service.send("cycles", payments)
            assert await service.take("assess") == {"w-0": False}
            reports.append((await service.assess("w-0"))["w-0"])
        assert (reports[0].cycles, reports[0].trade.takings) == (3, 8), "the first payment was for the first wash"
        assert reports[1] == reports[0]
        assert (set(await service.take("learn")), set(await service.take("alerts"))) == ({"fleet"}, {"A"})

    on_service(scenario)


def test_a_withdrawal_takes_the_readings_that_were_sent_before_it_and_no_later_ones(on_service):
    async def scenario(service):
        await service.add("w-0")
        await service.handlers.on_readings([wash(at(0, 9)), wash(at(1, 9))])
        assert (await service.assess("w-0"))["w-0"].cycles == 2
        span = {"from_ms": at(1).timestamp() * 1000, "to_ms": NOW.timestamp() * 1000}
        await service.change_fleet(withdrawals=[Withdrawal(id="wrong", machine="w-0", **span)])
        await service.handlers.on_readings([wash(at(1, 12))])
        assert (await service.assess("w-0"))["w-0"].cycles == 1
        await service.handlers.on_readings([wash(at(1, 12), withdrawals_seen=1)])
        assert (await service.assess("w-0"))["w-0"].cycles == 2

    on_service(scenario)


def test_the_replica_that_loses_a_race_publishes_nothing_and_queues_the_machine_again(on_service, monkeypatch):
    async def scenario(service):
        await service.add("w-0")
        await service.handlers.on_readings([wash(at(0, 9))])
        await service.take("assess")
        update_power, both_have_loaded = facts._update_power, asyncio.Barrier(2)

        async def together(*arguments):
            await both_have_loaded.wait()
            return await update_power(*arguments)

        monkeypatch.setattr(facts, "_update_power", together)
        replicas = (service.handlers, Handlers(service.bus, service.fleet_log))
        await asyncio.gather(*(each.assess_machines(service.batch("w-0")) for each in replicas))
        assert [message.health.cycles for message in await service.published(HEALTH)] == [1]
        assert set(await service.take("assess")) == {"w-0"}

    on_service(scenario)


def test_a_failure_is_urgent_and_can_be_withdrawn_and_a_whole_log_is_not_urgent(on_service):
    async def scenario(service):
        await service.add("w-0")
        failure = happened("failure", "belt", at(1))
        await service.log(failure)
        assert await service.take("assess") == {"w-0": True}
        assert (await service.assess("w-0"))["w-0"].components[0].broken_since == at(1)
        await service.log(failure, withdrawn=True, sent=NOW + timedelta(seconds=1))
        assert (await service.assess("w-0"))["w-0"].components[0].broken_since is None
        await service.log(*(happened("failure", "belt", at(1), f"other-{number}") for number in range(11)))
        assert (await service.take("assess"))["other-0"] is False

    on_service(scenario)


def test_nothing_is_published_of_an_unknown_machine_or_before_a_replay_has_a_time(on_service):
    async def scenario(service):
        await service.add("w-0")
        assert set(await service.assess("w-0", "unknown")) == {"w-0"}
        await service.change_fleet(clock=Clock(replay=True))
        assert await service.assess("w-0") == {}

    on_service(scenario)


def test_learning_queues_machines_until_the_lives_settle(on_service):
    async def scenario(service):
        await service.add("w-0", "w-1")
        await service.log(*(happened(kind, "belt", at(-day)) for kind in ("failure", "replacement") for day in (90, 9)))
        queued = []
        for _ in range(3):  # The first pass finds when the log begins, and the second what it shows.
            await service.take("assess")
            await service.assess("w-0", "w-1")
            await service.handlers.learn_lives(service.batch("fleet"))
            queued.append(set(await service.take("assess")))
        assert queued == [{"w-0", "w-1"}, {"w-0", "w-1"}, set()]
        assert [each.parts[0].failures for each in await service.published(LIVES)] == [0, 2, 2]
        assert (await service.assess("w-1"))["w-1"].components[0].failures == 2

    on_service(scenario)


def test_a_site_is_judged_once_all_its_machines_are_assessed_and_only_changes_are_published(on_service):
    async def scenario(service):
        await service.add("w-0", "w-1")
        await service.log(happened("failure", "belt", at(1)))
        await service.assess("w-0")
        assert await service.judge() == []
        await service.assess("w-1")
        assert await service.judge() == [[("out_of_order", "w-0")]]
        assert await service.judge() == []
        await service.take("alerts")
        await service.change_fleet(removed_machines=["w-0"])
        assert set(await service.take("alerts")) == {"A"}
        assert await service.judge() == [[]]

    on_service(scenario)


def test_a_live_site_is_to_be_judged_again_when_its_plug_would_be_overdue(on_service):
    async def scenario(service):
        await service.add("w-0", as_of=None)
        fleet = await service.fleet_log.current()
        start = fleet.now() - timedelta(minutes=40)
        readings = wash(start.replace(microsecond=0))
        await service.handlers.on_readings([readings])
        await service.assess("w-0")
        assert await service.judge() == [[]]
        rechecks = service.bus.key("alerts", "reliability", "rechecks")
        overdue = readings.time_ms[-1] / 1000 + fleet.settings.offline_after_hours * 3600
        assert await service.bus.redis.zscore(rechecks, "A") == overdue

        await service.take("alerts")
        await service.handlers.alerts._mark_due()
        assert await service.take("alerts") == {}
        await service.bus.redis.zadd(rechecks, {"A": start.timestamp()})
        await service.handlers.alerts._mark_due()
        assert set(await service.take("alerts")) == {"A"}

    on_service(scenario)


def test_every_machine_is_queued_once_a_day(on_service, monkeypatch):
    async def scenario(service):
        await service.add("w-0", "w-1")
        queued = []
        for day in (20_000, 20_000, 20_001):
            monkeypatch.setattr(handlers, "today", lambda day=day: day)
            await service.handlers._sweep_if_due()
            queued.append(len(await service.take("assess")))
        assert queued == [2, 0, 2]

    on_service(scenario)
