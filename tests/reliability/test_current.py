"""Measured current, from readings to the stress on a board's relays."""

import zlib

import pytest

from tests.reliability.usage.readings import WASH, at, cells_of, days_of, programme, timeline_of
from wearwise.catalog.board import Board
from wearwise.catalog.library import builtin_model
from wearwise.errors import InputError
from wearwise.schema import validate
from wearwise_reliability.handbook.exposure import mean_rates
from wearwise_reliability.inbox import cells_not_withdrawn, frame
from wearwise_reliability.usage.cells import pack, unpack
from wearwise_reliability.usage.days import rows_of

FIRST_CELL_BYTES, FIRST_DAY_BYTES = 52, 276
"""In store version 1."""
BOARD = builtin_model("washer").board
SECONDS, WATTS = programme(WASH, at(hours=9))


def wash(heater_a):
    amps = WATTS / WATTS.max() * heater_a
    amps[0] = 40  # The motor's starting surge.
    return cells_of(SECONDS, WATTS, current_a=amps)


def rates(cells):
    return mean_rates(BOARD, timeline_of(days_of(cells), meter_hours=0).exposure(None))


def test_the_heaters_current_sets_its_relays_stress_and_no_other():
    unmeasured = rates(cells_of(SECONDS, WATTS))
    light, rated, over = (rates(wash(amps)) for amps in (5, 10, 15))
    assert rated == pytest.approx(unmeasured)
    assert light["heater_relay"] == pytest.approx(0.3098 * rated["heater_relay"], rel=1e-3)  # e^((0.5² − 1) / 0.8²)
    assert over == pytest.approx(rated | {"heater_relay": 1.5**2 * rated["heater_relay"]})


def test_cells_and_days_are_read_with_current_or_without():
    measured, unmeasured = wash(9), cells_of(SECONDS, WATTS)
    assert unpack(pack(measured)).tobytes() == measured.tobytes()
    old_cells = zlib.compress(b"".join(cell.tobytes()[:FIRST_CELL_BYTES] for cell in unmeasured), 1, -10)
    inbox = len(old_cells).to_bytes(4) + old_cells + frame(measured.tobytes(), 0)
    assert cells_not_withdrawn(inbox, []) == unmeasured.tobytes() + measured.tobytes()
    day = days_of(unmeasured).tobytes()
    for count in range(1, 17):
        assert rows_of(day * count) == [day] * count
        assert rows_of(day[:FIRST_DAY_BYTES] * count) == [day[:FIRST_DAY_BYTES].ljust(len(day), b"\0")] * count


def test_a_share_of_the_load_needs_a_rating():
    with pytest.raises(InputError, match="load_share is for a relay or a switch with a rated_current_a"):
        validate(Board, {"parts": [{"name": "k1", "type": "relay", "stress": 0.5, "load_share": 1}]}, "board")
