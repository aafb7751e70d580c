"""Checking a cycle, a count or a status. Pure.

Payment records come with customers' details, and columns slip. So only the fields of its kind are read, and a
rejection repeats no value unless it looks like a machine's label.
"""

import re
from datetime import datetime
from typing import Any, Literal, NamedTuple

from wearwise.errors import quoted
from wearwise.fleet.checks import RecordChecker, RejectedError
from wearwise.fleet.fleet import ambiguous
from wearwise.messages.use import RecordKind, UseKind
from wearwise_ingestion.use.kinds import KINDS
from wearwise_ingestion.use.labels import LabelMatch, LabelMatcher, looks_like_a_label

NO_TIME = "time is missing or cannot be read. Write it like 2026-03-03T09:00:00Z."

_POCKETS: dict[str, Literal[1, 2]] = {"top": 1, "1": 1, "bottom": 2, "2": 2}
_MOST_ALIASES = 4


class UseRow(NamedTuple):
    """The columns of `UseReceived`."""

    machine: str
    time_ms: int
    pocket: int
    kind: UseKind
    quantity: float | None
    amount: float | None
    code: str


def without_excerpt(reason: str) -> str:
    """Remove the quoted text from the reason why a document is not valid JSON. It may be about a customer."""
    return re.sub(r'(not valid JSON) at ".*"', r"\1", reason)


class UseChecker:
    """Checks records of use against the fleet."""

    def __init__(self, checker: RecordChecker) -> None:
        self._checker = checker
        self._labels = LabelMatcher(checker.fleet)

    def row(self, kind: RecordKind, record: Any) -> UseRow:
        """Check a record, and return its row, or raise RejectedError.

        The row has the id of the machine that had the record's name at its time, and that time to the second.
        """
        if not isinstance(record, dict):
            raise RejectedError("malformed", 'The record is not an object. Send {"machine": ..., "time": ...}.')
        match = self._machine(record)
        time = self._time(record, match)
        owner = self._checker.owner(match.name, match.machine, time).machine
        pocket = match.pocket
        if "pocket" in record and self._checker.fleet.model_of(owner).pockets > 1:
            pocket = _POCKETS.get(str(record["pocket"]).casefold(), pocket)
        return UseRow(owner, int(time.timestamp()) * 1000, pocket, *KINDS[kind].check(record))

    def _machine(self, record: dict[str, Any]) -> LabelMatch:
        name, site = record.get("machine"), record.get("site")
        if site is not None:
            site = str(site)
        if isinstance(name, bool) or not isinstance(name, str | int) or name == "":
            raise RejectedError("malformed", "machine is missing. Give the machine's name.")
        aliases = record.get("known_as")
        known_as = tuple(map(str, aliases[:_MOST_ALIASES])) if isinstance(aliases, list) else ()
        if match := self._labels.find(str(name), site, str(record.get("type") or ""), known_as):
            return match
        if len(alike := self._checker.fleet.names.matching(str(name), site)) > 1:
            raise RejectedError("ambiguous_machine", ambiguous(alike[0].name, alike))
        raise RejectedError("unknown_machine", self._why_unknown(str(name), site))

    def _why_unknown(self, name: str, site: str | None) -> str:
        words = ["machine"]
        if looks_like_a_label(name):
            words.append(quoted(name))
        words.append("is unknown")
        if known_site := site and self._checker.fleet.names.site(site):
            words.append(f"at {quoted(known_site)}")
        return f"{' '.join(words)}, or could be several. Add it to the fleet file, as a machine or a device."

    def _time(self, record: dict[str, Any], match: LabelMatch) -> datetime:
        try:
            return self._checker.time(record.get("time"), match.machine)
        except RejectedError as error:
            fault = {"unset_clock": "is before 2000", "future_time": "is in the future"}.get(error.kind)
            if fault:
                raise RejectedError(error.kind, f"time {fault}. Check the date, or set the clock.") from None
            raise RejectedError(error.kind, NO_TIME) from None
