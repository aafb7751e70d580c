"""What a machine's events, and its line in the fleet file, are taken to mean."""

from datetime import timedelta

import pytest

from tests.reliability.machines import NOW, assessed, happened, washers


@pytest.mark.parametrize("kind", ["failure", "retirement"])
def test_an_event_from_before_the_machine_counts_for_nothing_and_is_pointed_out(kind):
    early = happened(kind, "belt" if kind == "failure" else None, NOW - timedelta(days=3000))
    health, history, evidence = assessed(washers(1), "w-0", [early])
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
