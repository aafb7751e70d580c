from datetime import UTC, datetime
from itertools import product

import numpy as np
import pytest
from scipy import stats

from wearwise.lives.wear import WEAR_ERROR, reading_density
from wearwise.messages.health import Life
from wearwise_reliability.lives.history import Inspection, PartHistory
from wearwise_reliability.lives.outlook import mtbf_hours, part_health
from wearwise_reliability.lives.posterior import estimate

NOW = datetime(2026, 3, 3, tzinfo=UTC)
PUMP = Life(shape=2.6, scale_hours=5500)
ASSUMED = estimate("pump", PUMP, [], [], [])
NORMAL = stats.norm.ppf((np.arange(25) + 0.5) / 25) / 1.645


def health(
    age, wear=None, *, inspected_at=None, life=PUMP, doubt=1.0, broken=None, hours_per_week=21, pace=1, before=0
):
    """The scale's 90% interval reaches a factor of `doubt` each way."""
    factors = max(doubt, 1.03 if wear is not None else 1) ** NORMAL
    scenarios = [Life(shape=life.shape, scale_hours=life.scale_hours * factor) for factor in factors]
    known = ASSUMED.model_copy(update={"life": life, "scenarios": scenarios})
    inspections = [] if wear is None else [Inspection(NOW, age if inspected_at is None else inspected_at, wear)]
    history = PartHistory(age_hours=age, inspections=inspections, broken_since=broken, unrecorded_hours=before)
    return part_health(known, history, hours_per_week=hours_per_week, pace=pace)


@pytest.mark.parametrize(("shape", "age"), list(product([0.6, 1, 3.5], [0, 800, 9000])))
def test_risk_and_remaining_life_match_scipy(shape, age):
    result, life = health(age, life=Life(shape=shape, scale_hours=5500)), stats.weibull_min(shape, scale=5500)
    assert (result.risk_30d, result.risk_90d) == pytest.approx(
        1 - life.sf([age + 90, age + 270]) / life.sf(age), rel=0.01
    )
    low, high = result.remaining_interval_hours
    assert (low, result.remaining_hours, high) == pytest.approx(
        life.isf(life.sf(age) * np.array([0.95, 0.5, 0.05])) - age, rel=0.01
    )
    assert result.failure_rate == pytest.approx(1e6 * (1 - life.sf(age + 1) / life.sf(age)), rel=0.01)


@pytest.mark.parametrize(("before", "since"), [(2000, 0), (11_000, 0), (7000, 1500)])
@pytest.mark.parametrize("wear", [None, 0.8])
def test_an_unknown_age_matches_simulated_machines(before, since, wear):
    rng = np.random.default_rng(1)
    lives = 5500 * rng.weibull(2.6, (200_000, 8))
    ends = lives.cumsum(axis=1)
    unit = np.arange(len(lives)), (ends <= before).sum(axis=1)
    left = ends[unit] - before - since
    age, weights = lives[unit] - left, (left > 0) * 1.0
    weights *= 1 if wear is None else reading_density(wear, age / lives[unit])
    result = health(before + since, wear, before=before)
    assert (result.age_basis, result.recorded_hours) == ("unknown", since)
    assert result.age_hours == pytest.approx(np.average(age, weights=weights), rel=0.02)
    assert result.risk_90d == pytest.approx(np.average(left < 270, weights=weights), rel=0.12)
    assert np.average(left < result.remaining_hours, weights=weights) == pytest.approx(0.5, abs=0.05 if wear else 0.01)


@pytest.mark.parametrize("doubt", [1.2, 2])
def test_the_remaining_life_allows_for_doubt_about_the_scale(doubt):
    rng = np.random.default_rng(1)
    lives = 5500 * doubt ** (rng.normal(size=100_000) / 1.645) * rng.weibull(2.6, 100_000)
    remaining = lives[lives > 2000] - 2000
    low, high = health(2000, doubt=doubt).remaining_interval_hours
    assert 0.88 < np.mean((low < remaining) & (remaining < high)) < 0.93


def test_pace_multiplies_the_hazard_of_this_part_and_the_next():
    plain, hot = health(3000), health(3000, pace=3)
    assert hot.failure_rate == pytest.approx(3 * plain.failure_rate, rel=0.001)
    assert 1 - hot.risk_90d == pytest.approx((1 - plain.risk_90d) ** 3, rel=0.001)
    assert hot.new_life == hot.life


def test_a_broken_part_has_no_life_left_and_an_idle_one_no_risk():
    broken = health(3000, broken=NOW)
    assert (broken.risk_30d, broken.remaining_hours, broken.broken_since) == (1, 0, NOW)
    assert health(3000, hours_per_week=0).risk_90d == 0


@pytest.mark.parametrize("age", [0, 500, 3000, 7000])
def test_high_wear_shortens_a_life_and_low_wear_lengthens_it(age):
    results = [health(age, wear) for wear in (0, 0.25, 0.5, 0.75, 1)]
    remaining = [result.remaining_hours for result in results]
    assert remaining == sorted(remaining, reverse=True)
    assert remaining[-1] < health(age).remaining_hours < remaining[0] * 1.001
    assert results[0].risk_90d <= health(age).risk_90d < results[-1].risk_90d
    assert all(result.new_life == PUMP for result in results)


@pytest.mark.parametrize(("wear", "age"), list(product([0, 0.3, 0.6, 1], [3000, 4000, 8000])))
def test_the_inspected_median_matches_bayes_rule_even_once_outlived(wear, age):
    lives = np.linspace(age, 30_000, 100_000)
    weights = stats.weibull_min.pdf(lives, 2.6, scale=5500) * reading_density(wear, 3000 / lives)
    median = np.interp(0.5, weights.cumsum() / weights.sum(), lives)
    result = health(age, wear, inspected_at=3000)
    assert result.remaining_hours == pytest.approx(median - age, rel=0.1)
    own = stats.weibull_min(result.life.shape, scale=result.life.scale_hours)
    assert np.average(lives, weights=own.pdf(lives)) - age == pytest.approx(
        np.average(lives, weights=weights) - age, rel=0.05
    )


def test_inspected_intervals_cover_simulated_parts():
    rng = np.random.default_rng(2)
    covered = []
    for life in (life for life in 5500 * rng.weibull(2.6, 400) if life > 3000):
        wear = float(np.clip(rng.normal(3000 / life, WEAR_ERROR), 0, 1))
        low, high = health(3000, wear).remaining_interval_hours
        covered.append(low <= life - 3000 <= high)
    assert 0.85 <= np.mean(covered) <= 0.95


def test_every_figure_is_finite_and_in_order_at_the_extremes():
    extremes = product([0.2, 1, 20], [1e-3, 1, 1e14], [0, 1e-9, 100, 1e12], [None, 0, 1], [0, 1], [0, 1e6])
    for shape, scale, age, wear, inspected, pace in extremes:
        life = Life(shape=shape, scale_hours=scale)
        result = health(age, wear, inspected_at=age * inspected, life=life, doubt=1e6, pace=pace)
        assert 0 <= result.risk_30d <= result.risk_90d <= 1
        assert 0 <= result.remaining_interval_hours[0] <= result.remaining_hours <= result.remaining_interval_hours[1]


def test_mtbf_adds_the_parts_long_run_rates():
    lives = [PUMP, Life(shape=1, scale_hours=20_000)]
    assert mtbf_hours(iter(lives)) == pytest.approx(1 / (1 / stats.weibull_min.mean(2.6, scale=5500) + 1 / 20_000))
