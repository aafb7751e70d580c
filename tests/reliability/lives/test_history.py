import csv
from collections import defaultdict
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wearwise.messages.events import Event
from wearwise.messages.health import Life
from wearwise_reliability.lives.fit import fit
from wearwise_reliability.lives.history import part_history
from wearwise_reliability.lives.posterior import estimate

INSTALLED = datetime(2014, 1, 1, tzinfo=UTC)
KINDS = {"F": "failure", "R": "replacement", "I": "inspection", "M": "repair", "O": "original"}


def day(number):
    return None if number is None else INSTALLED + timedelta(days=number)


def four_hours_a_day(time):
    return max((time - INSTALLED) / timedelta(days=1) * 4, 0)


def history(log, watched_from=0, hours_at=four_hours_a_day):
    """`log` reads like "F10 R11": a failure on day 10 and a replacement on day 11. Today is day 100."""
    events = [
        Event(machine="w", time=day(float(word[1:])), kind=KINDS[word[0]], wear=0.5 if word[0] == "I" else None)
        for word in log.split()
    ]
    return part_history(events, hours_at, watched_from=day(watched_from), as_of=day(100))


def spells(result):
    return [(round(spell.time, 2), spell.event, round(spell.entry, 2)) for spell in result.spells]


@pytest.mark.parametrize(
    ("log", "failed_at", "censored_at"),
    [
        pytest.param("", [], [400], id="the first part is still in service"),
        pytest.param("R10", [], [40, 360], id="planned"),
        pytest.param("R10 F10", [40], [360], id="same instant"),
        pytest.param("F10 R13", [40], [348], id="repaired days later"),
        pytest.param("R10 F10.75", [43], [357], id="replacement logged by date only"),
        pytest.param("R10 F10.5 F10.75", [42], [357], id="by date only and reported twice"),
        pytest.param("R10.5 F10.525", [42.1], [357.9], id="replacement stamped minutes early"),
        pytest.param("F10 F12 F18 R19", [40], [324], id="reported again while broken"),
        pytest.param("F10 F30 R30", [40, 80], [280], id="mended with no record then failed again"),
        pytest.param("F10 R60", [40], [200, 160], id="mended with no record then replaced"),
        pytest.param("R10 F10.25 R10.5", [1], [40, 358], id="a faulty spare with its own replacement"),
        pytest.param("R10 R10 R-5 R100", [], [40, 360], id="no lives of zero length"),
        pytest.param("F10 M11", [], [400], id="a jam that was cleared"),
        pytest.param("F10 M30", [], [400], id="cleared after a long wait"),
        pytest.param("M10 F10.5", [], [400], id="cleared and logged by date only"),
        pytest.param("F10 M10 F20 R20", [80], [320], id="cleared, and later failed"),
        pytest.param("F10 M10.5 R10.6", [40], [357.6], id="not cleared after all"),
        pytest.param("F10 M60", [40], [360], id="a jam long after an unlogged repair"),
        pytest.param("F120 R130", [], [400], id="after retirement"),
    ],
)
def test_events_become_lives(log, failed_at, censored_at):
    result = history(log)
    assert [time for time, failed, _ in spells(result) if failed] == failed_at
    assert [time for time, failed, _ in spells(result) if not failed] == censored_at
    assert result.broken_since is None


@pytest.mark.parametrize(
    ("log", "since", "age"),
    [
        ("R10 F90 F92", 90, 320),
        ("F90 R90 F90.5", 90.5, 2),
        ("F90 I91", 90, 360),
        pytest.param("R90.5 F90.75", 90.75, 1, id="a spare that lasted six hours"),
        pytest.param("R90.51 F90.52", 90.52, 0.04, id="a spare that failed at once, by the clock"),
    ],
)
def test_a_failure_with_no_replacement_leaves_the_part_broken(log, since, age):
    result = history(log)
    assert (result.broken_since, result.age_hours) == (day(since), pytest.approx(age))
    assert result.spells[-1].event


def test_a_machine_that_stands_still_stays_broken_however_long():
    def hours_at(time):
        return four_hours_a_day(min(time, day(10))) + four_hours_a_day(max(time, day(60))) - 240

    result = history("F10 F40 R60", hours_at=hours_at)
    assert spells(result) == [(40, True, 0), (160, False, 0)]
    assert result.renewed == day(60)


def test_only_the_time_watched_is_evidence():
    log = "F10 R10 F50 R50"
    assert spells(history(log, watched_from=30)) == [(160, True, 80), (200, False, 0)]
    assert spells(history(log, watched_from=50)) == [(160, True, 160), (200, False, 0)]
    assert spells(history(log, watched_from=120)) == []
    unwatched = history(log, watched_from=None)
    assert (unwatched.spells, unwatched.age_hours, unwatched.renewed) == ([], 200, day(50))


@pytest.mark.parametrize(
    ("log", "watched_from", "basis", "unrecorded", "known"),
    [
        ("", None, "unknown", 400, []),
        ("", 30, "unknown", 120, [False]),
        ("I20", 30, "unknown", 80, [False]),
        ("", 0, "original", 0, [True]),
        ("O90", 30, "original", 0, [True]),
        ("O40 F50 R50", 30, "renewed", 0, [True, True]),
        ("F50 R50 O90", 30, "renewed", 0, [False, True]),
        ("R10", 30, "renewed", 0, [True]),
    ],
)
def test_an_age_is_known_only_from_a_record(log, watched_from, basis, unrecorded, known):
    result = history(log, watched_from)
    assert (result.age_basis, result.unrecorded_hours) == (basis, unrecorded)
    assert [spell.age_known for spell in result.spells] == known


def test_inspections_belong_to_the_part_then_fitted():
    assert history("I5 R20 I20 I70 I30").inspections == [(day(30), 40, 0.5), (day(70), 200, 0.5)]
    mended = history("I5 F10 I70")
    assert (mended.broken_since, mended.inspections) == (None, [(day(70), 240, 0.5)])


WORDS = st.builds(
    "{}{}".format, st.sampled_from("FRIMO"), st.sampled_from([0, 10, 10.01, 10.02, 10.5, 11, 14, 40, 100])
)


@settings(max_examples=100)
@given(st.lists(WORDS, max_size=8), st.sampled_from([0, 10, 12]), st.randoms(use_true_random=False))
def test_order_and_repeats_change_nothing_and_no_hour_counts_twice(words, watched_from, random):
    result = history(" ".join(words), watched_from)
    assert history(" ".join(random.sample(words * 2, len(words) * 2)), watched_from) == result
    assert all(0 <= spell.entry <= spell.time for spell in result.spells)
    assert sum(spell.time - spell.entry for spell in result.spells) <= (100 - watched_from) * 4 + 1e-9
    assert sum(spell.event for spell in result.spells) <= sum(word[0] == "F" for word in set(words))


@pytest.mark.parametrize("watched_from", [datetime(2015, 1, 1, tzinfo=UTC), datetime(2015, 1, 2, 3, tzinfo=UTC)])
def test_the_public_service_log_counts_each_failure_once_and_agrees_with_the_plain_fit(public_data, watched_from):
    events = defaultdict(list)
    for name, kind in (("PdM_failures.csv", "failure"), ("PdM_maint.csv", "replacement")):
        for time, machine, part in list(csv.reader((public_data / "service-log" / name).read_text().splitlines()))[1:]:
            events[part, machine].append(Event(machine=machine, time=f"{time}Z", kind=kind, component=part))
    lives = defaultdict(list)
    for (part, _), log in events.items():
        result = part_history(log, four_hours_a_day, watched_from=watched_from, as_of=day(731))
        assert sum(spell.event for spell in result.spells) == sum(event.kind == "failure" for event in log)
        lives[part] += [(spell.time, spell.event, spell.entry) for spell in result.spells]

    failures = 0
    for part, rows in lives.items():
        columns = list(zip(*rows, strict=True))
        learned, plain = estimate(part, Life(shape=2.6, scale_hours=5500), *columns), fit(*columns)
        assert (learned.life.shape, learned.life.scale_hours) == pytest.approx((plain.shape, plain.scale), rel=0.03)
        failures += learned.failures
    assert failures == 761
