"""What is expected of each part, over all that is not known of its life and its age.

Replacing a part, and not running it until it fails, avoids one failure and throws away the life that it had left.
That life is worth what running to failure costs by the hour, so

    gain = penalty − (planned + penalty) · (mean life left) / (mean life).

Each scenario of the part's life has its own gain. Their mean is the job's saving, and the job is open only if the gain
is positive in CONFIDENCE of them.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import gamma

from wearwise.lives import renewal
from wearwise_optimization.arrays import Flags, Floats, Integers
from wearwise_optimization.visits.age_replacement import MIN_SHAPE, best_ages, best_common_age, remaining_life
from wearwise_optimization.visits.payback import payback_hours
from wearwise_optimization.visits.problem import LifeBelief, VisitPart, Weibull

CONFIDENCE = 0.8
"""The share of scenarios in which a job must pay for it to be planned."""

CREDIBLE_HAZARD = math.log(1000)
"""One part in a thousand outlasts this cumulative hazard. An older one is more likely a gap in the records, or a
wrong life, than certain to fail tomorrow, so it is priced at this age."""

_LEAST_SCALE = 1e-3
"""In hours. It keeps ages in units of the scale finite."""
_LOOK_AHEAD = 0.1
"""As a share of the scale: how far ahead an equivalent Weibull life is made to have the right hazard."""
_EQUIVALENT_SHAPES = (0.3, 20.0)
"""The least and the greatest shape of an equivalent life."""
_MAX_LOG_SCALE = 100
"""Keeps an equivalent life's scale within the range of a float."""


class CurrentLives(NamedTuple):
    """A known age and one Weibull life for each part now in place, in running hours.

    Where its age or its life is in doubt, these are chosen to give the expected hazard, now and some way ahead.
    """

    age: Floats
    shape: Floats
    scale: Floats


class Forecast:
    """The gains of replacing parts early. Arrays have a row for each part, and a column for each scenario.

    Args:
        planned: The cost of each part's planned replacement.
        penalty: What its failure costs beyond that.
        horizon_hours: The hours that it will run within the plan's horizon.

    Attributes:
        new_shape, new_scale: The life of each part's successor.
        best: The successor's best age of replacement, and its cost rate.
        current: The age and life of the part now in place.
        too_old: Whether its recorded age is past CREDIBLE_HAZARD in most scenarios.
    """

    def __init__(self, parts: Sequence[VisitPart], planned: Floats, penalty: Floats, horizon_hours: Floats) -> None:
        self._planned, self._penalty, self._horizon_hours = planned, penalty, horizon_hours
        lives = [part.life for part in parts]
        new_lives = [_successor_life(part) for part in parts]
        self._since = np.array([part.age_hours for part in parts], float)
        self._before = np.array([part.unrecorded_hours for part in parts], float)
        shape, scale = _shapes_and_scales(lives)
        self.new_shape, self.new_scale = _shapes_and_scales(new_lives)
        # The belief is about the successor, and about the part in place too unless that has a life of its own.
        follows = np.array(
            [part.belief is not None and new is part.life for part, new in zip(parts, new_lives, strict=True)], bool
        )
        self.best = best_ages(self.new_shape, self.new_scale, planned, penalty)
        self._read_beliefs([part.belief for part in parts])

        self._shapes = np.where(follows[:, None], self._new_shapes, shape[:, None])
        self._scales = np.where(follows[:, None], self._new_scales, scale[:, None])
        self._oldest = self._scales * CREDIBLE_HAZARD ** (1 / self._shapes)
        self.too_old: Flags = (self._since[:, None] > self._oldest).mean(axis=1) > 0.5
        self._in_doubt: Flags = follows | (self._before > 0)
        self.current = CurrentLives(np.minimum(self._since, self._oldest[:, 0]), shape, scale)
        if self._in_doubt.any():
            self._fit_equivalent_lives(np.flatnonzero(self._in_doubt))

    def gains(self, rows: Integers, hours: Floats) -> Floats:
        """Return, in each scenario, the gain of replacing the parts in `rows` once they have run `hours` more."""
        shapes, scales = self._shapes[rows], self._scales[rows]
        since = self._since_after(rows, hours)
        left = np.empty_like(since)
        doubt = self._in_doubt[rows]
        if doubt.any():
            shape, scale = shapes[doubt], scales[doubt]
            share = renewal.share_left(shape, self._before[rows[doubt], None] / scale, since[doubt] / scale)
            left[doubt] = share * scale * gamma(1 + 1 / shape)
        left[~doubt] = remaining_life(since[~doubt, :1], shapes[~doubt, :1], scales[~doubt, :1])
        planned, penalty = self._planned[rows, None], self._penalty[rows, None]
        gains: Floats = penalty - (planned + penalty) * left / self._new_means[rows]
        return gains

    def safe_gains(self, shares: Floats) -> Floats:
        """Return the gain that each part reaches in CONFIDENCE of the scenarios.

        There is a column for each of `shares`, which are times as shares of the horizon. The gain is taken as linear in
        time.
        """
        rows = np.arange(len(self._since))
        rank = math.floor((1 - CONFIDENCE) * self._shapes.shape[1] + 1e-9)
        now, later = (np.sort(self.gains(rows, self._horizon_hours * end))[:, rank, None] for end in (0, 1))
        gains: Floats = now + (later - now) * shares
        return gains

    def expected_ages(self, rows: Integers) -> Floats:
        """Return the expected age of the parts in `rows`, in running hours."""
        before, since, scales = self._before[rows, None], self._since[rows, None], self._scales[rows]
        if not before.any():
            return np.asarray(since[:, 0])
        ages: Floats = (scales * renewal.expected_age(self._shapes[rows], before / scales, since / scales)).mean(axis=1)
        return ages

    def payback_hours(self, rows: Integers, hours: Floats, fees: Floats | float) -> Floats:
        """Return the running hours until the failures avoided have repaid a replacement and `fees`.

        They count from the replacement, which is `hours` ahead.
        """
        planned = self._planned[rows]
        failures_to_repay = (planned + fees) / np.maximum(planned + self._penalty[rows], 1e-12)
        old = (self._shapes[rows], self._scales[rows], self._before[rows, None], self._since_after(rows, hours))
        return payback_hours(*old, self._new_shapes[rows], self._new_scales[rows], failures_to_repay)

    def _since_after(self, rows: Integers, hours: Floats) -> Floats:
        return np.asarray(np.minimum(self._since[rows, None], self._oldest[rows]) + hours[:, None])

    def _read_beliefs(self, beliefs: Sequence[LifeBelief | None]) -> None:
        """Give each successor its scenarios, and the figures of the one age of replacement that is best over them."""
        groups: dict[tuple[int, float, float], list[int]] = {}
        for row, (belief, planned, penalty) in enumerate(zip(beliefs, self._planned, self._penalty, strict=True)):
            if belief is not None:
                groups.setdefault((id(belief), planned, penalty), []).append(row)
        columns = max((len(belief.scenarios) for belief in beliefs if belief is not None), default=1)
        self._new_shapes = np.repeat(self.new_shape[:, None], columns, axis=1)
        self._new_scales = np.repeat(self.new_scale[:, None], columns, axis=1)
        self._new_means = np.repeat((self.new_scale * gamma(1 + 1 / self.new_shape))[:, None], columns, axis=1)
        for (_, planned, penalty), rows in groups.items():
            belief = beliefs[rows[0]]
            assert belief is not None
            shapes, scales, best = _scenarios(belief.scenarios, columns, planned, penalty)
            self._new_shapes[rows], self._new_scales[rows] = shapes, scales
            self._new_means[rows] = scales * gamma(1 + 1 / shapes)
            self.best.length[rows], self.best.failure_share[rows], self.best.cost_rate[rows] = best

    def _fit_equivalent_lives(self, rows: Integers) -> None:
        """Fit one Weibull life to the expected hazard, now and _LOOK_AHEAD later, of each part in doubt."""
        shapes, scales = self._shapes[rows], self._scales[rows]
        ahead = _LOOK_AHEAD * self.new_scale[rows]
        before = self._before[rows, None] / scales
        now, later = (
            (renewal.hazard(shapes, before, self._since_after(rows, hours) / scales) / scales).mean(axis=1) + 1e-300
            for hours in (0 * ahead, ahead)
        )
        # Any age would do, with a shape and scale to match. This one is near the truth, and never 0.
        age = np.minimum(self._since[rows] + self._before[rows], self.new_scale[rows]) + ahead / 10
        shape = np.clip(1 + np.log(later / now) / np.log1p(ahead / age), *_EQUIVALENT_SHAPES)
        scale = age * np.exp(np.clip(np.log(shape / (now * age)) / shape, -_MAX_LOG_SCALE, _MAX_LOG_SCALE))
        for column, values in zip(self.current, (age, shape, scale), strict=True):
            column[rows] = values


@lru_cache(maxsize=512)
def _scenarios(
    lives: tuple[Weibull, ...], count: int, planned: float, penalty: float
) -> tuple[Floats, Floats, tuple[float, float, float]]:
    """Return the lives' shapes and scales, repeated evenly to make `count`, and their `best_common_age`."""
    chosen = [lives[column * len(lives) // count] for column in range(count)]
    shapes, scales = _shapes_and_scales(chosen)
    return shapes, scales, best_common_age(shapes, scales, planned, penalty)


def _successor_life(part: VisitPart) -> Weibull:
    """Return the life of the unit that would succeed the part. It is the very object `part.life` if they are equal."""
    if part.new_life is None or part.new_life == part.life:
        return part.life
    return part.new_life


def _shapes_and_scales(lives: Sequence[Weibull]) -> tuple[Floats, Floats]:
    shapes = np.array([life.shape for life in lives], float)
    scales = np.array([life.scale_hours for life in lives], float)
    return np.maximum(shapes, MIN_SHAPE), np.maximum(scales, _LEAST_SCALE)
