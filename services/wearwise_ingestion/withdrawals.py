"""A request to withdraw telemetry, checked against the fleet. Pure."""

import re
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from typing import Any

from wearwise.errors import quoted
from wearwise.files.times import as_time
from wearwise.fleet.checks import RecordChecker, RejectedError
from wearwise.fleet.fleet import Fleet
from wearwise.fleet.machine import Machine
from wearwise.fleet.names import ALWAYS, machine_with_device
from wearwise.logs import new_correlation_id
from wearwise.messages.fleet import Withdrawal
from wearwise.schema import MAX_NAME_LENGTH

_DATE = re.compile(r"\s*\d{4}-\d\d-\d\d\s*")
_MILLISECOND = timedelta(milliseconds=1)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_LATEST = datetime(2100, 1, 1, tzinfo=UTC)


def withdrawals(record: Any, fleet: Fleet) -> list[Withdrawal]:
    """Check a request, and return a withdrawal for each machine that had its name in its span of time.

    Raises RejectedError if the machine or a time is wrong.
    """
    machine = RecordChecker(fleet, _EPOCH, _EPOCH).machine(record)
    start, end = (_time(record, field, machine, fleet) for field in ("from", "to"))
    if end < start:
        raise RejectedError(
            "bad_time", f"to {quoted(record['to'])} is before from {quoted(record['from'])}. Swap them."
        )
    id_ = new_correlation_id()
    if record.get("id") is not None:
        id_ = str(record["id"])
    if len(id_) > MAX_NAME_LENGTH:
        raise RejectedError("bad_value", f"id {quoted(id_)} is too long. Keep it to {MAX_NAME_LENGTH} characters.")
    plug = fleet.names.device_spans(str(record["machine"]))
    moves = {time for span in plug for time in (span.since, span.until) if time not in ALWAYS and start < time <= end}
    found = []
    for since, until in pairwise([start, *sorted(moves), end + _MILLISECOND]):
        owner = machine_with_device(plug, since) if plug else machine
        if owner:
            span = {"machine": fleet.telemetry_id(owner.machine), "from_ms": _ms(since), "to_ms": _ms(until) - 1}
            found.append(Withdrawal.model_validate({"id": "/".join(map(str, (id_, *span.values()))), **span}))
    return found


def _time(record: dict[str, Any], field: str, machine: Machine, fleet: Fleet) -> datetime:
    """One with no zone is the machine's local time. A date alone stands for all of that day."""
    value = record.get(field)
    try:
        time = as_time(value)
        if field == "to" and isinstance(value, str) and _DATE.fullmatch(value):
            time += timedelta(days=1) - _MILLISECOND
        time = time.replace(tzinfo=time.tzinfo or fleet.zone_of(machine))
        return min(max(time, _EPOCH), _LATEST).astimezone(UTC)
    except (ValueError, OverflowError):
        fault = "is missing" if value is None else f"{quoted(value)} is not a time"
        raise RejectedError("bad_time", f"{field} {fault}. Write it like 2026-03-03T09:00:00Z.") from None


def _ms(time: datetime) -> int:
    return round(time.timestamp() * 1000)
