"""What lies ahead for one part: its risk and remaining life, given its age and what an inspection found.

With a Weibull life of shape β and scale η, the cumulative hazard is H(t) = (t/η)^β, and a part of age t lasts a
further x running hours with probability exp(H(t) − H(t + x)).
"""

import math
from bisect import bisect_left
from collections.abc import Iterable
from itertools import accumulate

from wearwise.messages.health import Life, LifeEstimate, PartHealth
from wearwise_reliability.lives.history import Inspection, PartHistory

WEAR_ERROR = 0.1
"""The standard deviation of a technician's judgement of wear, on its scale from 0 to 1. Assumed."""
YOUNGEST_INSPECTED = 0.01
"""As a share of the scale. A part inspected younger is taken as this old, so that wear on a new part still counts."""

_MAX_SHAPE = 20.0
_MAX_LOG = 200.0
_SLOWEST_PACE = 1e-6
_GUMBEL_SD = math.pi / math.sqrt(6)
# ln of the further cumulative hazard by which 5%, 50% and 95% of parts have failed.
_LOG_LOW, _LOG_MEDIAN, _LOG_HIGH = (math.log(-math.log1p(-share)) for share in (0.05, 0.5, 0.95))
# Cells from a part's age to its longest plausible life, finest near its age: each one's start and width.
_CELLS = [((index / 40) ** 2, (2 * index + 1) / 40**2) for index in range(40)]


def part_health(estimate: LifeEstimate, history: PartHistory, *, hours_per_week: float, pace: float = 1) -> PartHealth:
    """The part's outlook at the machine's rate of use. A broken part has a risk of 1 and no life left.

    `pace` multiplies the hazard. It is folded into `life` and `new_life`, as a new part would work in the same place.
    """
    age, broken = history.age_hours, history.broken_since is not None
    new_life = estimate.life
    if pace != 1:
        scale = new_life.scale_hours * max(pace, _SLOWEST_PACE) ** (-1 / new_life.shape)
        new_life = Life(shape=new_life.shape, scale_hours=scale)
    inspection = history.inspections[-1] if history.inspections else None
    life = _inspected_life(new_life, inspection, age) if inspection else new_life
    # Doubt about the scale, as doubt about ln H. It matters less where an inspection has narrowed the life.
    low, high = estimate.scale_interval_hours
    doubt = math.log(high / low) / 2 * new_life.shape**2 / life.shape
    soonest = _LOG_MEDIAN - math.hypot(_LOG_MEDIAN - _LOG_LOW, doubt)
    latest = _LOG_MEDIAN + math.hypot(_LOG_HIGH - _LOG_MEDIAN, doubt)
    rated_age = max(age, 1.0)  # At age 0 the hazard is infinite if the shape is under 1.
    return PartHealth(
        name=estimate.name,
        age_hours=age,
        renewed=history.renewed,
        broken_since=history.broken_since,
        reported_again=history.reported_again,
        life=life,
        new_life=new_life,
        failure_rate=1e6 * life.shape / rated_age * _exp(_log_hazard(life, rated_age)),
        risk_30d=1.0 if broken else _risk(life, age, hours_per_week * 30 / 7),
        risk_90d=1.0 if broken else _risk(life, age, hours_per_week * 90 / 7),
        remaining_hours=0.0 if broken else _hours_until(life, age, _LOG_MEDIAN),
        remaining_interval_hours=(
            (0.0, 0.0) if broken else (_hours_until(life, age, soonest), _hours_until(life, age, latest))
        ),
        wear=inspection.wear if inspection else None,
        failures=estimate.failures,
        assumed_share=estimate.assumed_share,
        basis=estimate.basis,
    )


def mtbf_hours(lives: Iterable[Life]) -> float:
    """The long-run mean time between failures of one or more parts in series, each renewed when it fails.

    1 / MTBF = Σ 1 / (η Γ(1 + 1/β)).
    """
    return 1 / math.fsum(1 / (life.scale_hours * math.gamma(1 + 1 / life.shape)) for life in lives)


def _inspected_life(life: Life, inspection: Inspection, age: float) -> Life:
    """This part's own life L, given a reading of (its age then) / L with a normal error, and that it still works.

    The posterior of L is summed over cells of ln L. The Weibull that stands for it has the same median, and a shape
    that adds the reading's precision to the fleet's.
    """
    shape, log_scale = life.shape, math.log(life.scale_hours)
    age_then = max(inspection.age_hours, YOUNGEST_INSPECTED * life.scale_hours)
    first = math.log(max(age, age_then))
    hazard_so_far = _exp(shape * (first - log_scale))
    span = math.log1p(25 / hazard_so_far) / shape
    wear_at_most = age_then / max(age, age_then)
    log_weights = []
    for start, width in _CELLS:
        x = span * (start + width / 2)
        misread = (inspection.wear - wear_at_most * math.exp(-x)) / WEAR_ERROR
        log_weights.append(shape * x - hazard_so_far * math.expm1(shape * x) - misread * misread / 2)
    peak = max(log_weights)
    weights = [math.exp(value - peak) * width for value, (_, width) in zip(log_weights, _CELLS, strict=True)]
    totals = list(accumulate(weights))
    cell = bisect_left(totals, totals[-1] / 2)
    start, width = _CELLS[cell]
    beyond = span * (start + width * (1 - (totals[cell] - totals[-1] / 2) / weights[cell]))
    true_wear = wear_at_most * math.exp(-beyond)
    own_shape = min(math.hypot(shape, _GUMBEL_SD * true_wear / WEAR_ERROR), max(_MAX_SHAPE, shape))
    # H(median) − H(age) = ln 2 gives the scale.
    still_ahead = -math.expm1(-own_shape * (first - math.log(age) + beyond)) if age > 0 else 1.0
    own_scale = math.exp(first + beyond + (math.log(still_ahead) - _LOG_MEDIAN) / own_shape)
    return Life(shape=own_shape, scale_hours=own_scale)


def _risk(life: Life, age: float, hours: float) -> float:
    """The chance of failure within `hours` more."""
    if hours <= 0:
        return 0.0
    still_ahead = -math.expm1(-life.shape * math.log1p(hours / age)) if age > 0 else 1.0
    return -math.expm1(-_exp(_log_hazard(life, age + hours)) * still_ahead)


def _hours_until(life: Life, age: float, log_further_hazard: float) -> float:
    """The x at which ln(H(age + x) − H(age)) reaches `log_further_hazard`."""
    log_ratio = log_further_hazard - _log_hazard(life, age) if age > 0 else math.inf
    if log_ratio > 40:  # The hazard so far is lost in rounding.
        return max(life.scale_hours * _exp(log_further_hazard / life.shape) - age, 0.0)
    return age * math.expm1(math.log1p(math.exp(log_ratio)) / life.shape)


def _log_hazard(life: Life, age: float) -> float:
    return life.shape * (math.log(age) - math.log(life.scale_hours))


def _exp(x: float) -> float:
    return math.exp(min(x, _MAX_LOG))
