"""`out_of_order`, `repeat`, `offline`, `site_down` and `stuck`, from status feeds, plugs and the log."""

from datetime import timedelta

import numpy as np
import pytest

from tests.reliability.alerts.sites import NO_DAYS, day, judged, metered
from wearwise.messages.events import Event
from wearwise.messages.use import UNKNOWN, USE_KINDS
from wearwise_reliability.assessment import Facts
from wearwise_reliability.usage.records import RECORD

NAMES = ("w1", "w2", "w3")


def feed(*spells, left=UNKNOWN):
    """Polled each quarter of an hour from day 0. Each spell is a status, or None for no poll, and its hours."""
    statuses = [status for status, hours in spells for _ in range(round(4 * hours))]
    polls = [(place, USE_KINDS.index(status)) for place, status in enumerate(statuses) if status]
    records = np.zeros(len(polls), RECORD)
    records["time"] = [day(0, place / 4).timestamp() for place, _ in polls]
    records["kind"], records["quantity"], records["cents"] = [kind for _, kind in polls], left, UNKNOWN
    return Facts(NO_DAYS, [], records=records)


def logged(*events):
    return Facts(
        NO_DAYS, [Event(machine="w1", time=day(when), kind=kind, component=part) for when, kind, part in events]
    )


def told(facts, now):
    return [(each.kind, each.machine, each.raised, each.cleared) for each in judged(facts, now).alerts]


def test_a_feed_that_says_out_of_order_for_half_an_hour_raises_a_breakdown():
    polled = feed(
        ("available", 10), ("out_of_order", 0.25), ("available", 13.75), ("out_of_order", 5), ("available", 1)
    )
    assert told({"w1": polled}, day(1, 6)) == [("out_of_order", "w1", day(1, 0.5), day(1, 5))]


def test_time_alone_raises_a_breakdown_and_an_offline_alert():
    facts = {"w1": feed(("available", 10), ("out_of_order", 0.25))}
    waiting = judged(facts, day(0, 11))
    assert (waiting.alerts, waiting.recheck) == ([], day(0, 12).timestamp())
    assert judged(facts, day(0, 12)).recheck == day(0, 16).timestamp()
    assert told(facts, day(0, 16)) == [("out_of_order", "w1", day(0, 12), None), ("offline", "w1", day(0, 16), None)]


@pytest.mark.parametrize("status", [None, "offline", "out_of_order"])
def test_a_whole_site_that_goes_down_is_one_alert(status):
    down = feed(("available", 72), (status, 48), ("available", 24))
    [(kind, machine, _, cleared)] = told(dict.fromkeys(NAMES, down), day(6))
    assert (kind, machine, cleared) == ("site_down", None, day(5))
    one_stays_down = dict.fromkeys(NAMES, down) | {"w2": feed(("available", 72), (status, 72))}
    own = "out_of_order" if status == "out_of_order" else "offline"
    assert [each[:2] for each in told(one_stays_down, day(6))] == [("site_down", None), (own, "w2")]


def test_a_site_that_says_out_of_order_and_then_nothing_is_still_one_alert():
    facts = dict.fromkeys(NAMES, feed(("available", 72), ("out_of_order", 0.25)))
    assert told(facts, day(5)) == [("site_down", None, day(3, 2), None)]


def test_plugs_that_were_last_heard_minutes_apart_are_not_offline_one_by_one():
    facts = {name: feed(("available", 72 + place / 4)) for place, name in enumerate(NAMES)}
    assert [each[0] for each in told(facts, day(3, 5.8))] == ["site_down"]


def test_plugs_that_die_weeks_apart_are_offline_each_and_no_site_is_down():
    facts = {"w1": feed(("available", 72)), "w2": feed(("available", 400))}
    assert [each[:2] for each in told(facts, day(20))] == [("offline", "w1"), ("offline", "w2")]


def test_plugs_that_are_switched_off_each_night_are_offline_only_when_they_stay_off():
    seconds = np.array([day(number, 7 + tenth / 10).timestamp() for number in range(10) for tenth in range(150)])
    facts = dict.fromkeys(NAMES, metered(seconds, np.full(len(seconds), 2.0), "washer"))
    assert told(facts, day(10, 6)) == []
    assert [each[0] for each in told(facts, day(10, 13))] == ["site_down"]


def test_an_offline_alert_keeps_its_id_when_the_plug_comes_back_the_same_day():
    seconds = np.arange(day(0).timestamp(), day(4).timestamp(), 600)
    heard = seconds[(seconds <= day(3, 5).timestamp()) | (seconds >= day(3, 20).timestamp())]
    during, after = (
        judged({"w1": metered(each, np.full(len(each), 2.0), "washer")}, now).alerts
        for each, now in ((heard[heard < day(3, 19).timestamp()], day(3, 19)), (heard, day(4)))
    )
    assert [(each.id, each.cleared) for each in during + after] == [(during[0].id, None), (during[0].id, day(3, 20))]


def test_a_display_is_stuck_after_four_hours_but_a_finished_load_may_stay_overnight():
    spells = ("available", 2), ("in_use", 14), ("available", 1)
    assert told({"d1": feed(*spells)}, day(0, 17)) == [("stuck", "d1", day(0, 6), day(0, 16))]
    assert told({"d1": feed(*spells, left=0)}, day(0, 17)) == []
    assert told({"d1": feed(("available", 2), ("in_use", 30), left=0)}, day(1, 8)) == [("stuck", "d1", day(1, 2), None)]


@pytest.mark.parametrize(
    ("before", "failed_on", "is_repeat"),
    [
        ([(0, "failure", "belt"), (2, "replacement", "belt")], 32, True),
        ([(0, "failure", "belt"), (2, "replacement", "belt")], 33, False),
        ([(2, "repair", None)], 9, True),
        ([(2, "replacement", "heater")], 9, True),
        ([(2, "replacement", "belt")], 9, False),
    ],
)
def test_a_breakdown_within_thirty_days_of_a_repair_is_a_repeat(before, failed_on, is_repeat):
    alerts = told({"w1": logged(*before, (failed_on, "failure", "heater"))}, day(failed_on) + timedelta(1))
    assert (("repeat", "w1", day(failed_on), None) in alerts) == is_repeat


def test_a_failure_and_the_cause_that_is_then_found_are_one_breakdown():
    facts = logged((0, "failure", None), (1, "failure", "belt"), (3, "replacement", "belt"))
    [alert] = judged({"w1": facts}, day(5)).alerts
    assert (alert.began, alert.cleared, alert.reason) == (day(0), day(3), "The belt failed.")
