from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from tests.reliability.alerts.sites import (
    FIRST,
    NO_DAYS,
    alerts_of,
    day,
    dormitory,
    fleet_of,
    judged,
    paid,
    payments_of,
    power_of,
    simulated,
)
from tests.reliability.use import stored
from wearwise.messages.events import Event
from wearwise_reliability.assessment import Facts
from wearwise_reporting.alerts.verdicts import apply_verdict
from wearwise_simulator import use
from wearwise_simulator.faults import InjectedFault
from wearwise_simulator.shop import Appliance

DEAD = InjectedFault("silent", day(30, 12), day(37, 12))


def room(*faults):
    """The faults are w1's."""
    return {"w1": Appliance("washer", 4, faults=faults), "w2": Appliance("washer", 5), "w3": Appliance("washer", 3)}


@pytest.fixture(scope="module")
def with_outage():
    return {name: payments_of(machine, 45) for name, machine in simulated(room(DEAD)).items()}


def until(facts, time):
    return {
        name: each._replace(records=each.records[each.records["time"] <= time.timestamp()])
        for name, each in facts.items()
    }


def test_a_machine_that_is_passed_over_is_found_priced_and_cleared(with_outage):
    [alert] = judged(with_outage, day(45)).alerts
    assert (alert.kind, alert.machine, alert.is_suspicion, alert.is_downtime) == ("silent", "w1", True, True)
    assert alert.began <= DEAD.since < alert.raised < DEAD.since + timedelta(hours=60)
    assert DEAD.until <= alert.cleared < DEAD.until + timedelta(days=1)
    assert (alert.loss.takings_per_day, alert.loss.assumed) == (pytest.approx(4 * 4, rel=0.2), False)
    assert alert.chart.values[alert.chart.fault_from :][:5] == [0] * 5


def test_it_is_raised_when_the_evidence_first_sufficed_whatever_comes_later(with_outage):
    [later] = judged(with_outage, day(45)).alerts
    [at_the_time] = judged(until(with_outage, later.raised), later.raised).alerts
    assert (at_the_time.id, at_the_time.raised, at_the_time.cleared) == (later.id, later.raised, None)
    assert judged(until(with_outage, later.raised - timedelta(seconds=1)), day(45)).alerts == []


def test_an_old_export_that_ends_in_a_silence_is_not_priced_beyond_its_end(with_outage):
    [alert] = judged(until(with_outage, day(35)), day(400)).alerts
    assert alert.cleared is None
    assert apply_verdict(alert, None, day(400)).lost == pytest.approx(5 * alert.loss.takings_per_day, rel=0.1)


def test_a_failure_on_record_takes_over_from_the_suspicion(with_outage):
    def kinds(failed):
        events = [Event(machine="w1", time=failed, kind="failure"), Event(machine="w1", time=DEAD.until, kind="repair")]
        facts = with_outage | {"w1": with_outage["w1"]._replace(events=events)}
        return [(alert.kind, alert.cleared) for alert in judged(facts, day(45)).alerts]

    assert kinds(DEAD.since) == [("out_of_order", DEAD.until)]
    assert kinds(day(35)) == [("silent", day(35)), ("out_of_order", DEAD.until)]


@pytest.mark.parametrize("source", [payments_of, power_of])
def test_closed_days_and_a_holiday_are_no_evidence(source):
    holiday = frozenset(day(number).date() for number in range(14, 24))
    assert alerts_of(room(), 28, source, closed=holiday, closed_weekdays=frozenset({6})) == []


def test_a_dead_plug_is_offline_and_not_silent():
    assert [each.kind for each in alerts_of(room(InjectedFault("offline", day(10), day(16))), 18, power_of)] == [
        "offline"
    ]


def test_payments_that_end_before_the_neighbours_plugs_are_no_evidence():
    w1, w2, w3 = simulated(room()).values()
    assert judged({"w1": payments_of(w1, 10), "w2": power_of(w2, 18), "w3": power_of(w3, 18)}, day(18)).alerts == []


def test_a_machine_that_is_used_only_at_weekends_is_learned():
    busy = np.arange(day(0).timestamp(), day(140).timestamp(), 3 * 3600)
    weekends = [day(7 * week + 5, 8 + 3 * turn).timestamp() + 4000 for week in range(20) for turn in range(10)]
    alerts = judged({"w1": paid(weekends), "w2": paid(busy), "w3": paid(busy + 7000)}, day(140)).alerts
    assert all(alert.raised < day(28) for alert in alerts)


def test_a_lone_washer_that_draws_standby_power_for_ten_days_is_found_more_slowly():
    [alert] = alerts_of({"w1": Appliance("washer", 8, faults=[InjectedFault("silent", day(7))])}, 17, power_of)
    assert (alert.kind, alert.cleared) == ("silent", None)
    assert day(11) < alert.raised < day(13)
    long_weekend = frozenset(day(number).date() for number in range(11, 15))
    assert alerts_of({"w1": Appliance("washer", 8)}, 17, power_of, closed=long_weekend) == []


def test_weekly_counts_show_a_week_with_no_turn_unless_the_shop_was_shut():
    def from_counts(appliances, **hours):
        fleet = fleet_of(dict.fromkeys(appliances, "washer"))
        machines = simulated(appliances, **hours)
        records = {name: stored(use.counts(each, FIRST, day(56)), fleet, name) for name, each in machines.items()}
        return judged({name: Facts(NO_DAYS, [], records=each) for name, each in records.items()}, day(56)).alerts

    [alert] = from_counts(room(InjectedFault("silent", day(32), day(44))))
    assert (alert.kind, alert.machine, alert.raised) == ("silent", "w1", day(42))
    assert from_counts(room(), closed=frozenset(day(number).date() for number in range(34, 43))) == []


def test_a_machine_is_not_judged_before_its_first_start_or_after_it_retires(with_outage):
    added_later = room() | {"w3": replace(room()["w3"], installed=day(25).date())}
    assert alerts_of(added_later, 45) == []
    retired = with_outage["w1"]._replace(events=[Event(machine="w1", time=DEAD.since, kind="retirement")])
    assert judged(with_outage | {"w1": retired}, day(45)).alerts == []


def test_the_dormitorys_year_raises_at_most_one_alert(public_data):
    assert len(judged(dormitory(public_data), datetime(2023, 12, 5, tzinfo=UTC)).alerts) <= 1
