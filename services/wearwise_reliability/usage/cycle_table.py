"""Cycles as rows of an array, whatever saw them; and what is assumed of a machine's cycles."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearwise.catalog.model import MachineModel
from wearwise.messages.use import CYCLE_SOURCES, UNKNOWN
from wearwise_reliability.usage.cells import Integers

Cycles = NDArray[np.void]

CYCLE = np.dtype(
    [
        ("start", "<u4"),  # seconds since 1970
        ("seconds", "<u4"),
        ("source", "u1"),
        ("assumed", "?"),  # whether its length is
        ("energy_wh", "<i4"),  # this and the rest may be UNKNOWN
        ("heating_s", "<i4"),
        ("peak_w", "<i4"),
        ("cents", "<i4"),
        ("spin_w", "<i4"),  # the highest unheated power in its last third
    ]
)
"""The same bytes as `wearwise.messages.use.CYCLE_ROW`."""
POWER, PAYMENT, STATUS, COUNT = range(len(CYCLE_SOURCES))
NO_CYCLES: Cycles = np.empty(0, CYCLE)
MOST_CENTS = np.iinfo(np.int32).max

LONGEST_SECONDS = 3 * 3600
"""Of a cycle whose end nothing shows. A machine that is in use for longer has a stuck display."""


class CycleAssumptions(NamedTuple):
    """What is assumed of a model's cycles."""

    cycle_seconds: int
    """The length of one, in one pocket."""
    cycles_per_second: float
    takes_top_ups: bool = False
    pockets: int = 1

    @classmethod
    def of(cls, model: MachineModel) -> "CycleAssumptions":
        return cls(
            cycle_seconds=max(round(min(model.hours_per_cycle * model.pockets, 24) * 3600), 1),
            cycles_per_second=model.hours_per_week / model.hours_per_cycle / (7 * 86_400),
            takes_top_ups="dryer" in model.family.casefold(),
            pockets=model.pockets,
        )


def new_cycles(source: int, start: ArrayLike, seconds: ArrayLike, **known: ArrayLike) -> Cycles:
    """Cycles of one `source`, from their starts and lengths in seconds. `known` gives other fields by name."""
    cycles = np.zeros(np.size(start), CYCLE)
    unknown = dict.fromkeys(("energy_wh", "heating_s", "peak_w", "cents", "spin_w"), UNKNOWN)
    for name, values in {"source": source, "start": start, "seconds": seconds, **unknown, **known}.items():
        cycles[name] = values
    return cycles


def in_order(parts: Iterable[Cycles]) -> Cycles:
    """All of them, by start."""
    cycles = np.frombuffer(b"".join(part.tobytes() for part in parts), CYCLE)
    return taken(cycles, np.argsort(cycles["start"], kind="stable"))


def taken(rows: NDArray[np.void], which: NDArray[Any]) -> NDArray[np.void]:
    """`rows[which]`, copied as whole records, which NumPy does far faster than field by field."""
    return np.asarray(rows.view((np.void, rows.itemsize))[which].view(rows.dtype))


def starts_of(cycles: Cycles) -> Integers:
    """In seconds since 1970, as signed integers that are safe to subtract."""
    return cycles["start"].astype(np.int64)


def ends_of(cycles: Cycles) -> Integers:
    return np.asarray(starts_of(cycles) + cycles["seconds"])
