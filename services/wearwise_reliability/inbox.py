"""The cells that have arrived for a machine since its history was last updated, as they are stored. Pure.

An inbox is a run of length-prefixed frames of deflated cells. If the length's top bit is set, the number of the
fleet's withdrawals that came before the cells stands between the two. If the next bit is clear, the cells are store
version 1's, which end before `current`.
"""

import zlib
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import chain

import numpy as np

from wearwise.messages.readings import ReadingsReceived
from wearwise_reliability.usage.cells import CELL, Floats, channel_number, from_short, to_cells
from wearwise_reliability.usage.spans import Span, outside

_NUMBER_BYTES = 4
_STAMPED = 1 << 31
_WITH_CURRENT = 1 << 30
_RAW_DEFLATE = -10
"""As zlib's `wbits`: no header, and a window of 1 KiB."""
_MEMORY_LEVEL = 4
"""Of zlib's, the quickest for a window so small."""


def cells_by_machine(batches: Sequence[ReadingsReceived]) -> dict[str, bytes]:
    """The readings as cells, by telemetry id."""
    names = list(chain.from_iterable(batch.machine for batch in batches))
    numbers = {name: number for number, name in enumerate(dict.fromkeys(names))}
    machine = np.fromiter(map(numbers.__getitem__, names), np.int64, len(names))
    times = np.fromiter(chain.from_iterable(batch.time_ms for batch in batches), np.int64, len(names))

    def column(field: str) -> Floats:
        return np.concatenate([np.array(getattr(b, field) or np.full(len(b.machine), np.nan), float) for b in batches])

    power, energy, temperature, voltage = map(column, ("power_w", "energy_kwh", "temperature_c", "voltage_v"))
    current = lead = channel = None
    if any(batch.current_a for batch in batches):
        current = column("current_a")
    if any(batch.lead_minutes for batch in batches):
        lead = column("lead_minutes")
    if any(batch.channel for batch in batches):
        labels = chain.from_iterable(batch.channel or [None] * len(batch.machine) for batch in batches)
        channel = np.fromiter(map(cache(channel_number), labels), np.int64, len(names))
    owners, cells = to_cells(machine, times, power, energy, temperature, voltage, current, lead, channel)
    content = cells.tobytes()
    edges = (np.searchsorted(owners, np.arange(len(numbers) + 1)) * cells.itemsize).tolist()
    return {name: content[edges[number] : edges[number + 1]] for name, number in numbers.items()}


def frame(cells: bytes, withdrawals_seen: int) -> bytes:
    """One frame of an inbox: the bytes of cells or records, and how many withdrawals came before them."""
    deflater = zlib.compressobj(1, zlib.DEFLATED, _RAW_DEFLATE, _MEMORY_LEVEL)
    packed = deflater.compress(cells) + deflater.flush()
    head = len(packed) | _WITH_CURRENT
    if not withdrawals_seen:
        return head.to_bytes(_NUMBER_BYTES) + packed
    return (head | _STAMPED).to_bytes(_NUMBER_BYTES) + withdrawals_seen.to_bytes(_NUMBER_BYTES) + packed


def frames(inbox: bytes) -> Iterator[tuple[bytes, int]]:
    """Decode an inbox, giving the arguments of `frame` for each of its frames."""
    position = 0

    def take(length: int) -> bytes:
        nonlocal position
        position += length
        return inbox[position - length : position]

    while position < len(inbox):
        head = int.from_bytes(take(_NUMBER_BYTES))
        withdrawals_seen = 0
        if head & _STAMPED:
            withdrawals_seen = int.from_bytes(take(_NUMBER_BYTES))
        cells = zlib.decompress(take(head & ~(_STAMPED | _WITH_CURRENT)), _RAW_DEFLATE)
        if not head & _WITH_CURRENT:
            cells = from_short(cells).tobytes()
        yield cells, withdrawals_seen


def cells_not_withdrawn(inbox: bytes, withdrawals: Sequence[tuple[int, Span]]) -> bytes:
    """The cells, less those that a later withdrawal takes. Each withdrawal has its number among the fleet's, from 0."""
    kept = []
    for cells, withdrawals_seen in frames(inbox):
        if later := [span for number, span in withdrawals if number >= withdrawals_seen]:
            kept.append(outside(np.frombuffer(cells, CELL), later).tobytes())
        else:
            kept.append(cells)
    return b"".join(kept)
