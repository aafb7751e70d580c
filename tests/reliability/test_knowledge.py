"""From when a log counts as evidence."""

from dataclasses import replace
from datetime import timedelta

import pytest

from tests.reliability.machines import NOW, assessed, happened, learned, washers
from wearwise.catalog.library import build_model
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


def test_jams_teach_a_rate_of_call_outs_and_no_life():
    fleet = washers(10)
    days = [(f"w-{n}", NOW - timedelta(days=30 * month + n)) for n in range(10) for month in range(12)]
    events = [happened(kind, "drain_pump", time, name) for name, time in days for kind in ("failure", "repair")]
    knowledge, healths = learned(fleet, events)
    assert knowledge.lives["washer"]["drain_pump"].failures == 0
    assert knowledge.call_outs["washer"].count == 120
    assert healths[0].call_out_rate == pytest.approx(1e6 * 120.5 / (10 * 22 * 339 / 7 + 20_000), rel=0.01)


def test_a_model_learns_from_the_built_in_that_it_extends_and_not_from_others():
    models = [build_model({"name": f"big_{base}", "extends": base}, "test") for base in ("washer", "dryer")]
    fleet = washers(10)
    fleet = replace(fleet, models={**fleet.models, **{model.name: model for model in models}})
    days = [(f"w-{n}", NOW - timedelta(days=200 * turn + 9 * n)) for n in range(10) for turn in range(3)]
    events = [happened(kind, "belt", time, name) for name, time in days for kind in ("failure", "replacement")]
    lives = learned(fleet, events)[0].lives
    assert lives["big_washer"]["belt"].life.scale_hours == pytest.approx(700, rel=0.3)
    assert (lives["big_washer"]["belt"].basis, lives["big_dryer"]["belt"].basis) == ("learned", "assumed")
