"""Checking readings, and gathering them into the columns that are published. Pure."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence, Set
from contextlib import suppress
from datetime import UTC, datetime
from itertools import chain
from operator import itemgetter
from typing import Any

from wearwise.bus.topics import partition_of
from wearwise.errors import quoted
from wearwise.files.times import as_time
from wearwise.fleet.checks import RecordChecker, RejectedError, number
from wearwise.fleet.names import folded
from wearwise.messages.readings import CLOCK_TOLERANCE_MINUTES, EARLIEST_MS, MOST_LEAD_MINUTES, RANGES
from wearwise.schema import MAX_NAME_LENGTH
from wearwise_ingestion.decoders.sample import Sample, size_of_power
from wearwise_ingestion.device_map import Destination, DeviceMap

Columns = dict[str, list[Any]]
"""Fields of `ReadingsReceived`, all of one length."""

_PLAIN_FIELDS = {"machine", "time", *RANGES}
_KNOWN_FIELDS = {*_PLAIN_FIELDS, "site", "channel"}
_PUBLISHED_FIELDS = {"machine", "time_ms", "channel", "lead_minutes", *RANGES}
_SIGNED = {"energy_kwh", "current_a"}
"""Beside power, what a reversed clamp may give as negative."""
_MINUTE_MS = 60_000
_MOST_ZONE_MINUTES = 15 * 60
"""No time zone is further than this from UTC."""


class Readings:
    """The readings of one batch. Each `add` raises RejectedError for one that cannot be used."""

    def __init__(self, checker: RecordChecker, devices: DeviceMap) -> None:
        self._checker = checker
        self._look_up = devices.destination
        self._ahead_ms = _ms(checker.received) + CLOCK_TOLERANCE_MINUTES * _MINUTE_MS
        self._rows: list[dict[str, Any]] = []
        self._tables: list[Columns] = []
        self._grouped: list[tuple[Columns, dict[str, list[int]]]] = []
        self.count = 0

    def add(self, record: Any) -> None:
        """Check a reading as the HTTP routes take it, and keep it."""
        name = record.get("machine") if type(record) is dict else None
        if type(name) is not str or not name or record.get("site") is not None:
            self._checker.machine(record)  # It gives the reason, if the record or its name cannot be looked up.
            name, site = str(record["machine"]), record.get("site")
            target = self._look_up(name, None if site is None else str(site))
        else:
            target = self._look_up(name, None)
        row = _quantities(record)
        # Part of a reading is fine, but not where a stray field may be the power under another name.
        if "power_w" not in row and "current_a" not in row and (not row or record.keys() - _KNOWN_FIELDS):
            raise RejectedError("no_value", "power_w is missing. Give the power in watts.")
        channel = _channel(record["channel"]) if "channel" in record else None
        if target.is_one_of_several:
            channel = folded(f"{name}/{channel}" if channel else name)
        self._append(name, target, self._checker.time(record.get("time"), target.machine), row, channel)

    def add_sample(self, name: str, sample: Sample, time: object, arrived: datetime | None) -> None:
        """Check what a meter measured, and keep it as a reading of the machine or device called `name`.

        `arrived` is given for a live message that has its own time, by which the plug's clock can be judged.
        """
        target, row = self._look_up(name, None), _quantities(sample.values)
        channel = None
        if sample.channel or target.is_one_of_several:
            channel = f"{(sample.meter or sample.devices)[0]}/{sample.channel or ''}".rstrip("/").casefold()
        written = _as_time_if_it_is(time)
        in_utc = self._checker.time(written, target.machine)
        if arrived and isinstance(written, datetime) and written.tzinfo is None:
            lead_minutes = round((in_utc - arrived).total_seconds() / 60)
            # What is days late waited at the broker. Then only a time that was read in a local zone is in doubt.
            if lead_minutes >= -_MOST_ZONE_MINUTES or in_utc != written.replace(tzinfo=UTC):
                row["lead_minutes"] = max(lead_minutes, -MOST_LEAD_MINUTES)
        self._append(name, target, in_utc, row, channel)

    def add_if_plain(self, records: Sequence[Any]) -> bool:
        """The fast path: check the records a column at a time, which is several times faster.

        Returns whether it took them. If any needs more care, it takes none.
        """
        if set(map(type, records)) != {dict}:
            return False
        table = _as_columns(records, _PLAIN_FIELDS)
        if not table.keys() >= {"machine", "time", "power_w"}:
            return False
        names, times = table.pop("machine"), table.pop("time")
        if None in table["power_w"] or not all(_is_plain(column, *RANGES[field]) for field, column in table.items()):
            return False
        ids, times_ms = self._plain_ids(names), self._plain_times(times)
        if ids is None or times_ms is None:
            return False
        self._tables.append(table | {"machine": ids, "time_ms": times_ms})
        self.count += len(records)
        return True

    def times_ms(self) -> Iterator[tuple[str, list[int]]]:
        """Yield telemetry ids with their readings' times, in milliseconds since 1970. An id may come more than once."""
        for table, places in self._by_machine():
            yield from ((id_, list(map(table["time_ms"].__getitem__, own))) for id_, own in places.items())

    def by_partition(self, most: int) -> Iterator[tuple[int, Columns]]:
        """Yield partition numbers with the columns of their readings, in parts of up to `most` readings."""
        for table, places in self._by_machine():
            partitions: dict[int, list[int]] = defaultdict(list)
            for id_, own in places.items():
                partitions[partition_of(id_)] += own
            for partition, own in partitions.items():
                for part in (own[start : start + most] for start in range(0, len(own), most)):
                    yield partition, {field: list(map(column.__getitem__, part)) for field, column in table.items()}

    def _by_machine(self) -> list[tuple[Columns, dict[str, list[int]]]]:
        """Each table, with the places of each machine's readings."""
        if self._rows:
            self._tables.append(_as_columns(self._rows, _PUBLISHED_FIELDS))
            self._rows = []
        for table in self._tables[len(self._grouped) :]:
            places = defaultdict(list)
            for place, id_ in enumerate(table["machine"]):
                places[id_].append(place)
            self._grouped.append((table, places))
        return self._grouped

    def _append(self, name: str, target: Destination, time: datetime, row: dict[str, Any], channel: str | None) -> None:
        fleet = self._checker.fleet
        row["machine"] = target.id or fleet.telemetry_id(self._checker.owner(name, target.machine, time).machine)
        row["time_ms"] = time_ms = round(time.timestamp() * 1000)
        if time_ms > self._ahead_ms:
            row["lead_minutes"] = (time_ms - self._ahead_ms) // _MINUTE_MS + CLOCK_TOLERANCE_MINUTES
        if channel:
            row["channel"] = channel
        self._rows.append(row)
        self.count += 1

    def _plain_ids(self, names: list[Any]) -> list[str] | None:
        if set(map(type, names)) != {str}:
            return None
        try:
            found = {name: self._look_up(name, None) for name in set(names)}
        except RejectedError:
            return None
        ids = {name: target.id for name, target in found.items() if target.id and not target.is_one_of_several}
        if len(ids) < len(found):
            return None
        return list(map(ids.__getitem__, names))

    def _plain_times(self, times: list[Any]) -> list[int] | None:
        if not set(map(type, times)) <= {str, int, float, datetime}:
            return None
        try:
            read = {time: as_time(time) for time in set(times)}
            times_ms = {time: round(each.timestamp() * 1000) for time, each in read.items() if each.tzinfo}
        except (ValueError, OverflowError):
            return None
        if len(times_ms) < len(read) or min(times_ms.values()) < EARLIEST_MS or max(times_ms.values()) > self._ahead_ms:
            return None
        return list(map(times_ms.__getitem__, times))


def _as_columns(rows: Sequence[Mapping[str, Any]], known: Set[str]) -> Columns:
    """With None where a row lacks a field. Empty if any has a field that is not `known`."""
    if rows[0].keys() <= known and len(set(map(len, rows))) == 1:
        with suppress(KeyError):
            return {field: list(map(itemgetter(field), rows)) for field in rows[0]}
    fields = set(chain.from_iterable(rows))
    if not fields <= known:
        return {}
    return {field: [row.get(field) for row in rows] for field in fields}


def _is_plain(column: list[Any], low: float, high: float) -> bool:
    """Whether it has only numbers within the bounds, and gaps."""
    kinds = set(map(type, column))
    if not kinds <= {float, int, type(None)}:
        return False
    numbers = column
    if type(None) in kinds:
        numbers = [each for each in column if each is not None]
    return not numbers or (low <= min(numbers) and max(numbers) <= high and not math.isnan(sum(numbers)))


def _quantities(record: Mapping[str, Any]) -> dict[str, Any]:
    values = {}
    for name, value in record.items():
        bounds = RANGES.get(name)
        if bounds and value is not None:
            is_plain = type(value) in (float, int) and bounds[0] <= value <= bounds[1]
            values[name] = value if is_plain else _checked(name, value, *bounds)
    return values


def _checked(name: str, value: object, low: float, high: float) -> float:
    if name == "power_w":
        return size_of_power(number(name, value, -high, high))
    if name in _SIGNED:
        return abs(number(name, value, -high, high))
    return number(name, value, low, high)


def _channel(value: object) -> str | None:
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, str | int) or len(str(value)) > MAX_NAME_LENGTH:
        raise RejectedError("bad_value", f"channel {quoted(value)} is no name. Give a short one, like L1 or 2.")
    return folded(str(value).encode(errors="replace").decode()) or None


def _as_time_if_it_is(value: object) -> object:
    try:
        return as_time(value)
    except (ValueError, OverflowError):
        return value  # Its check will give the reason.


def _ms(time: datetime) -> int:
    return round(time.timestamp() * 1000)
