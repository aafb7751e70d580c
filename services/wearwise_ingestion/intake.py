"""Sorting what arrives into use, events and rejections. Pure: the caller gives the fleet and the time."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from functools import cache, partial
from itertools import chain
from typing import Any, Literal

from wearwise.bus.topics import partition_of
from wearwise.errors import quoted
from wearwise.fleet.checks import Checker, RejectedError, number, unknown_machine
from wearwise.fleet.events import EventChecker
from wearwise.fleet.fleet import Fleet
from wearwise.fleet.machine import Machine
from wearwise.messages.events import Event
from wearwise.messages.readings import EARLIEST_MS, RANGES, ReadingsReceived, Rejections, UnmappedDevice
from wearwise.messages.use import UseReceived
from wearwise.schema import MAX_NAME_LENGTH
from wearwise_ingestion.decoders import senml
from wearwise_ingestion.decoders.sample import Sample, json_value
from wearwise_ingestion.decoders.table import decode
from wearwise_ingestion.feeds.table import vendor_status
from wearwise_ingestion.use.checks import RecordKind, UseChecker, UseRow, kind_of, without_excerpt

READINGS_PER_ENTRY = 5000
MAX_UNMAPPED = 1000
"""Devices named in one report of rejections."""

_KNOWN_FIELDS = {"machine", "site", "time", *RANGES}

_Row = tuple[str, int, dict[str, float]]


class Intake:
    """One batch. Each method takes one input, and returns its reason if it is rejected."""

    def __init__(self, fleet: Fleet, received: datetime) -> None:
        self.received = received
        self._checker = Checker(fleet, received, datetime.fromtimestamp(EARLIEST_MS / 1000, UTC))
        self._event_checker = EventChecker(fleet, received)
        self._destination = cache(partial(_destination, fleet))
        self._rows: dict[int, list[_Row]] = defaultdict(list)
        self._use_checker = UseChecker(self._checker)
        self._use: dict[int, list[UseRow]] = defaultdict(list)
        self._rejections: dict[str, tuple[int, str]] = {}
        self.events: list[Event] = []
        self.unmapped: dict[str, UnmappedDevice] = {}

    def reading(self, record: Any) -> str | None:
        try:
            machine = self._checker.machine(record)
            values = _quantities(record)
            self._add(str(record["machine"]), machine, record.get("time"), values)
        except RejectedError as error:
            if error.kind == "unknown_machine":
                self._note_unmapped(str(record["machine"]), record.get("power_w"))
            return self._reject(error)
        return None

    def event(self, record: Any) -> str | None:
        try:
            self.events.append(self._event_checker.event(record))
        except RejectedError as error:
            return self._reject(error)
        return None

    def use(self, record: Any, kind: RecordKind) -> str | None:
        """Take a cycle, a count or a status."""
        try:
            row = self._use_checker.row(kind, record)
        except RejectedError as error:
            return self._reject(error)
        id_, partition = self._destination(row.machine)
        self._use[partition].append(row if id_ == row.machine else row._replace(machine=id_))
        return None

    def record(self, record: Any, kind: Literal["readings", "events"] | RecordKind) -> str | None:
        """Take a record whose kind is known."""
        if kind == "readings":
            return self.reading(record)
        return self.event(record) if kind == "events" else self.use(record, kind)

    def sample(self, sample: Sample, received: datetime | None = None) -> str | None:
        if not sample.values:
            return None
        time = sample.time
        if time is None or isinstance(time, timedelta):
            time = (received or self.received) + (time or timedelta())
        try:
            name = self._known_name(sample)
            if name is None:
                self._note_unmapped(sample.devices[0], sample.values.get("power_w"))
                raise unknown_machine(sample.devices[0])
            self._add(name, self._checker.machine({"machine": name}), time, _quantities(sample.values))
        except RejectedError as error:
            return self._reject(error, f"{sample.devices[0]}: ")
        return None

    def message(self, topic: str, payload: bytes, received: datetime, *, retained: bool = False) -> bool:
        """Take a plug's or a gateway's message, and say whether its format is known.

        A retained message is of unknown age, so it counts only if it carries its own time.
        """
        try:
            samples = decode(topic, payload)
            if samples is None:
                if not topic.startswith("wearwise") and b'"machine"' not in payload:
                    return False
                self.document(json_value(payload), of_cycles=topic.endswith("/cycles"), is_fresh=not retained)
                return True
        except RejectedError as error:
            is_payment = topic.endswith("/cycles") or b'"amount"' in payload
            reason = without_excerpt(str(error)) if is_payment else str(error)
            self._reject(RejectedError(error.kind, reason), f"{quoted(topic)}: ")
            return True
        some_mapped = any(map(self._known_name, samples))
        for sample in samples:
            timeless = sample.time is None or isinstance(sample.time, timedelta)
            if not (retained and timeless) and not (sample.optional and some_mapped and not self._known_name(sample)):
                self.sample(sample, received)
        return True

    def document(self, document: Any, *, of_cycles: bool = False, is_fresh: bool = True) -> None:
        """Take records in any mix, a vendor's statuses, a SenML pack, or a message wrapped as `{"topic", "payload"}`.

        A machine and a time alone are a cycle only if it is `of_cycles`: else they are a reading that lost its power.
        A vendor's reply may have no time of its own, so it counts only if it `is_fresh`.
        """
        if senml.is_pack(document):
            self.message("senml", json.dumps(document).encode(), self.received)
            return
        for record in document if isinstance(document, list) else [document]:
            if isinstance(record, dict) and "topic" in record and "machine" not in record:
                self._wrapped(str(record["topic"]), record.get("payload", ""))
            elif isinstance(record, dict) and "kind" in record:
                self.event(record)
            elif not isinstance(record, dict) or record.keys() & RANGES.keys():
                self.record(record, "cycles" if of_cycles else "readings")
            elif status := vendor_status(record, self.received):
                if is_fresh:
                    self.use(status, "statuses")
            else:
                self.record(record, "cycles" if of_cycles else kind_of(record) or "readings")

    @property
    def use_count(self) -> int:
        return sum(map(len, self._use.values()))

    @property
    def reading_count(self) -> int:
        return sum(map(len, self._rows.values()))

    @property
    def rejections(self) -> list[Rejections]:
        return [Rejections(kind=kind, count=n, example=reason) for kind, (n, reason) in self._rejections.items()]

    def batches(self, correlation_id: str) -> Iterator[tuple[int, ReadingsReceived]]:
        """The readings, by partition."""
        withdrawals_seen = len(self._checker.fleet.withdrawals)
        for partition, rows in self._rows.items():
            for start in range(0, len(rows), READINGS_PER_ENTRY):
                yield partition, _as_columns(rows[start : start + READINGS_PER_ENTRY], correlation_id, withdrawals_seen)

    def use_batches(self, correlation_id: str) -> Iterator[tuple[int, UseReceived]]:
        """The cycles, counts and statuses, by partition."""
        withdrawals_seen = len(self._checker.fleet.withdrawals)
        for partition, rows in self._use.items():
            for start in range(0, len(rows), READINGS_PER_ENTRY):
                yield partition, _as_use(rows[start : start + READINGS_PER_ENTRY], correlation_id, withdrawals_seen)

    def times_ms(self) -> dict[str, list[int]]:
        """The times of the readings and other use, by telemetry id."""
        times = defaultdict(list)
        for id_, time_ms, _ in chain.from_iterable(self._rows.values()):
            times[id_].append(time_ms)
        for row in chain.from_iterable(self._use.values()):
            times[row.machine].append(row.time_ms)
        return times

    def _wrapped(self, topic: str, payload: Any) -> None:
        text = payload if isinstance(payload, str) else json.dumps(payload)
        if not self.message(topic, text.encode(errors="replace"), self.received):
            self._reject(RejectedError("malformed", f"topic {quoted(topic)} is of no known gateway. Check the topic."))

    def _known_name(self, sample: Sample) -> str | None:
        return next(filter(self._checker.fleet.names.matching, sample.devices), None)

    def _add(self, name: str, machine: Machine, time: object, values: dict[str, float]) -> None:
        placed = self._checker.time(time, machine)
        id_, partition = self._destination(self._checker.owner(name, machine, placed).machine)
        self._rows[partition].append((id_, round(placed.timestamp() * 1000), values))

    def _reject(self, error: RejectedError, place: str = "") -> str:
        count, example = self._rejections.get(error.kind, (0, _printable(place[:MAX_NAME_LENGTH]) + str(error)))
        self._rejections[error.kind] = (count + 1, example)
        return str(error)

    def _note_unmapped(self, device: str, power: object) -> None:
        name = _printable(device[:MAX_NAME_LENGTH])
        known = self.unmapped.get(name)
        if known or len(self.unmapped) < MAX_UNMAPPED:
            try:
                power_w: float | None = number("power_w", power)
            except RejectedError:
                power_w = known.power_w if known else None
            self.unmapped[name] = UnmappedDevice(device=name, time=self.received, power_w=power_w)


def _destination(fleet: Fleet, machine: str) -> tuple[str, int]:
    """The id that a machine's readings go under, and its partition."""
    id_ = fleet.telemetry_id(machine)
    return id_, partition_of(id_)


def _printable(text: str) -> str:
    return text if text.isprintable() else "".join(c if c.isprintable() else "?" for c in text)


def _quantities(record: dict[str, Any]) -> dict[str, float]:
    values = {}
    for name, value in record.items():
        bounds = RANGES.get(name)
        if bounds and value is not None:
            plain = type(value) is float and bounds[0] <= value <= bounds[1]
            values[name] = value if plain else number(name, value, *bounds)
    # Part of a reading is fine, but not where a stray field may be the power under another name.
    if "power_w" not in values and (not values or record.keys() - _KNOWN_FIELDS):
        raise RejectedError("no_value", "power_w is missing. Give the power in watts.")
    return values


def _as_columns(rows: Sequence[_Row], correlation_id: str, withdrawals_seen: int) -> ReadingsReceived:
    machines, times, values = zip(*rows, strict=True)
    columns: dict[str, Any] = {name: [each.get(name) for each in values] for name in set().union(*values)}
    return ReadingsReceived.model_construct(
        correlation_id=correlation_id,
        machine=list(machines),
        time_ms=list(times),
        withdrawals_seen=withdrawals_seen,
        **columns,
    )


def _as_use(rows: Sequence[UseRow], correlation_id: str, withdrawals_seen: int) -> UseReceived:
    columns: dict[str, Any] = dict(zip(UseRow._fields, map(list, zip(*rows, strict=True)), strict=True))
    return UseReceived.model_construct(correlation_id=correlation_id, withdrawals_seen=withdrawals_seen, **columns)
