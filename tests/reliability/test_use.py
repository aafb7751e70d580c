import random
from datetime import date, timedelta
from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.reliability.use import MONDAY, NO_DAYS, assessment, at, cycles, fleet_of, metered, polls, stored
from tests.stacks import readings
from wearwise.catalog.costs import Costs
from wearwise.messages.events import Event
from wearwise.messages.use import CYCLE_ROW, unpack_cycles
from wearwise_optimization.asset import Asset
from wearwise_reliability.inbox import frame
from wearwise_reliability.knowledge import learn
from wearwise_reliability.usage.cycle_table import CYCLE, NO_CYCLES
from wearwise_reliability.usage.records import joined, merge, thinned
from wearwise_reliability.use_history import StoredUse, UseIndex, update_use
from wearwise_simulator import power, use
from wearwise_simulator.fleet import simulate_fleet


def paid(minute, minutes=None, amount=None):
    return {"time": at(minute), "minutes": minutes, "amount": amount}


def weekly(field, *values):
    return [{"time": at(0, 7 * week), field: value} for week, value in enumerate(values)]


@pytest.mark.parametrize(
    ("model", "payments", "expected"),
    [
        ("washer", [paid(0, 30, 4), paid(0, 30, 4), paid(30, 30, 4)], [(30, 4), (30, 4)]),
        ("washer", [paid(0, amount=4), paid(1, amount=0.5), paid(25, amount=4)], [(25, 4.5), (39, 4)]),
        ("dryer", [paid(0, 30, 1.5), paid(25, 10, 0.5)], [(40, 2)]),
        ("dryer", [paid(0, 30, 1.5), paid(32, 8, 0.25)], [(38, 1.75)]),
        ("dryer", [paid(0, 30, 1.5), paid(31, 30, 1.5)], [(30, 1.5), (30, 1.5)]),
        ("dryer", [paid(0, amount=1), paid(0.2, amount=1), paid(40, amount=0.5)], [(52.5, 2.5)]),
        ("dryer", [paid(0, amount=2), paid(35, amount=2)], [(35, 2), (42, 2)]),
        ("stacked_dryer", [paid(0, 30, 2), paid(2, 30, 2), paid(30, 8, 0.5)], [(30, 2), (38, 2.5)]),
    ],
)
def test_payments_become_cycles(model, payments, expected):
    assert [(cycle.minutes, cycle.amount) for cycle in cycles(payments, model)] == expected


@pytest.mark.parametrize(
    ("counts", "expected", "doubted"),
    [
        (weekly("turns", 30, 0, 41), 71, False),
        (weekly("cycles", 5000, 5030, 5070), 70, False),
        (weekly("cycles", 9950, 9985, 20, 50), 100, False),
        (weekly("cycles", 65_500, 14), 50, False),
        (weekly("cycles", 5000, 5030, 12, 45), 75, False),
        (weekly("cycles", 5000, 0, 5070), 70, False),
        (weekly("cycles", 5000, 50_300, 5070, 5100), 100, False),
        (weekly("cycles", 5000, 5030, 81_000, 81_040), 70, True),
        (weekly("turns", 30, 90_000), 30, True),
    ],
)
def test_counts_become_cycles(counts, expected, doubted):
    health = assessment(counts).health
    assert (health.cycles, bool(health.warnings)) == (expected, doubted)
    assert health.running_hours == pytest.approx(expected * 0.65)


def test_weekly_counts_give_the_rate_of_use_and_the_meter():
    health = assessment(weekly("cycles", *range(3000, 3500, 49))).health
    assert (health.use_basis, health.total_cycles, health.last_reading) == ("measured", 3490, None)
    assert (health.hours_per_week, health.trade.turns_per_day) == pytest.approx((49 * 0.65, 7), rel=0.02)


def test_the_pockets_of_a_stack_add_up():
    counts = [each | {"pocket": pocket} for pocket in ("top", "bottom") for each in weekly("turns", 20, 20)]
    health = assessment(counts, fleet_of("stacked_dryer")).health
    assert (health.cycles, health.running_hours) == pytest.approx((80, 80 * 0.3))


@pytest.mark.parametrize(
    ("statuses", "minutes"),
    [
        (polls(("available", 2), ("in_use", 8), ("finished", 3), ("available", 1)), [40]),
        (polls(("available", 1), ("in_use", 6), ("in_use", 40, {"minutes_left": 0}), ("available", 1)), [30]),
        (polls(("available", 2), ("finished", 2), ("available", 1), every=30), [30]),
        (polls(("available", 1), ("in_use", 3), ("offline", 2), ("in_use", 3), ("available", 1)), [40]),
        (polls(("available", 1), ("in_use", 60, {"minutes_left": 1}), every=30), [39]),
        (polls(("in_use", 1, {"minutes_left": 39}), ("in_use", 1, {"minutes_left": 38}), every=41), [39, 38.9]),
        (polls(("finished", 3), ("available", 3), ("offline", 9)), []),
    ],
    ids=["plain", "finished as running", "missed", "lost", "stuck", "back to back", "none"],
)
def test_statuses_become_cycles(statuses, minutes):
    assert [cycle.minutes for cycle in cycles(statuses)] == pytest.approx(minutes, abs=1)


def test_a_wash_has_all_that_its_sources_know():
    plug = metered(readings("m", at(0), 2), "washer")
    first, second, third = cycles([paid(3, amount=4), paid(200, amount=5)], plug=plug)
    assert (first.source, first.amount, first.peak_w, first.heating_minutes) == ("power", 4, 2000, 12)
    assert (first.start, first.minutes, first.energy_kwh) == (at(5), 36, 0.521)
    assert (second.amount, third.source, third.energy_kwh, third.minutes_assumed) == (None, "payment", None, True)
    assert CYCLE.itemsize == CYCLE_ROW.size


def test_a_day_of_the_first_release_has_no_list_and_still_counts_once():
    days, _ = metered(readings("m", at(0), 3), "washer")
    records = [paid(3, amount=4), {"time": at(0, -1), "cycles": 700}, {"time": at(0, 1), "cycles": 704}]
    health = assessment(records, plug=(days, NO_CYCLES)).health
    assert (health.cycles, health.trade.takings) == (4, 4)


@settings(max_examples=2)
@given(st.integers(0, 999), st.sampled_from([5, 20]))
def test_every_mix_of_sources_agrees_on_a_simulated_fleets_cycles(seed, poll_minutes):
    start, end = MONDAY, MONDAY + timedelta(days=8)
    for machine in simulate_fleet(seed, 1, 3, start, end)[1:]:
        name, model, truth = machine.listed.machine, machine.listed.model, use.cycles(machine, start, end)
        fleet = fleet_of(model, [name])
        plug = metered(list(power.readings(machine, start, end)), model)
        sources = {
            "power": stored([], fleet, name),
            "payments": stored(use.payments(machine, start, end), fleet, name),
            "counts": stored(use.counts(machine, start, end), fleet, name),
            "statuses": stored(use.statuses(machine, start, end, timedelta(minutes=poll_minutes)), fleet, name),
        }
        hours = sum((ended - began) / timedelta(hours=1) for began, ended in truth)
        for mix in (mix for size in (1, 2, 4) for mix in combinations(sources, size)):
            records = merge(joined(sources[each] for each in mix))
            health = assessment(records, fleet, name, plug if "power" in mix else (NO_DAYS, NO_CYCLES)).health
            assert (mix, health.cycles) == (mix, len(truth))
            assert health.running_hours == pytest.approx(hours, rel=0.15)


def updated(frames, before=None, withdrawals=(), today=0):
    pages, index = before or ({}, UseIndex())
    changes = update_use(StoredUse(b"".join(frames), index, pages), withdrawals, today, 7)
    return {number: page for number, page in (pages | changes.pages).items() if page}, changes.index


def test_what_is_kept_depends_on_neither_order_nor_repeats():
    records = [paid(0, 30), paid(0, amount=4), *weekly("turns", *range(9)), *polls(("out_of_order", 2, {"code": "E"}))]
    frames = [frame(stored([record], fleet_of()).tobytes(), 0) for record in records]
    kept = None
    for each in random.Random(0).sample(frames * 2, 2 * len(frames)):
        kept = updated([each], kept)
    assert kept[0] == updated(frames)[0]


def test_a_withdrawal_takes_only_what_came_before_it():
    early, late = (frame(stored([paid(60 * seen, 30)], fleet_of()).tobytes(), seen) for seen in (0, 1))
    all_time = [(0, (0, 2**42))]
    assert (
        updated([late], updated([early]), all_time)[0]
        == updated([early, late], None, all_time)[0]
        == updated([late])[0]
    )


def test_old_polls_are_thinned_and_read_the_same():
    end = MONDAY + timedelta(days=5)
    machine = simulate_fleet(3, 1, 1, MONDAY, end)[0]
    fleet = fleet_of(names=[machine.listed.machine])
    records = stored(use.statuses(machine, MONDAY, end, timedelta(minutes=1)), fleet, machine.listed.machine)
    whole, thin = (assessment(each, fleet, machine.listed.machine) for each in (records, thinned(records)))
    assert (thin.health, thin.cycles) == (whole.health, whole.cycles)
    assert whole.health.faults
    assert len(thinned(records)) < len(records) / 20
    fresh = updated([frame(records.tobytes(), 0)])
    assert updated([], fresh, today=8)[0] == updated([frame(thinned(records).tobytes(), 0)])[0]


DOWN = ("out_of_order", 12, {"code": "E:dL"})


@pytest.mark.parametrize(
    ("statuses", "is_open", "history"),
    [
        (polls(("available", 1), DOWN), True, ["failure"]),
        (polls(DOWN, ("offline", 50)), True, ["failure"]),
        (polls(DOWN, ("available", 1)), False, ["failure", "repair"]),
        ([*polls(DOWN), paid(90, 30)], False, ["failure", "repair"]),
        (polls(("out_of_order", 1), ("available", 1), every=600), False, ["failure", "repair"]),
        (polls(("out_of_order", 3), ("available", 1)), False, []),
        (polls(("out_of_order", 1), ("offline", 90)), False, []),
        (polls(("available", 1), ("offline", 900)), False, []),
    ],
)
def test_a_status_that_lasts_is_a_failure(statuses, is_open, history):
    found = assessment(statuses)
    assert [(fault.component, fault.note) for fault in found.health.faults] == [("", "Code E:dL")] * is_open
    assert [event.kind for event in found.history.events] == history
    assert found.evidence.first_failure is None


def test_a_feeds_failure_can_be_withdrawn_or_mended_and_can_return():
    [failure] = assessment(polls(DOWN)).history.events
    assert assessment(polls(DOWN), withdrawn=frozenset([failure.id])).health.faults == []
    mended = [Event(machine="m", time=at(47), kind="repair")]
    assert assessment(polls(DOWN), events=mended).health.faults == []
    assert [fault.since for fault in assessment(polls(DOWN, DOWN), events=mended).health.faults] == [at(50)]


@pytest.mark.parametrize(("apart_minutes", "lost_share"), [(1, 0.5), (60, 0.2)])
def test_measured_takings_and_free_neighbours_price_a_breakdown(apart_minutes, lost_share):
    """A minute apart, each machine in turn starts second, and finds the other busy."""
    fleet = fleet_of(names=("a", "b"), installed=date(2026, 1, 1))

    def found(name, knowledge=None):
        times = (at(180 * n + apart_minutes * ((n + ord(name)) % 2), day) for day in range(60) for n in range(4))
        return assessment([{"time": t, "minutes": 30, "amount": 11} for t in times], fleet, name, knowledge=knowledge)

    knowledge = learn(fleet, [found(name).evidence for name in "ab"])
    mine = found("a", knowledge)
    asset = Asset(mine.health, fleet.models["washer"], Costs())
    assert (mine.health.trade.takings, mine.health.trade.lost_share) == (2640, lost_share)
    assert asset.revenue_per_hour == 22
    # It takes 44 a day, which is twice what the model assumes, and the model's breakdown loses 75.
    assert asset.failure_penalty - 140 == pytest.approx(2 * 75 * lost_share, rel=0.03)
    assert knowledge.losses["washer"] == pytest.approx(asset.lost_revenue, rel=0.03)
    assert len(unpack_cycles(mine.cycles)) == 240
