"""A board's failure rates at its stated stresses, with every factor."""

import math
from collections.abc import Callable, Mapping

from pydantic import BaseModel

from wearwise.catalog.board import Board
from wearwise.catalog.board_kinds import Edition, Environment
from wearwise.catalog.board_part import BoardPart
from wearwise_reliability.handbook import capacitor, contacts, motor, resistor, semiconductor, winding
from wearwise_reliability.handbook.terms import Duty, Factors, stated

_Model = Callable[[Duty], Factors]

_IN_BOTH: dict[str, _Model] = {
    "diode": semiconductor.diode,
    "varistor": semiconductor.diode,
    "thyristor": semiconductor.thyristor,
    "triac": semiconductor.thyristor,
    "fuse": contacts.fuse,
}
_MODELS: dict[Edition, dict[str, _Model]] = {
    "1991": {
        **_IN_BOTH,
        "resistor": resistor.film_resistor_1991,
        "potentiometer": resistor.potentiometer_1991,
        "capacitor": capacitor.aluminium_capacitor_1991,
        "transformer": winding.transformer_1991,
        "coil": winding.coil_1991,
        "relay": contacts.relay_1991,
        "switch": contacts.switch_1991,
    },
    "notice2": {
        **_IN_BOTH,
        "resistor": resistor.resistor,
        "potentiometer": resistor.resistor,
        "capacitor": capacitor.capacitor,
        "transformer": winding.winding,
        "coil": winding.winding,
        "motor": motor.motor,
        "relay": contacts.relay,
        "switch": contacts.switch,
        "connector": contacts.connector,
    },
}


class PartRating(BaseModel):
    """`failure_rate` is of one part, per million hours. `given` names what was stated outright."""

    name: str
    type: str | None
    count: int
    failure_rate: float
    section: str | None = None
    style: str | None = None
    quality: str | None = None
    temperature_c: float | None = None
    stress: float | None = None
    factors: Factors = {}
    given: list[str] = []


class BoardRating(BaseModel):
    """`failure_rate` is the handbook's sum over all parts; `board_failure_rate` is the share that stops the board."""

    edition: Edition
    environment: Environment
    failure_rate: float
    mtbf_hours: float | None
    stopping_share: float
    board_failure_rate: float
    board_mtbf_hours: float | None
    parts: list[PartRating]


def rate_board(board: Board) -> BoardRating:
    """Rate each part at the board's stated conditions, and add them up. Rates are per million hours."""
    parts = [_rate_part(board, part) for part in board.parts]
    total = summed_rate(board, {part.name: part.failure_rate for part in parts})
    stopping = total * board.stopping_share
    return BoardRating(
        edition=board.edition,
        environment=board.environment,
        failure_rate=total,
        mtbf_hours=_mtbf_hours(total),
        stopping_share=board.stopping_share,
        board_failure_rate=stopping,
        board_mtbf_hours=_mtbf_hours(stopping),
        parts=parts,
    )


def summed_rate(board: Board, rates: Mapping[str, float]) -> float:
    """Σ count·rate: the handbook takes the parts to be in series."""
    return math.fsum(part.count * rates[part.name] for part in board.parts)


def stated_duty(board: Board, part: BoardPart) -> Duty:
    """The part at the board's reference conditions."""
    kind = part.kind(board.edition)
    return Duty(
        part=part,
        edition=board.edition,
        environment=board.environment,
        style=part.style_in(kind),
        quality=part.quality_in(kind),
        rating_c=part.rating_c(kind),
        temperature_c=part.stated_temperature_c(board.air_c) if kind.max_temperature_c else math.nan,
        stress=stated(part.stated_stress(kind)),
        power_w=stated(part.stated_power_w()),
        cycles_per_hour=part.cycles_per_hour,
    )


def failure_rate(duty: Duty) -> float:
    """Of one part, per million hours."""
    factors = _factors(duty)
    if duty.part.type == "motor":
        return motor.motor_rate(factors)
    return math.prod(factors.values())


def _mtbf_hours(rate: float) -> float | None:
    return 1e6 / rate if rate else None


def _unless_nan(value: float) -> float | None:
    return None if math.isnan(value) else value


def _factors(duty: Duty) -> Factors:
    return _MODELS[duty.edition][duty.part.type or ""](duty) | duty.part.factors


def _rate_part(board: Board, part: BoardPart) -> PartRating:
    if part.failure_rate is not None:
        return PartRating(
            name=part.name, type=part.type, count=part.count, failure_rate=part.failure_rate, given=["failure_rate"]
        )
    duty = stated_duty(board, part)
    return PartRating(
        name=part.name,
        type=part.type,
        count=part.count,
        failure_rate=failure_rate(duty),
        section=part.kind(board.edition).section,
        style=duty.style or None,
        quality=duty.quality or None,
        temperature_c=_unless_nan(duty.temperature_c),
        stress=_unless_nan(duty.stress),
        factors=_factors(duty),
        given=list(part.factors),
    )
