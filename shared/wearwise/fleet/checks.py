"""Checks that readings and events share: which machine, and when."""

import math
from datetime import datetime, timedelta
from functools import cache, partial
from typing import Any

from wearwise.errors import InputError, quoted
from wearwise.files.times import LocalClock, as_time
from wearwise.fleet.fleet import Fleet, ambiguous
from wearwise.fleet.machine import Machine
from wearwise.fleet.names import machine_with_device

FUTURE_TOLERANCE = timedelta(hours=15)
"""A clock set to the wrong zone is at most 14 hours ahead. One further ahead is simply wrong."""


class RejectedError(InputError):
    """One reading or event that cannot be used. `kind` is one of a few words, for counting."""

    def __init__(self, kind: str, reason: str) -> None:
        super().__init__(reason)
        self.kind = kind


def number(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> float:
    """Return `value`, a number or plain text, as a finite number within the bounds; or raise RejectedError."""
    try:
        if isinstance(value, bool) or not isinstance(value, int | float | str):
            raise ValueError(value)
        result = float(value)
        if not math.isfinite(result):
            raise ValueError(value)
    except (ValueError, OverflowError):
        raise RejectedError("bad_value", f"{name} {quoted(value)} is not a number. Write it like 12.5.") from None
    if not low <= result <= high:
        raise RejectedError("bad_value", f"{name} {result:g} is outside {low:g} to {high:g}. Check its unit.")
    return result


class RecordChecker:
    """Checks the records of one request or file, in order, against the fleet at the time `received`."""

    def __init__(self, fleet: Fleet, received: datetime, earliest: datetime) -> None:
        self.fleet = fleet
        self.received = received
        self._earliest, self._latest = earliest, received + FUTURE_TOLERANCE
        self._clocks: dict[str, LocalClock] = {}
        self._find = cache(partial(find_machine, fleet))
        self._spans_if_moved = cache(fleet.names.spans_if_moved)

    def machine(self, record: Any) -> Machine:
        """Return the machine that a record names, by its name or its device's; or raise RejectedError."""
        if not isinstance(record, dict):
            raise RejectedError(
                "malformed", f'{quoted(record)} is not an object. Send {{"machine": ..., "time": ...}}.'
            )
        name = record.get("machine")
        if name is None or name == "":
            raise RejectedError("malformed", "machine is missing. Give the machine's name.")
        if isinstance(name, bool) or not isinstance(name, str | int):
            raise RejectedError("malformed", f"machine is {quoted(name)}, which is no name. Give the machine's name.")
        site = record.get("site")
        return self._find(str(name), str(site) if site is not None else None)

    def owner(self, name: str, machine: Machine, time: datetime) -> Machine:
        """The machine that had `name` at `time`, where `machine` has it now: plugs move, and machines are replaced."""
        if spans := self._spans_if_moved(name):
            then = machine_with_device(spans, time)
            if then is None:
                raise RejectedError(
                    "unknown_machine",
                    f"device {quoted(name)} is on no machine on {time:%Y-%m-%d}. Check `device` and `device_from`.",
                )
            machine = then
        return self.fleet.in_place_at(machine, time) if machine.replaces else machine

    def time(self, value: object, machine: Machine) -> datetime:
        """A time with a zone. One without is the machine's local time."""
        if value is None:
            raise RejectedError("bad_time", "time is missing. Add it, like 2026-03-03T09:00:00Z.")
        try:
            time = as_time(value)
            if time.tzinfo is None:
                if machine.machine not in self._clocks:
                    self._clocks[machine.machine] = LocalClock(self.fleet.zone_of(machine), self.received)
                time = self._clocks[machine.machine].place(time)
        except (ValueError, OverflowError):
            raise RejectedError(
                "bad_time", f"time {quoted(value)} is not a time. Write it like 2026-03-03T09:00:00Z."
            ) from None
        if time < self._earliest:
            raise RejectedError(
                "unset_clock", f"time {time.isoformat()} is before {self._earliest.year}. Set the device's clock."
            )
        if time > self._latest:
            raise RejectedError("future_time", f"time {time.isoformat()} is in the future. Set the device's clock.")
        return time


def find_machine(fleet: Fleet, name: str, site: str | None) -> Machine:
    """The one machine that has this name or device, or RejectedError."""
    found = fleet.names.matching(name, site)
    if len(found) > 1:
        raise RejectedError("ambiguous_machine", ambiguous(name, found))
    if not found:
        raise unknown_machine(name, site if fleet.names.named(name) else None)
    return found[0]


def unknown_machine(name: str, site: object = None) -> RejectedError:
    """Return the rejection of a record whose machine is not in the fleet, or not at `site`."""
    there = f" at {quoted(site)}" if site else ""
    return RejectedError(
        "unknown_machine",
        f"machine {quoted(name)} is unknown{there}. Add it to the fleet file, as a machine or a device.",
    )
