"""One line of a board's parts list, and the temperature and stress that follow from it."""

import math
import re
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from wearwise.catalog.board_kinds import KINDS, TYPE_ALIASES, UNSTRESSED_STYLES, Edition, Kind, Quantity
from wearwise.errors import quoted, unknown
from wearwise.schema import MAX_AMOUNT, Amount, Name, Schema, Share

MAX_COUNT = 100_000
MAX_MONEY = 1e9


def keyword(value: Any) -> Any:
    """`Fast recovery` and `fast-recovery` are both `fast_recovery`."""
    return re.sub(r"[\s-]+", "_", value.strip().lower()) if isinstance(value, str) else value


Keyword = Annotated[Name, BeforeValidator(keyword)]
Celsius = Annotated[float, Field(ge=-55, le=250)]
Count = Annotated[int, Field(ge=1, le=MAX_COUNT)]
Money = Annotated[float, Field(ge=0, le=MAX_MONEY)]
Size = Annotated[float, Field(ge=1e-9, le=MAX_AMOUNT)]
ContactForm = Literal["spst", "dpst", "spdt", "3pst", "4pst", "dpdt", "3pdt", "4pdt", "6pdt"]

_ROUNDING = 1e-9
_PACKAGES_C_PER_W = (
    dict.fromkeys(["to220", "to126", "do4", "do5"], 5.0)
    | dict.fromkeys(["to3", "to66", "do35", "do41"], 10.0)
    | dict.fromkeys(["to92", "to18", "to5", "to39", "unknown"], 70.0)
)
"""Thermal resistance from junction to case: MIL-HDBK-217F section 6.14."""
_CONTACT_HEATING = {24: 1.345, 22: 0.989, 20: 0.640, 18: 0.429, 16: 0.274, 12: 0.100}
"""Section 15.1: for each wire gauge, a contact's rise in °C is this times its amperes to the power below."""
_CONTACT_HEATING_EXPONENT = 1.85
_HOT_SPOT_FACTOR = 1.1
"""Section 11.3: a winding's hottest spot rises this many times as much as its mean."""
_STRESS_FIELDS: dict[Quantity, tuple[str, str]] = {
    "voltage": ("voltage_v", "rated_voltage_v"),
    "power": ("power_w", "rated_power_w"),
    "current": ("current_a", "rated_current_a"),
}


class BoardPart(Schema):
    """Like parts, with their stresses at the board's reference conditions. A type passes over fields not its own."""

    name: Name
    type: Keyword | None = None
    style: Keyword | None = None
    quality: Keyword | None = None
    count: Count = 1
    price: Money = 0
    failure_rate: Size | None = None
    """Of one part, per million hours, in place of the handbook's."""
    factors: dict[Keyword, Size] = {}
    """Factors given outright, in place of their formulas."""

    temperature_c: Celsius | None = None
    """Of the junction, the hot spot or the part itself. Otherwise `ambient_c` plus the part's own heating."""
    ambient_c: Celsius | None = None
    """Of the air round the part, or of a semiconductor's case. Otherwise the board's."""
    rise_c: Annotated[float, Field(ge=0, le=250)] | None = None
    rated_temperature_c: Celsius | None = None
    package: Keyword = "unknown"
    thermal_resistance_c_per_w: Amount | None = None
    area_in2: Annotated[float, Field(ge=3, le=150)] | None = None
    weight_lb: Size | None = None
    input_power_w: Amount | None = None
    wire_awg: int = 22

    stress: Annotated[float, Field(ge=0)] | None = None
    """Applied over rated. Otherwise from the voltages, powers or currents."""
    voltage_v: Amount | None = None
    ac_voltage_v: Amount | None = None
    """Rms; its peak is added to `voltage_v`."""
    rated_voltage_v: Size | None = None
    power_w: Amount | None = None
    """Dissipated."""
    rated_power_w: Size | None = None
    current_a: Amount | None = None
    rated_current_a: Size | None = None
    load_share: Share = 0
    """Of a relay or switch: the share of the machine's current at full load that it carries, where that is measured."""
    regulated: bool = False
    """Whether its stress stays the same when the mains voltage moves."""

    bonded: bool = True
    junctions: Count = 1
    resistance_ohms: Amount | None = None
    taps: Count = 3
    capacitance_uf: Size | None = None
    series_ohms_per_v: Amount = 0
    load: Annotated[Literal["resistive", "inductive", "lamp"], BeforeValidator(keyword)] = "resistive"
    contact_form: Annotated[ContactForm, BeforeValidator(keyword)] = "spst"
    contacts: Count = 1
    cycles_per_hour: Annotated[float, Field(ge=0, le=1e6)] = 1
    design_hours: Size | None = None
    matings_per_1000_h: Amount = 0
    mated_pair: bool = True

    @model_validator(mode="before")
    @classmethod
    def _resolve_alias(cls, data: Any) -> Any:
        name = keyword(data.get("type")) if isinstance(data, dict) else None
        if not isinstance(name, str) or name not in TYPE_ALIASES:
            return data
        part_type, style = TYPE_ALIASES[name]
        return {**data, "type": part_type, "style": data.get("style") or style}

    def kind(self, edition: Edition) -> Kind:
        """Return what an edition of the handbook says of this type of part."""
        return KINDS[edition][self.type or ""]

    def style_in(self, kind: Kind) -> str:
        """Return its style, or else the default of its kind."""
        return self.style or next(iter(kind.styles), "")

    def quality_in(self, kind: Kind) -> str:
        """`commercial` and `lower` both mean the lowest level, where the type has no level of that name."""
        if self.quality is None or (self.quality in ("commercial", "lower") and self.quality not in kind.qualities):
            return next(iter(kind.qualities), "")
        return self.quality

    def rating_c(self, kind: Kind) -> float:
        """The highest temperature that the part's model covers."""
        limit = kind.max_temperature_c or math.inf
        if self.rated_temperature_c is None:
            return next(iter(kind.temperature_classes), limit)
        return min(self.rated_temperature_c, limit)

    def stated_temperature_c(self, air_c: float) -> float:
        """The temperature that the part's formula takes, on a board whose air is at `air_c`."""
        if self.temperature_c is not None:
            return self.temperature_c
        rise = self._estimated_rise_c() if self.rise_c is None else self.rise_c
        if self.type in ("transformer", "coil"):
            rise *= _HOT_SPOT_FACTOR
        ambient_c = air_c if self.ambient_c is None else self.ambient_c
        return ambient_c + rise

    def stated_stress(self, kind: Kind) -> float | None:
        """Return its stress, as applied over rated; or None if its kind has none, or its figures do not tell."""
        if kind.stressed_by is None:
            return None
        return self._ratio(kind.stressed_by) if self.stress is None else self.stress

    def stated_power_w(self) -> float | None:
        """Return the watts that it dissipates: as given, or else from its stress and its rating."""
        if self.power_w is None and self.stress is not None and self.rated_power_w is not None:
            return self.stress * self.rated_power_w
        return self.power_w

    def check(self, edition: Edition, air_c: float) -> None:
        """Raises ValueError unless the edition can rate the part."""
        if self.failure_rate is not None:
            return
        if self.type is None:
            raise ValueError("type is missing. Add it, or give the part's failure_rate.")
        if self.type not in KINDS[edition]:
            if self.type in KINDS["notice2"]:
                raise ValueError(f"a {self.type} needs edition notice2. Use that, or give the part's failure_rate.")
            raise ValueError(unknown("type", self.type, KINDS["notice2"]))
        kind = self.kind(edition)
        self._check_names(kind, f"in edition {edition}, {self.type}")
        self._check_needs(kind)
        self._check_stress()
        if self.load_share and (kind.stressed_by != "current" or self.rated_current_a is None):
            raise ValueError("load_share is for a relay or a switch with a rated_current_a. Add that, or leave it out.")
        self._check_temperature(kind, air_c)

    def _check_names(self, kind: Kind, owner: str) -> None:
        if kind.styles and self.style_in(kind) not in kind.styles:
            raise ValueError(f"{owner} style {quoted(self.style)} is unknown. Known: {', '.join(kind.styles)}.")
        if kind.qualities and self.quality_in(kind) not in kind.qualities:
            raise ValueError(unknown(f"{owner} quality", self.quality, kind.qualities))
        for factor in self.factors:
            if factor not in kind.factors:
                raise ValueError(unknown(f"{owner} factor", factor, kind.factors))

    def _check_needs(self, kind: Kind) -> None:
        derived = {"stress": self.stated_stress(kind), "power_w": self.stated_power_w()}
        for factor, needs in kind.factors.items():
            if factor in self.factors or (factor == "pi_s" and self.style_in(kind) in UNSTRESSED_STYLES):
                continue
            for field in needs:
                if derived.get(field, getattr(self, field)) is None:
                    other = ""
                    if field == "stress" and kind.stressed_by:
                        other = f", or {' and '.join(_STRESS_FIELDS[kind.stressed_by])}"
                    raise ValueError(f"{field} is missing. Add it{other}, or give the factor {factor} outright.")

    def _check_stress(self) -> None:
        ratios = {" over ".join(fields): self._ratio(quantity) for quantity, fields in _STRESS_FIELDS.items()}
        for what, ratio in {"stress": self.stress, **ratios}.items():
            if ratio is not None and ratio > 1 + _ROUNDING:
                raise ValueError(
                    f"{what} is {ratio:.10g}, an overload that the handbook does not cover. It should be at most 1."
                )

    def _check_temperature(self, kind: Kind, air_c: float) -> None:
        if kind.max_temperature_c is None:
            return
        rating = self.rating_c(kind)
        if kind.temperature_classes and rating not in kind.temperature_classes:
            classes = ", ".join(map(str, kind.temperature_classes))
            raise ValueError(f"rated_temperature_c is {rating:g}, which has no formula. Use one of {classes}.")
        temperature = self.stated_temperature_c(air_c)
        if temperature > rating + _ROUNDING:
            raise ValueError(
                f"its temperature is {temperature:g} °C, above the {rating:g} °C that its rating and the handbook "
                "cover. Check its temperatures and its rated_temperature_c."
            )

    def _ratio(self, quantity: Quantity) -> float | None:
        applied, rated = (getattr(self, field) for field in _STRESS_FIELDS[quantity])
        if quantity == "voltage" and self.ac_voltage_v is not None:
            applied = (applied or 0) + math.sqrt(2) * self.ac_voltage_v
        return None if applied is None or rated is None else float(applied / rated)

    def _estimated_rise_c(self) -> float:
        """The part's own heating: handbook sections 6.14, 11.3 and 15.1."""
        if self.type in ("diode", "varistor", "thyristor", "triac") and self.power_w:
            return self._thermal_resistance() * self.power_w
        if self.type in ("transformer", "coil") and (self.power_w or self.input_power_w):
            return self._winding_rise_c()
        if self.type == "connector" and self.current_a:
            if self.wire_awg not in _CONTACT_HEATING:
                raise ValueError(unknown("wire_awg", self.wire_awg, map(str, _CONTACT_HEATING)))
            return _CONTACT_HEATING[self.wire_awg] * math.pow(self.current_a, _CONTACT_HEATING_EXPONENT)
        return 0.0

    def _thermal_resistance(self) -> float:
        if self.thermal_resistance_c_per_w is not None:
            return self.thermal_resistance_c_per_w
        if (resistance := _PACKAGES_C_PER_W.get(self.package.replace("_", ""))) is None:
            raise ValueError(unknown("package", self.package, _PACKAGES_C_PER_W) + " Or give the rise_c.")
        return resistance

    def _winding_rise_c(self) -> float:
        """Return a winding's mean rise, by section 11.3's formulas, from its loss and area, or from its weight."""
        if self.power_w and self.area_in2:
            return 125 * self.power_w / self.area_in2
        if self.weight_lb is None:
            raise ValueError("weight_lb is missing, so its power gives no temperature. Add it, or give the rise_c.")
        heat = 11.5 * self.power_w if self.power_w else 2.1 * (self.input_power_w or 0)
        return heat / math.pow(self.weight_lb, 0.6766)
