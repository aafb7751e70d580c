"""What is believed of a part's life before any failure is recorded. Every figure here is assumed.

The model's shape and scale are guesses, and guesses by one author tend to be wrong together. So three things are
shared by all the parts of a kind of machine, and learned from them all: the doubt that parts wear at all, a shift of
every shape, and a shift of every scale. Given those, each part's ln shape and ln scale are independent.
"""

import math

import numpy as np

from wearwise.lives.renewal import Floats

DOUBTS = np.array([0.03, 0.4, 0.95])
"""The chance that a part does not wear: where the model is about right, partly right, and wrong throughout."""
_DOUBT_WEIGHTS = np.array([0.55, 0.25, 0.2])

NO_WEAR_SHAPE = 1.08
NO_WEAR_SPREAD = 0.12
SHAPE_SPREAD = 0.25
SHAPE_SHIFT_SPREAD = 0.25
SCALE_SPREAD = 0.5
SCALE_SHIFT_SPREAD = 0.55
"""Each spread is the standard deviation of a logarithm: a part's own, or that of the shift that all share."""

_SHIFTS = np.linspace(-2.5, 2.5, 9)
"""In spreads."""
_SHIFT_WEIGHTS = np.exp(-0.5 * _SHIFTS**2) / np.exp(-0.5 * _SHIFTS**2).sum()

SHARED_WEIGHTS = np.outer(np.outer(_DOUBT_WEIGHTS, _SHIFT_WEIGHTS), _SHIFT_WEIGHTS)
"""The prior over what is shared: a row for each doubt and shift of the shapes, and a column for each of the scales."""

_SHAPE_CENTRE = -0.1
"""A real part fails from several causes, which flattens its life. So guessed shapes are mostly too high."""
_SCALE_CENTRE = (SCALE_SHIFT_SPREAD**2 + SCALE_SPREAD**2) / 2
"""Makes the expected failure rate the model's own. Centred on the model's scale, it would be a third higher."""

_WILD_SHARE = 0.005
_WILD_SPREAD = 1.5
"""A few guesses are wrong out of all proportion. Their long tail lets many failures overrule any figure."""


def shape_densities(log_shapes: Floats, assumed_shape: float) -> Floats:
    """Of ln shape, for each row of SHARED_WEIGHTS."""
    centres = math.log(assumed_shape) + _SHAPE_CENTRE + SHAPE_SHIFT_SPREAD * _SHIFTS[:, None]
    wearing = _long_tailed(log_shapes - centres, SHAPE_SPREAD)
    not_wearing = _normal(log_shapes - math.log(NO_WEAR_SHAPE), NO_WEAR_SPREAD)
    doubts = DOUBTS[:, None, None]
    return np.asarray((1 - doubts) * wearing + doubts * not_wearing).reshape(-1, len(log_shapes))


def scale_densities(log_ratios: Floats) -> Floats:
    """Of ln (scale / assumed scale), for each column of SHARED_WEIGHTS."""
    return _long_tailed(log_ratios - _SCALE_CENTRE - SCALE_SHIFT_SPREAD * _SHIFTS[:, None], SCALE_SPREAD)


def _normal(deviation: Floats, spread: float) -> Floats:
    return np.exp(-0.5 * (deviation / spread) ** 2) / (spread * math.sqrt(2 * math.pi))


def _long_tailed(deviation: Floats, spread: float) -> Floats:
    laplace = np.exp(-np.abs(deviation) / _WILD_SPREAD) / (2 * _WILD_SPREAD)
    return (1 - _WILD_SHARE) * _normal(deviation, spread) + _WILD_SHARE * laplace
