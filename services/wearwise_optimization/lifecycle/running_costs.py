"""What failures and energy cost a machine from now on, in each scenario. Hours are running hours."""

import math
from collections.abc import Sequence

import numpy as np
from pydantic import BaseModel

from wearwise.lives.renewal import renewals_by
from wearwise_optimization.arrays import Floats
from wearwise_optimization.asset import SCENARIOS, Asset, ByScenario, mean_life_hours
from wearwise_optimization.lifecycle.assemblies import in_steps
from wearwise_optimization.lifecycle.seasons import SEASONS_PER_YEAR

TREND_SPREAD = 0.1
"""Before any reading: the standard deviation of the yearly change in a machine's energy, as a share. Assumed."""
TREND_YEARS = 10
"""How far ahead a measured trend is carried."""

_TREND_DEVIATIONS = (1.2816, 0.0, -1.2816)
"""Short lives go with the trend's 90th percentile, and long ones with its 10th."""
_SHAPES = (0.2, 20.0)
"""The least and the greatest Weibull shape that the renewal tables cover."""
_AGE_STEPS_PER_LIFE = 10
"""A part's age is rounded to so many steps in its mean life."""
_OLDEST_HAZARD = 50.0
"""A part past this cumulative hazard is as good as certain to fail at once."""


class PartState(BaseModel):
    """One place in the machine, run to failure."""

    failure_cost: float
    shape: float
    mean_lives: ByScenario
    age_hours: float | None
    """None if it is not known."""


class EnergyState(BaseModel):
    """The cost of the energy that the machine uses beyond a new one's, for each running hour."""

    now: float = 0
    yearly_rise: ByScenario = (0, 0, 0)


def part_state(name: str, asset: Asset, hours_ago: float) -> PartState:
    """Return the part as it was `hours_ago`, or new if it has been fitted since."""
    short, middle, long = map(in_steps, asset.mean_lives(name))
    age, step = asset.known_age(name), middle / _AGE_STEPS_PER_LIFE
    if age is not None:
        age = round(max(age - hours_ago, 0) / step) * step
    return PartState(
        failure_cost=asset.failure_cost(name),
        shape=in_steps(min(max(asset.parts[name].new_life.shape, _SHAPES[0]), _SHAPES[1])),
        mean_lives=(short, middle, long),
        age_hours=age,
    )


def energy_state(asset: Asset) -> EnergyState:
    """Return what the machine's energy costs beyond a new machine's, now and as it rises.

    The measured trend is shrunk towards none, as far as its error calls for. Unless the model gives a new machine's
    energy, that is taken to be this one's when it was first measured.
    """
    energy = asset.health.energy
    if energy is None:
        return EnergyState()
    prior_variance = (TREND_SPREAD * energy.kwh_per_cycle) ** 2
    trend, error = 0.0, 0.0
    if energy.yearly_change_kwh is not None and prior_variance:
        weight = prior_variance / (prior_variance + energy.yearly_change_error_kwh**2)
        trend, error = weight * energy.yearly_change_kwh, math.sqrt(weight) * energy.yearly_change_error_kwh
    when_new = asset.model.life_cycle.new_kwh_per_cycle
    excess = max(trend, 0) * energy.years
    if when_new is not None:
        excess = energy.kwh_per_cycle - when_new
    price_per_hour = asset.costs.energy_price_per_kwh * energy.cycles_per_hour
    rises = [0.0] * len(SCENARIOS)
    if trend > error:
        rises = [max(trend + deviations * error, 0) for deviations in _TREND_DEVIATIONS]
    short, middle, long = (_signed_steps(rise * price_per_hour) for rise in rises)
    return EnergyState(now=_signed_steps(excess * price_per_hour), yearly_rise=(short, middle, long))


def failure_costs(parts: Sequence[PartState], machine_hours: float, ahead: Floats) -> Floats:
    """Return the expected cost of failures within each of the evenly spaced hours `ahead`, by scenario (row).

    A part of unknown age is taken to have been run to failure for all the `machine_hours` so far.
    """
    costs = np.zeros((len(SCENARIOS), len(ahead)))
    for part in parts:
        scales = np.array(part.mean_lives)[:, None] / mean_life_hours(part.shape, 1)
        if part.age_hours is None:
            renewals = renewals_by(part.shape, (machine_hours + ahead) / scales)
            costs += part.failure_cost * (renewals - renewals[:, :1])
        else:
            costs += part.failure_cost * _failures_from_age(part.shape, part.age_hours / scales, ahead / scales)
    return costs


def new_failure_costs(parts: Sequence[PartState], hours: float) -> Floats:
    """Return the expected cost of a new machine's failures within so many hours, in each scenario."""
    unknown = [part.model_copy(update={"age_hours": None}) for part in parts]
    return failure_costs(unknown, 0, np.array([0, hours]))[:, 1]


def energy_costs(energy: EnergyState, hours_per_season: float, seasons: int) -> Floats:
    """Return the cost of the excess energy, summed up to each season, with a row for each scenario."""
    years = np.minimum(np.arange(seasons) / SEASONS_PER_YEAR, TREND_YEARS)
    by_season = hours_per_season * (energy.now + np.outer(energy.yearly_rise, years))
    return np.hstack([np.zeros((len(SCENARIOS), 1)), by_season.cumsum(axis=1)])


def _failures_from_age(shape: float, age: Floats, ahead: Floats) -> Floats:
    """Return the expected failures by each time `ahead`, in a place whose part has this age. Times are in scales.

    It is a delayed renewal process. The present part's failure is taken at the middle of its step.
    """
    age = np.minimum(age, _OLDEST_HAZARD ** (1 / shape))
    first_fails = -np.diff(np.exp(age**shape - (age + ahead) ** shape))
    thereafter = 1 + renewals_by(shape, (ahead[:, :-1] + ahead[:, 1:]) / 2)
    failures = np.zeros_like(ahead)
    for scenario, (chances, counts) in enumerate(zip(first_fails, thereafter, strict=True)):
        failures[scenario, 1:] = np.convolve(chances, counts)[: len(counts)]
    return failures


def _signed_steps(amount: float) -> float:
    return math.copysign(in_steps(abs(amount)), amount) if amount else 0.0
