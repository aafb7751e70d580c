import csv
import json
from datetime import datetime

import numpy as np
import pytest

from tests.conftest import ROOT
from tests.reliability.usage.readings import WASH, at, cells_of, days_of, programme, usage_of
from tests.reliability.usage.traces import more_traces, runs, tracebase
from wearwise.catalog.detection import Detection
from wearwise.errors import InputError
from wearwise.schema import validate
from wearwise_reliability.usage.cells import by_day
from wearwise_reliability.usage.days import summarize

FIELD = json.loads((ROOT / "tests/cases/field.expected.json").read_text())


def field_case(name):
    header, *rows = csv.reader((ROOT / f"tests/cases/field/{name}.csv").read_text().splitlines())
    rows = [row for row in rows if row[1] > "2000"]
    watts = np.array([row[2].replace("unavailable", "nan") for row in rows], float)
    seconds = np.array([datetime.fromisoformat(row[1]).timestamp() for row in rows])
    return seconds, watts * (1000 if header[2] == "power_kw" else 1)


def assert_as_expected(name, seconds, watts):
    usage = usage_of(seconds, watts, model=FIELD[name]["model"])
    low, high = FIELD[name]["running_hours"]
    assert usage.cycles == FIELD[name]["cycles"]
    assert low <= usage.running_hours <= high
    assert usage.warnings == []


@pytest.mark.parametrize("name", FIELD)
def test_field_cases_hold_wherever_cells_and_midnight_fall(name):
    seconds, watts = field_case(name)
    for shift in [0, 7.3, 29.999, *range(12 * 3600, 15 * 3600, 431)]:
        assert_as_expected(name, seconds + shift, watts)


@pytest.mark.parametrize("every", [1, 7, 20, 45, 60])
@pytest.mark.parametrize("name", [name for name in FIELD if name != "plug-dies-mid-wash"])
def test_field_cases_hold_when_resampled(name, every):
    seconds, watts = field_case(name)
    for offset in (0, every / 2):
        times = np.arange(seconds[0] + offset, seconds[-1] + every, every)
        assert_as_expected(name, times, watts[np.searchsorted(seconds, times, "right") - 1])


COLD_WASH = [(26, 200), (4, 600)]
SOAKED = [(14, 1800), (6, 3), (16, 350)]


@pytest.mark.parametrize(
    ("model", "steps", "cycles", "minutes"),
    [
        ("washer", [*WASH, (2.5, 2), *WASH], 2, 60),
        ("washer", [*WASH, (4, 2), *COLD_WASH, (4, 2), *COLD_WASH], 3, 90),
        ("washer", [*SOAKED, (4, 2)] * 3, 3, 108),
        ("washer", [(25, 1800), (15, 3), (25, 300)], 1, 65),
        ("washer", [(14, 200), (6, 3), (16, 350)], 1, 36),
        ("washer", [*WASH, (3, 12), (25, 200)], 1, 58),
        ("washer", [(5, 2000), (10, 300), (5, 2)] * 2, 2, 30),
        ("washer", [(30, 2000), (5, 2)] * 2, 2, 60),
        ("washer", [(0.5, 2500), (3, 1)] * 40, 0, 0),
        ("washer", [(3, 40)], 0, 0),
        ("washer", [*WASH, *[(1.5, 4), (0.5, 90)] * 15], 1, 30),
        ("washer", [*WASH, *[(1.5, 4), (0.5, 90)] * 5, (1, 4), *WASH], 2, 60),
        ("washer", [(12, 2000), *[(1.5, 4), (0.5, 90)] * 15, (5, 500)], 1, 47),
        ("washer", [(3, 60), *[(1, 12), (1, 22), (1, 16)] * 12, (6, 160)], 1, 45),
        ("washer", [*COLD_WASH, *[(1, 12), (1, 17)] * 5, *COLD_WASH], 2, 60),
        ("washer", [(25, 150), (30, 15), (25, 150)], 2, 50),
        ("washer", [(12, 2000), (35, 3), (6, 420)], 1, 53),
        ("washer", [(12, 2000), (35, 1), *COLD_WASH], 2, 42),
        ("dryer", [(0.5, 1400), (31.5, 240), (10, 2), (16, 240)], 2, 48),
        ("dryer", [(40, 300), (3, 2), (40, 300)], 2, 80),
        ("dryer", [(20, 2700), (1, 2), (20, 2700)], 1, 41),
        ("dryer", [(40, 2700), (5, 200), *[(2, 2), (1, 200)] * 20], 1, 45),
        ("dryer", [(40, 2700), (10, 2), (8, 200)], 1, 40),
        ("dishwasher", [(10, 80), (12, 3), (40, 2000), (20, 3), (0.5, 60)], 1, 62),
    ],
)
@pytest.mark.parametrize("every", [5, 30])
def test_programmes(model, steps, cycles, minutes, every):
    usage = usage_of(*programme([(5, 1), *steps, (5, 1)], every=every), model=model)
    assert usage.cycles == cycles
    assert usage.running_hours * 60 == pytest.approx(minutes, abs=1.5)


def test_one_wild_reading_from_a_slow_plug_is_no_cycle():
    assert usage_of(*programme([(10, 1), (5, 2500)] * 4, every=300)).cycles == 0


def test_a_plug_that_has_only_seen_the_machine_at_work_has_no_idle_level():
    seconds, watts = programme([(1, 60), (1, 220), (60, 2100)])
    [day] = days_of(cells_of(seconds[:-1], watts[:-1]))
    assert (day["floor_w"], day["cycles"], day["running_s"]) == (0, 1, seconds[-2] - seconds[0])


def test_a_row_needs_only_the_day_either_side():
    cells = cells_of(*programme([*SOAKED, (7, 2), *WASH, (11, 2)] * 100, every=60), temperature_c=40)
    split = by_day(cells)
    for row in days_of(cells):
        near = np.concatenate([part for day, part in split.items() if abs(day - row["day"]) <= 1])
        assert summarize(near, [int(row["day"])], Detection()).tobytes() == row.tobytes()
    assert days_of(cells)["cycles"].sum() == 200


def test_a_day_with_no_readings_has_an_empty_row():
    assert summarize(cells_of([at().timestamp()], 1), [3], Detection())[["day", "cells"]].tolist() == [(3, 0)]


def test_levels_out_of_order_are_refused():
    with pytest.raises(InputError, match="standby_w is 30, running_w 25"):
        validate(Detection, {"standby_w": 30}, "model.yaml")


@pytest.fixture(scope="module")
def real_traces(public_data):
    return [*tracebase(public_data), *more_traces(public_data)]


def test_real_traces_at_full_rate(real_traces, public_data):
    assert len(real_traces) == 23
    for trace in [*real_traces, *tracebase(public_data, column=2)]:
        usage = usage_of(trace.seconds, trace.watts, model=trace.model)
        assert (usage.cycles, usage.running_hours) == (trace.cycles, pytest.approx(trace.hours, rel=0.04)), trace.name
        assert usage.warnings == []


@pytest.mark.parametrize(("every", "counter_step_kwh"), [(15, None), (30, 0.01), (60, None)])
def test_real_traces_as_a_slow_plug_would_report_them(real_traces, every, counter_step_kwh):
    """Two of the ten offsets that the benchmark runs."""
    outcomes = [right for trace in real_traces for right in runs(trace, every, counter_step_kwh, offsets=2)]
    assert np.mean(outcomes) >= 0.95
