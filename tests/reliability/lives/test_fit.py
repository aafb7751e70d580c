import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from tests.reliability.lives.fleets import fleet_lives, log_likelihood
from wearwise.errors import InputError
from wearwise_reliability.lives.empirical import hazard_points
from wearwise_reliability.lives.fit import fit


def sample(seed, shape=2.0, failures=25):
    rng = np.random.default_rng(seed)
    return fleet_lives(rng, shape, 1000, machines=40, failures=failures, planned_at=1100, joined_by=800)


@pytest.mark.parametrize("shape", [0.5, 1, 3, 12])
def test_a_general_optimiser_finds_the_same_peak(shape):
    lives = sample(1, shape)
    result = fit(*lives)
    peer = optimize.minimize(
        lambda x: -log_likelihood(*np.exp(x), *lives), [0.5, 7], method="Nelder-Mead", options={"xatol": 1e-8}
    )
    assert [result.shape, result.scale] == pytest.approx(np.exp(peer.x), rel=1e-5)
    assert result.log_likelihood == pytest.approx(-peer.fun)
    life = stats.weibull_min(result.shape, scale=result.scale)
    assert (result.b10, result.median, result.mean) == pytest.approx((life.ppf(0.1), life.median(), life.mean()))


@pytest.mark.parametrize("failures", [5, 100])
def test_intervals_end_where_the_likelihood_ratio_says(failures):
    lives = sample(2, failures=failures)
    result = fit(*lives)

    def best(of, bounds):
        return -optimize.minimize_scalar(lambda x: -of(np.exp(x)), bounds=bounds, method="bounded").fun

    heights = [best(lambda x, s=s: log_likelihood(s, x, *lives), (4, 12)) for s in result.shape_interval]
    heights += [best(lambda x, s=s: log_likelihood(x, s, *lives), (-3, 3)) for s in result.scale_interval]
    assert heights == pytest.approx([result.log_likelihood - stats.chi2.ppf(0.9, 1) / 2] * 4, abs=1e-5)


@pytest.mark.parametrize("unit", [1e-9, 3600, 1e8])
def test_the_unit_of_age_changes_only_the_scale(unit):
    time, event, entry = sample(3, shape=40)
    plain, scaled = fit(time, event, entry), fit(time * unit, event, entry * unit)
    assert (scaled.shape, scaled.scale) == pytest.approx((plain.shape, plain.scale * unit))


def test_an_end_that_the_data_do_not_bound_is_none():
    assert fit([1100, 1300, 1500, 1500], [1, 1, 0, 0], [1000] * 4).shape_interval[0] is None


@pytest.mark.parametrize(
    ("time", "event", "entry", "reason"),
    [
        ([5, 6], [0, 0], [0, 0], "no failures"),
        ([0, 6], [1, 0], [0, 0], "no failures"),
        ([5], [1], [0], "greatest age"),
        ([5, 5, 5], [1, 1, 0], [0, 0, 0], "greatest age"),
        ([5, 6], [1, 1], [5, 6], "watched for any time"),
        ([101, 102, 900, 900], [1, 1, 0, 0], [100] * 4, "shape falls to 0"),
    ],
)
def test_data_with_no_peak_are_refused(time, event, entry, reason):
    with pytest.raises(InputError, match=reason):
        fit(time, event, entry)


AGES = st.sampled_from([0, 1e-12, 1, 2, 1e12]) | st.floats(1e-3, 1e5)


@settings(max_examples=100)
@given(st.lists(st.tuples(AGES, st.booleans(), st.sampled_from([0, 0, 0.5, 0.999999, 1])), min_size=1, max_size=6))
def test_any_data_give_a_finite_fit_or_a_reason(rows):
    time, event, share = (np.array(column) for column in zip(*rows, strict=True))
    try:
        result = fit(time, event, time * share)
    except InputError:
        return
    for value, (low, high) in ((result.shape, result.shape_interval), (result.scale, result.scale_interval)):
        assert (low or 0) <= value <= (high or np.inf)
    points = hazard_points(time, event, time * share, result.shape, result.scale)
    assert np.isfinite(np.log(points.hazard)).all()


def test_plotted_points_by_hand():
    points = hazard_points(
        np.array([2.0, 3, 5, 5, 6]), np.array([1, 0, 1, 1, 0], bool), np.array([0.0, 0, 0, 4, 2]), 1, 1
    )
    assert points.hazard == pytest.approx([1 / 6, 1 / 3 + 1 / 6, 1 / 3 + 1 / 3 + 1 / 4])
    assert points.unwatched_hazard == 0


def test_plotted_points_follow_the_truth_under_censoring_late_entry_and_gaps():
    rng = np.random.default_rng(4)
    life, entry = 1000 * rng.weibull(2, 40_000), rng.choice([400.0, 450.0, 1000.0], 40_000)
    life, entry = life[life > entry], entry[life > entry]
    end = entry + rng.uniform(0, 300, len(life))
    points = hazard_points(np.minimum(life, end), life <= end, entry, 2, 1000)
    assert points.hazard == pytest.approx((points.ages / 1000) ** 2, rel=0.05)
    assert points.unwatched_hazard == pytest.approx(0.4**2 + 1 - 0.75**2, rel=0.01)
