"""Use that is reported by other means than power, the cycles of any source, and what they earn."""

import struct
from base64 import b64decode, b64encode
from datetime import UTC, datetime
from typing import Annotated, Literal, Self, get_args

from pydantic import AwareDatetime, Field, model_validator

from wearwise.messages.base import Message, Record
from wearwise.messages.readings import EARLIEST_MS, LATEST_MS
from wearwise.packing import pack_rows, unpack_rows

RecordKind = Literal["cycles", "counts", "statuses"]
"""The kinds of record that tell of use. Each is also the name of its route, and of its imports."""
Status = Literal["available", "in_use", "finished", "out_of_order", "offline"]
UseKind = Literal["start", "counter", "turns", Status]
"""Their order is part of the stored format."""
CycleSource = Literal["power", "payment", "status", "count"]
"""Their order is part of the stored format. A `payment` is any record of a start, such as a booking."""

STATUSES: tuple[Status, ...] = get_args(Status)
USE_KINDS: tuple[UseKind, ...] = get_args(UseKind)
CYCLE_SOURCES: tuple[CycleSource, ...] = get_args(CycleSource)

MAX_MINUTES = 1440
MAX_COUNT = 10**9
MAX_TAKEN = 10**7
"""The greatest `amount` of one record."""
MAX_CODE_BYTES = 32
CENTS = 100
UNKNOWN = -1

CYCLE_ROW = struct.Struct("<IIB?iiii4x")
"""Start (s since 1970), length (s), source, whether the length is assumed; then Wh, heating (s), peak W and cents.

The last four bytes are read by reliability alone.
"""


class UseReceived(Message):
    """Starts, counts and statuses as columns of one length.

    `quantity` is a start's minutes, a count's cycles or turns, or a status's minutes left.
    `pocket` is 1 or 2 for the top or the bottom of a stacked pair, and otherwise 0.
    """

    machine: list[str]
    time_ms: list[Annotated[int, Field(ge=EARLIEST_MS, lt=LATEST_MS)]]
    kind: list[UseKind]
    pocket: list[Literal[0, 1, 2]]
    quantity: list[Annotated[float, Field(ge=0, le=MAX_COUNT)] | None]
    amount: list[Annotated[float, Field(ge=0, le=MAX_TAKEN)] | None]
    code: list[str]
    withdrawals_seen: int
    """How many withdrawals the fleet's stream held when these arrived. Only later ones apply to them."""

    @model_validator(mode="after")
    def _columns_are_alike(self) -> Self:
        names = ("time_ms", "kind", "pocket", "quantity", "amount", "code")
        if any(len(getattr(self, name)) != len(self.machine) for name in names):
            raise ValueError("the columns differ in length")
        return self


class Cycle(Record):
    """One wash or one drying, under the best `source` that saw it. Those of a count are spread evenly over its days."""

    start: AwareDatetime
    minutes: float
    source: CycleSource
    minutes_assumed: bool
    energy_kwh: float | None
    heating_minutes: float | None
    peak_w: float | None
    amount: float | None


class Trade(Record):
    """A machine's turns and takings. Daily figures are of the last eight weeks that its records cover."""

    sources: list[CycleSource]
    last_seen: AwareDatetime
    """The time of its latest record of any kind."""
    turns_per_day: float | None = None
    """None until a day is covered."""
    takings: float | None = None
    """All that is on record. None if no record has an amount."""
    takings_per_day: float | None = None
    revenue_per_hour: float | None = None
    """Of running. This and the next two are None until takings have been measured for long enough to plan by."""
    lost_share: float | None = None
    """Of its takings, while it is out of order: the rest goes to neighbours that are free."""
    lost_revenue_per_failure: float | None = None


def pack_cycles(rows: bytes) -> str:
    """Rows of CYCLE_ROW, as a message carries them."""
    return b64encode(pack_rows(rows, CYCLE_ROW.size)).decode() if rows else ""


def cycle_rows(packed: str | bytes) -> bytes:
    """What `pack_cycles` was given."""
    return unpack_rows(b64decode(packed), CYCLE_ROW.size) if packed else b""


def unpack_cycles(packed: str | bytes) -> list[Cycle]:
    rows = cycle_rows(packed)
    return [
        Cycle(
            start=datetime.fromtimestamp(start, UTC),
            minutes=round(seconds / 60, 2),
            source=CYCLE_SOURCES[source],
            minutes_assumed=assumed,
            energy_kwh=_known(energy_wh, 1000),
            heating_minutes=_known(heating_s, 60),
            peak_w=_known(peak_w, 1),
            amount=_known(cents, CENTS),
        )
        for start, seconds, source, assumed, energy_wh, heating_s, peak_w, cents in CYCLE_ROW.iter_unpack(rows)
    ]


def _known(steps: int, per_unit: int) -> float | None:
    return None if steps == UNKNOWN else round(steps / per_unit, 3)
