"""Motors below one horsepower: Notice 2, section 12.1."""

import math

from wearwise_reliability.handbook.terms import Duty, Factors, banded, stated

BEST_BEARING_TEMPERATURE_C = 36.0
"""Bearings last longest just below this; colder grease shortens their life."""

_STYLES = {"general": (1.9, 1.1), "sensor": (0.48, 0.29), "servo": (2.4, 1.7), "stepper": (11.0, 5.4)}
_LIFE_USED_BANDS = [
    (tenths / 10, factor) for tenths, factor in enumerate((0.13, 0.15, 0.23, 0.31, 0.41, 0.51, 0.61, 0.68, 0.76), 1)
]


def motor(duty: Duty) -> Factors:
    """αB and αW are the lives of bearings and winding in hours; λ1 and λ2 follow from the design life over each."""
    given, kelvin = duty.part.factors, duty.kelvin
    bearing = 1 / (math.pow(10, 2.534 - 2357 / kelvin) + 1 / (math.pow(10, 20 - 4500 / kelvin) + 300))
    alpha_b = given.get("alpha_b", bearing)
    alpha_w = given.get("alpha_w", math.pow(10, 2357 / kelvin - 1.83))
    design_hours = stated(duty.part.design_hours)
    a, b = _STYLES[duty.style]
    return {
        "alpha_b": alpha_b,
        "alpha_w": alpha_w,
        "lambda_1": banded(design_hours / alpha_b, _LIFE_USED_BANDS, 1),
        "lambda_2": banded(design_hours / alpha_w, _LIFE_USED_BANDS, 1),
        "a": a,
        "b": b,
    }


def motor_rate(factors: Factors) -> float:
    """λp = 10⁶·(λ1/(a·αB) + λ2/(b·αW)): the one rate that is no product of its factors."""
    bearing = factors["lambda_1"] / (factors["a"] * factors["alpha_b"])
    winding = factors["lambda_2"] / (factors["b"] * factors["alpha_w"])
    return 1e6 * (bearing + winding)
