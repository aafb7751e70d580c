"""Checking what arrives, and sorting it into readings, use, events and rejections.

Pure: the caller gives the fleet and the time.
"""

import json
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime, timedelta
from functools import cache, partial
from itertools import chain
from typing import Any

from wearwise.bus.topics import partition_of
from wearwise.errors import quoted
from wearwise.fleet.checks import RecordChecker, RejectedError, number, unknown_machine
from wearwise.fleet.events import EventChecker
from wearwise.fleet.fleet import Fleet
from wearwise.messages.events import Event
from wearwise.messages.readings import EARLIEST_MS, RANGES, ReadingsReceived, Rejections, UnknownTopic, UnmappedDevice
from wearwise.messages.use import RecordKind, UseReceived
from wearwise.schema import MAX_NAME_LENGTH
from wearwise_ingestion.decoders import senml
from wearwise_ingestion.decoders.registry import decode
from wearwise_ingestion.decoders.sample import Sample, bare_text, json_value, size_of_power
from wearwise_ingestion.device_map import DeviceMap
from wearwise_ingestion.feeds.registry import vendor_status
from wearwise_ingestion.kinds import InputKind
from wearwise_ingestion.readings import Readings
from wearwise_ingestion.text import printable
from wearwise_ingestion.unknown_topics import unknown_topic
from wearwise_ingestion.use.checks import UseChecker, UseRow, without_excerpt
from wearwise_ingestion.use.kinds import kind_of

READINGS_PER_ENTRY = 5000
MAX_UNMAPPED = 1000
"""Devices named in one report of rejections."""

MAX_UNKNOWN_TOPICS = 100
"""Topics sampled in one report of rejections."""

_BARE_NUMBER = re.compile(rb'\s*"?-?\d{1,12}(\.\d{0,20})?"?\s*')


class InputBatch:
    """Input that is checked and published together. `received` is when it arrived.

    Each `add_` method that takes one record returns the reason if it is rejected, and otherwise None.
    """

    def __init__(self, fleet: Fleet, received: datetime, devices: DeviceMap | None = None) -> None:
        self.received = received
        self._devices = devices or DeviceMap(fleet)
        self._checker = RecordChecker(fleet, received, datetime.fromtimestamp(EARLIEST_MS / 1000, UTC))
        self._event_checker = EventChecker(fleet, received)
        self._id_and_partition = cache(partial(_id_and_partition, fleet))
        self._readings = Readings(self._checker, self._devices)
        self._use_checker = UseChecker(self._checker)
        self._use: dict[int, list[UseRow]] = defaultdict(list)
        self._rejections: dict[str, tuple[int, str]] = {}
        self.events: list[Event] = []
        self.unmapped: dict[str, UnmappedDevice] = {}
        self.unknown_topics: dict[str, UnknownTopic] = {}

    def add_reading(self, record: Any) -> str | None:
        """Take a reading. If its machine is unknown, the name is listed among the `unmapped` devices."""
        try:
            self._readings.add(record)
        except RejectedError as error:
            if error.kind == "unknown_machine":
                self._note_unmapped(str(record["machine"]), record)
            return self._reject(error)
        return None

    def add_records(self, records: Sequence[Any], kind: InputKind) -> dict[int, str]:
        """Take records of one kind. Returns the reason for each that is rejected, by its index in `records`."""
        if kind == "readings" and self._readings.add_if_plain(records):
            return {}
        take = self.add_reading if kind == "readings" else partial(self.add_record, kind=kind)
        return {place: reason for place, reason in enumerate(map(take, records)) if reason}

    def add_event(self, record: Any) -> str | None:
        try:
            self.events.append(self._event_checker.event(record))
        except RejectedError as error:
            return self._reject(error)
        return None

    def add_use(self, record: Any, kind: RecordKind) -> str | None:
        """Take a cycle, a count or a status."""
        try:
            row = self._use_checker.row(kind, record)
        except RejectedError as error:
            return self._reject(error)
        id_, partition = self._id_and_partition(row.machine)
        if id_ != row.machine:
            row = row._replace(machine=id_)
        self._use[partition].append(row)
        return None

    def add_record(self, record: Any, kind: InputKind) -> str | None:
        """Take a record whose kind is known."""
        if kind == "readings":
            return self.add_reading(record)
        if kind == "events":
            return self.add_event(record)
        return self.add_use(record, kind)

    def add_sample(self, sample: Sample, received: datetime | None = None) -> str | None:
        """Take what a meter measured. `received` is given for a live message, and is when it arrived."""
        if not sample.parts:
            if not sample.values:
                return None
            return self._add_named_sample(self._devices.name_of(sample), sample, received)
        reason = None
        for name, each in self._devices.split(sample):
            if each.values:
                reason = self._add_named_sample(name, each, received) or reason
        return reason

    def add_message(self, topic: str, payload: bytes, received: datetime, *, retained: bool = False) -> bool:
        """Take a plug's or a gateway's message, and say whether its format is known.

        A retained message is of unknown age, so it counts only if it carries its own time.
        """
        try:
            samples = self._decode(topic, payload)
            if samples is None:
                if not topic.startswith("wearwise") and b'"machine"' not in payload:
                    return False
                self.add_document(json_value(payload), of_cycles=topic.endswith("/cycles"), is_fresh=not retained)
                return True
        except RejectedError as error:
            reason = str(error)
            if topic.endswith("/cycles") or b'"amount"' in payload:  # A payment may name a customer.
                reason = without_excerpt(reason)
            self._reject(RejectedError(error.kind, reason), f"{quoted(topic)}: ")
            return True
        for sample in samples:
            if not retained:
                self.add_sample(sample, received)
            elif sample.time is not None and not isinstance(sample.time, timedelta):
                self.add_sample(sample)
        return True

    def note_unknown(self, topic: str, payload: bytes) -> None:
        """Keep a sample of a message whose format is not known, if it carries numbers."""
        has_room = topic not in self.unknown_topics and len(self.unknown_topics) < MAX_UNKNOWN_TOPICS
        if has_room and (sampled := unknown_topic(topic, payload, self.received)):
            self.unknown_topics[topic] = sampled

    def add_document(self, document: Any, *, of_cycles: bool = False, is_fresh: bool = True) -> None:
        """Take records in any mix, a vendor's statuses, a SenML pack, or a message wrapped as `{"topic", "payload"}`.

        A machine and a time alone are a cycle only if it is `of_cycles`: else they are a reading that lost its power.
        A vendor's reply may have no time of its own, so it counts only if it `is_fresh`.
        """
        if senml.is_pack(document):
            self.add_message("senml", json.dumps(document).encode(), self.received)
            return
        if not isinstance(document, list):
            document = [document]
        elif not of_cycles and self._readings.add_if_plain(document):
            return
        usual_kind: InputKind = "cycles" if of_cycles else "readings"
        for record in document:
            if not isinstance(record, dict):
                self.add_record(record, usual_kind)
            elif "topic" in record and "machine" not in record:
                self._add_wrapped(str(record["topic"]), record.get("payload", ""))
            elif "kind" in record:
                self.add_event(record)
            elif record.keys() & RANGES.keys():
                self.add_record(record, usual_kind)
            elif status := vendor_status(record, self.received):
                if is_fresh:
                    self.add_use(status, "statuses")
            elif of_cycles:
                self.add_use(record, "cycles")
            else:
                self.add_record(record, kind_of(record) or "readings")

    @property
    def accepted_count(self) -> int:
        return self.reading_count + self.use_count + len(self.events)

    @property
    def use_count(self) -> int:
        return sum(map(len, self._use.values()))

    @property
    def reading_count(self) -> int:
        return self._readings.count

    @property
    def rejections(self) -> list[Rejections]:
        return [Rejections(kind=kind, count=n, example=reason) for kind, (n, reason) in self._rejections.items()]

    def reading_messages(self, correlation_id: str) -> Iterator[tuple[int, ReadingsReceived]]:
        """The accepted readings as messages, each with the number of its partition."""
        withdrawals_seen = len(self._checker.fleet.withdrawals)
        for partition, columns in self._readings.by_partition(READINGS_PER_ENTRY):
            fields: dict[str, Any] = {"correlation_id": correlation_id, "withdrawals_seen": withdrawals_seen, **columns}
            yield partition, ReadingsReceived.model_construct(**fields)

    def use_messages(self, correlation_id: str) -> Iterator[tuple[int, UseReceived]]:
        """The accepted cycles, counts and statuses as messages, each with the number of its partition."""
        withdrawals_seen = len(self._checker.fleet.withdrawals)
        for partition, rows in self._use.items():
            for start in range(0, len(rows), READINGS_PER_ENTRY):
                yield partition, _as_use(rows[start : start + READINGS_PER_ENTRY], correlation_id, withdrawals_seen)

    def times_ms(self) -> dict[str, list[int]]:
        """The times of the readings and other use, in milliseconds since 1970, by telemetry id."""
        times: dict[str, list[int]] = defaultdict(list)
        for id_, own in self._readings.times_ms():
            times[id_] += own
        for row in chain.from_iterable(self._use.values()):
            times[row.machine].append(row.time_ms)
        return times

    def _add_wrapped(self, topic: str, payload: Any) -> None:
        if not isinstance(payload, str):
            payload = json.dumps(payload)
        content = payload.encode(errors="replace")
        if not self.add_message(topic, content, self.received):
            self.note_unknown(topic, content)
            self._reject(RejectedError("malformed", f"topic {quoted(topic)} is of no known gateway. Check the topic."))

    def _decode(self, topic: str, payload: bytes) -> list[Sample] | None:
        """By the fleet's rules, else as a known format, else as watts if a bare number's topic names a device."""
        samples = None
        if self._checker.fleet.settings.sources:
            samples = self._devices.rules(topic, payload)
        if samples is None:
            samples = decode(topic, payload)
        if samples is None and _BARE_NUMBER.fullmatch(payload):
            entity = f"sensor.{topic.split('/')[-2]}" if topic.endswith("/state") else topic
            watts = Sample((topic, entity), None, {"power_w": float(bare_text(payload))})
            if self._devices.name_of(watts):
                return [watts]
        return samples

    def _add_named_sample(self, name: str | None, sample: Sample, received: datetime | None) -> str | None:
        time, arrived = sample.time, received
        if time is None or isinstance(time, timedelta):
            time, arrived = (received or self.received) + (time or timedelta()), None
        if name is None and received and sample.values.keys() == {"voltage_v"}:  # It may be any battery's.
            return None
        try:
            if name is None:
                shown = sample.devices[0]
                if sample.meter and sample.channel == "0":  # A plug with one relay is known by its bare name.
                    shown = sample.meter[0]
                self._note_unmapped(shown, sample.values, (*sample.devices, *sample.meter))
                raise unknown_machine(shown)
            self._readings.add_sample(name, sample, time, arrived)
        except RejectedError as error:
            return self._reject(error, f"{sample.devices[0]}: ")
        return None

    def _reject(self, error: RejectedError, place: str = "") -> str:
        """Count the rejection, and return its reason. The first of each kind is kept as an example."""
        count, example = self._rejections.get(error.kind, (0, printable(place[:MAX_NAME_LENGTH]) + str(error)))
        self._rejections[error.kind] = (count + 1, example)
        return str(error)

    def _note_unmapped(self, device: str, values: Mapping[str, Any], known_as: Sequence[str] = ()) -> None:
        name = printable(device[:MAX_NAME_LENGTH])
        known = self.unmapped.get(name)
        if known or len(self.unmapped) < MAX_UNMAPPED:
            power_w, current_a = (_figure(values.get(quantity)) for quantity in ("power_w", "current_a"))
            if known and power_w is None:
                power_w = known.power_w
            self.unmapped[name] = UnmappedDevice(
                device=name,
                time=self.received,
                power_w=power_w and size_of_power(power_w),
                current_a=current_a,
                known_as=[printable(each[:MAX_NAME_LENGTH]) for each in dict.fromkeys(known_as) if each != device],
            )


def _figure(value: object) -> float | None:
    try:
        return number("", value)
    except RejectedError:
        return None


def _id_and_partition(fleet: Fleet, machine: str) -> tuple[str, int]:
    """The id that a machine's readings go under, and its partition."""
    id_ = fleet.telemetry_id(machine)
    return id_, partition_of(id_)


def _as_use(rows: Sequence[UseRow], correlation_id: str, withdrawals_seen: int) -> UseReceived:
    columns: dict[str, Any] = dict(zip(UseRow._fields, map(list, zip(*rows, strict=True)), strict=True))
    return UseReceived.model_construct(correlation_id=correlation_id, withdrawals_seen=withdrawals_seen, **columns)
