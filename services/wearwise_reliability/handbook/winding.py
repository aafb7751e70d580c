"""Transformers and coils, at the temperature of the winding's hot spot."""

from wearwise_reliability.handbook.terms import Duty, Factors

_BASE = {
    "flyback": 0.0054,
    "audio": 0.014,
    "pulse": 0.022,
    "power": 0.049,
    "rf": 0.13,
    "fixed": 0.000030,
    "variable": 0.000050,
}
_QUALITY = {"s": 0.03, "r": 0.1, "p": 0.3, "m": 1.0, "mil": 1.0, "lower": 3.0}

# By the insulation's rated temperature: the scale, knee and exponent of λb.
_TRANSFORMER_INSULATION_1991 = {85.0: (0.0018, 329, 15.6), 105: (0.002, 352, 14.0), 130: (0.0018, 364, 8.7)}
_COIL_INSULATION_1991 = {85.0: (0.000335, 329, 15.6), 105: (0.000379, 352, 14.0), 125: (0.000319, 364, 8.7)}
_TRANSFORMER_QUALITY_1991 = {"pulse": (1.5, 5.0), "audio": (3.0, 7.5), "power": (8.0, 30.0), "rf": (12.0, 30.0)}
_COIL_QUALITY_1991 = _QUALITY | {"mil": 4.0, "lower": 20.0}


def winding(duty: Duty) -> Factors:
    """Notice 2, sections 11.1 and 11.2: λp = λb·πT·πQ·πE."""
    return {
        "lambda_b": _BASE[duty.style],
        "pi_t": duty.arrhenius(0.11),
        "pi_q": _QUALITY[duty.quality],
        "pi_e": duty.pi_e(1, 6, 12, 5),
    }


def transformer_1991(duty: Duty) -> Factors:
    """Section 11.1: λp = λb·πQ·πE."""
    mil, lower = _TRANSFORMER_QUALITY_1991[duty.style]
    return {
        "lambda_b": duty.steep_heating(*_TRANSFORMER_INSULATION_1991[duty.rating_c]),
        "pi_q": mil if duty.quality == "mil" else lower,
        "pi_e": duty.pi_e(1, 6, 12, 5),
    }


def coil_1991(duty: Duty) -> Factors:
    """Section 11.2: λp = λb·πC·πQ·πE."""
    return {
        "lambda_b": duty.steep_heating(*_COIL_INSULATION_1991[duty.rating_c]),
        "pi_c": 2 if duty.style == "variable" else 1,
        "pi_q": _COIL_QUALITY_1991[duty.quality],
        "pi_e": duty.pi_e(1, 4, 12, 5),
    }
