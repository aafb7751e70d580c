"""The top of a hill in one dimension, without the cost of importing SciPy."""

from collections.abc import Callable

_TOLERANCE = 1e-9
_MAX_STEPS = 200


def summit(slopes: Callable[[float], tuple[float, float]], start: float, low: float, high: float) -> float:
    """Where a function peaks between `low` and `high`, given its first and second derivatives.

    Newton's method, which bisects whenever a step would leave the bracket or fails to shrink. The answer is the last
    point that `slopes` was called with.
    """
    point = min(max(start, low), high)
    last = before_last = high - low
    for _ in range(_MAX_STEPS):
        slope, curvature = slopes(point)
        if slope > 0:
            low = point
        else:
            high = point
        step = -slope / curvature if curvature < 0 else high - low
        if abs(step) < _TOLERANCE or high - low < _TOLERANCE:
            break
        if not low < point + step < high or abs(step) > before_last / 2:
            step = (low + high) / 2 - point
        before_last, last = last, abs(step)
        point += step
    return point
