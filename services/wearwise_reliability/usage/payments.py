"""Cycles from records of starts: payments, bookings, or a controller's own list."""

from dataclasses import dataclass

import numpy as np

from wearwise.messages.use import UNKNOWN
from wearwise_reliability.usage.cycle_table import MOST_CENTS, PAYMENT, CycleAssumptions, Cycles, new_cycles, starts_of
from wearwise_reliability.usage.records import Records

SAME_START_SECONDS = 5 * 60
"""Payments this close to a start are for that start: more coins, or an extra rinse."""
_RETURN_SECONDS = 5 * 60
"""A load that is still damp is topped up within this time of its end. Assumed."""
_TOP_UP_SECONDS = 10 * 60
"""What a top-up buys, if it has neither minutes nor an amount. Assumed."""
_SURELY_RUNNING = 2 / 3
"""The share of an assumed length for which a dryer is taken to be running still."""


@dataclass(slots=True)
class _Paid:
    start: int
    end: int
    assumed: bool
    cents: int


def paid_cycles(starts: Records, assumptions: CycleAssumptions) -> Cycles:
    """From one pocket's starts, in order. Those of a stacked pair that name no pocket may run side by side."""
    side_by_side = assumptions.pockets > 1 and not starts["pocket"].any()
    found: list[_Paid] = []
    for time, seconds, cents in zip(*(starts[name].tolist() for name in ("time", "quantity", "cents")), strict=True):
        last = found[-1] if found else None
        if last and assumptions.takes_top_ups and _is_top_up(last, time, seconds, cents, side_by_side=side_by_side):
            _extend(last, time, seconds, cents, assumptions)
        elif last and not side_by_side and time - last.start < SAME_START_SECONDS and time < last.end:
            if seconds > 0 and (last.assumed or time + seconds > last.end):
                last.end, last.assumed = time + seconds, False
            _add_amount(last, cents)
        elif seconds > 0:
            found.append(_Paid(time, time + seconds, False, cents))
        else:
            found.append(_Paid(time, time + assumptions.cycle_seconds, True, cents))
    cycles = new_cycles(
        PAYMENT,
        [each.start for each in found],
        [each.end - each.start for each in found],
        assumed=[each.assumed for each in found],
        cents=[each.cents for each in found],
    )
    if not side_by_side:
        cycles["seconds"][:-1] = np.minimum(cycles["seconds"][:-1], np.diff(starts_of(cycles)))
    return cycles


def _is_top_up(last: _Paid, time: int, seconds: int, cents: int, *, side_by_side: bool) -> bool:
    """It is one if the dryer is surely running; or may be, or has just stopped, and it buys half as much or less."""
    length = last.end - last.start
    surely_running: float = length
    if last.assumed:
        surely_running *= _SURELY_RUNNING
    if not side_by_side and time - last.start < surely_running:
        return True
    if time > last.end + _RETURN_SECONDS:
        return False
    if seconds > 0:
        return 2 * seconds <= length
    return 0 < 2 * cents <= last.cents


def _extend(last: _Paid, time: int, seconds: int, cents: int, assumptions: CycleAssumptions) -> None:
    if seconds > 0:
        bought = seconds
    elif time - last.start < SAME_START_SECONDS:
        bought = 0
    elif cents > 0 and last.cents > 0:
        bought = min((last.end - last.start) * cents // last.cents, assumptions.cycle_seconds)
    else:
        bought = _TOP_UP_SECONDS
    last.end += bought
    last.assumed |= seconds <= 0 and bought > 0
    _add_amount(last, cents)


def _add_amount(last: _Paid, cents: int) -> None:
    if cents != UNKNOWN:
        last.cents = min(max(last.cents, 0) + cents, MOST_CENTS)
