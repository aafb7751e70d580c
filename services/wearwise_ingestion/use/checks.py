"""Checking a cycle, a count or a status. Pure.

Payment records come with customers' details, and columns slip. So only the fields named here are read, and a
rejection repeats no value unless it looks like a machine's label.
"""

import re
from collections.abc import Mapping
from datetime import datetime
from typing import Any, Literal, NamedTuple

from wearwise.errors import quoted
from wearwise.files.headers import key
from wearwise.fleet.checks import Checker, RejectedError, number
from wearwise.fleet.fleet import ambiguous
from wearwise.messages.use import MAX_CODE_BYTES, MAX_COUNT, MAX_MINUTES, MAX_TAKEN, STATUSES, Status, UseKind
from wearwise_ingestion.use.labels import LabelMatch, LabelMatcher, looks_like_a_label

RecordKind = Literal["cycles", "counts", "statuses"]

FIELDS: dict[RecordKind, tuple[str, ...]] = {
    "cycles": ("minutes", "amount"),
    "counts": ("cycles", "turns", "amount"),
    "statuses": ("status", "minutes_left", "code"),
}
"""Those of each kind, beside NAMING_FIELDS."""
NAMING_FIELDS = ("machine", "site", "time", "pocket", "type", "known_as")
NO_TIME = "time is missing or cannot be read. Write it like 2026-03-03T09:00:00Z."

_STATUS_WORDS: dict[Status, tuple[str, ...]] = {
    "available": ("idle", "free", "ready"),
    "in_use": ("running", "busy", "occupied"),
    "finished": ("complete", "endofcycle"),
    "out_of_order": ("outofservice", "error", "fault", "faulted"),
    "offline": (),
}
_STATUS_OF = {key(word): status for status, words in _STATUS_WORDS.items() for word in (status, *words)}
_POCKETS: dict[str, Literal[1, 2]] = {"top": 1, "1": 1, "bottom": 2, "2": 2}
_MOST_ALIASES = 4


class UseRow(NamedTuple):
    """The columns of `UseReceived`."""

    machine: str
    time_ms: int
    kind: UseKind
    pocket: int
    quantity: float | None
    amount: float | None
    code: str


def status_of(word: object) -> Status | None:
    return _STATUS_OF.get(key(word)) if isinstance(word, str) else None


def kind_of(record: Mapping[str, Any]) -> RecordKind | None:
    """What its fields say that it is, where no route does."""
    if "status" in record and not record.keys() & {*FIELDS["cycles"]}:
        return "statuses"
    if record.keys() & {"cycles", "turns"}:
        return "counts"
    return "cycles" if record.keys() & {*FIELDS["cycles"]} else None


def without_excerpt(reason: str) -> str:
    """Why a document is not valid JSON, less the text at that place."""
    return re.sub(r'(not valid JSON) at ".*"', r"\1", reason)


def shown(text: object) -> str:
    """A space and the text in quotes, if it is safe to repeat."""
    return f" {quoted(text)}" if looks_like_a_label(str(text)) else ""


class UseChecker:
    def __init__(self, checker: Checker) -> None:
        self._checker = checker
        self._labels = LabelMatcher(checker.fleet)

    def row(self, kind: RecordKind, record: Any) -> UseRow:
        """Under the id of the machine that had its name then, and timed to the second; or RejectedError."""
        if not isinstance(record, dict):
            raise RejectedError("malformed", 'The record is not an object. Send {"machine": ..., "time": ...}.')
        labelled = self._machine(record)
        time = self._time(record, labelled)
        owner = self._checker.owner(labelled.name, labelled.machine, time).machine
        place = (owner, int(time.timestamp()) * 1000)
        pocket = labelled.pocket
        if "pocket" in record and self._checker.fleet.model_of(owner).pockets > 1:
            pocket = _POCKETS.get(str(record["pocket"]).casefold(), pocket)
        if kind == "statuses":
            left = _figure(record, "minutes_left", MAX_MINUTES)
            return UseRow(*place, _status(record), pocket, left, None, _code(record))
        amount = _figure(record, "amount", MAX_TAKEN)
        if kind == "cycles":
            return UseRow(*place, "start", pocket, _figure(record, "minutes", MAX_MINUTES), amount, "")
        use_kind, count = _count(record)
        return UseRow(*place, use_kind, pocket, count, amount, "")

    def _machine(self, record: dict[str, Any]) -> LabelMatch:
        name, site = record.get("machine"), None if record.get("site") is None else str(record["site"])
        if isinstance(name, bool) or not isinstance(name, str | int) or name == "":
            raise RejectedError("malformed", "machine is missing. Give the machine's name.")
        aliases = record.get("known_as")
        known_as = tuple(map(str, aliases[:_MOST_ALIASES])) if isinstance(aliases, list) else ()
        if labelled := self._labels.find(str(name), site, str(record.get("type") or ""), known_as):
            return labelled
        if len(alike := self._checker.fleet.names.matching(str(name), site)) > 1:
            raise RejectedError("ambiguous_machine", ambiguous(alike[0].name, alike))
        known_site = site and self._checker.fleet.names.site(site)
        there = f" at {quoted(known_site)}" if known_site else ""
        raise RejectedError(
            "unknown_machine",
            f"machine{shown(name)} is unknown{there}, or could be several. "
            "Add it to the fleet file, as a machine or a device.",
        )

    def _time(self, record: dict[str, Any], labelled: LabelMatch) -> datetime:
        try:
            return self._checker.time(record.get("time"), labelled.machine)
        except RejectedError as error:
            fault = {"unset_clock": "is before 2000", "future_time": "is in the future"}.get(error.kind)
            if fault:
                raise RejectedError(error.kind, f"time {fault}. Check the date, or set the clock.") from None
            raise RejectedError(error.kind, NO_TIME) from None


def _figure(record: dict[str, Any], name: str, most: float) -> float | None:
    if record.get(name) is None:
        return None
    try:
        return number(name, record[name], 0, most)
    except RejectedError:
        raise RejectedError("bad_value", f"{name} is not a number from 0 to {most:,}. Write it like 12.5.") from None


def _count(record: dict[str, Any]) -> tuple[UseKind, float]:
    name = "turns" if record.get("cycles") is None else "cycles"
    count = _figure(record, name, MAX_COUNT)
    if count is None:
        raise RejectedError(
            "no_value", "The count is missing. Give `cycles`, a lifetime counter, or `turns` since the last count."
        )
    if not count.is_integer():
        raise RejectedError("bad_value", f"{name} is not a whole number. Give the count, and not a daily average.")
    return "turns" if name == "turns" else "counter", count


def _status(record: dict[str, Any]) -> Status:
    word = record.get("status")
    if status := status_of(word):
        return status
    is_one_word = isinstance(word, str) and word.replace("_", "").isalpha() and not word.istitle()
    given = f" {quoted(word)}" if is_one_word else ""
    raise RejectedError("bad_value", f"status{given} is missing or unknown. Known: {', '.join(STATUSES)}.")


def _code(record: dict[str, Any]) -> str:
    code = record.get("code")
    if not isinstance(code, str | int):
        return ""
    printable = "".join(filter(str.isprintable, str(code)[: 2 * MAX_CODE_BYTES])).strip()
    return printable.encode()[:MAX_CODE_BYTES].decode(errors="ignore")
