"""From when a log counts as evidence."""

from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest

from wearwise.catalog.library import builtin_model
from wearwise.fleet.fleet import Fleet
from wearwise.fleet.machine import FleetSettings, Machine
from wearwise.messages.events import Event
from wearwise_reliability.assessment import Facts, assess
from wearwise_reliability.knowledge import Knowledge, learn
from wearwise_reliability.usage.days import DAY

NOW = datetime(2026, 6, 1, tzinfo=UTC)
NO_DAYS = np.empty(0, DAY)


@pytest.mark.parametrize(("days", "watched"), [(0, 14), (9, 14), (400, 400)])
def test_a_log_covers_two_weeks_at_least(days, watched):
    knowledge = Knowledge(first_failure=NOW - timedelta(days))
    assert knowledge.watched_from(FleetSettings(), None, NOW) == NOW - timedelta(watched)


def test_with_no_failure_and_no_telemetry_nothing_is_evidence():
    assert Knowledge(first_event=NOW).watched_from(FleetSettings(), None, NOW) is None


def test_three_faults_typed_in_on_the_first_day_do_not_condemn_the_part():
    names = [f"w-{number}" for number in range(12)]
    machines = {n: Machine(machine=n, site="A", model="washer", installed=date(2023, 1, 2)) for n in names}
    fleet = Fleet(machines, {"washer": builtin_model("washer")})
    events = {
        name: [Event(machine=name, time=NOW + timedelta(minutes=number), kind="failure", component="inlet_valve")]
        for number, name in enumerate(names[:3])
    }
    knowledge = Knowledge()
    for _ in range(2):
        found = [assess(machines[n], Facts(NO_DAYS, events.get(n, [])), fleet, knowledge, NOW) for n in names]
        knowledge = learn(fleet, (each.evidence for each in found))
    valve = knowledge.lives["washer"]["inlet_valve"]
    assert valve.failures == 3
    assert 6000 / 5 < valve.life.scale_hours < 6000
