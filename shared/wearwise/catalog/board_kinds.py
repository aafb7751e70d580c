"""What each edition of MIL-HDBK-217F asks to know of each type of part. The formulas are the reliability service's."""

from dataclasses import dataclass, replace
from typing import Literal

Edition = Literal["1991", "notice2"]
Environment = Literal["GB", "GF", "GM", "NS"]
"""Ground benign, ground fixed, ground mobile, naval sheltered."""

Quantity = Literal["voltage", "power", "current"]


@dataclass(frozen=True)
class Kind:
    """One type of part in one edition. The first style, quality and temperature class are the defaults."""

    section: str
    factors: dict[str, tuple[str, ...]]
    """The factors of its rate, each with the inputs that it needs unless it is given outright."""
    styles: tuple[str, ...] = ()
    qualities: tuple[str, ...] = ()
    stressed_by: Quantity | None = None
    max_temperature_c: float | None = None
    """Where the handbook's table ends; None if temperature plays no part."""
    temperature_classes: tuple[int, ...] = ()
    """The rated temperatures that have a formula each."""


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.split())


def _factors(names: str, **needs: str) -> dict[str, tuple[str, ...]]:
    return {name: _names(needs.get(name, "")) for name in _names(names)}


UNSTRESSED_STYLES = frozenset(["suppressor", "current_regulator", "zener", "network", "thermistor"])
"""The diodes and resistors whose `pi_s` is 1 at any stress."""

_SEMICONDUCTOR_QUALITIES = _names("plastic lower jan jantx jantxv")
_RESISTOR_QUALITIES = _names("commercial non_established m p r s")
_TWO_QUALITIES = _names("lower mil")

_DIODE = Kind(
    "6.1",
    _factors("lambda_b pi_t pi_s pi_c pi_q pi_e", pi_s="stress"),
    _names("general switching fast_recovery power_rectifier schottky stack suppressor current_regulator zener"),
    _SEMICONDUCTOR_QUALITIES,
    "voltage",
    175,
)
_THYRISTOR = Kind(
    "6.10",
    _factors("lambda_b pi_t pi_r pi_s pi_q pi_e", pi_r="rated_current_a", pi_s="stress"),
    (),
    _SEMICONDUCTOR_QUALITIES,
    "voltage",
    175,
)
_RESISTOR = Kind(
    "9.1",
    _factors("lambda_b pi_t pi_p pi_s pi_q pi_e", pi_p="power_w", pi_s="stress"),
    _names("film composition power_film network power_wirewound wirewound thermistor"),
    _RESISTOR_QUALITIES,
    "power",
    150,
)
_TRANSFORMER = Kind(
    "11.1", _factors("lambda_b pi_t pi_q pi_e"), _names("power flyback audio pulse rf"), _TWO_QUALITIES, None, 190
)
_COIL = replace(_TRANSFORMER, section="11.2", styles=_names("fixed variable"), qualities=_names("lower mil m p r s"))
_RELAY = Kind(
    "13.1",
    _factors("lambda_b pi_l pi_c pi_cyc pi_f pi_q pi_e", pi_l="stress"),
    _names(
        "general_long_armature general_balanced_armature general_solenoid signal_long_armature signal_dry_reed "
        "power_armature power_mechanical_latch power_balanced_armature power_magnetic_latch power_solenoid "
        "contactor_short_armature contactor_mechanical_latch contactor_balanced_armature contactor_solenoid"
    ),
    _names("commercial non_established l m u x p r"),
    "current",
    125,
    (85, 125),
)
_IN_BOTH = {
    "diode": _DIODE,
    "varistor": replace(_DIODE, styles=("suppressor",)),
    "thyristor": _THYRISTOR,
    "triac": _THYRISTOR,
    "relay": _RELAY,
    "fuse": Kind("22.1", _factors("lambda_b pi_e")),
}

KINDS: dict[Edition, dict[str, Kind]] = {
    "1991": _IN_BOTH
    | {
        "resistor": replace(
            _RESISTOR, section="9.2", factors=_factors("lambda_b pi_r pi_q pi_e", lambda_b="stress"), styles=("film",)
        ),
        "potentiometer": replace(
            _RESISTOR,
            section="9.9",
            factors=_factors(
                "lambda_b pi_taps pi_r pi_v pi_q pi_e",
                lambda_b="stress",
                pi_r="resistance_ohms",
                pi_v="voltage_v rated_voltage_v",
            ),
            styles=("wirewound",),
        ),
        "capacitor": Kind(
            "10.14",
            _factors("lambda_b pi_cv pi_q pi_e", lambda_b="stress", pi_cv="capacitance_uf"),
            ("aluminium",),
            _TWO_QUALITIES,
            "voltage",
            125,
            (85, 105, 125),
        ),
        "transformer": replace(
            _TRANSFORMER,
            factors=_factors("lambda_b pi_q pi_e"),
            styles=_names("power audio pulse rf"),
            temperature_classes=(85, 105, 130),
        ),
        "coil": replace(_COIL, factors=_factors("lambda_b pi_c pi_q pi_e"), temperature_classes=(85, 105, 125)),
        "switch": Kind(
            "14.1–14.4",
            _factors("lambda_b pi_cyc pi_l pi_c pi_e", pi_l="stress"),
            _names("pushbutton toggle non_snap sensitive rotary thumbwheel"),
            _TWO_QUALITIES,
            "current",
        ),
    },
    "notice2": _IN_BOTH
    | {
        "resistor": _RESISTOR,
        "potentiometer": replace(_RESISTOR, styles=_names("wirewound non_wirewound")),
        "capacitor": Kind(
            "10.1",
            _factors("lambda_b pi_t pi_c pi_v pi_sr pi_q pi_e", pi_c="capacitance_uf", pi_v="stress"),
            _names("aluminium paper film mica glass ceramic ceramic_chip tantalum tantalum_wet tantalum_chip"),
            _names("commercial non_established l m p r s b c d"),
            "voltage",
            150,
        ),
        "transformer": _TRANSFORMER,
        "coil": _COIL,
        "motor": Kind(
            "12.1",
            _factors("alpha_b alpha_w lambda_1 lambda_2 a b", lambda_1="design_hours", lambda_2="design_hours"),
            _names("general sensor servo stepper"),
            max_temperature_c=140,
        ),
        "switch": Kind(
            "14.1",
            _factors("lambda_b pi_l pi_c pi_q pi_e", pi_l="stress"),
            _names(
                "pushbutton toggle sensitive rotary rocker thumbwheel thermal reed dip pressure liquid_level limit "
                "centrifugal"
            ),
            _TWO_QUALITIES,
            "current",
        ),
        "connector": Kind(
            "15.1",
            _factors("lambda_b pi_t pi_k pi_q pi_e"),
            _names("rectangular card_edge rack_and_panel power circular"),
            _TWO_QUALITIES,
            max_temperature_c=250,
        ),
    },
}

TYPE_ALIASES: dict[str, tuple[str, str | None]] = {
    "rectifier": ("diode", "fast_recovery"),
    "scr": ("thyristor", None),
    "choke": ("coil", None),
    "inductor": ("coil", None),
    "autotransformer": ("transformer", None),
    "microswitch": ("switch", "sensitive"),
    "rotary_switch": ("switch", "rotary"),
}
"""Everyday names for a type, with the style that they imply."""
