"""Relays, switches, connectors and fuses. A contact's stress is its load current over its rated resistive current."""

import math

from wearwise_reliability.handbook.terms import Duty, Factors, banded

_LOAD_SCALE = {"resistive": 0.8, "inductive": 0.4, "lamp": 0.2}
_CONTACT_FORMS = {  # the tabulated πC, and the number of contacts
    "spst": (1.0, 1),
    "dpst": (1.5, 2),
    "spdt": (1.75, 2),
    "3pst": (2.0, 3),
    "4pst": (2.5, 4),
    "dpdt": (3.0, 4),
    "3pdt": (4.25, 6),
    "4pdt": (5.5, 8),
    "6pdt": (8.0, 12),
}
_RELAY_STYLES = {  # πF, and πF of a commercial relay in 1991
    "signal_long_armature": (4, 8),
    "signal_dry_reed": (6, 18),
    "general_long_armature": (3, 6),
    "general_balanced_armature": (5, 10),
    "general_solenoid": (6, 12),
    "power_armature": (3, 6),
    "power_mechanical_latch": (3, 6),
    "power_balanced_armature": (2, 6),
    "power_magnetic_latch": (2, 6),
    "power_solenoid": (2, 6),
    "contactor_short_armature": (7, 14),
    "contactor_mechanical_latch": (12, 24),
    "contactor_balanced_armature": (10, 20),
    "contactor_solenoid": (5, 10),
}
_RELAY_QUALITY = {"r": 0.1, "p": 0.3, "x": 0.45, "u": 0.6, "m": 1.0, "l": 1.5}
_RELAY_QUALITY_NOTICE_2 = _RELAY_QUALITY | {"commercial": 2.9}
_SWITCH_BASE = {
    "sensitive": 0.49,
    "rotary": 0.11,
    "pushbutton": 0.10,
    "toggle": 0.10,
    "rocker": 0.023,
    "thumbwheel": 0.18,
    "thermal": 0.031,
    "reed": 0.0010,
    "dip": 0.00012,
    "pressure": 2.8,
    "liquid_level": 2.3,
    "limit": 4.3,
    "centrifugal": 3.4,
}
_SWITCH_BASE_1991 = {  # by quality: λb of the switch, and what each active contact adds
    "pushbutton": {"mil": (0.00045, 0.0), "lower": (0.034, 0.0)},
    "toggle": {"mil": (0.00045, 0.0), "lower": (0.034, 0.0)},
    "non_snap": {"mil": (0.0027, 0.0), "lower": (0.04, 0.0)},
    "sensitive": {"mil": (0.1, 0.00045), "lower": (0.1, 0.23)},
    "rotary": {"mil": (0.0067, 0.00003), "lower": (0.1, 0.06)},
    "thumbwheel": {"mil": (0.0067, 0.062), "lower": (0.086, 0.089)},
}
_CONNECTOR_BASE = {"rectangular": 0.046, "card_edge": 0.040, "rack_and_panel": 0.021, "power": 0.007, "circular": 0.001}


def relay(duty: Duty) -> Factors:
    """Notice 2, section 13.1: λp = λb·πL·πC·πCYC·πF·πQ·πE, with the temperature in λb."""
    return {
        "lambda_b": 0.0059 * duty.arrhenius(0.19 if duty.rating_c == 85 else 0.17),
        **_relay_use(duty),
        "pi_f": _RELAY_STYLES[duty.style][0],
        "pi_q": _RELAY_QUALITY_NOTICE_2.get(duty.quality, 1.5),
        "pi_e": duty.pi_e(1, 2, 15, 8),
    }


def relay_1991(duty: Duty) -> Factors:
    """Section 13.1: the same product, but a commercial relay has its own πF and πE."""
    commercial = duty.quality == "commercial"
    curve = (0.00555, 352, 15.7) if duty.rating_c == 85 else (0.0054, 377, 10.4)
    return {
        "lambda_b": duty.steep_heating(*curve),
        **_relay_use(duty),
        "pi_f": _RELAY_STYLES[duty.style][commercial],
        "pi_q": _RELAY_QUALITY.get(duty.quality, 3),
        "pi_e": duty.pi_e(2, 5, 44, 24) if commercial else duty.pi_e(1, 2, 15, 8),
    }


def switch(duty: Duty) -> Factors:
    """Notice 2, section 14.1: λp = λb·πL·πC·πQ·πE. Neither temperature nor cycling plays a part."""
    contacts = _CONTACT_FORMS[duty.part.contact_form][1]
    return {
        "lambda_b": _SWITCH_BASE[duty.style],
        "pi_l": _load(duty),
        "pi_c": math.pow(contacts, 0.33) if duty.style in ("pushbutton", "toggle") else 1,
        "pi_q": 1 if duty.quality == "mil" else 2,
        "pi_e": duty.pi_e(1, 3, 18, 8),
    }


def switch_1991(duty: Duty) -> Factors:
    """Sections 14.1 to 14.4: λp = λb·πCYC·πL·πC·πE. Contacts count either in λb or in πC, by the style."""
    base, per_contact = _SWITCH_BASE_1991[duty.style][duty.quality]
    return {
        "lambda_b": base + per_contact * duty.part.contacts,
        "pi_cyc": max(1, duty.cycles_per_hour),
        "pi_l": _load(duty),
        "pi_c": 1 if per_contact else _CONTACT_FORMS[duty.part.contact_form][0],
        "pi_e": duty.pi_e(1, 3, 18, 8),
    }


def connector(duty: Duty) -> Factors:
    """Notice 2, section 15.1: λp = λb·πT·πK·πQ·πE for a mated pair, at the insert's temperature."""
    return {
        "lambda_b": _CONNECTOR_BASE[duty.style] * (1 if duty.part.mated_pair else 0.5),
        "pi_t": duty.arrhenius(0.14),
        "pi_k": banded(duty.part.matings_per_1000_h, ((0.05, 1), (0.5, 1.5), (5, 2), (50, 3)), 4),
        "pi_q": 1 if duty.quality == "mil" else 2,
        "pi_e": duty.pi_e(1, 1, 8, 5),
    }


def fuse(duty: Duty) -> Factors:
    """Section 22.1: λp = λb·πE. Blowing on a real overload is no failure."""
    return {"lambda_b": 0.010, "pi_e": duty.pi_e(1, 2, 8, 5)}


def _load(duty: Duty) -> float:
    """πL = exp((S/d)²)."""
    return math.exp((duty.stress / _LOAD_SCALE[duty.part.load]) ** 2)


def _relay_use(duty: Duty) -> Factors:
    cycles = duty.cycles_per_hour
    cycling = max(0.1, cycles / 10)
    if duty.quality == "commercial":
        cycling = max(1, cycles / 10, (cycles / 100) ** 2)
    return {"pi_l": _load(duty), "pi_c": _CONTACT_FORMS[duty.part.contact_form][0], "pi_cyc": cycling}
