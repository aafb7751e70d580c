"""What lies ahead for one part: its risk and remaining life, over all that is uncertain of its life and its age.

The part's chance of lasting is the mean over the estimate's scenarios. It is held as a curve of the further
cumulative hazard, −ln (chance of lasting), against further running hours.
"""

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from wearwise.lives import renewal
from wearwise.lives.renewal import Floats, Lives, rounded_hours
from wearwise.lives.wear import part_states, reading_density, scenario_weights
from wearwise.messages.health import Life, LifeEstimate, PartHealth
from wearwise_reliability.lives.history import PartHistory

_AHEAD = np.geomspace(1e-5, 100, 36)
"""Where a curve is worked out, in units of the scale."""
_HOURS_STEP = 1.02
"""Where an age is unknown, hours are rounded to powers of this, so that like parts share one working."""
_WEAR_CURVE_STEPS = 200
_MAX_SHAPE = 20.0
_MOST_LOG_HAZARD = 30.0
_SLOWEST_PACE = 1e-6
_TINY = 1e-300


class _Curve(NamedTuple):
    """Further cumulative `hazard` against further `hours`, as logarithms, between which it is nearly straight."""

    hours: Floats
    hazard: Floats

    def risk(self, hours: float) -> float:
        """The chance of failure within `hours` more."""
        if hours <= 0:
            return 0.0
        too_soon = min(math.log(hours) - self.hours[0], 0)
        return -math.expm1(-math.exp(np.interp(math.log(hours), self.hours, self.hazard) + too_soon))

    def mean_hours(self) -> float:
        return float(np.trapezoid(np.exp(self.hours - np.exp(self.hazard)), self.hours))

    def hours_until(self, share_failed: float) -> float:
        """The further hours by which this share of such parts will have failed."""
        return math.exp(np.interp(math.log(-math.log1p(-share_failed)), self.hazard, self.hours))


def part_health(estimate: LifeEstimate, history: PartHistory, *, hours_per_week: float, pace: float = 1) -> PartHealth:
    """The part's outlook at the machine's rate of use. A broken part has a risk of 1 and no life left.

    `pace` multiplies the hazard. It is folded into `life` and `new_life`, as a new part would work in the same place.
    """
    lives = tuple((life.shape, life.scale_hours) for life in estimate.scenarios or [estimate.life])
    shapes, scales, mean_lives = _scenarios(lives, pace)
    life = new_life = _at_pace(estimate.life, pace)
    before, since = history.unrecorded_hours, history.age_hours - history.unrecorded_hours
    wear, hours_since_wear = None, 0.0
    if history.inspections:
        _, age_then, wear = history.inspections[-1]
        hours_since_wear = history.age_hours - age_then
        age, curve = _given_wear(shapes, scales, before, since, wear, hours_since_wear)
        life = _matching_life(curve, age, new_life.shape)
    elif before:
        earlier_share, curve = _given_unknown_age(
            lives, pace, rounded_hours(before, _HOURS_STEP), rounded_hours(since, _HOURS_STEP)
        )
        age = since + earlier_share * before
    else:
        age, curve = since, _given_hours(shapes, scales, 0, since)
    if not before or age > history.age_hours:
        age = history.age_hours
    if history.broken_since:
        risk_30d = risk_90d = 1.0
        soonest = median = latest = 0.0
    else:
        risk_30d, risk_90d = (curve.risk(hours_per_week * days / 7) for days in (30, 90))
        soonest, median, latest = (curve.hours_until(share) for share in (0.05, 0.5, 0.95))
    return PartHealth(
        name=estimate.name,
        age_hours=age,
        age_basis=history.age_basis,
        unrecorded_hours=before,
        recorded_hours=since,
        renewed=history.renewed,
        mended=history.mended,
        broken_since=history.broken_since,
        reported_again=history.reported_again,
        life=life,
        new_life=new_life,
        mean_life_hours=mean_lives,
        failure_rate=1e6 * curve.risk(1),
        risk_30d=risk_30d,
        risk_90d=risk_90d,
        remaining_hours=median,
        remaining_interval_hours=(soonest, latest),
        wear=wear,
        hours_since_wear=hours_since_wear,
        failures=estimate.failures,
        family_failures=estimate.family_failures,
        assumed_share=estimate.assumed_share,
        basis=estimate.basis,
    )


def mtbf_hours(lives: Iterable[Life]) -> float:
    """The long-run mean time between failures of one or more parts in series, each renewed when it fails.

    1 / MTBF = Σ 1 / (η Γ(1 + 1/β)).
    """
    return 1 / math.fsum(1 / (life.scale_hours * math.gamma(1 + 1 / life.shape)) for life in lives)


def _at_pace(life: Life, pace: float) -> Life:
    if pace == 1:
        return life
    return Life(shape=life.shape, scale_hours=life.scale_hours * max(pace, _SLOWEST_PACE) ** (-1 / life.shape))


@lru_cache(maxsize=256)
def _scenarios(lives: Lives, pace: float) -> tuple[Floats, Floats, tuple[float, float, float]]:
    """Their shapes, their scales at this pace, and a short, a middle and a long mean life."""
    shapes, scales = np.array(lives).T
    scales = scales * max(pace, _SLOWEST_PACE) ** (-1 / shapes)
    means = np.sort(scales * renewal.mean_life(shapes))
    short, middle, long = (float(means[int(share * len(means))]) for share in (0.1, 0.5, 0.9))
    return shapes, scales, (short, middle, long)


@lru_cache(maxsize=4096)
def _given_unknown_age(lives: Lives, pace: float, before: float, since: float) -> tuple[float, _Curve]:
    """The share of the hours `before` that the part is expected to have been in place for, and its curve."""
    shapes, scales, _ = _scenarios(lives, pace)
    curve = _given_hours(shapes, scales, before, since)
    if not before:
        return 1, curve
    age = float((scales * renewal.expected_age(shapes, before / scales, since / scales)).mean())
    return (age - since) / before, curve


def _given_hours(shapes: Floats, scales: Floats, before: float, since: float) -> _Curve:
    """The curve of a part that has not been inspected."""
    ahead = float(np.sqrt(scales.min() * scales.max())) * _AHEAD
    shape, scale = shapes[:, None], scales[:, None]
    hazards = renewal.cumulative_hazard(shape, before / scale, (since + np.append(0, ahead)) / scale)
    failed = scenario_weights(shapes, since / scales) @ -np.expm1(-np.maximum(hazards[:, 1:] - hazards[:, :1], 0))
    return _curve(ahead, failed)


def _given_wear(
    shapes: Floats, scales: Floats, before: float, since: float, wear: float, hours_ago: float
) -> tuple[float, _Curve]:
    """The expected age and the curve by Bayes' rule, given the wear read `hours_ago` and that the part still works."""
    possible = part_states(shapes, scales, before, since, hours_ago=hours_ago)
    chance = possible.chance * reading_density(wear, possible.wear)
    chance /= chance.sum()
    ahead = float(np.sqrt(scales.min() * scales.max())) * np.geomspace(_AHEAD[0], _AHEAD[-1], _WEAR_CURVE_STEPS)
    steps = np.bincount(np.searchsorted(ahead, possible.remaining_hours.ravel()), chance.ravel(), len(ahead) + 1)
    return float((chance * possible.age_hours).sum()), _curve(ahead, steps.cumsum()[:-1])


def _curve(ahead: Floats, failed: Floats) -> _Curve:
    hazard = -np.log1p(-np.clip(failed, _TINY, 1 - 1e-15))
    return _Curve(np.log(ahead), np.log(np.maximum.accumulate(hazard)))


def _matching_life(curve: _Curve, age: float, least_shape: float) -> Life:
    """The Weibull life under which a part of this age has the curve's mean, and as nearly as may be its spread."""
    soon, late = (math.log1p(curve.hours_until(share) / age) for share in (0.25, 0.75))
    shapes = np.geomspace(least_shape, _MAX_SHAPE, 100)
    log_ratios = shapes * (late - soon) + np.log(np.expm1(-shapes * late) / np.expm1(-shapes * soon))
    shape = float(np.interp(math.log(math.log(0.25) / math.log(0.75)), log_ratios, shapes))
    log_scales = np.linspace(-_MOST_LOG_HAZARD, _MOST_LOG_HAZARD, 60) / shape
    growth = renewal.growth_until_failure(shape, np.exp(-log_scales)[:, None]) @ renewal.FURTHER_HAZARD_WEIGHTS
    log_scale = np.interp(math.log(curve.mean_hours() / age), np.log(growth), log_scales)
    return Life(shape=shape, scale_hours=age * math.exp(log_scale))
