import math
from itertools import pairwise
from typing import NamedTuple

import pytest

from tests.reliability.handbook.test_rating import EVERY_INPUT
from wearwise.catalog.board import Board
from wearwise.catalog.board_kinds import KINDS
from wearwise.catalog.library import builtin_model
from wearwise_reliability.handbook.exposure import board_rate, mean_rates
from wearwise_reliability.handbook.rating import rate_board


class Span(NamedTuple):
    hours: float = 1
    temperature_c: float | None = None
    voltage_v: float | None = None
    cycles_per_hour: float | None = None


def board_of_every_type(edition, air_c=35, **changes):
    parts = [
        {"name": name, "type": name, **EVERY_INPUT, "cycles_per_hour": 20, **changes.get(name, {})}
        for name in KINDS[edition]
    ]
    return Board(edition=edition, reference={"temperature_c": air_c}, parts=[*parts, {"name": "x", "failure_rate": 2}])


def stated_rates(board):
    return {part.name: part.failure_rate for part in rate_board(board).parts}


WASHER = builtin_model("washer").board
BOARDS = [WASHER, board_of_every_type("1991"), board_of_every_type("notice2"), board_of_every_type("notice2", 10)]


@pytest.mark.parametrize("board", BOARDS)
@pytest.mark.parametrize("exposure", [[], [Span(0, 90)], [Span(5)], [Span(5, math.nan, math.nan, math.nan)]])
def test_nothing_measured_gives_the_stated_rates(board, exposure):
    rates = mean_rates(board, exposure)
    assert rates == pytest.approx(stated_rates(board))
    assert board_rate(board, rates) == pytest.approx(rate_board(board).board_failure_rate)


@pytest.mark.parametrize("edition", KINDS)
def test_measured_conditions_rate_as_if_they_had_been_stated(edition):
    changes = {name: {"stress": 0.55, "cycles_per_hour": 60} for name in KINDS[edition]}
    changes["resistor"] = changes["potentiometer"] = {"stress": 0.5 * 1.1**2}
    measured = mean_rates(board_of_every_type(edition, 40), [Span(1, 62, 253, 3)])
    assert measured == pytest.approx(stated_rates(board_of_every_type(edition, 62, **changes)))


def test_hazard_accumulates_at_the_stress_of_the_time():
    cool, hot = mean_rates(WASHER, [Span(1, 10)]), mean_rates(WASHER, [Span(1, 38)])
    mixed = mean_rates(WASHER, [Span(300, 10), Span(100, 38)])
    assert mixed == pytest.approx({name: 0.75 * cool[name] + 0.25 * hot[name] for name in cool})
    assert board_rate(WASHER, mixed) > board_rate(WASHER, mean_rates(WASHER, [Span(400, 17)]))


@pytest.mark.parametrize("board", BOARDS)
@pytest.mark.parametrize(
    ("field", "values"),
    [
        ("temperature_c", range(-60, 200)),
        ("voltage_v", range(0, 500, 2)),
        ("cycles_per_hour", [step / 4 for step in range(140)]),
    ],
)
def test_no_rate_falls_as_a_measured_stress_rises(board, field, values):
    rates = [mean_rates(board, [Span(**{field: value})]) for value in [-math.inf, *values, 1e300, math.inf]]
    for low, high in pairwise(rates):
        assert all(0 < low[name] <= high[name] * (1 + 1e-12) < math.inf for name in low)


def test_a_hotter_board_ages_faster_even_past_its_ratings():
    rates = [board_rate(WASHER, mean_rates(WASHER, [Span(1, air_c)])) for air_c in range(-40, 151)]
    assert all(cooler < hotter for cooler, hotter in pairwise(rates))


def test_the_offset_is_added_to_the_sensor_and_a_copy_has_its_own_cache():
    at_45 = mean_rates(WASHER, [Span(1, 45)])
    assert mean_rates(WASHER.model_copy(update={"temperature_offset_c": 15}), [Span(1, 30)]) == at_45


def test_a_regulated_part_ignores_the_mains():
    board = board_of_every_type("notice2", capacitor={"regulated": True})
    assert mean_rates(board, [Span(voltage_v=260)])["capacitor"] == pytest.approx(stated_rates(board)["capacitor"])
