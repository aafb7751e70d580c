import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.reliability.usage.readings import WASH, at, cells_of, days_of, programme, timeline_of, usage_of
from wearwise_reliability.usage.days import DAY
from wearwise_reliability.usage.timeline import Exposure


def working_days(numbers, washes=8, **stress):
    """Half-hour washes, one an hour from 09:00, on a plug that is silent overnight."""
    steps = [*WASH, (30, 1)] * washes + [(600 - 60 * washes, 1)]
    return np.concatenate([cells_of(*programme(steps, at(day, 9), 60), **stress) for day in numbers])


def test_with_no_readings_hours_are_estimated_from_the_install_date():
    timeline = timeline_of(np.zeros(0, DAY), as_of=at(70))
    assert (timeline.total_hours, timeline.hours_at(at(35))) == pytest.approx((140, 70))
    assert (timeline.total_cycles, timeline.use_basis, timeline.last_reading) == (280, "assumed", None)
    assert timeline.exposure(at(35)) == [Exposure(pytest.approx(70), None, None, None)]
    assert (timeline.recent(5), timeline.hours_by_temperature_c) == ([], {})
    assert timeline_of(np.zeros(0, DAY), as_of=at(70), retired=at(7)).total_hours == pytest.approx(14)
    assert timeline_of(np.zeros(0, DAY), as_of=at(-7)).total_hours == 0


def test_meters_give_the_use_before_telemetry():
    days = days_of(working_days([0]))
    timeline = timeline_of(days, installed=at(-100, 9), meter_hours=900, meter_cycles=1500)
    assert (timeline.total_hours, timeline.total_cycles, timeline.hours_before_basis) == (904, 1508, "meter")
    assert timeline.hours_at(at(-50, 9)) == pytest.approx(450)
    assert timeline.hours_at(at(0, 11)) == pytest.approx(901)
    assert timeline_of(days, meter_cycles=1500).hours_before_telemetry == 750


def test_measured_use_takes_over_from_the_assumed():
    one, month = (timeline_of(days_of(working_days(range(count)))) for count in (1, 30))
    assert (one.use_basis, month.use_basis) == ("mixed", "measured")
    assert 14 < one.hours_per_week < 16
    assert month.hours_per_week == pytest.approx(28, rel=0.03)
    assert month.gap_hours == 0


def test_outages_are_estimated_at_the_use_of_the_time_until_retirement():
    days = days_of(working_days([*range(30), *range(37, 40)]))
    outage = timeline_of(days).gap_hours
    assert outage == pytest.approx(4 * (7 + 14 / 24), rel=0.03)
    assert timeline_of(days, as_of=at(40, 8)).gap_hours == outage
    assert timeline_of(days, as_of=at(49, 19)).gap_hours - outage == pytest.approx(40, rel=0.04)
    assert timeline_of(days, as_of=at(400), retired=at(44, 19)).gap_hours - outage == pytest.approx(20, rel=0.04)
    assert timeline_of(days[::-1]).gap_hours == outage


def test_each_hour_keeps_the_stress_of_its_time():
    cells = [
        working_days([0]),
        working_days([1], temperature_c=41.5, voltage_v=230),
        working_days([2], temperature_c=-5),
    ]
    timeline = timeline_of(days_of(np.concatenate(cells)), meter_hours=100)
    assert timeline.hours_by_temperature_c == {-10: 4, 40: 4}
    assert set(timeline.exposure(None)) == {
        (100, None, None, None),
        (4, None, None, 2),
        (4, 41.5, 230, 2),
        (4, -5, None, 2),
    }
    assert set(timeline.exposure(at(1, 15))) == {(1, 41.5, 230, 2), (4, -5, None, 2)}
    assert timeline.exposure(at(9)) == []


BROKEN_HISTORY = days_of(
    np.concatenate([working_days([0, 1, 5], temperature_c=50), cells_of(*programme(WASH, at(7, 23, 45)))])
)
HOURS = st.integers(-200, 400).map(lambda hours: at(hours=hours))


@given(HOURS, HOURS, st.none() | HOURS, st.sampled_from([None, 0, 500]), st.integers(0, 5))
def test_hours_never_fall_and_exposure_adds_up(installed, as_of, retired, meter_hours, count):
    timeline = timeline_of(
        BROKEN_HISTORY[:count], installed=installed, as_of=as_of, retired=retired, meter_hours=meter_hours
    )
    times = [at(minutes=minutes) for minutes in range(-201 * 60, 403 * 60, 97)]
    hours = np.array([timeline.hours_at(time) for time in times])
    assert (hours[0], hours[-1]) == (0, timeline.total_hours)
    assert np.diff(hours).min() > -1e-9
    for time, before in list(zip(times, hours, strict=True))[::11]:
        assert sum(part.hours for part in timeline.exposure(time)) == pytest.approx(hours[-1] - before, abs=1e-6)


@pytest.mark.parametrize(
    ("steps", "every", "scale", "words"),
    [
        ([(10, 0), *WASH], 30, 0.001, "kW taken for W"),
        ([(10, 1), *WASH], 300, 0.001, "kW taken for W"),
        (WASH, 30, np.nan, "no power"),
        ([(120, 400), (120, 1)] * 3, 3600, 1, "too far apart"),
        ([(3 * 1440, 40)], 300, 1, "without a pause"),
    ],
)
def test_doubtful_readings_are_pointed_out(steps, every, scale, words):
    seconds, watts = programme(steps, every=every)
    (warning,) = usage_of(seconds, watts * scale).warnings
    assert words in warning


@pytest.mark.parametrize("steps", [[(600, 0.8), (60, 4.3)], [(10, 0), (10, 2)] * 9, [(600, 0.4), (600, 0)]])
def test_an_idle_machine_raises_no_doubt(steps):
    assert usage_of(*programme(steps)).warnings == []


def test_partial_updates_show_that_an_idle_plug_is_alive():
    heartbeats = cells_of(at().timestamp() + 600 * np.arange(144 * 7), voltage_v=230)
    assert timeline_of(days_of(np.concatenate([working_days([0]), heartbeats]))).gap_hours == 0
    without_power = timeline_of(days_of(heartbeats))
    assert (without_power.use_basis, without_power.gap_hours) == ("assumed", pytest.approx(14, rel=0.01))


def test_a_plug_lost_in_the_middle_of_a_wash_leaves_a_gap():
    usage = usage_of(at().timestamp() + np.array([0, 1200, 1200 + 6 * 3600]), [2000, 200, 1])
    assert (usage.running_hours, usage.gap_hours) == pytest.approx((1 / 3, 0.5), rel=0.02)
