"""The share of parts failed by each age, read from the data themselves, to check a fit against."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearwise_reliability.lives.likelihood import Floats


class HazardPoints(NamedTuple):
    """The cumulative hazard H at each failure. The share failed is 1 − exp(−H)."""

    ages: Floats
    hazard: Floats
    unwatched_hazard: float
    """How much of the last point's hazard is taken from the fit, for ages at which no part was watched."""


def hazard_points(time: Floats, event: NDArray[np.bool_], entry: Floats, shape: float, scale: float) -> HazardPoints:
    """The Nelson–Aalen estimate, at the middle of each step. Needs a failure at an age above 0.

    Each failure adds 1 / (the parts being watched at that age), tied failures one after another. Unlike Kaplan–Meier,
    this does not jump to 100% when the only part yet watched fails. The data say nothing of ages at which no part was
    watched, so there the fitted Weibull fills in.
    """
    failed = event & (time > 0)
    watched = time > entry
    ages = np.sort(time[failed])
    starts, ends = np.sort(entry[watched]), np.sort(time[watched])
    on_arrival = np.sort(time[failed & ~watched])
    at_risk = np.searchsorted(starts, ages) - np.searchsorted(ends, ages)
    at_risk += np.searchsorted(on_arrival, ages, "right") - np.searchsorted(on_arrival, ages)
    earlier_ties = np.arange(len(ages)) - np.searchsorted(ages, ages)
    steps = 1 / (at_risk - earlier_ties)

    # Nobody is watched between the kth end and the (k + 1)th start, if that comes later.
    gap_starts = np.concatenate([[0.0], ends[:-1]])
    is_gap = (starts > gap_starts) & (starts <= ages[-1])
    filled = (starts[is_gap] / scale) ** shape - (gap_starts[is_gap] / scale) ** shape
    unwatched = np.concatenate([[0.0], np.cumsum(filled)])[np.searchsorted(starts[is_gap], ages, "right")]
    return HazardPoints(ages, np.cumsum(steps) - steps / 2 + unwatched, float(unwatched[-1]))
