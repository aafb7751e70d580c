"""Speed Queen's reply for a room: one object a machine. Its times carry no zone."""

from datetime import datetime
from typing import Any

_STATUSES = {"AVAILABLE": "available", "READY_TO_START": "available", "IN_USE": "in_use", "COMPLETE": "finished"}
_NO_CONTACT = ("NETWORK", "OFFLINE", "UNAVAILABLE", "UNKNOWN")
_FAULTY = ("ERROR", "FAULT", "OUT_OF")
"""No reply with a fault has been seen, so these words are guesses. A status with none of them is rejected."""


def decode(machine: dict[str, Any], received: datetime) -> dict[str, Any] | None:
    """One machine's status record, timed at `received` if it has no time. None if it is not in this format."""
    if "machineNumber" not in machine or "currentStatus" not in machine:
        return None
    room, current = machine.get("room"), machine["currentStatus"]
    record = {
        "machine": machine["machineNumber"],
        "site": room.get("roomName") if isinstance(room, dict) else None,
        "known_as": [machine.get("id")],
        "type": _family(machine),
        "time": received,
        "status": "offline",
    }
    if not isinstance(current, dict):
        return record
    word, seconds = str(current.get("statusId")), current.get("remainingSeconds")
    record |= {"time": current.get("receivedAt") or received, "status": _status(word)}
    if record["status"] == "out_of_order":
        record["code"] = word
    if record["status"] == "in_use" and isinstance(seconds, int | float):  # An idle machine shows a whole programme.
        record["minutes_left"] = seconds / 60
    return record


def _family(machine: dict[str, Any]) -> str | None:
    if bool(machine.get("isWasher")) == bool(machine.get("isDryer")):
        return None
    return "washer" if machine.get("isWasher") else "dryer"


def _status(word: str) -> str:
    if any(part in word for part in _NO_CONTACT):
        return "offline"
    if any(part in word for part in _FAULTY):
        return "out_of_order"
    return _STATUSES.get(word, word)
