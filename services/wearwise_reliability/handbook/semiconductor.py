"""Diodes, varistors, thyristors and triacs. The editions differ only in the fast-recovery rectifier's base rate."""

import math

from wearwise.catalog.board_kinds import UNSTRESSED_STYLES
from wearwise_reliability.handbook.terms import Duty, Factors, stated

_QUALITY = {"jantxv": 0.7, "jantx": 1.0, "jan": 2.4, "lower": 5.5, "plastic": 8.0}
_DIODE_BASE = {
    "general": 0.0038,
    "switching": 0.0010,
    "fast_recovery": 0.025,
    "power_rectifier": 0.0030,
    "schottky": 0.0030,
    "stack": 0.0050,
    "suppressor": 0.0013,
    "current_regulator": 0.0034,
    "zener": 0.0020,
}


def diode(duty: Duty) -> Factors:
    """Section 6.1: λp = λb·πT·πS·πC·πQ·πE, at the junction's temperature and the reverse voltage's stress.

    πS is 0.054 up to a stress of 0.3, and is held there until S^2.43 passes it, at 0.301.
    """
    base = _DIODE_BASE[duty.style]
    if (duty.edition, duty.style) == ("1991", "fast_recovery"):
        base = 0.069
    if duty.style == "stack":
        base *= duty.part.junctions
    return {
        "lambda_b": base,
        "pi_t": duty.heating(1925 if duty.style in ("current_regulator", "zener") else 3091),
        "pi_s": 1 if duty.style in UNSTRESSED_STYLES else max(0.054, math.pow(duty.stress, 2.43)),
        "pi_c": 1 if duty.part.bonded else 2,
        "pi_q": _QUALITY[duty.quality],
        "pi_e": duty.pi_e(1, 6, 9, 9),
    }


def thyristor(duty: Duty) -> Factors:
    """Section 6.10: λp = λb·πT·πR·πS·πQ·πE, at the junction's temperature and the blocking voltage's stress."""
    return {
        "lambda_b": 0.0022,
        "pi_t": duty.heating(3082),
        "pi_r": math.pow(stated(duty.part.rated_current_a), 0.4),
        "pi_s": 0.1 if duty.stress <= 0.3 else math.pow(duty.stress, 1.9),
        "pi_q": _QUALITY[duty.quality],
        "pi_e": duty.pi_e(1, 6, 9, 9),
    }
