"""A control board as a parts list."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from wearwise.catalog.board_kinds import Edition, Environment
from wearwise.catalog.board_part import BoardPart, Celsius, Money, keyword
from wearwise.errors import quoted
from wearwise.schema import Schema, Share

MAX_BOARD_PARTS = 2000

_DEFAULT_TEMPERATURE_C = {"GB": 35.0, "GF": 45.0, "GM": 50.0, "NS": 45.0}
"""MIL-HDBK-217F section 6.14."""


def _edition(value: Any) -> Any:
    return keyword(str(value)).replace("_", "")


def _environment(value: Any) -> Any:
    return str(value).strip().upper()


class RepairRules(Schema):
    """Which parts a repair considers, and which first. Defaults: Karagiannopoulos et al., Energies 15:183, 2022."""

    min_ageing: Share = 0.0714
    urgent_ageing: Share = 0.8
    urgency_factor: Annotated[float, Field(ge=1, le=1e12)] = 100


class Reference(Schema):
    """The conditions at which the parts' stresses are stated."""

    temperature_c: Celsius | None = None
    """Of the air at the board; otherwise the handbook's default for the environment."""
    voltage_v: Annotated[float, Field(ge=1, le=1e4)] = 230
    """Of the mains."""
    cycles_per_hour: Annotated[float, Field(ge=1e-3, le=1e4)] = 1
    """The machine's cycles per running hour."""


class Board(RepairRules):
    """A control board: its parts, how they are rated, and what a repair of it may cost."""

    edition: Annotated[Edition, BeforeValidator(_edition)] = "notice2"
    environment: Annotated[Environment, BeforeValidator(_environment)] = "GB"
    reference: Reference = Reference()
    temperature_offset_c: Annotated[float, Field(ge=-100, le=100)] = 0
    """How much warmer the air at the board is than the sensor."""
    stopping_share: Annotated[float, Field(ge=1e-6, le=1)] = 1
    """The share of the handbook's part failures that stop the whole board."""
    ageing_share: Share = 0.5
    """The share of a fully aged part's rate that a new part is spared. Assumed: the handbook's rates are constant."""
    budget: Money = 50
    service_fee: Money = 25
    parts: Annotated[list[BoardPart], Field(max_length=MAX_BOARD_PARTS)] = []

    @property
    def air_c(self) -> float:
        """The air at the board, at reference conditions."""
        stated = self.reference.temperature_c
        return _DEFAULT_TEMPERATURE_C[self.environment] if stated is None else stated

    @model_validator(mode="after")
    def _every_part_can_be_rated(self) -> Self:
        names: set[str] = set()
        for part in self.parts:
            if part.name in names:
                raise ValueError(f"part {quoted(part.name)} is listed twice. Give each its own name, or use count.")
            names.add(part.name)
            try:
                part.check(self.edition, self.air_c)
            except ValueError as error:
                raise ValueError(f"part {quoted(part.name)}: {error}") from None
        return self
