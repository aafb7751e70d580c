"""Readings folded into half-minute cells, one for each channel that the machine is measured on.

Every field of a cell is the minimum or the maximum of an integer, so merging is associative, commutative and
idempotent, bit for bit (a CRDT). "Earliest" and "latest" are minima too: of a stamp, which holds a time above a value.
Of two values at one instant the lower wins, so that a surge is never what holds through a silence.
"""

import zlib
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Cells = NDArray[np.void]
Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

CELL_MS = 30_000
CELLS_PER_DAY = 86_400_000 // CELL_MS

STEPS_PER_W = 1000
STEPS_PER_KWH = 100_000
STEPS_PER_DEGREE = 100
STEPS_PER_VOLT = 10
STEPS_PER_AMP = 1000

WHOLE = 0
"""The channel of a meter that measures all of the machine."""

NO_STAMP = np.iinfo(np.int64).max
NO_LEVEL = np.iinfo(np.int16).min
NO_POWER = np.iinfo(np.int32).max
_VALUE_BITS = 47
_FORMAT = b"\x01"
"""Its cells are short: they end before `current`, since most plugs fill no field from there on."""
_LONG_FORMAT = b"\x81"

CELL = np.dtype(
    [
        ("slot", "<i4"),  # half minutes since 1970
        ("first_ms", "<i2"),  # of any reading, from the start of the cell
        ("last_ms", "<i2"),
        ("power_first", "<i8"),  # a stamp
        ("power_last", "<i8"),  # a stamp, timed back from the end of the cell
        ("power_low", "<i4"),
        ("power_high", "<i4"),
        ("counter_first", "<i8"),
        ("counter_last", "<i8"),  # the latest above zero, so that a dip hides nothing
        ("temperature", "<i2"),  # the highest
        ("voltage", "<i2"),  # the highest
        ("current", "<i4"),  # the highest
        ("channel", "<u4"),
        ("lead_minutes", "<i2"),  # the most by which a reading's time was ahead of its arrival
    ]
)
_MINIMA = ("first_ms", "power_first", "power_last", "power_low", "counter_first", "counter_last")
_MAXIMA = ("last_ms", "power_high", "temperature", "voltage", "current", "lead_minutes")
_RAW = np.dtype((np.void, CELL.itemsize))
_LONG_FIELDS = {"current": NO_LEVEL, "channel": WHOLE, "lead_minutes": NO_LEVEL}
"""Those that short cells lack, with their values there."""
_SHORT_BYTES = CELL.itemsize - sum(CELL[name].itemsize for name in _LONG_FIELDS)


def channel_number(name: str | None) -> int:
    """What stands for a channel's name in a cell."""
    if name is None:
        return WHOLE
    return zlib.crc32(name.encode(errors="replace")) | 1  # Odd, so that it is never WHOLE.


def to_cells(
    machine: NDArray[np.integer[Any]],
    time_ms: Integers,
    power_w: Floats,
    energy_kwh: Floats,
    temperature_c: Floats,
    voltage_v: Floats,
    current_a: Floats | None = None,
    lead_minutes: Floats | None = None,
    channel: Integers | None = None,
) -> tuple[NDArray[np.integer[Any]], Cells]:
    """Readings of many machines, NaN where a value is absent, as merged cells sorted by machine and then time."""
    slot, since = np.divmod(time_ms, CELL_MS)
    until = CELL_MS - 1 - since
    power, counter = _steps(power_w, STEPS_PER_W, -1), _steps(energy_kwh, STEPS_PER_KWH, -1)
    columns = {
        "slot": slot,
        "first_ms": since,
        "last_ms": since,
        "power_first": _stamps(since, power, power >= 0),
        "power_last": _stamps(until, power, power >= 0),
        "power_low": np.where(power >= 0, power, NO_POWER),
        "power_high": power,
        "counter_first": _stamps(since, counter, counter >= 0),
        "counter_last": _stamps(until, counter, counter > 0),
        "temperature": _steps(temperature_c, STEPS_PER_DEGREE, NO_LEVEL),
        "voltage": _steps(voltage_v, STEPS_PER_VOLT, NO_LEVEL),
        "current": np.full(len(slot), NO_LEVEL) if current_a is None else _steps(current_a, STEPS_PER_AMP, NO_LEVEL),
        "channel": np.full(len(slot), WHOLE) if channel is None else channel,
        "lead_minutes": np.full(len(slot), NO_LEVEL) if lead_minutes is None else _steps(lead_minutes, 1, NO_LEVEL),
    }
    leaders, cells = _fold(machine.astype(np.int64) << 32 | slot, columns)
    return machine[leaders], cells


def merge(cells: Cells) -> Cells:
    """One machine's cells, in any order and with repeats, as one cell for each slot and channel, in order of time."""
    slot = cells["slot"]
    if (slot[1:] > slot[:-1]).all():
        return cells
    return _fold(slot, cells)[1]


def joined(parts: Iterable[Cells]) -> Cells:
    """One after the other, not merged."""
    return np.frombuffer(b"".join(part.tobytes() for part in parts), CELL)


def by_day(cells: Cells) -> dict[int, Cells]:
    """One machine's cells, merged, by UTC day since 1970."""
    cells = merge(cells)
    days, starts = np.unique(cells["slot"] // CELLS_PER_DAY, return_index=True)
    return dict(zip(days.tolist(), np.split(cells, starts)[1:], strict=True))


def pack(cells: Cells) -> bytes:
    """Cells for storage: a format byte, then the cells transposed byte by byte and deflated."""
    planes = np.ascontiguousarray(cells).view(np.uint8).reshape(len(cells), CELL.itemsize).T
    if all((cells[name] == absent).all() for name, absent in _LONG_FIELDS.items()):
        return _FORMAT + zlib.compress(planes[:_SHORT_BYTES].tobytes(), 1)
    return _LONG_FORMAT + zlib.compress(planes.tobytes(), 1)


def unpack(packed: bytes) -> Cells:
    """The cells that `pack` was given."""
    if packed[:1] not in (_FORMAT, _LONG_FORMAT):
        known = f"{_FORMAT.hex()} and {_LONG_FORMAT.hex()}"
        raise ValueError(f"Stored cells have format {packed[:1].hex() or 'none'}. This version reads {known}.")
    planes = np.frombuffer(zlib.decompress(packed[1:]), np.uint8)
    if packed[:1] == _FORMAT:
        return from_short(planes.reshape(_SHORT_BYTES, -1).T.tobytes())
    return planes.reshape(CELL.itemsize, -1).T.copy().reshape(-1).view(CELL)


def from_short(content: bytes) -> Cells:
    """The cells in `content`, where each ends before `current`."""
    rows = np.frombuffer(content, np.uint8).reshape(-1, _SHORT_BYTES)
    cells = np.empty(len(rows), CELL)
    cells.view(np.uint8).reshape(-1, CELL.itemsize)[:, :_SHORT_BYTES] = rows
    for name, absent in _LONG_FIELDS.items():
        cells[name] = absent
    return cells


def where(cells: Cells, wanted: NDArray[np.bool_]) -> Cells:
    """`cells[wanted]`, copied as whole records, which NumPy does far faster than field by field."""
    return cells if wanted.all() else cells.view(_RAW)[wanted].view(CELL)


def copied(cells: Cells) -> Cells:
    """A writable copy, made as whole records for speed."""
    return cells.view(_RAW).copy().view(CELL)


def set_power(cells: Cells, places: NDArray[Any], first: tuple[Any, Any], last: tuple[Any, Any]) -> None:
    """Give the cells at `places` a first and a last power: each its milliseconds into the cell, and its steps."""
    (opened, first_steps), (closed, last_steps) = first, last
    cells["power_first"][places] = np.asarray(opened, np.int64) << _VALUE_BITS | first_steps
    cells["power_last"][places] = (CELL_MS - 1 - np.asarray(closed, np.int64)) << _VALUE_BITS | last_steps
    cells["power_low"][places] = np.minimum(first_steps, last_steps)
    cells["power_high"][places] = np.maximum(first_steps, last_steps)


def earliest(cells: Cells, field: str) -> tuple[Floats, Integers]:
    """The seconds since 1970 and the values of a `_first` stamp."""
    since, value = cells[field] >> _VALUE_BITS, cells[field] & (1 << _VALUE_BITS) - 1
    return seconds(cells, since), value


def latest(cells: Cells, field: str) -> tuple[Floats, Integers]:
    """The seconds since 1970 and the values of a `_last` stamp."""
    until, value = cells[field] >> _VALUE_BITS, cells[field] & (1 << _VALUE_BITS) - 1
    return seconds(cells, CELL_MS - 1 - until), value


def seconds(cells: Cells, offset_ms: NDArray[Any]) -> Floats:
    """Times within cells as seconds since 1970."""
    return np.asarray((cells["slot"].astype(np.int64) * CELL_MS + offset_ms) / 1000)


def interleave(even: NDArray[Any], odd: NDArray[Any]) -> NDArray[Any]:
    """even[0], odd[0], even[1], odd[1], ..."""
    both = np.empty(2 * len(even), even.dtype)
    both[0::2], both[1::2] = even, odd
    return both


def _steps(values: Floats, per_unit: int, absent: int) -> Integers:
    return np.where(np.isnan(values), absent, np.rint(values * per_unit)).astype(np.int64)


def _stamps(offset_ms: Integers, value: Integers, present: NDArray[np.bool_]) -> Integers:
    return np.where(present, offset_ms << _VALUE_BITS | value, NO_STAMP)


def _fold(keys: NDArray[Any], columns: dict[str, Any] | Cells) -> tuple[NDArray[np.intp], Cells]:
    """One cell for each key and channel, in their order, and the index of a row that went into it."""
    channel = columns["channel"]
    order = np.lexsort((channel, keys)) if channel.any() else np.argsort(keys, kind="stable")
    keys, channel = keys[order], channel[order]
    opens = np.ones(len(keys), bool)
    opens[1:] = (keys[1:] != keys[:-1]) | (channel[1:] != channel[:-1])
    leaders, others = order[opens], order[~opens]
    owners = np.cumsum(opens)[~opens] - 1
    cells = np.empty(len(leaders), CELL)
    cells["slot"], cells["channel"] = columns["slot"][leaders], channel[opens]
    for names, extreme in ((_MINIMA, np.minimum), (_MAXIMA, np.maximum)):
        for name in names:
            column = columns[name][leaders]
            extreme.at(column, owners, columns[name][others])
            cells[name] = column
    return leaders, cells
