"""SenML JSON (RFC 8428), with the secondary units of RFC 8798 for power and energy."""

import re
from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from wearwise.errors import quoted
from wearwise.files.units import UNITS
from wearwise.fleet.checks import RejectedError, number
from wearwise_ingestion.decoders.sample import Sample, as_object, json_value

_VERSION = 10
_WITH_SECONDARY_UNITS = 26
"""By RFC 9100 a version is a set of bits, and 16 declares the secondary units."""
_ABSOLUTE_FROM = 2**28
"""A time below this many seconds is counted from now."""
_SNIFFED_BYTES = 2000
_KWH_PER_JOULE = 1 / 3.6e6
_BASE_FIELDS = ("bn", "bt", "bu", "bv", "bs", "bver")
_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9:./_-]*")
_LAST_LEVEL = re.compile(r"(.+)[:./_-]([^:./_-]+)")
_PHASE = re.compile(r"(?:l|ch|ct|leg|phase|channel)?\d\d?|(?:phase)?[abc]", re.IGNORECASE)
_UNITS = {name: UNITS[name] for name in ("W", "kW", "J", "Wh", "kWh", "Cel", "K", "V", "A", "mA")}
_UNIT_BY_NAME = {"power": "W", "temp": "Cel", "temperature": "Cel", "voltage": "V", "current": "A"}


def is_pack(document: object) -> bool:
    """Whether parsed JSON is a SenML pack, going by its first record."""
    first = document[0] if isinstance(document, list) and document else None
    return isinstance(first, dict) and "machine" not in first and not {"n", *_BASE_FIELDS}.isdisjoint(first)


def decode(topic: str, payload: bytes) -> list[Sample] | None:
    """Decode a message whose topic says SenML, or whose payload starts as a pack does."""
    if "senml" not in topic.lower() and not re.match(rb'\s*\[\s*\{[^{}]*"(bn|n|bt|bu)"\s*:', payload[:_SNIFFED_BYTES]):
        return None
    return list(samples(json_value(payload)))


def samples(pack: object) -> Iterator[Sample]:
    """One for each record, with no values if it measures nothing of use. A faulty record fails its pack."""
    if not isinstance(pack, list):
        raise RejectedError("malformed", f"a SenML pack is an array of records, not {quoted(pack)}.")
    base: dict[str, Any] = {}
    for index, item in enumerate(pack):
        record = as_object(f"record {index}", item)
        base.update((field, record[field]) for field in _BASE_FIELDS if field in record)
        try:
            yield _resolve(record, base)
        except RejectedError as error:
            raise RejectedError(error.kind, f"record {index}: {error}") from None


def _resolve(record: dict[str, Any], base: dict[str, Any]) -> Sample:
    for field in record:
        if field.endswith("_"):
            raise RejectedError("malformed", f"field {quoted(field)} must be understood, and is not. Leave it out.")
    version = number("bver", base.get("bver", _VERSION))
    if version > _VERSION and version != _WITH_SECONDARY_UNITS:
        remedy = f"Send version {_VERSION} or {_WITH_SECONDARY_UNITS}."
        raise RejectedError("malformed", f"bver {base['bver']} is newer than this reader's. {remedy}")
    if "v" not in record and "s" not in record:
        return Sample((), None, {})
    base_name = str(base.get("bn", ""))
    name = base_name + str(record.get("n", ""))
    if not _NAME.fullmatch(name):
        raise RejectedError("malformed", f"name {quoted(name)} is not allowed. Use - : . / _, letters and digits.")
    levels = _LAST_LEVEL.fullmatch(name)
    owner, last = levels.groups() if levels else (name, name)
    unit = str(record.get("u", base.get("bu", _UNIT_BY_NAME.get(last.lower()))))
    values = {}
    if "v" in record and unit in _UNITS:
        quantity, factor, offset = _UNITS[unit]
        values[quantity] = (number("bv", base.get("bv", 0)) + number("v", record["v"])) * factor + offset
    if "s" in record and unit in ("W", "kW"):
        values["energy_kwh"] = (
            (number("bs", base.get("bs", 0)) + number("s", record["s"])) * _UNITS[unit][1] * _KWH_PER_JOULE
        )
    seconds = number("bt", base.get("bt", 0)) + number("t", record.get("t", 0))
    if seconds < -_ABSOLUTE_FROM:
        raise RejectedError("bad_time", f"time {seconds:g} is too far back. Send seconds since 1970.")
    names = (owner, name, base_name, base_name.rstrip(":./_-"), re.split("[:/]", owner)[-1])
    devices = tuple(filter(None, names))
    time = seconds if seconds >= _ABSOLUTE_FROM else timedelta(seconds=seconds)
    phase = _phase(name.removeprefix(base_name) if record.get("n") else name)
    if phase is None or values.keys() <= {"temperature_c"}:
        return Sample(devices, time, values)
    if phase == last and base_name:
        return Sample((name,), time, values, devices, phase)
    return Sample(devices, time, values, channel=phase)


def _phase(name: str) -> str | None:
    """The last part of a record's own name that is a phase's or a clamp's, as in `L1`, `power_b` or `ch2:energy`."""
    parts = re.split("[:./_-]", name)
    if parts[-1].lower() == "total":
        return None
    return next(filter(_PHASE.fullmatch, reversed(parts)), None)
