import numpy as np
import pytest

from tests.reliability.usage.readings import WASH, at, programme, usage_of


@pytest.mark.parametrize("every", [1, 20, 60, 1800, 86_400])
@pytest.mark.parametrize("start", [at(hours=9), at(1, minutes=-1)])
@pytest.mark.parametrize("counter", [[5.21, 0, 5.224], [5.21, 0, 0, 0, 5.224], [5.21, 5.21, 0, 5.224, 0]])
def test_a_dip_to_zero_uses_nothing(every, start, counter):
    usage = usage_of(start.timestamp() + every * np.arange(len(counter)), 0, counter)
    assert usage.energy_kwh == pytest.approx(0.014)


@pytest.mark.parametrize(
    ("counter", "kwh"),
    [
        ([5.0, 5.2, 0, 0.1, 0.3], 0.5),
        ([5.0, 5.2, 0.1, 0.3], 0.5),
        ([0, 0.1, 0.3], 0.3),
        ([0, 412.3, 412.4], 0.1),
        ([5.21, 0.001, 0.001, 5.224], 0.014),
        ([5.2, 5.3, 5.29, 5.4], 0.2),
        ([5.2, 5.3, 99_999, 5.3, 5.4], 0.2),
    ],
)
def test_resets_leaps_and_jitter(counter, kwh):
    assert usage_of(at().timestamp() + 300 * np.arange(len(counter)), 0, counter).energy_kwh == pytest.approx(kwh)


@pytest.mark.parametrize("counter", [np.nan, 0])
def test_power_gives_the_energy_where_no_counter_moves(counter):
    usage = usage_of(*programme(WASH, at(1, minutes=-10)), counter)
    assert usage.energy_kwh == pytest.approx(sum(minutes * watts for minutes, watts in WASH) / 60_000)


def test_the_counter_rules_over_power_across_midnight_and_gaps():
    seconds = at(1).timestamp() + np.array([-600, 600, 1200, 9 * 86_400])
    usage = usage_of(seconds, [3000, 3000, 0, 0], [10, 10.4, 10.5, 60])
    assert [day.energy_kwh for day in usage.recent(9)] == pytest.approx([0.2, 0.3, 49.5])


def test_power_serves_after_the_counter_stops():
    assert usage_of(at().timestamp() + np.array([0, 1800, 3600]), 2000, [7, 7.9, np.nan]).energy_kwh == pytest.approx(
        1.9
    )
