import numpy as np
import pytest

from wearwise_reliability.usage.energy_use import energy_use


def measured(days, kwh_per_cycle):
    day = 20_000.0 + np.arange(days)
    random = np.random.default_rng(0)
    cycles = random.poisson(4, days).astype(float)
    kwh = cycles * kwh_per_cycle(np.arange(days) / 365.25) * random.normal(1, 0.1, days)
    return energy_use(day, cycles, cycles * 0.5, kwh)


def test_a_rise_is_measured():
    use = measured(730, lambda years: 1 + 0.2 * years)
    assert (use.kwh_per_cycle, use.yearly_change_kwh) == pytest.approx((1.38, 0.2), abs=0.03)
    assert (use.cycles_per_hour, use.has_trend) == (2, True)


@pytest.mark.parametrize("days", [70, 180, 365])
@pytest.mark.parametrize("phase", [0, 1, 2, 3])
def test_the_seasons_are_no_trend(days, phase):
    assert not measured(days, lambda years: 1 + 0.1 * np.sin(2 * np.pi * years + phase)).has_trend


def test_few_readings_give_no_figure_or_no_trend():
    assert measured(1, np.exp) is None
    assert measured(100, np.zeros_like) is None
    assert measured(30, np.ones_like).yearly_change_kwh is None
