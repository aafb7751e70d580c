"""Solving one equation in one unknown, without the cost of importing SciPy."""

from collections.abc import Callable

_TOLERANCE = 1e-9
_MAX_STEPS = 200


def falling_root(function: Callable[[float], tuple[float, float]], start: float, low: float, high: float) -> float:
    """Where `function`, which returns its value and slope, falls through zero; or the bound beyond which it does.

    Newton's method, which bisects whenever a step would leave the bracket or fails to shrink.
    """
    point = min(max(start, low), high)
    last = before_last = high - low
    for _ in range(_MAX_STEPS):
        value, slope = function(point)
        if value > 0:
            low = point
        else:
            high = point
        step = -value / slope if slope < 0 else high - low
        if abs(step) < _TOLERANCE or high - low < _TOLERANCE:
            break
        if not low < point + step < high or abs(step) > before_last / 2:
            step = (low + high) / 2 - point
        before_last, last = last, abs(step)
        point += step
    return point


def interval_end(
    hill: Callable[[float], tuple[float, float]], level: float, top: float, guess: float, end: float
) -> float:
    """Where `hill`, which returns its height and slope, is down to `level` on the way from `top` to `end`."""
    side = 1 if end > top else -1

    def above(distance: float) -> tuple[float, float]:
        height, slope = hill(top + side * distance)
        return height - level, side * slope

    return top + side * falling_root(above, guess, 0, abs(end - top))
