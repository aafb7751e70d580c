import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.reliability.lives.fleets import fleet_lives, log_likelihood, used_fleet_lives
from wearwise.messages.health import Life, WearReading
from wearwise_reliability.lives import prior
from wearwise_reliability.lives.evidence import PartEvidence
from wearwise_reliability.lives.fit import fit
from wearwise_reliability.lives.outlook import mtbf_hours
from wearwise_reliability.lives.posterior import PartRecord, estimate, estimate_family

PRIOR = Life(shape=2.6, scale_hours=5555)


def from_new(time, event, prior=PRIOR, **options):
    return estimate("pump", prior, time, event, np.zeros(len(time)), **options)


@pytest.mark.parametrize("time", [[], [0, 0]])
def test_with_no_data_it_is_exactly_the_prior(time):
    result = from_new(time, [False] * len(time))
    assert (result.life, result.failures, result.assumed_share, result.basis) == (PRIOR, 0, 1, "assumed")


def test_survivors_lengthen_the_life_only_once_they_are_old():
    young, old = from_new([100] * 20, [False] * 20), from_new([5000] * 20, [False] * 20)
    assert young.life.scale_hours == pytest.approx(PRIOR.scale_hours, rel=0.1)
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


@pytest.mark.parametrize("failures", [2, 8, 40, 400])
def test_a_plain_sum_over_a_dense_grid_gives_the_same_intervals(failures):
    lives = fleet_lives(np.random.default_rng(2), 2, 3000, machines=15, failures=failures, joined_by=2000)
    log_shapes, log_ratios = np.linspace(-0.7, 2.2, 100), np.linspace(-2, 3, 250)
    shapes, scales = np.exp(log_shapes), PRIOR.scale_hours * np.exp(log_ratios)
    logs = np.array([log_likelihood(shape, scales[:, None], *lives) for shape in shapes])
    density = (
        prior.shape_densities(log_shapes, PRIOR.shape).T @ prior.SHARED_WEIGHTS @ prior.scale_densities(log_ratios)
    )
    mass = density * np.exp(logs - logs.max())

    def interval(values, marginal):
        return np.interp([0.05, 0.95], (marginal.cumsum() - marginal / 2) / marginal.sum(), values)

    result = estimate("pump", PRIOR, *lives)
    assert result.shape_interval == pytest.approx(interval(shapes, mass.sum(axis=1)), rel=0.03)
    assert result.scale_interval_hours == pytest.approx(interval(scales, mass.sum(axis=0)), rel=0.03)
    assert result.wear_chance == pytest.approx(mass[shapes >= 1.3].sum() / mass.sum(), abs=0.03)
    scenarios = np.log([(each.shape, each.scale_hours) for each in result.scenarios]).mean(axis=0)
    means = [mass.sum(axis=1) @ log_shapes, mass.sum(axis=0) @ np.log(scales)] / mass.sum()
    assert scenarios == pytest.approx(means, abs=0.02)


@pytest.mark.parametrize("factor", [0.5, 2])
def test_estimates_converge(factor):
    rng, scale = np.random.default_rng(3), PRIOR.scale_hours * factor
    errors, shares = [], []
    for failures in (3, 30, 300, 3000):
        fleets = (fleet_lives(rng, 2, scale, machines=40, failures=failures, joined_by=scale) for _ in range(10))
        results = [estimate("pump", PRIOR, *lives) for lives in fleets]
        errors.append(np.abs(np.log([(r.life.shape / 2, r.life.scale_hours / scale) for r in results])).mean())
        shares.append(results[0].assumed_share)
    assert errors == sorted(errors, reverse=True)
    assert shares == sorted(shares, reverse=True)
    assert errors[-1] < 0.02


def test_90_percent_intervals_cover_the_truth_in_used_fleets():
    """Forty fleets in each of four worlds. `make bench ONLY=lives` measures each world closely."""
    rng, covered = np.random.default_rng(4), []
    worlds = [((1, 1.5), 1 / 3), ((1, 4), 1), ((2, 4), 1 / 3), ((1, 4), 2)]
    for shapes, factor in worlds * 40:
        shape, scale = rng.uniform(*shapes), PRIOR.scale_hours * factor
        result = estimate("pump", PRIOR, *used_fleet_lives(rng, shape, scale, machines=96, hours=3400))
        intervals = ((shape, result.shape_interval), (scale, result.scale_interval_hours))
        covered.append([low <= truth <= high for truth, (low, high) in intervals])
    by_world = np.reshape(covered, (-1, len(worlds), 2)).mean(axis=0)
    assert by_world.mean(axis=0) == pytest.approx([0.9, 0.9], abs=0.06)
    assert by_world.min() >= 0.75


def test_taking_unknown_ages_as_original_would_hide_the_wear():
    time, event, entry, known = used_fleet_lives(np.random.default_rng(1), 2.6, 5555, machines=3000, hours=3400)
    assert estimate("pump", PRIOR, time, event, entry, known).life.shape == pytest.approx(2.6, rel=0.1)
    assert estimate("pump", PRIOR, time, event, entry).life.shape < 2


def test_with_no_history_a_part_may_well_not_wear_and_fails_as_often_as_assumed():
    result = from_new([], [])
    assert result.wear_chance == pytest.approx(0.7, abs=0.03)
    assert mtbf_hours(result.scenarios) * len(result.scenarios) == pytest.approx(mtbf_hours([PRIOR]), rel=0.1)


def record(name, lives=([], [], []), assumed=PRIOR, readings=()):
    return PartRecord(name, assumed, PartEvidence(assumed, *lives, readings=readings))


@pytest.mark.parametrize(("shape", "factor"), [(1, 3), (2.6, 1 / 3)])
def test_what_the_other_parts_show_moves_one_with_no_history(shape, factor):
    rng, alone = np.random.default_rng(1), from_new([], [])
    others = [record(str(n), fleet_lives(rng, shape, 5555 * factor, machines=40, failures=60)) for n in range(5)]
    result = estimate_family([record("pump"), *others])[0]
    assert result.wear_chance < 0.3 if shape == 1 else result.wear_chance > 0.85
    assert np.log(result.life.scale_hours / alone.life.scale_hours) / np.log(factor) > 0.5


def test_a_model_borrows_from_its_family_in_proportion_until_its_own_history_speaks():
    rng, twice = np.random.default_rng(1), Life(shape=2.6, scale_hours=2 * 5555)
    short_lived = record("pump", fleet_lives(rng, 2.6, 2000, machines=50, failures=300))
    borrowed = estimate_family([record("pump", assumed=twice), short_lived])[0]
    assert borrowed.life.scale_hours == pytest.approx(4000, rel=0.1)
    assert (borrowed.failures, borrowed.family_failures, borrowed.basis) == (0, 300, "learned")
    own = record("pump", fleet_lives(rng, 2.6, 6000, machines=50, failures=300), twice)
    assert estimate_family([own, short_lived])[0].life.scale_hours == pytest.approx(6000, rel=0.08)
    never_fails = record("pump", ([9000] * 50, [False] * 50, [0] * 50))
    frail = record("pump", fleet_lives(rng, 2.6, 600, machines=5, failures=30))
    assert estimate_family([frail, never_fails])[0].life.scale_hours == pytest.approx(600, rel=0.15)


def test_wear_readings_inform_the_life_and_failures_overrule_them():
    def read(wear):
        return [WearReading(wear=wear, unrecorded_hours=0, recorded_hours=1500)] * 12

    [worn], [sound] = (estimate_family([record("pump", readings=read(wear))]) for wear in (0.6, 0))
    assert worn.life.scale_hours == pytest.approx(2700, rel=0.25)
    assert worn.wear_chance > 0.95 > 0.3 > sound.wear_chance
    at_random = fleet_lives(np.random.default_rng(1), 1, 2700, machines=50, failures=150)
    guesses = [reading for tenths in range(11) for reading in read(tenths / 10)]
    assert estimate_family([record("pump", at_random, readings=guesses)])[0].wear_chance < 0.05


@pytest.mark.parametrize("factor", [0.5, 2])
def test_a_fixed_shape_calibrates_one_factor(factor):
    rng, prior = np.random.default_rng(5), Life(shape=1, scale_hours=20_000)
    covered = []
    for _ in range(150):
        time, event, entry = fleet_lives(rng, 1, 20_000 * factor, machines=100, failures=30, joined_by=20_000)
        result = estimate("control_board", prior, time, event, entry, fixed_shape=True)
        assert (result.life.shape, result.shape_interval) == (1, (1, 1))
        assert result.life.scale_hours == pytest.approx((time - entry).sum() / 30, rel=0.13)
        covered.append(result.scale_interval_hours[0] <= 20_000 * factor <= result.scale_interval_hours[1])
    assert 0.85 <= np.mean(covered) <= 0.95


def test_order_lives_of_no_length_and_another_minute_change_nothing():
    rng = np.random.default_rng(6)
    time, event, entry = fleet_lives(rng, 2, 3000, machines=30, failures=40, joined_by=2000)
    result, order = estimate("pump", PRIOR, time, event, entry), rng.permutation(len(time))
    assert estimate("pump", PRIOR, time[order], event[order], entry[order]) == result
    assert estimate("pump", PRIOR, time + ~event / 60, event, entry).life == result.life
    padded = estimate("pump", PRIOR, [*time, 0, 0, 70], [*event, True, False, False], [*entry, 0, 0, 70])
    assert padded == result.model_copy(update={"failures": 41, "family_failures": 41})


AGES = st.sampled_from([0, 1e-12, 1, 1e9]) | st.floats(1e-3, 1e5)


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
