import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

from tests.reliability.lives.fleets import fleet_lives, log_likelihood
from wearwise.messages.health import Life
from wearwise_reliability.lives import posterior
from wearwise_reliability.lives.fit import fit
from wearwise_reliability.lives.posterior import estimate

PRIOR = Life(shape=2.6, scale_hours=5555)


def from_new(time, event, prior=PRIOR, **options):
    return estimate("pump", prior, time, event, np.zeros(len(time)), **options)


@pytest.mark.parametrize("time", [[], [0, 0]])
def test_with_no_data_it_is_exactly_the_prior(time):
    result = from_new(time, [False] * len(time))
    assert (result.life, result.failures, result.assumed_share, result.basis) == (PRIOR, 0, 1, "assumed")


def test_survivors_lengthen_the_life_only_once_they_are_old():
    young, old = from_new([100] * 20, [False] * 20), from_new([5000] * 20, [False] * 20)
    assert young.life.scale_hours == pytest.approx(PRIOR.scale_hours, rel=0.01)
    assert old.life.scale_hours > 1.5 * PRIOR.scale_hours
    assert (young.basis, old.basis) == ("assumed", "mixed")


@pytest.mark.parametrize("age", [1e-6, 5, 300, 1500, 5000, 12_000])
@pytest.mark.parametrize("others", [0, 20])
def test_one_failure_leaves_a_sane_life(age, others):
    result = from_new([age] + [1500] * others, [True] + [False] * others)
    assert 1.2 < result.life.shape < 5
    assert PRIOR.scale_hours / 4 < result.life.scale_hours < PRIOR.scale_hours * 2.5
    assert (result.failures, result.basis) == (1, "mixed")


@pytest.mark.parametrize("wrong_by", [0.01, 100])
@pytest.mark.parametrize("shape", [1, 2.6, 6])
def test_many_failures_overrule_a_prior_that_is_wrong_a_hundredfold(wrong_by, shape):
    scale = PRIOR.scale_hours * wrong_by
    lives = fleet_lives(np.random.default_rng(1), shape, scale, machines=50, failures=100, joined_by=scale)
    result, plain = estimate("pump", PRIOR, *lives), fit(*lives)
    assert (result.life.shape, result.life.scale_hours) == pytest.approx((plain.shape, plain.scale), rel=0.05)
    assert result.basis == "learned"
    assert result.assumed_share < 0.05


@pytest.mark.parametrize("failures", [2, 8, 40])
def test_a_general_optimiser_finds_the_same_mode(failures):
    lives = fleet_lives(np.random.default_rng(2), 2, 3000, machines=15, failures=failures, joined_by=2000)

    def log_prior(value, centre, spread, pull):
        return -pull * np.hypot(pull * spread**2, np.log(value / centre))

    def loss(x):
        shape, scale = np.exp(x)
        return -(
            log_likelihood(shape, scale, *lives)
            + log_prior(shape, PRIOR.shape, posterior.SHAPE_SPREAD, posterior.SHAPE_PULL)
            + log_prior(scale, PRIOR.scale_hours, posterior.SCALE_SPREAD, posterior.SCALE_PULL_FAILURES * PRIOR.shape)
        )

    life = estimate("pump", PRIOR, *lives).life
    mode = np.exp(optimize.minimize(loss, [0.5, 8], method="Nelder-Mead").x)
    assert [life.shape, life.scale_hours] == pytest.approx(mode, rel=0.005)


@pytest.mark.parametrize("factor", [0.5, 2])
def test_estimates_converge(factor):
    rng, scale = np.random.default_rng(3), PRIOR.scale_hours * factor
    errors, shares = [], []
    for failures in (3, 30, 300, 3000):
        fleets = (fleet_lives(rng, 2, scale, machines=40, failures=failures, joined_by=scale) for _ in range(20))
        results = [estimate("pump", PRIOR, *lives) for lives in fleets]
        errors.append(np.abs(np.log([(r.life.shape / 2, r.life.scale_hours / scale) for r in results])).mean())
        shares.append(results[0].assumed_share)
    assert errors == sorted(errors, reverse=True)
    assert shares == sorted(shares, reverse=True)
    assert errors[-1] < 0.02


@pytest.mark.parametrize("factor", [0.5, 2])
@pytest.mark.parametrize("shape", [1.8, 2.6, 3.8])
def test_90_percent_intervals_cover_the_truth_at_30_failures(factor, shape):
    rng, scale = np.random.default_rng(4), PRIOR.scale_hours * factor
    covered = []
    for _ in range(800):
        machines, planned_at = rng.choice([10, 40, 150]), rng.choice([0.8 * scale, np.inf])
        lives = fleet_lives(rng, shape, scale, machines=machines, failures=30, planned_at=planned_at, joined_by=scale)
        result = estimate("pump", PRIOR, *lives)
        intervals = ((shape, result.shape_interval), (scale, result.scale_interval_hours))
        covered.append([low <= truth <= high for truth, (low, high) in intervals])
    assert np.mean(covered, axis=0) == pytest.approx([0.9, 0.9], abs=0.05)


@pytest.mark.parametrize("factor", [0.5, 2])
def test_a_fixed_shape_calibrates_one_factor(factor):
    rng, prior = np.random.default_rng(5), Life(shape=1, scale_hours=20_000)
    covered = []
    for _ in range(500):
        time, event, entry = fleet_lives(rng, 1, 20_000 * factor, machines=100, failures=30, joined_by=20_000)
        result = estimate("control_board", prior, time, event, entry, fixed_shape=True)
        assert (result.life.shape, result.shape_interval) == (1, (1, 1))
        assert result.life.scale_hours == pytest.approx((time - entry).sum() / 30, rel=0.06)
        covered.append(result.scale_interval_hours[0] <= 20_000 * factor <= result.scale_interval_hours[1])
    assert 0.85 <= np.mean(covered) <= 0.95


def test_order_lives_of_no_length_and_another_minute_change_nothing():
    rng = np.random.default_rng(6)
    time, event, entry = fleet_lives(rng, 2, 3000, machines=30, failures=40, joined_by=2000)
    result, order = estimate("pump", PRIOR, time, event, entry), rng.permutation(len(time))
    assert estimate("pump", PRIOR, time[order], event[order], entry[order]) == result
    assert estimate("pump", PRIOR, time + ~event / 60, event, entry).life == result.life
    padded = estimate("pump", PRIOR, [*time, 0, 0, 70], [*event, True, False, False], [*entry, 0, 0, 70])
    assert padded == result.model_copy(update={"failures": 41})


AGES = st.sampled_from([0, 1e-12, 1, 1e9]) | st.floats(1e-3, 1e5)


@settings(max_examples=300)
@given(
    st.lists(st.tuples(AGES, st.booleans(), st.sampled_from([0, 0.5, 0.999999, 1])), min_size=1, max_size=8),
    st.builds(Life, shape=st.sampled_from([0.2, 1, 3, 20]), scale_hours=st.sampled_from([1, 5000, 1e8])),
    st.booleans(),
)
def test_any_lives_give_a_finite_estimate_inside_its_intervals(rows, prior, fixed_shape):
    time, event, share = (np.array(column) for column in zip(*rows, strict=True))
    result = estimate("pump", prior, time, event, time * share, fixed_shape=fixed_shape)
    assert 0 < result.shape_interval[0] <= result.life.shape <= result.shape_interval[1]
    assert 0 < result.scale_interval_hours[0] <= result.life.scale_hours <= result.scale_interval_hours[1]
    assert 0 <= result.assumed_share <= 1


def test_the_service_s_modules_do_not_import_scipy():
    code = (
        "import sys; from wearwise_reliability.lives import history, outlook, posterior; print('scipy' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
