"""From when a log counts as evidence."""

from datetime import timedelta

import pytest

from tests.reliability.machines import NOW, assessed, happened, washers
from wearwise.fleet.machine import FleetSettings
from wearwise_reliability.knowledge import Knowledge, learn


@pytest.mark.parametrize(("days", "watched"), [(0, 14), (9, 14), (400, 400)])
def test_a_log_covers_two_weeks_at_least(days, watched):
    knowledge = Knowledge(first_failure=NOW - timedelta(days))
    assert knowledge.watched_from(FleetSettings(), None, NOW) == NOW - timedelta(watched)


def test_with_no_failure_and_no_telemetry_nothing_is_evidence():
    assert Knowledge(first_event=NOW).watched_from(FleetSettings(), None, NOW) is None


def test_three_faults_typed_in_on_the_first_day_do_not_condemn_the_part():
    fleet, knowledge = washers(12), Knowledge()
    events = {f"w-{n}": [happened("failure", "inlet_valve", NOW + timedelta(minutes=n), f"w-{n}")] for n in range(3)}
    for _ in range(2):
        found = [assessed(fleet, name, events.get(name, []), knowledge) for name in fleet.machines]
        knowledge = learn(fleet, (each.evidence for each in found))
    valve = knowledge.lives["washer"]["inlet_valve"]
    assert valve.failures == 3
    assert 6000 / 5 < valve.life.scale_hours < 6000
