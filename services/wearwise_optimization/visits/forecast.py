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
from wearwise_optimization.visits.ageing import MIN_SHAPE, best_ages, best_common_age, remaining_life
from wearwise_optimization.visits.payback import payback_hours
from wearwise_optimization.visits.problem import LifeBelief, VisitPart, Weibull

CONFIDENCE = 0.8

CREDIBLE_HAZARD = math.log(1000)
"""One part in a thousand outlasts this cumulative hazard. An older one is more likely a gap in the records, or a
wrong life, than certain to fail tomorrow, so it is priced at this age."""

_LEAST_SCALE = 1e-3
_LOOK_AHEAD = 0.1
"""As a share of the scale: how far ahead a stand-in Weibull is made to have the right hazard."""
_STAND_IN_SHAPES = (0.3, 20.0)


class Fitted(NamedTuple):
    """A known age and Weibull life for each unit now in place. Where either is in doubt, they are a stand-in with the
    expected hazard, now and some way ahead."""

    age: Floats
    shape: Floats
    scale: Floats


class Forecast:
    """A row for each part, and a column for each scenario. `horizon_hours` are the running hours that are planned."""

    def __init__(self, parts: Sequence[VisitPart], planned: Floats, penalty: Floats, horizon_hours: Floats) -> None:
        self._planned, self._penalty, self._horizon_hours = planned, penalty, horizon_hours
        rows = [
            (
                *(part.age_hours, part.unrecorded_hours, part.life.shape, part.life.scale_hours),
                *(new.shape, new.scale_hours, part.belief is not None and new is part.life),
            )
            for part in parts
            for new in (part.life if part.new_life is None or part.new_life == part.life else part.new_life,)
        ]
        self._since, self._before, shape, scale, new_shape, new_scale, follows = np.array(rows, float).reshape(-1, 7).T
        self.new_shape, self.new_scale = np.maximum(new_shape, MIN_SHAPE), np.maximum(new_scale, _LEAST_SCALE)
        self.best = best_ages(self.new_shape, self.new_scale, planned, penalty)
        self._read_beliefs([part.belief for part in parts])

        shape, scale = np.maximum(shape, MIN_SHAPE), np.maximum(scale, _LEAST_SCALE)
        self._shapes = np.where(follows[:, None], self._new_shapes, shape[:, None])
        self._scales = np.where(follows[:, None], self._new_scales, scale[:, None])
        self._oldest = self._scales * CREDIBLE_HAZARD ** (1 / self._shapes)
        self.too_old: Flags = (self._since[:, None] > self._oldest).mean(axis=1) > 0.5
        self._in_doubt: Flags = (follows > 0) | (self._before > 0)
        self.fitted = Fitted(np.minimum(self._since, self._oldest[:, 0]), shape, scale)
        if self._in_doubt.any():
            self._stand_in(np.flatnonzero(self._in_doubt))

    def gains(self, rows: Integers, hours: Floats) -> Floats:
        """In each scenario, of replacing these parts once they have run so many hours more."""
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
        """What is gained in CONFIDENCE of the scenarios, with a column for each of these shares of the horizon."""
        rows = np.arange(len(self._since))
        rank = math.floor((1 - CONFIDENCE) * self._shapes.shape[1] + 1e-9)
        now, later = (np.sort(self.gains(rows, self._horizon_hours * end))[:, rank, None] for end in (0, 1))
        gains: Floats = now + (later - now) * shares
        return gains

    def expected_ages(self, rows: Integers) -> Floats:
        before, since, scales = self._before[rows, None], self._since[rows, None], self._scales[rows]
        if not before.any():
            return np.asarray(since[:, 0])
        ages: Floats = (scales * renewal.expected_age(self._shapes[rows], before / scales, since / scales)).mean(axis=1)
        return ages

    def payback_hours(self, rows: Integers, hours: Floats, fees: Floats | float) -> Floats:
        """From a replacement so many hours ahead, until the failures avoided have repaid it and `fees`."""
        planned = self._planned[rows]
        failures_to_repay = (planned + fees) / np.maximum(planned + self._penalty[rows], 1e-12)
        old = (self._shapes[rows], self._scales[rows], self._before[rows, None], self._since_after(rows, hours))
        return payback_hours(*old, self._new_shapes[rows], self._new_scales[rows], failures_to_repay)

    def _since_after(self, rows: Integers, hours: Floats) -> Floats:
        return np.asarray(np.minimum(self._since[rows, None], self._oldest[rows]) + hours[:, None])

    def _read_beliefs(self, beliefs: Sequence[LifeBelief | None]) -> None:
        """A successor's figures are those of the one age of replacement that is best over all its scenarios."""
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

    def _stand_in(self, rows: Integers) -> None:
        shapes, scales = self._shapes[rows], self._scales[rows]
        ahead = _LOOK_AHEAD * self.new_scale[rows]
        before = self._before[rows, None] / scales
        now, later = (
            (renewal.hazard(shapes, before, self._since_after(rows, hours) / scales) / scales).mean(axis=1) + 1e-300
            for hours in (0 * ahead, ahead)
        )
        age = np.minimum(self._since[rows] + self._before[rows], self.new_scale[rows]) + ahead / 10
        shape = np.clip(1 + np.log(later / now) / np.log1p(ahead / age), *_STAND_IN_SHAPES)
        scale = age * np.exp(np.clip(np.log(shape / (now * age)) / shape, -100, 100))
        for column, values in zip(self.fitted, (age, shape, scale), strict=True):
            column[rows] = values


@lru_cache(maxsize=512)
def _scenarios(
    lives: tuple[Weibull, ...], count: int, planned: float, penalty: float
) -> tuple[Floats, Floats, tuple[float, float, float]]:
    """Their shapes and scales, repeated evenly to make `count`, and the figures of their best common age."""
    chosen = [lives[column * len(lives) // count] for column in range(count)]
    shapes = np.maximum([life.shape for life in chosen], MIN_SHAPE)
    scales = np.maximum([life.scale_hours for life in chosen], _LEAST_SCALE)
    return shapes, scales, best_common_age(shapes, scales, planned, penalty)
