"""What the part models are given, and the terms that several of them share."""

import math
from collections.abc import Sequence
from typing import NamedTuple, get_args

from wearwise.catalog.board_kinds import Edition, Environment
from wearwise.catalog.board_part import BoardPart

BOLTZMANN_EV_PER_K = 8.617e-5

Factors = dict[str, float]


class Duty(NamedTuple):
    """A part at work. An input that is not stated is NaN; the board then gives outright each factor that needs it."""

    part: BoardPart
    edition: Edition
    environment: Environment
    style: str
    quality: str
    rating_c: float
    temperature_c: float
    stress: float
    """Applied over rated, from 0 to 1."""
    power_w: float
    cycles_per_hour: float

    @property
    def kelvin(self) -> float:
        """The handbook adds 273, not 273.15."""
        return self.temperature_c + 273

    def pi_e(self, *by_environment: float) -> float:
        """The environment factor, from its values for GB, GF, GM and NS."""
        return by_environment[_ENVIRONMENTS.index(self.environment)]

    def heating(self, kelvins: float) -> float:
        """exp(−c·(1/T − 1/298)), with c and T in kelvins."""
        return math.exp(-kelvins * (1 / self.kelvin - 1 / 298))

    def arrhenius(self, activation_ev: float) -> float:
        """exp(−(Ea/k)·(1/T − 1/298))."""
        return self.heating(activation_ev / BOLTZMANN_EV_PER_K)

    def steep_heating(self, scale: float, knee_k: float, exponent: float) -> float:
        """scale·exp((T/knee)^exponent), the form of the 1991 base rates."""
        return scale * math.exp(math.pow(self.kelvin / knee_k, exponent))


_ENVIRONMENTS = get_args(Environment)


def stated(value: float | None) -> float:
    """The value, or NaN if it is not stated."""
    return math.nan if value is None else value


def banded(value: float, bands: Sequence[tuple[float, float]], above: float) -> float:
    """The factor of the first (upper limit, factor) band that holds `value`, give or take rounding."""
    return next((factor for limit, factor in bands if value <= limit * (1 + 1e-12)), above)
