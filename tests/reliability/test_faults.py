"""Faults of unknown cause, parts that the model lacks, and routine care."""

from datetime import timedelta

import pytest

from tests.reliability.machines import NOW, assessed, learned, washers
from wearwise.catalog.library import builtin_model
from wearwise.messages.events import Event
from wearwise_reliability.care import care_due
from wearwise_reliability.knowledge import Knowledge


def ago(days, kind, part=None, machine="w-0", **details):
    return Event(machine=machine, time=NOW - timedelta(days), kind=kind, component=part, **details)


def health_after(*events, **fields):
    return assessed(washers(1, **fields), "w-0", events).health


@pytest.mark.parametrize(
    ("later", "is_open"),
    [
        (ago(1, "note", note="called Al"), True),
        (ago(1, "care", "hoses"), True),
        (ago(1, "repair"), False),
        (ago(1, "replacement", "belt"), False),
        (ago(1, "failure", "belt"), False),
    ],
)
def test_a_fault_of_unknown_cause_lasts_until_work_or_a_diagnosis(later, is_open):
    assert bool(health_after(ago(3, "failure"), later).faults) == is_open


def test_the_one_part_that_ends_a_fault_had_failed():
    fleet = washers(1)
    events = [ago(40, "failure"), ago(39, "replacement", "belt")]
    knowledge = Knowledge(first_failure=NOW - timedelta(100))
    spells = assessed(fleet, "w-0", events, knowledge).history.spells
    assert [name for name, lives in spells.items() if any(life.event for life in lives)] == ["belt"]


@pytest.mark.parametrize("part", [None, "belt", "igniter"])
def test_an_old_fault_in_free_text_raises_nothing_and_renews_nothing(part):
    health = health_after(ago(200, "failure", part, reading="failure"), ago(100, "replacement", "heater"))
    assert health.faults == []
    assert [each.name for each in health.components if each.renewed or each.broken_since] == ["heater"]


def test_a_stated_fault_does_not_lapse_with_time_alone():
    assert [fault.component for fault in health_after(ago(60, "failure")).faults] == [""]


def test_a_part_that_the_model_lacks_gets_a_life_at_its_third_failure():
    fleet = washers(3)
    events = [ago(50, kind, "card_reader", name) for name in fleet.machines for kind in ("failure", "replacement")]

    def parts_after(events):
        return {part.name: part for part in learned(fleet, events)[1][0].components}

    assert "card_reader" not in parts_after(events[:4])
    reader = parts_after(events)["card_reader"]
    assert (reader.failures, reader.renewed) == (3, NOW - timedelta(50))


def test_care_is_due_by_date_or_cycles_whichever_is_first():
    washer = builtin_model("washer")

    def hoses(cycles_a_day):
        def hours_at(time):
            return (time - NOW).days * cycles_a_day * washer.hours_per_cycle

        pace = {"hours_per_week": 7 * cycles_a_day * washer.hours_per_cycle, "installed": NOW - timedelta(900)}
        due = care_due(washer, [ago(10, "care", "hoses")], hours_at, as_of=NOW + timedelta(hours=1), **pace)[0]
        return (due.due - NOW.date()).days, due.by_cycles

    assert (hoses(3), hoses(12)) == ((20, False), (5, True))
