"""The tables for parts of unknown age, against simulated renewals."""

import math

import numpy as np
import pytest

from wearwise.lives import renewal


def test_the_renewal_function_has_its_known_forms():
    ages = np.linspace(0, 6, 601)
    assert renewal.renewal_function(1, ages) == pytest.approx(ages, abs=1e-3)
    mean = math.gamma(1.5)
    assert renewal.renewal_function(2, ages)[-1] == pytest.approx(6 / mean + 1 / (2 * mean**2) - 1, abs=1e-3)


@pytest.mark.parametrize("shape", [0.7, 1.2, 2.6, 5])
@pytest.mark.parametrize(("before", "since"), [(0.3, 0.4), (1, 0.3), (3, 0.6), (12, 0.2)])
def test_each_table_matches_simulated_renewals(shape, before, since):
    lives = np.random.default_rng(0).weibull(shape, (40_000, 12 + 3 * int(before)))
    ends = lives.cumsum(axis=1)
    unit = np.arange(len(lives)), np.minimum((ends <= before).sum(axis=1), lives.shape[1] - 1)
    left = ends[unit] - before - since
    lasted = left > 0
    age = (lives[unit] - left)[lasted]
    figures = (renewal.cumulative_hazard, renewal.hazard, renewal.share_left, renewal.expected_age)
    simulated = (
        -np.log(lasted.mean()),
        (shape * age ** (shape - 1)).mean(),
        left[lasted].mean() / lives.mean(),
        age.mean(),
    )
    assert [figure(shape, before, since) for figure in figures] == pytest.approx(simulated, rel=0.035)


def test_a_known_age_is_exact():
    assert renewal.cumulative_hazard(2.6, np.array([0, 1]), 0.5)[0] == pytest.approx(0.5**2.6, rel=1e-12)
