"""Capacitors. Their stress is direct plus peak alternating voltage, over rated voltage; capacitance is in µF."""

import math

from wearwise_reliability.handbook.terms import Duty, Factors, banded, stated

_STYLES = {  # λb, the activation energy in eV, and the exponents of capacitance and of stress
    "paper": (0.00037, 0.15, 0.09, 5),
    "film": (0.00051, 0.15, 0.09, 5),
    "mica": (0.00076, 0.35, 0.09, 10),
    "glass": (0.00076, 0.35, 0.09, 10),
    "ceramic": (0.00099, 0.35, 0.09, 3),
    "ceramic_chip": (0.0020, 0.35, 0.09, 3),
    "tantalum": (0.00040, 0.15, 0.23, 17),
    "tantalum_wet": (0.00040, 0.15, 0.23, 17),
    "tantalum_chip": (0.00005, 0.15, 0.23, 17),
    "aluminium": (0.00012, 0.35, 0.23, 5),
}
_ESTABLISHED = {"d": 0.001, "c": 0.01, "s": 0.03, "b": 0.03, "r": 0.1, "p": 0.3, "m": 1.0, "l": 1.5}
_QUALITY = _ESTABLISHED | {"non_established": 3.0, "commercial": 10.0}
_SERIES_RESISTANCE_BANDS = ((0.1, 3.3), (0.2, 2.7), (0.4, 2.0), (0.6, 1.3), (0.8, 1.0))


def capacitor(duty: Duty) -> Factors:
    """Notice 2, section 10.1: λp = λb·πT·πC·πV·πSR·πQ·πE, with πC = C^x and πV = (S/0.6)^n + 1."""
    base, activation_ev, x, n = _STYLES[duty.style]
    solid_tantalum = duty.style in ("tantalum", "tantalum_chip")
    return {
        "lambda_b": base,
        "pi_t": duty.arrhenius(activation_ev),
        "pi_c": math.pow(stated(duty.part.capacitance_uf), x),
        "pi_v": (duty.stress / 0.6) ** n + 1,
        "pi_sr": banded(duty.part.series_ohms_per_v, _SERIES_RESISTANCE_BANDS, 0.66) if solid_tantalum else 1,
        "pi_q": _QUALITY[duty.quality],
        "pi_e": duty.pi_e(1, 10, 20, 7),
    }


def aluminium_capacitor_1991(duty: Duty) -> Factors:
    """Section 10.14: λp = λb·πCV·πQ·πE, with λb = 0.00254·((S/0.5)³ + 1)·exp(5.09·(T/Trated)⁵)."""
    heating = math.exp(5.09 * (duty.kelvin / (duty.rating_c + 273)) ** 5)
    return {
        "lambda_b": 0.00254 * ((duty.stress / 0.5) ** 3 + 1) * heating,
        "pi_cv": 0.34 * math.pow(stated(duty.part.capacitance_uf), 0.18),
        "pi_q": 3 if duty.quality == "mil" else 10,
        "pi_e": duty.pi_e(1, 2, 12, 6),
    }
