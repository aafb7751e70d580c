"""A board's failure rates under the conditions that were measured.

Hazard accumulates at the stress of the time, so a part's mean rate is Σ hours·λ(conditions) / Σ hours. Each part is as
much hotter than stated as the air is, its stress follows the mains, and it switches in step with the machine's cycles.
A relay or switch that carries the machine's load takes its stress from the measured current instead.
"""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from wearwise.catalog.board import Board
from wearwise.catalog.board_part import BoardPart
from wearwise_reliability.handbook.motor import BEST_BEARING_TEMPERATURE_C
from wearwise_reliability.handbook.rating import failure_rate, stated_duty, summed_rate

DOUBLING_C = 20.0
"""Past a part's rating its formula is held at the rating, and its rate is assumed to double with each such rise."""

_AIR_RANGE_C = (-40.0, 150.0)
_MAINS_RANGE = (0.5, 2.0)
_CYCLING_RANGE = (0.0, 20.0)
_COLDEST_PART_C = -55.0
_STEPS_PER_C = 2
_MAINS_STEPS = 200
_CYCLING_STEPS = 100
_CURRENT_RANGE_A = (0.0, 1000.0)
_STEPS_PER_A = 4
_MOST_OVERLOAD = 2.0
"""Times a part's rated current. Any more, and the meter must be on a load that the part does not carry."""
_CACHED_BOARDS = 64
_CACHED_CONDITIONS = 16_384


class MeasuredConditions(Protocol):
    """Running hours under one set of conditions. What is None was not measured, and is taken to be the reference."""

    @property
    def hours(self) -> float: ...
    @property
    def temperature_c(self) -> float | None: ...
    @property
    def voltage_v(self) -> float | None: ...
    @property
    def cycles_per_hour(self) -> float | None: ...


def mean_rates(board: Board, exposure: Sequence[MeasuredConditions]) -> dict[str, float]:
    """Each part's mean failures per million hours over `exposure`; with no hours, its rate at reference conditions."""
    parts = _parts_of(_SameBoard(board))
    spans = [span for span in exposure if 0 < span.hours < math.inf]
    if not spans:
        return dict(zip(parts.names, parts.reference_rates.tolist(), strict=True))
    reference, air_c, offset_c = board.reference, board.air_c, board.temperature_offset_c
    rates, speed_ups = [], []
    for span in spans:
        warmer_c = 0.0
        if span.temperature_c is not None and not math.isnan(span.temperature_c):
            warmer_c = _within(span.temperature_c + offset_c, _AIR_RANGE_C) - air_c
        mains = _steps(span.voltage_v, reference.voltage_v, _MAINS_RANGE, _MAINS_STEPS)
        cycling = _steps(span.cycles_per_hour, reference.cycles_per_hour, _CYCLING_RANGE, _CYCLING_STEPS)
        rates.append(_rates(parts, round(warmer_c * _STEPS_PER_C), mains, _current_steps(span)))
        speed_ups.append(_speed_ups(parts, cycling))
    hours = np.array([span.hours for span in spans], dtype=float)
    means = (hours / hours.sum()) @ (np.array(rates) * np.array(speed_ups))
    return dict(zip(parts.names, means.tolist(), strict=True))


def board_rate(board: Board, rates: Mapping[str, float]) -> float:
    """Failures that stop the whole board, per million hours: stopping_share·Σ count·rate."""
    return board.stopping_share * summed_rate(board, rates)


class _MeasuredPart:
    """One part's rate away from the reference. It never falls as heat, voltage or cycling rise."""

    def __init__(self, board: Board, part: BoardPart) -> None:
        self._duty = duty = stated_duty(board, part)
        self._stressed_by_power = part.kind(board.edition).stressed_by == "power"
        self._coldest_c = min(duty.rating_c, _COLDEST_PART_C)
        if part.type == "motor":
            self._coldest_c = min(duty.rating_c, BEST_BEARING_TEMPERATURE_C)
        self._scale = 1.0
        self._scale = failure_rate(duty) / self.rate(0, 1, 1)  # Not 1 only for a motor stated below its coldest.

    def rate(self, warmer_c: float, mains: float, cycling: float, current_a: float | None = None) -> float:
        """`mains` and `cycling` are multiples of the reference. `current_a` is the whole machine's, at full load."""
        duty = self._duty
        if duty.part.regulated:
            load = 1.0
        elif self._stressed_by_power:
            load = mains * mains
        else:
            load = mains
        if duty.stress * load > 1:
            load = 1 / duty.stress
        stress, overload = duty.stress * load, 1.0
        if current_a is not None and duty.part.load_share and duty.part.rated_current_a:
            share_of_rating = min(duty.part.load_share * current_a / duty.part.rated_current_a, _MOST_OVERLOAD)
            stress, overload = min(share_of_rating, 1), max(share_of_rating, 1) ** 2
        temperature_c = duty.temperature_c + warmer_c
        overheating = 1.0
        if temperature_c > duty.rating_c:
            overheating = math.pow(2, (temperature_c - duty.rating_c) / DOUBLING_C)
        measured = duty._replace(
            temperature_c=_within(temperature_c, (self._coldest_c, duty.rating_c)),
            stress=stress,
            power_w=duty.power_w * load,
            cycles_per_hour=duty.cycles_per_hour * cycling,
        )
        return self._scale * overheating * overload * failure_rate(measured)


class _Parts:
    """A board's parts, made ready once."""

    def __init__(self, board: Board) -> None:
        self.names = [part.name for part in board.parts]
        self._parts = [part.failure_rate or _MeasuredPart(board, part) for part in board.parts]
        self.reference_rates = self.rates(0, 1, 1)

    def rates(
        self, warmer_c: float, mains: float, cycling: float, current_a: float | None = None
    ) -> NDArray[np.float64]:
        conditions = (warmer_c, mains, cycling, current_a)
        return np.array([part.rate(*conditions) if isinstance(part, _MeasuredPart) else part for part in self._parts])


class _SameBoard:
    """A cache key for this very object: a Board holds lists, so it has no hash. The key keeps its id from reuse."""

    def __init__(self, board: Board) -> None:
        self.board = board

    def __hash__(self) -> int:
        return id(self.board)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _SameBoard) and other.board is self.board


@lru_cache(maxsize=_CACHED_BOARDS)
def _parts_of(key: _SameBoard) -> _Parts:
    return _Parts(key.board)


@lru_cache(maxsize=_CACHED_CONDITIONS)
def _rates(parts: _Parts, warmer_steps: int, mains_steps: int, current_steps: int | None) -> NDArray[np.float64]:
    current_a = None if current_steps is None else current_steps / _STEPS_PER_A
    return parts.rates(warmer_steps / _STEPS_PER_C, mains_steps / _MAINS_STEPS, 1, current_a)


@lru_cache(maxsize=_CACHED_CONDITIONS)
def _speed_ups(parts: _Parts, cycling_steps: int) -> NDArray[np.float64]:
    """Cycling is a factor of its own in every formula, so it is cached apart from heat and voltage."""
    return parts.rates(0, 1, cycling_steps / _CYCLING_STEPS) / parts.reference_rates


def _steps(measured: float | None, reference: float, limits: tuple[float, float], steps: int) -> int:
    """`measured` over `reference`, within `limits`, in whole steps of 1/`steps`."""
    if measured is None or math.isnan(measured):
        return steps
    return round(_within(measured / reference, limits) * steps)


def _current_steps(span: MeasuredConditions) -> int | None:
    """A span has a `current_a` only where that was measured."""
    current_a: float | None = getattr(span, "current_a", None)
    if current_a is None or math.isnan(current_a):
        return None
    return round(_within(current_a, _CURRENT_RANGE_A) * _STEPS_PER_A)


def _within(value: float, limits: tuple[float, float]) -> float:
    return min(max(value, limits[0]), limits[1])
