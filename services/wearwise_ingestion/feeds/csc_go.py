"""CSC GO's reply for a room: one object a machine, with no time of its own."""

import re
from datetime import datetime
from typing import Any

_FAULTY = re.compile(r"error|fault|out.?of|disabled", re.IGNORECASE)
_NO_CONTACT = re.compile(r"off.?line", re.IGNORECASE)
"""No reply with either reason has been seen, so both spellings are guesses."""


def decode(machine: dict[str, Any], received: datetime) -> dict[str, Any] | None:
    """One machine's status record, timed at `received`. None if the object is not in this format."""
    if "stickerNumber" not in machine or "mode" not in machine:
        return None
    record = {
        "machine": machine["stickerNumber"],
        "known_as": [machine.get("opaqueId")],
        "type": machine.get("type") if machine.get("type") in ("washer", "dryer") else None,
        "time": received,
    }
    mode, reason = machine["mode"], str(machine.get("notAvailableReason") or "")
    if _NO_CONTACT.search(reason):
        return record | {"status": "offline"}
    if _FAULTY.search(reason):
        return record | {"status": "out_of_order", "code": reason}
    if mode == "running" and machine.get("timeRemaining") == 0:
        return record | {"status": "finished"}
    if mode == "running":
        return record | {"status": "in_use", "minutes_left": machine.get("timeRemaining")}
    if mode in ("idle", "pressStart"):
        return record | {"status": "available"}
    return record | {"status": "offline"}
