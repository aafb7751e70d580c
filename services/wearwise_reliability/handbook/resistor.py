"""Resistors and potentiometers. Their stress is dissipated over rated power."""

import math

from wearwise.catalog.board_kinds import UNSTRESSED_STYLES
from wearwise_reliability.handbook.terms import Duty, Factors, banded, stated

_ESTABLISHED = {"s": 0.03, "r": 0.1, "p": 0.3, "m": 1.0}
_QUALITY = _ESTABLISHED | {"non_established": 3.0, "commercial": 10.0}
_FILM_QUALITY_1991 = _ESTABLISHED | {"non_established": 5.0, "commercial": 15.0}
_POTENTIOMETER_QUALITY_1991 = _QUALITY | {"s": 0.02, "r": 0.06, "p": 0.2, "m": 0.6}
_STYLES = {  # λb, and the activation energy in eV
    "composition": (0.0017, 0.2),
    "film": (0.0037, 0.08),
    "power_film": (0.0037, 0.0),
    "network": (0.0019, 0.2),
    "power_wirewound": (0.0024, 0.08),
    "wirewound": (0.0024, 0.08),
    "non_wirewound": (0.0037, 0.08),
    "thermistor": (0.0019, 0.0),
}
_VOLTAGE_BANDS_1991 = ((0.1, 1.1), (0.2, 1.05), (0.6, 1.0), (0.7, 1.1), (0.8, 1.22), (0.9, 1.4))
_LEAST_POWER_W = 1e-9
"""Keeps the rate of an idle resistor above zero."""


def resistor(duty: Duty) -> Factors:
    """Notice 2, section 9.1: λp = λb·πT·πP·πS·πQ·πE, with πP from the watts dissipated."""
    base, activation_ev = _STYLES[duty.style]
    scale, growth = (0.54, 2.04) if duty.style in ("composition", "power_wirewound") else (0.71, 1.1)
    return {
        "lambda_b": base,
        "pi_t": duty.arrhenius(activation_ev),
        "pi_p": math.pow(max(duty.power_w, _LEAST_POWER_W), 0.39),
        "pi_s": 1 if duty.style in UNSTRESSED_STYLES else scale * math.exp(growth * duty.stress),
        "pi_q": _QUALITY[duty.quality],
        "pi_e": duty.pi_e(1, 4, 16, 12),
    }


def film_resistor_1991(duty: Duty) -> Factors:
    """Section 9.2: λp = λb·πR·πQ·πE, with λb = 3.25e-4·exp((T/343)³)·exp(S·T/273)."""
    ohms = duty.part.resistance_ohms or 0
    return {
        "lambda_b": duty.steep_heating(3.25e-4, 343, 3) * math.exp(duty.stress * duty.kelvin / 273),
        "pi_r": 1 if ohms < 1e5 else banded(ohms, ((1e6, 1.1), (1e7, 1.6)), 2.5),
        "pi_q": _FILM_QUALITY_1991[duty.quality],
        "pi_e": duty.pi_e(1, 2, 8, 4),
    }


def potentiometer_1991(duty: Duty) -> Factors:
    """Section 9.9, wirewound: λp = λb·πTAPS·πR·πV·πQ·πE, with λb = 0.0062·exp((T/358)⁵)·exp(S·T/273)."""
    part = duty.part
    return {
        "lambda_b": duty.steep_heating(0.0062, 358, 5) * math.exp(duty.stress * duty.kelvin / 273),
        "pi_taps": math.pow(part.taps, 1.5) / 25 + 0.792,
        "pi_r": banded(stated(part.resistance_ohms), ((2e3, 1.0), (5e3, 1.4)), 2),
        "pi_v": banded(stated(part.voltage_v) / stated(part.rated_voltage_v), _VOLTAGE_BANDS_1991, 2),
        "pi_q": _POTENTIOMETER_QUALITY_1991[duty.quality],
        "pi_e": duty.pi_e(1, 2, 12, 6),
    }
