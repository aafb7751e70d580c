"""Clamps, phases and faulty plugs, from readings to a machine's figures and warnings."""

import random
from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.metering import fleet_of, from_records, health
from tests.reliability.usage.readings import WASH, at, cells_of, days_of, programme, timeline_of, usage_of
from wearwise.catalog.library import builtin_model
from wearwise_reliability.usage.cells import by_day, channel_number, to_cells
from wearwise_reliability.usage.days import read_days

DRYER = fleet_of("dryer", m=None)
MOTOR = [(10, 2), (40, 2700), (5, 280), (10, 2)]
HEATER = [(10, 0), (40, 2400), (15, 0)]
BOTH_KWH = sum(minutes * watts for minutes, watts in MOTOR + HEATER) / 60_000
NOISE = np.random.default_rng(0).uniform(0.97, 1.03, 20_000)
DAY_WITH_A_WASH = [(60, 1), *WASH, (60, 1)]
WASH_KWH = sum(minutes * watts for minutes, watts in DAY_WITH_A_WASH) / 60_000


def counter_of(seconds, watts, start=50.0):
    return start + np.append(0, np.cumsum(watts[:-1] * np.diff(seconds))) / 3.6e6


def leg(channel, steps, start=None, *, counter=None, changes_only=False, machine="m", sign=1):
    seconds, watts = programme(steps, start or at(hours=9), every=60)
    kwh = counter_of(seconds, watts, counter or 0)
    sent = np.diff(watts, prepend=-1) != 0 if changes_only else seconds > 0
    return [
        {"machine": machine, "channel": channel, "time": time, "power_w": sign * power, "energy_kwh": counter and used}
        for time, power, used in zip(seconds[sent].tolist(), watts[sent].tolist(), kwh[sent].tolist(), strict=True)
    ]


def figures(fleet, *batches, **options):
    found = health(fleet, *(from_records(fleet, batch) for batch in batches), **options)["m"]
    return found.cycles, found.running_hours * 60, found.energy_kwh, found.warnings


@pytest.mark.parametrize("start", [at(hours=9), at(1, minutes=-30)])
@pytest.mark.parametrize(
    ("motor", "heater"),
    [({}, {}), ({"counter": 900}, {"counter": 7}), ({"counter": 900}, {}), ({}, {"changes_only": True, "sign": -1})],
)
def test_two_legs_are_one_cycle_and_their_energy_is_added(start, motor, heater):
    legs = leg("L1", MOTOR, start, **motor), leg("L2", HEATER, start, **heater)
    assert figures(DRYER, *legs) == (1, pytest.approx(45), pytest.approx(BOTH_KWH, rel=0.001), [])


@settings(max_examples=10)
@given(seed=st.integers(0, 2**32))
def test_channels_give_the_same_in_any_order_and_batches(seed):
    late = [each | {"time": each["time"] + 31} for each in leg("L2", HEATER, at(1, minutes=-30), counter=7)]
    records, chance = leg("L1", MOTOR, at(1, minutes=-30), counter=900) + late, random.Random(seed)
    mixed = chance.sample(records * 2, 2 * len(records))
    assert figures(DRYER, mixed[:9], mixed[9:150], mixed[150:]) == figures(DRYER, records)


def test_each_device_of_a_machine_is_a_channel():
    legs = leg(None, MOTOR, machine="left", counter=900) + leg(None, HEATER, machine="Right", counter=7)
    assert figures(fleet_of("dryer", m="left|right"), legs)[::2] == (1, pytest.approx(BOTH_KWH, rel=0.001))


def test_one_channels_reset_loses_nothing_of_the_others():
    heater = leg("L2", HEATER, counter=7)
    heater[30:] = [each | {"energy_kwh": each["energy_kwh"] - heater[29]["energy_kwh"]} for each in heater[30:]]
    assert figures(DRYER, leg("L1", MOTOR, counter=900), heater)[2] == pytest.approx(BOTH_KWH, rel=0.001)


def test_a_counter_that_joins_on_another_day_is_no_leap():
    days = (
        leg("L1", MOTOR, counter=900),
        leg("L1", MOTOR, at(1, 9), counter=901.8),
        leg("L2", HEATER, at(1, 9), counter=70),
    )
    assert figures(DRYER, *days)[2] == pytest.approx(BOTH_KWH + 1.82, rel=0.01)


@pytest.mark.parametrize("total", ["power_w", "energy_kwh"])
def test_a_total_beside_its_channels_is_not_added_to_them(total):
    motor, heater = leg("L1", MOTOR, counter=900), leg("L2", HEATER, counter=7)
    whole = [
        {"machine": "m", "time": a["time"], total: a[total] + b[total]} for a, b in zip(motor, heater, strict=True)
    ]
    assert figures(DRYER, motor, heater, whole)[:3] == (1, pytest.approx(45), pytest.approx(BOTH_KWH, rel=0.001))


def test_a_withdrawal_takes_every_channel():
    legs = [leg(name, steps, at(day, 9)) for day in (0, 1) for name, steps in (("L1", MOTOR), ("L2", HEATER))]
    span = round(at(1).timestamp() * 1000), round(at(2).timestamp() * 1000)
    assert figures(DRYER, *legs, withdrawn=[span]) == figures(DRYER, *legs[:2])


def test_a_channel_for_each_reading_is_pointed_out():
    records = [each | {"channel": number} for number, each in enumerate(leg(None, MOTOR))]
    assert "more than 12 channels" in figures(DRYER, records)[3][-1]


@pytest.mark.parametrize(("stated", "measured", "peak_w"), [(None, None, 4600), (120, None, 2400), (120, 240, 4800)])
def test_current_alone_gives_cycles_and_no_energy(stated, measured, peak_w):
    seconds, amps = programme([(10, 0.01), (40, 20), (10, 0.01)])
    cells = cells_of(seconds, current_a=amps, voltage_v=measured or np.nan)
    days, cycles = read_days(cells, list(by_day(cells)), builtin_model("dryer").detection, stated)
    assert cycles[["seconds", "peak_w", "energy_wh"]].tolist() == [(2400, peak_w, -1)]
    assert (timeline_of(days).energy_kwh, len(timeline_of(days).warnings)) == (0, not stated)


@pytest.mark.parametrize("floor_w", [15, 60, 100, 160])
@pytest.mark.parametrize("model", ["washer", "dryer"])
def test_a_noisy_idle_floor_is_learned_and_holds_through_unused_days(floor_w, model):
    load = WASH if model == "washer" else [(25, 2700), (5, 200)]
    seconds, watts = programme([(20, 0), *load, (5, 0), *load, (3 * 1440, 0), *load, (20, 0)], at(hours=9), every=60)
    usage = usage_of(seconds, watts + floor_w * NOISE[: len(watts)] ** 3, model=model)
    assert (usage.cycles, usage.running_hours, usage.warnings) == (3, pytest.approx(1.5, rel=0.02), [])


def test_a_plug_that_is_heard_only_at_work_has_no_floor():
    seconds, watts = programme([(30, 120), (5, 600)])
    assert usage_of(seconds[:-1], watts[:-1]).running_hours == pytest.approx(35 / 60, rel=0.02)


def test_a_machine_stuck_at_a_motors_power_is_not_taken_for_idle():
    seconds, watts = programme([(60, 1), (8 * 60, 150), (60, 1)], every=60)
    usage = usage_of(seconds, watts * NOISE[: len(watts)])
    assert (usage.running_hours, "without a pause" in usage.hours_warnings[0]) == (8, True)


@pytest.mark.parametrize("evidence", ["current_a", "energy_kwh"])
def test_stale_power_is_idle_time(evidence):
    seconds, watts = programme([(5, 0), *WASH, (180, 0), *WASH, (60, 0)], every=60)
    watts = watts * NOISE[: len(watts)]
    truth = {"current_a": (watts / 230).round(2), "energy_kwh": counter_of(seconds, watts).round(2)}
    usage = usage_of(seconds, np.where((watts < 2) & (seconds > seconds[9]), 640, watts), **{evidence: truth[evidence]})
    assert (usage.cycles, usage.running_hours, len(usage.hours_warnings)) == (2, pytest.approx(1, rel=0.05), 1)


@pytest.mark.parametrize("counter", ["hourly", "whole kWh", "dead"])
def test_steady_power_is_not_stale_for_a_poor_counter_or_current(counter):
    seconds, watts = programme([(5, 1), (50, 2000), (40, 160), (25, 1)] * 3, every=60)
    kwh = counter_of(seconds, watts)
    poor = {"hourly": kwh[np.arange(len(kwh)) // 60 * 60], "whole kWh": kwh // 1, "dead": 50}[counter]
    usage = usage_of(seconds, watts, poor, current_a=(watts / 230) // 1)
    assert (usage.cycles, usage.running_hours, usage.hours_warnings) == (3, 4.5, [])
    assert usage.energy_kwh == pytest.approx(kwh[-1] - kwh[0], rel=0.1)


@pytest.mark.parametrize("factor", [0.001, 0.1, 10, 1000])
def test_a_counter_in_another_unit_gives_way_to_power_on_idle_days_too(factor):
    seconds, watts = programme([*DAY_WITH_A_WASH, (2 * 1440, 1)], every=60)
    usage = usage_of(seconds, watts, counter_of(seconds, watts) * factor)
    assert (usage.cycles, usage.energy_kwh) == (1, pytest.approx(WASH_KWH + 0.048, rel=0.01))
    assert (usage.hours_warnings, len(usage.warnings)) == ([], 1)


@pytest.mark.parametrize("step_kwh", [0.001, 0.01])
def test_the_counter_shows_a_drum_that_turned_between_the_readings(step_kwh):
    steps = [(30, 2), (12, 2000), (10, 150), (40, 110), (15, 150), (8, 500), (30, 2)]
    seconds, watts = programme(steps, every=60)
    seen = np.where(watts == 110, 2, watts)
    usage = usage_of(seconds, seen, counter_of(seconds, watts) // step_kwh * step_kwh)
    assert (usage.cycles, usage.running_hours * 60, usage.warnings) == (1, pytest.approx(85), [])
    assert usage_of(seconds, seen).cycles == 2


@pytest.mark.parametrize(("unseen_kwh", "is_outage"), [(0, False), (3, True)])
@pytest.mark.parametrize("silent_hours", [18, 40, 24 * 9])
def test_a_silence_is_no_outage_if_the_counter_stood_still(unseen_kwh, is_outage, silent_hours):
    seconds, watts = programme([(1, 0), *WASH], at(hours=1))
    kwh = counter_of(seconds, watts)
    later = seconds + silent_hours * 3600, watts, kwh + kwh[-1] - kwh[0] + unseen_kwh
    usage = usage_of(*np.hstack([(seconds, watts, kwh), later]))
    assert (usage.cycles, usage.gap_hours > 0) == (2, is_outage)
    assert usage.hours_at(at(hours=silent_hours)) == pytest.approx(0.5 + usage.gap_hours, abs=0.15)


@pytest.mark.parametrize(
    ("leads", "words"), [((0, 61), "1 hour ahead"), ((0, -120), "2 hours behind"), ((-120, 0), "")]
)
def test_the_clock_is_judged_by_its_last_readings(leads, words):
    time_ms = int(at(hours=9).timestamp() * 1000) + 60_000 * np.arange(60)
    none, lead = np.full(60, np.nan), np.repeat(np.array(leads, float), 30)
    cells = to_cells(np.zeros(60, int), time_ms, np.ones(60), none, none, none, lead_minutes=lead)[1]
    assert [words in each for each in timeline_of(days_of(cells)).hours_warnings] == [True] * bool(words)


@given(seed=st.integers(0, 2**32))
def test_any_readings_give_figures_that_make_sense(seed):
    chance = np.random.default_rng(seed)
    count = int(chance.integers(1, 300))
    time_ms = (
        int(at(1, -2).timestamp() * 1000)
        + chance.choice([0, 9e3, 6e4, 6e5, 1e8], count, p=[0.2, 0.3, 0.4, 0.09, 0.01]).cumsum()
    )

    def column(*values):
        return np.repeat(chance.choice([np.nan, *values][: chance.integers(1, len(values) + 2)], count), 9)[:count]

    columns = column(100, 0, 12, 2500, 1e5), column(5, 0, 5.1, 1e9), column(20), column(230, 3), column(0, 9, 1000)
    channels = chance.choice([channel_number(name) for name in (None, "a", "b")][chance.integers(0, 3) :], count)
    cells = to_cells(np.zeros(count, int), time_ms.astype(np.int64), *columns, channel=channels)[1]
    usage = timeline_of(days_of(cells, chance.choice(["washer", "dryer"])))
    assert 0 <= usage.energy_kwh < np.inf
    assert 0 <= usage.running_hours <= (time_ms[-1] - time_ms[0]) / 3.6e6 + 1e-9
    assert usage.hours_at(datetime.fromtimestamp(time_ms[count // 2] / 1000, UTC)) <= usage.total_hours
