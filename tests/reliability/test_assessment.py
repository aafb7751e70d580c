"""What a machine's events, and its line in the fleet file, are taken to mean."""

from datetime import date, timedelta

import numpy as np
import pytest

from tests.reliability.machines import NOW, assessed, happened, washers


@pytest.mark.parametrize("kind", ["failure", "retirement"])
def test_an_event_from_before_the_machine_counts_for_nothing_and_is_pointed_out(kind):
    early = happened(kind, "belt" if kind == "failure" else None, NOW - timedelta(days=3000))
    health, history, evidence, *_ = assessed(washers(1), "w-0", [early])
    assert (health.retired, evidence.first_failure, history.events) == (None, None, [early])
    assert not any(part.broken_since for part in health.components)
    assert "1 event dated before it was installed" in health.warnings[0]


def test_more_hours_than_have_passed_are_pointed_out():
    assert "cannot have run 52,000 hours" in assessed(washers(1, hours=52_000), "w-0").health.warnings[0]


@pytest.mark.parametrize(("kind", "still_broken"), [("inspection", True), ("failure", False)])
def test_an_inspection_does_not_show_that_a_broken_machine_ran(kind, still_broken):
    events = [happened("failure", "belt", NOW - timedelta(days=40)), happened(kind, "heater", NOW)]
    [belt] = [part for part in assessed(washers(1), "w-0", events).health.components if part.name == "belt"]
    assert bool(belt.broken_since) == still_broken


def test_a_repair_with_no_part_puts_the_machine_back_in_service_and_renews_nothing():
    events = [happened("failure", "drain_pump", NOW - timedelta(days=2)), happened("repair", None, NOW)]
    pump = assessed(washers(1), "w-0", events).health.components[0]
    assert (pump.name, pump.broken_since, pump.renewed, pump.last_worked_on) == ("drain_pump", None, None, NOW)


def test_an_operator_can_vouch_for_every_part_that_has_no_renewal_on_record():
    fleet, belt = washers(1, hours=9000), happened("replacement", "belt", NOW - timedelta(days=100))
    parts = assessed(fleet, "w-0", [belt]).health.components
    assert all(part.age_basis == "unknown" and part.age_hours < 9000 for part in parts if part.name != "belt")
    parts = assessed(fleet, "w-0", [belt, happened("original", None, NOW)]).health.components
    assert {(part.age_basis, part.age_hours == 9000) for part in parts if part.name != "belt"} == {("original", True)}
    assert [part.age_basis for part in parts if part.name == "belt"] == ["renewed"]


@pytest.mark.parametrize("years", [(0, 8), (2, 15)])
def test_with_no_log_the_risks_add_up_to_the_failures_that_the_catalog_gives(years):
    """The truth is simulated: each part has been run to failure since its machine was new."""
    rng, risks, failures = np.random.default_rng(1), 0, 0
    for hours in np.linspace(*years, 16) * 52 * 22:
        fleet = washers(1, hours=hours, installed=date(2000, 1, 1))
        risks += sum(part.risk_30d for part in assessed(fleet, "w-0").health.components)
        for part in fleet.models["washer"].parts:
            ends = (part.scale_hours * rng.weibull(part.shape, (4000, 12))).cumsum(axis=1) - hours
            failures += ((ends > 0) & (ends <= 22 * 30 / 7)).sum() / 4000
    assert risks == pytest.approx(failures, rel=0.2)
