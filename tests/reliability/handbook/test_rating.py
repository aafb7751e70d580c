import math
from itertools import product
from typing import get_args

import pytest

from wearwise.catalog.board import Board
from wearwise.catalog.board_kinds import KINDS, Environment
from wearwise.catalog.board_part import ContactForm
from wearwise.catalog.library import BUILTIN, builtin_model
from wearwise.errors import InputError
from wearwise.files.documents import parse_document
from wearwise.schema import validate
from wearwise_reliability.handbook.rating import rate_board

EVERY_INPUT = {
    "stress": 0.5,
    "voltage_v": 5,
    "rated_voltage_v": 10,
    "rated_power_w": 1,
    "rated_current_a": 2,
    "capacitance_uf": 10,
    "resistance_ohms": 1000,
    "design_hours": 20000,
}


def rated(part, edition="notice2", environment="GB"):
    """`part` is a mapping, or its type and then its other fields as YAML."""
    if isinstance(part, str):
        part = parse_document(f"{{type: {part}}}".encode(), "part")
    board = {"edition": edition, "environment": environment, "parts": [{"name": "x", **part}]}
    return rate_board(validate(Board, board, "board")).parts[0]


CHECK_VALUES = [
    (0.003565, "GB", "diode, temperature_c: 50, stress: 0.7, quality: JANTX"),
    (2.792, "GF", "diode, style: fast recovery, temperature_c: 100, stress: 0.6"),
    (0.03993, "GM", "varistor, temperature_c: 65, quality: jantx"),
    (0.05235, "GB", "varistor, temperature_c: 80"),
    (0.01988, "GF", "thyristor, temperature_c: 60, rated_current_a: 1, stress: 0.7, quality: jantx"),
    (0.4964, "GF", "triac, temperature_c: 90, rated_current_a: 8, stress: 0.55"),
    (0.002209, "GB", "resistor, style: composition, temperature_c: 30, power_w: 0.5, rated_power_w: 1, quality: m"),
    (0.1000, "GF", "resistor, temperature_c: 70, power_w: 0.1, rated_power_w: 0.25"),
    (0.1000, "GF", "resistor, temperature_c: 70, stress: 0.4, rated_power_w: 0.25"),
    (
        0.04656,
        "GF",
        "capacitor, style: film, capacitance_uf: 0.015, ambient_c: 50, voltage_v: 200, ac_voltage_v: 50, "
        "rated_voltage_v: 400, quality: non-established",
    ),
    (0.7837, "GF", "capacitor, capacitance_uf: 470, temperature_c: 65, stress: 0.7"),
    (0.01503, "GB", "transformer, style: audio, temperature_c: 30, quality: mil"),
    (1.727, "GF", "transformer, ambient_c: 40, power_w: 2, weight_lb: 0.5"),
    (3.220e-5, "GB", "coil, temperature_c: 30, quality: mil"),
    (0.002030, "GM", "choke, ambient_c: 60, rise_c: 15"),
    (10.24, "GB", "motor, temperature_c: 50, design_hours: 87600"),
    (4.166, "GB", "motor, temperature_c: 60, design_hours: 10000"),
    (
        0.04863,
        "GB",
        "relay, style: general_balanced_armature, rated_temperature_c: 125, temperature_c: 30, stress: 0.5, "
        "cycles_per_hour: 10, quality: m",
    ),
    (2.126, "GF", "relay, temperature_c: 60, load: inductive, stress: 0.4, contact_form: SPDT, cycles_per_hour: 20"),
    (3.775, "GF", "microswitch, load: inductive, stress: 0.2"),
    (0.4670, "GB", "switch, contact_form: dpdt, stress: 0.5"),
    (0.3251, "GB", "switch, style: rotary, current_a: 1, rated_current_a: 2"),
    (0.001094, "GB", "connector, style: circular, ambient_c: 30, quality: mil"),
    (2.033, "GM", "connector, ambient_c: 50, current_a: 5, wire_awg: 20, matings_per_1000_h: 0.5"),
    (0.010, "GB", "fuse"),
    (0.080, "GM", "fuse"),
]


@pytest.mark.parametrize(("expected", "environment", "part"), CHECK_VALUES)
def test_notice_2_check_values_to_four_digits(expected, environment, part):
    assert float(f"{rated(part, environment=environment).failure_rate:.4g}") == expected


# Karagiannopoulos et al., Tables 3 and 4: the built-in washer's part, its rate, and its factors as printed.
# Row d is printed ten times too low, and row o as 2.4 though its factors give 2.28.
PAPER = [
    ("rectifier", 23.184, "lambda_b 0.069 pi_t 21 pi_s 1.00 pi_c 2 pi_q 8"),
    ("microswitch", 2.29, "lambda_b 0.04 pi_c 3 pi_cyc 4 pi_l 4.77"),
    ("thyristor", 0.588, "lambda_b 0.0022 pi_t 13 pi_s 0.97 pi_r 2.64 pi_q 8"),
    ("resistor", 0.027, "lambda_b 0.0018 pi_r 1 pi_q 15"),
    ("small_capacitor", 8.984, "lambda_b 1.99 pi_cv 0.45 pi_q 10"),
    ("supply_capacitor", 43.8, "lambda_b 1.99 pi_q 10"),
    ("heater_relay", 116.77, "lambda_b 0.016 pi_l 4.77 pi_c 4.25 pi_cyc 10 pi_f 6 pi_q 3 pi_e 2"),
    ("choke", 0.56, "lambda_b 0.014 pi_c 2 pi_q 20"),
    ("triac", 0.64, "lambda_b 0.0022 pi_t 21 pi_s 0.91 pi_r 1.9 pi_q 8"),
    ("varistor", 4.5, "lambda_b 0.05 pi_taps 2.25 pi_r 2 pi_v 2 pi_q 10"),
    ("filter_capacitor", 37.8, "lambda_b 1.99 pi_q 10"),
    ("motor_capacitor", 44, "lambda_b 2.0 pi_q 10"),
    ("autotransformer", 2.28, "lambda_b 0.076 pi_q 30"),
    ("selector", 158.64, "lambda_b 1.42 pi_cyc 7"),
]


@pytest.mark.parametrize(("name", "printed_rate", "printed_factors"), PAPER)
def test_the_papers_factors_and_rates_follow_from_stresses(name, printed_rate, printed_factors):
    part = next(part for part in rate_board(builtin_model("washer").board).parts if part.name == name)
    words = printed_factors.split()
    printed = dict(zip(words[::2], words[1::2], strict=True))
    for factor, text in printed.items():
        assert factor not in part.given
        assert part.factors[factor] == pytest.approx(float(text), abs=10 ** -len(text.partition(".")[2]) * 0.6)
    assert part.failure_rate == pytest.approx(printed_rate, rel=0.03)
    with_rounding = math.prod((part.factors | {factor: float(text) for factor, text in printed.items()}).values())
    assert with_rounding == pytest.approx(printed_rate, rel=0.006)


@pytest.mark.parametrize(
    ("expected", "part"),
    [
        (62, "diode, stress: 0.5, ambient_c: 55, package: TO-92, power_w: 0.1"),
        (45, "triac, stress: 0.5, rated_current_a: 8, thermal_resistance_c_per_w: 5, power_w: 2"),
        (80.44, "transformer, ambient_c: 40, power_w: 2, weight_lb: 0.5"),
        (67.5, "transformer, ambient_c: 40, power_w: 2, area_in2: 10"),
        (63.1, "transformer, ambient_c: 40, input_power_w: 10, weight_lb: 1"),
    ],
)
def test_a_part_heats_itself(expected, part):
    assert rated(part).temperature_c == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize(("edition", "part_type"), [(edition, name) for edition in KINDS for name in KINDS[edition]])
def test_whatever_the_schema_accepts_has_a_rate(edition, part_type):
    kind = KINDS[edition][part_type]
    choices = product(kind.styles or [None], kind.qualities or [None], kind.temperature_classes or [None])
    parts = [{"style": style, "quality": quality, "rated_temperature_c": limit} for style, quality, limit in choices]
    parts += [{"contact_form": form} for form in get_args(ContactForm)]
    parts += [{"temperature_c": -55}, {"temperature_c": min([kind.max_temperature_c or 0, *kind.temperature_classes])}]
    parts += [{"stress": 0}, {"stress": 1, "load": "lamp"}]
    parts = [{"name": str(n), "type": part_type, **EVERY_INPUT, **part} for n, part in enumerate(parts)]
    parts.append({"name": "outright", "type": part_type, "factors": {f: 2 for f, need in kind.factors.items() if need}})
    for environment in get_args(Environment):
        for part in rate_board(Board(edition=edition, environment=environment, parts=parts)).parts:
            assert 0 < part.failure_rate < math.inf
            assert list(part.factors) == list(kind.factors)


def test_a_factor_or_the_whole_rate_may_be_given():
    assert rated("fuse, factors: {pi_e: 7}").failure_rate == pytest.approx(0.07)
    assert rated({"failure_rate": 3.5}).failure_rate == 3.5
    motor = rated("motor, design_hours: 500, factors: {alpha_b: 1000, alpha_w: 10000}")
    assert motor.failure_rate == pytest.approx(1e6 * (0.41 / 1900 + 0.13 / 11000))


@pytest.mark.parametrize(
    ("edition", "part", "message"),
    [
        ("notice2", "diode, stress: 1.01", "stress is 1.01, an overload"),
        ("notice2", "switch, current_a: 0.8, rated_current_a: 0.6", "current_a over rated_current_a is 1.33"),
        ("notice2", "capacitor, capacitance_uf: 1, ac_voltage_v: 230, rated_voltage_v: 250", "is 1.30"),
        ("notice2", "diode, stress: 0.5, power_w: 3", "245 °C, above the 175"),
        ("1991", "capacitor, stress: 0.5, capacitance_uf: 1, temperature_c: 86", "above the 85"),
        ("1991", "relay, stress: 0.5, rated_temperature_c: 105", "Use one of 85, 125"),
        ("1991", "motor, design_hours: 1", "needs edition notice2"),
        ("notice2", "capacitor, stress: 0.5", "capacitance_uf is missing"),
        ("notice2", "relay", "stress is missing. Add it, or current_a and rated_current_a"),
        ("notice2", "valve", 'type "valve" is unknown'),
        ("notice2", "diode, style: led", 'style "led" is unknown'),
        ("notice2", "coil, quality: best", 'quality "best" is unknown'),
        ("notice2", "fuse, factors: {pi_t: 2}", 'factor "pi_t" is unknown'),
        ("notice2", "diode, stress: 0.5, power_w: 1, package: sot23", 'package "sot23" is unknown'),
        ("notice2", "connector, current_a: 1, wire_awg: 7", 'wire_awg "7" is unknown'),
        ("notice2", "coil, power_w: 1", "weight_lb is missing"),
        ("notice2", {}, "type is missing"),
    ],
)
def test_a_part_outside_the_handbook_is_refused(edition, part, message):
    with pytest.raises(InputError, match=f'part "x": .*{message}'):
        rated(part, edition)


@pytest.mark.parametrize("name", BUILTIN)
def test_builtin_boards_last_about_20000_hours(name):
    assert rate_board(builtin_model(name).board).board_mtbf_hours == pytest.approx(20_000, rel=0.02)
