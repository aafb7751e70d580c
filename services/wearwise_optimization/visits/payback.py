"""When an early replacement is expected to have paid for itself.

With both run to failure from then on, the old part's place is expected to have had more failures by time t than the
new one's, by D(t). If F are the chances that each has failed, D = (F_old − F_new) + D ∗ dF_new: a renewal equation.
"""

import numpy as np

from wearwise.lives.renewal import cumulative_hazard
from wearwise_optimization.arrays import Floats

_STEPS = 16
"""Of time, in which the renewal equation is solved by the trapezium rule."""
_SPAN = 1.5
"""The time that they cover, in units of the scale. By then D has all but stopped growing."""


def payback_hours(
    shapes: Floats,
    scales: Floats,
    before: Floats,
    since: Floats,
    new_shapes: Floats,
    new_scales: Floats,
    failures: Floats,
) -> Floats:
    """Return, for each part, the running hours by which the mean of D reaches `failures`; infinite if never.

    Arrays have a row for each part and a column for each scenario.

    Args:
        shapes, scales: The old part's life.
        before: The hours for which its place was run to failure with no record.
        since: The hours for which it is known to have been in place after those.
        new_shapes, new_scales: The new part's life.
        failures: For each part, how many avoided failures repay its replacement.
    """
    step = _SPAN / _STEPS * np.exp(np.log(new_scales).mean(axis=1))
    hours = np.arange(_STEPS + 1)[:, None, None] * step[:, None]
    hazard = cumulative_hazard(shapes, before / scales, (since + hours) / scales)
    new_lasted = np.exp(-cumulative_hazard(new_shapes, 0, hours / new_scales))
    avoided = new_lasted - np.exp(np.minimum(hazard[0] - hazard, 0))
    failing = -np.diff(new_lasted, axis=0)
    weights = (failing[:-1] + failing[1:]) / 2
    for index in range(1, _STEPS + 1):
        repeats = (weights[: index - 1] * avoided[index - 1 : 0 : -1]).sum(axis=0)
        avoided[index] = (avoided[index] + repeats) / (1 - failing[0] / 2)

    mean = np.maximum.accumulate(avoided.mean(axis=2)).T
    steps = [
        np.interp(needed, row, np.arange(_STEPS + 1), right=np.inf) for needed, row in zip(failures, mean, strict=True)
    ]
    return np.asarray(step * np.array(steps))
