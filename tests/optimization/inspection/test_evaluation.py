import json
import math

import numpy as np
import pytest
from scipy import stats

from tests.optimization.inspection.machines import CASES, case, single
from wearwise_optimization.inspection import chain
from wearwise_optimization.inspection.lives import FAMILIES, weibull_shape
from wearwise_optimization.inspection.machine import evaluate
from wearwise_optimization.inspection.phases import COARSE, FINE, MEDIUM, Resolution
from wearwise_optimization.inspection.problem import Policy
from wearwise_optimization.inspection.simulation import simulate

EXPECTED = json.loads(CASES.with_suffix(".expected.json").read_text())


@pytest.mark.parametrize("name", [f"table2-step{step}" for step in range(1, 6)])
def test_the_papers_policies(name):
    problem = case(name)
    outcome = evaluate(problem, problem.policy)
    for field, published_within in (("cost_rate", 0.02), ("mtbf", 0.01)):
        assert getattr(outcome, field) == pytest.approx(EXPECTED[name][field], rel=1e-4)
        assert getattr(outcome, field) == pytest.approx(EXPECTED[name]["published"][field], rel=published_within)


@pytest.mark.parametrize("policy", [Policy(), Policy(period=100), Policy(period=100, thresholds={"132": 1})])
def test_with_nothing_serviced_there_are_no_inspections(policy):
    outcome = evaluate(case("test1"), policy)
    assert (outcome.period, round(outcome.mtbf), round(outcome.cost_rate, 5)) == (None, 1211, 0.03001)


@pytest.mark.parametrize("cv", [0.05, 0.8, 3])
def test_lives_match_scipy(cv):
    shape = weibull_shape(cv)
    laws = stats.invgauss(cv**2, scale=cv**-2), stats.weibull_min(shape, scale=1 / math.gamma(1 + 1 / shape))
    for family, form, law in zip(FAMILIES, (cv, shape), laws, strict=True):
        failed, integral = family.cumulative(np.array([form]), np.array([0.95]))
        assert (law.mean(), law.std()) == pytest.approx((1, cv))
        assert (failed[0], integral[0]) == pytest.approx((law.cdf(0.95), law.expect(lambda x: 0.95 - x, ub=0.95)))


def test_block_replacement_of_an_exponential_life_has_a_closed_form():
    outcome = evaluate(single(distribution="weibull", cv=1), Policy(period=400, thresholds={"a": 0}))
    assert (outcome.mtbf, outcome.cost_rate) == pytest.approx((1000, 50 / 1000 + (5 + 1) / 400), rel=1e-4)


def test_a_nearly_certain_life_is_serviced_at_the_first_inspection_past_its_threshold():
    outcome = evaluate(single(cv=0.01), Policy(period=300, thresholds={"a": 0.75}))
    assert outcome.cost_rate == pytest.approx(5 / 900 + 1 / 300)


@pytest.mark.parametrize("distribution", ["inverse_gaussian", "weibull"])
@pytest.mark.parametrize(
    ("cv", "period", "threshold"),
    [(0.8, 200, 0.45), (0.3, 350, 0.75), (0.1, 700, 0.8), (2, 150, 0.6), (0.5, 20, 0.99), (0.5, 9000, 0.1)],
)
def test_the_simulation_agrees(distribution, cv, period, threshold):
    problem, policy = single(distribution=distribution, cv=cv), Policy(period=period, thresholds={"a": threshold})
    outcome, run = evaluate(problem, policy), simulate(problem, policy, seed=1)
    assert run.cost_rate_interval[0] < outcome.cost_rate < run.cost_rate_interval[1] < 1.04 * run.cost_rate
    assert run.mtbf_interval[0] < outcome.mtbf < run.mtbf_interval[1]


def test_the_simulations_intervals_are_as_wide_as_its_scatter():
    problem = case("table2-step2")
    runs = [simulate(problem, problem.policy, seed, lives=8000) for seed in range(60)]
    margin = np.mean([run.cost_rate_interval[1] - run.cost_rate for run in runs])
    assert margin / 2.6 == pytest.approx(np.std([run.cost_rate for run in runs]), rel=0.25)
    assert runs[7] == simulate(problem, problem.policy, 7, lives=8000)


def _random_rows(count):
    random = np.random.default_rng(0)
    family = random.integers(0, 2, count)
    form = np.where(family, random.uniform(1, 5, count), random.uniform(0.2, 1, count))
    return random, family, form, np.exp(random.uniform(-3.5, 0, count)), random.uniform(0.2, 0.93, count)


def test_a_finer_grid_changes_nothing_that_is_printed():
    _, *rows = _random_rows(25)
    finer = chain.rates(*rows, Resolution(192, 512, 144, 36))
    assert (np.abs(chain.rates(*rows, FINE) - finer) / finer.sum(axis=0)).max() < 5e-5


@pytest.mark.parametrize(("resolution", "grid_error"), [(COARSE, 2e-3), (MEDIUM, 3e-4)])
def test_the_lines_stay_below_every_policy_in_their_box(resolution, grid_error):
    random, family, form, short, low = _random_rows(60)
    long, high = short * np.exp(random.uniform(0.1, 0.9, 60) ** 3), low + 0.05 * random.random(60) ** 3
    costs = np.stack([random.uniform(0.02, 1.3, 60), np.ones(60)])
    lines = chain.least_rates(family, form, np.stack([short, long]), np.stack([low, high]), costs, resolution)
    for along, threshold in [(0, low), (0, high), (0.5, low), (0.5, high), (1, low), (1, high)]:
        failures, services = chain.rates(family, form, short * (long / short) ** along, threshold, FINE)
        actual = np.stack([failures + costs[0] * services, failures])
        excess = (lines[:, 0] * (1 - along) + lines[:, 1] * along - actual) / actual[0]
        assert excess.max() < grid_error
        assert np.median(excess[0]) > -0.1
