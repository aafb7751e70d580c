"""Reports, verdicts and availability."""

import asyncio
from datetime import timedelta

import pytest

from tests.reporting.alerting import NOW, alert, alerting
from wearwise.bus.topics import EVENTS
from wearwise.errors import ConflictError, InputError, NotFoundError
from wearwise.fleet.outages import outages
from wearwise.messages.events import Event
from wearwise.messages.health import MachineHistory
from wearwise_reporting.alerts.reported import MAX_REPORTS, REPORT_EXPIRY
from wearwise_reporting.alerts.verdicts import Verdict, failure_events


@pytest.fixture
def scenario(redis_url):
    async def run(steps):
        async with alerting(redis_url) as service:
            await steps(service, service.alerts)

    return lambda steps: asyncio.run(run(steps))


async def events_sent(service):
    return sum([await service.bus.redis.xlen(stream) for stream in service.bus.streams(EVENTS)])


def test_reports_of_one_machine_merge_and_record_no_failure_until_confirmed(scenario):
    async def steps(service, alerts):
        await asyncio.gather(alerts.report("w1", "leaks", "Wet\nfloor"), alerts.report("w1", "noisy"))
        await service.set_time(NOW + timedelta(hours=1))
        merged = await alerts.report("w1", "leaks")
        await alerts.report("w3", "other")
        assert [each.id for each in await alerts.open(site="North")] == [merged.id]
        assert "Leaks (2 reports)." in merged.reason and "Wet floor" in {each.note for each in merged.reports}
        assert (merged.began, await events_sent(service)) == (NOW, 0)
        await alerts.decide(merged.id, "confirm", "")
        await alerts.decide(merged.id, "confirm", "")
        assert (await alerts.open(machine="w1"), await events_sent(service)) == ([], 1)

    scenario(steps)


def test_a_report_clears_with_work_or_a_dismissal_or_time_and_the_next_is_a_new_alert(scenario):
    async def steps(service, alerts):
        first = await alerts.report("w1", "leaks")
        repair = Event(machine="w1", time=NOW, kind="repair")
        await service.read.history.put([("w1", 1, MachineHistory(days=[], events=[repair], spells={}))])
        second = await alerts.report("w1", "leaks")
        await alerts.decide(second.id, "dismiss", "")
        third = await alerts.report("w1", "leaks")
        states = {each.id: each.state for each in await alerts.all()}
        assert states == {first.id: "cleared", second.id: "dismissed", third.id: "open"}
        await service.set_time(NOW + REPORT_EXPIRY + timedelta(minutes=1))
        assert await alerts.open() == []

    scenario(steps)


def test_a_report_of_a_machine_that_is_known_to_be_broken_joins_its_breakdown(scenario):
    async def steps(service, alerts):
        await service.find(alert("w1", "out_of_order"))
        joined = await alerts.report("w1", "door")
        assert (joined.kind, len(joined.reports), await alerts.open()) == ("out_of_order", 1, [joined])

    scenario(steps)


def test_bad_and_endless_reports_are_refused_or_not_kept(scenario):
    async def steps(_, alerts):
        for arguments, error in [
            (("w1", "smoke"), "Known: door"),
            (("w1", "leaks", "x" * 301), "Shorten"),
            (("w9", "leaks"), "not in"),
        ]:
            with pytest.raises(InputError, match=error):
                await alerts.report(*arguments)
        for number in range(MAX_REPORTS + 2):
            reported = await alerts.report("w1", "leaks", str(number))
        assert len(reported.reports) == MAX_REPORTS

    scenario(steps)


def test_a_snooze_ends_and_every_verdict_can_be_undone(scenario):
    async def steps(service, alerts):
        silent, broken = alert("w1"), alert("w2", "out_of_order", 3)
        await service.find(silent, broken)
        await alerts.decide(broken.id, "snooze", "", days=1)
        assert [(each.state, each.lost) for each in await alerts.open()] == [("open", 20), ("snoozed", 30)]
        await service.set_time(NOW + timedelta(1))
        assert [(each.id, each.state) for each in await alerts.open()] == [(broken.id, "open"), (silent.id, "open")]
        with pytest.raises(ConflictError, match="nothing to confirm"):
            await alerts.decide(broken.id, "confirm", "")
        await alerts.decide(silent.id, "confirm", "", by="Ana")
        await service.find(broken)  # With its failure on record, the rule no longer finds it.
        assert ((kept := await alerts.one(silent.id)).state, kept.by, kept.lost) == ("confirmed", "Ana", None)
        with pytest.raises(ConflictError, match="already confirmed"):
            await alerts.decide(silent.id, "dismiss", "")
        await alerts.reopen(silent.id, "")
        with pytest.raises(NotFoundError):
            await alerts.one(silent.id)

    scenario(steps)


@pytest.mark.parametrize("days", [0.5, 8, 75])
def test_a_confirmation_opens_one_failure_from_when_the_alert_began(days):
    suspected = alert("w1", days_ago=days)
    [outage] = outages(failure_events(Verdict(action="confirm", time=NOW, alert=suspected)), NOW)
    assert (outage.first.time, outage.first.component, outage.is_open) == (suspected.began, None, True)
    assert NOW - outage.last_reported < timedelta(days=7)


def test_availability_counts_each_hour_once_and_no_false_alarm(scenario):
    async def steps(service, alerts):
        noticed = alert("w1", days_ago=9, cleared=NOW - timedelta(7))
        recorded = alert("w1", "out_of_order", 7, cleared=NOW - timedelta(4))
        await service.find(
            noticed, recorded, alert("w2", days_ago=4), alert("w2", "out_of_order", 200, cleared=NOW - timedelta(100))
        )
        [north] = await alerts.availability()
        assert (north.availability, north.hours_suspected) == (1 - 9 / 180, 6 * 24)
        assert (north.repairs, north.hours_to_repair) == (1, 5 * 24)
        await alerts.decide("silent-w2-4", "dismiss", "")
        assert [each.hours_down for each in await alerts.availability("North")] == [5 * 24]

    scenario(steps)
