"""FasCard's reply to `GET /api/Machine`: one object a machine, with no time of its own. Its times are UTC."""

from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

from wearwise.files.times import as_time
from wearwise.messages.use import MAX_MINUTES

_STATUSES = {"1": "out_of_order", "2": "available", "3": "in_use", "6": "out_of_order"}
"""The rest tell nothing of the machine: offline, diagnostic, a duplicate number, or new firmware on its way."""
_CODES = {"1": "disabled", "6": "error"}
_NO_YEAR = 1
"""The year of a `FinishTime` that is not set."""


def decode(machine: dict[str, Any], received: datetime) -> dict[str, Any] | None:
    """One machine's status record, timed at `received`. None if the object is not in this format."""
    if "MachNo" not in machine or "Status" not in machine:
        return None
    number = str(machine["Status"])
    record = {
        "machine": machine["MachNo"],
        "site": machine.get("LocationID"),
        "known_as": [machine.get("Label"), machine.get("ID")],
        "pocket": machine.get("Pocket"),
        "time": received,
        "status": _STATUSES.get(number, "offline"),
        "code": _CODES.get(number),
    }
    if record["status"] == "in_use":
        record["minutes_left"] = _minutes_left(machine.get("FinishTime"), received)
    return record


def _minutes_left(finish_time: object, received: datetime) -> float | None:
    with suppress(ValueError):
        finish = as_time(finish_time)
        if finish.year > _NO_YEAR:
            minutes = (finish.replace(tzinfo=finish.tzinfo or UTC) - received).total_seconds() / 60
            if minutes <= MAX_MINUTES:
                return max(minutes, 0)
    return None
