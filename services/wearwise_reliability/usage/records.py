"""Starts, counts and statuses as rows of an array. Merging them is associative, commutative and idempotent (a CRDT)."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from wearwise.messages.use import CENTS, MAX_CODE_BYTES, MAX_MINUTES, UNKNOWN, USE_KINDS, UseReceived
from wearwise.packing import pack_rows, unpack_rows
from wearwise_reliability.usage.cells import Integers
from wearwise_reliability.usage.cycle_table import taken
from wearwise_reliability.usage.spans import Span

Records = NDArray[np.void]

RECORD = np.dtype(
    [
        ("time", "<u4"),  # seconds since 1970
        ("kind", "u1"),
        ("pocket", "u1"),
        ("quantity", "<i4"),  # a start's length or a status's time left, in seconds; or a count; or UNKNOWN
        ("cents", "<i4"),  # or UNKNOWN
        ("code", f"S{MAX_CODE_BYTES}"),
    ]
)
START, COUNTER, TURNS, AVAILABLE, IN_USE, FINISHED, OUT_OF_ORDER, OFFLINE = range(len(USE_KINDS))
NO_RECORDS: Records = np.empty(0, RECORD)

_KIND_NUMBERS = {kind: number for number, kind in enumerate(USE_KINDS)}
_KEPT_IN_USE_SECONDS = 600
_KEPT_OTHERWISE_SECONDS = 4 * 3600
_STEADY_SECONDS = 120
"""A countdown that keeps its end to within this tells nothing new."""


def as_records(message: UseReceived) -> Records:
    """One for each row of the message, in its order."""
    records = np.zeros(len(message.machine), RECORD)
    records["time"] = np.array(message.time_ms, np.int64) // 1000
    records["kind"] = [_KIND_NUMBERS[kind] for kind in message.kind]
    records["pocket"] = message.pocket
    quantity = np.array(message.quantity, float)
    is_count = np.isin(records["kind"], (COUNTER, TURNS))
    quantity = np.where(is_count, quantity, np.minimum(quantity, MAX_MINUTES) * 60)
    records["quantity"] = np.nan_to_num(quantity.round(), nan=UNKNOWN)
    records["cents"] = np.nan_to_num((np.array(message.amount, float) * CENTS).round(), nan=UNKNOWN)
    if any(message.code):
        records["code"] = [code.encode(errors="replace") for code in message.code]
    return records


def joined(parts: Iterable[Records]) -> Records:
    """One after the other, not merged."""
    return np.frombuffer(b"".join(part.tobytes() for part in parts), RECORD)


def merge(records: Records) -> Records:
    """In order of time, with one record of each kind for a second and a pocket. It has the greatest of each field."""
    keys = times_of(records) << 16 | records["kind"].astype(np.int64) << 8 | records["pocket"]
    if (keys[1:] > keys[:-1]).all():
        return records
    order = np.argsort(keys, kind="stable")
    records = taken(records, order)
    firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    merged = taken(records, firsts)
    for name in ("quantity", "cents"):
        merged[name] = np.maximum.reduceat(records[name], firsts)
    if (records["code"] != b"").any():
        codes, ranks = np.unique(records["code"], return_inverse=True)
        merged["code"] = codes[np.maximum.reduceat(ranks, firsts)]
    return merged


def outside(records: Records, spans: Iterable[Span]) -> Records:
    """Those that fall in none of the spans."""
    time_ms = times_of(records) * 1000
    kept = np.ones(len(records), bool)
    for start, end in spans:
        kept &= (time_ms < start) | (time_ms > end)
    return taken(records, kept)


def series(records: Records, *kinds: int) -> Iterator[Records]:
    """The records of these kinds, a pocket at a time."""
    if not len(records):
        return
    for places in _places(records, kinds):
        yield taken(records, places)


def times_of(records: Records) -> Integers:
    """In seconds since 1970, as signed integers that are safe to subtract."""
    return records["time"].astype(np.int64)


def thinned(records: Records) -> Records:
    """Without most of the polls that repeat their neighbours. The same cycles and outages are read from the rest."""
    kept = np.ones(len(records), bool)
    for kinds in ((COUNTER,), range(AVAILABLE, OFFLINE + 1)):
        for places in _places(records, kinds):
            kept[places] = _tells_something(taken(records, places))
    return taken(records, kept)


def pack(records: Records) -> bytes:
    """Merged records for storage. Each time is kept as its distance from the one before."""
    steps = records.copy()
    steps["time"] = np.diff(times_of(records), prepend=0)
    return pack_rows(steps.tobytes(), RECORD.itemsize)


def unpack(packed: bytes) -> Records:
    """The records that `pack` was given."""
    records = np.frombuffer(bytearray(unpack_rows(packed, RECORD.itemsize)), RECORD)
    records["time"] = records["time"].cumsum()
    return records


def _places(records: Records, kinds: Iterable[int]) -> Iterator[NDArray[np.intp]]:
    """For each pocket, the places of its records of these kinds. A look-up table is far quicker than np.isin."""
    is_wanted = np.zeros(len(USE_KINDS), bool)
    is_wanted[list(kinds)] = True
    places = np.flatnonzero(is_wanted.take(records["kind"]))
    pockets = records["pocket"][places]
    for pocket in np.flatnonzero(np.bincount(pockets)):
        yield places[pockets == pocket]


def _tells_something(polls: Records) -> NDArray[np.bool_]:
    """Both sides of each change and of each silence, and one poll in each stretch of time."""
    time, kind, quantity = times_of(polls), polls["kind"], polls["quantity"]
    stretch = np.where(kind == IN_USE, _KEPT_IN_USE_SECONDS, _KEPT_OTHERWISE_SECONDS)
    counts_down = (kind == IN_USE) & (quantity > 0)
    changes = (kind[1:] != kind[:-1]) | (polls["code"][1:] != polls["code"][:-1]) | (np.diff(time) > stretch[1:])
    changes |= (kind[1:] == COUNTER) & (np.diff(quantity) != 0)
    changes |= (kind[1:] == IN_USE) & (np.diff(np.sign(quantity)) != 0)
    changes |= counts_down[1:] & (np.abs(np.diff(time + quantity)) > _STEADY_SECONDS)
    opens_stretch = np.diff(time // stretch, prepend=-1) != 0
    return np.asarray(np.append(True, changes) | np.append(changes, True) | opens_stretch | (polls["cents"] > 0))
