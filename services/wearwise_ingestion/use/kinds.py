"""Each kind of record of use: its fields, its columns in a table, and the check of its figures. Pure.

A new kind takes a body, a check and an entry in KINDS. Its machine and its time are checked in `checks.py`.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from wearwise.errors import quoted
from wearwise.files.headers import Column, key
from wearwise.fleet.checks import RejectedError, number
from wearwise.messages import use
from wearwise.messages.use import MAX_CODE_BYTES, MAX_COUNT, MAX_MINUTES, MAX_TAKEN, STATUSES, RecordKind, UseKind
from wearwise_ingestion.use import columns

Figures = tuple[UseKind, float | None, float | None, str]
"""The `kind`, `quantity`, `amount` and `code` of one row of `UseReceived`."""

_STATUS_WORDS: dict[use.Status, tuple[str, ...]] = {
    "available": ("idle", "free", "ready"),
    "in_use": ("running", "busy", "occupied"),
    "finished": ("complete", "endofcycle"),
    "out_of_order": ("outofservice", "error", "fault", "faulted"),
    "offline": (),
}
_STATUS_OF = {key(word): status for status, words in _STATUS_WORDS.items() for word in (status, *words)}


class _Body(BaseModel):
    model_config = ConfigDict(defer_build=True)  # Only OpenAPI needs it built.

    machine: str = Field(description="A machine's name, its device's, or its number.", examples=["w-01"])
    site: str | None = Field(None, description="Needed where two machines share the name.")
    time: datetime = Field(description="With no zone, the machine's local time.", examples=["2026-03-03T09:00:00Z"])
    pocket: Literal["top", "bottom"] | None = Field(None, description="Of a stacked pair.")


class Cycle(_Body):
    minutes: float | None = Field(None, description="Left out, the model's usual length is assumed.")
    amount: float | None = Field(None, description="What was paid, in the fleet's currency.")


class Count(_Body):
    cycles: int | None = Field(None, description="A lifetime counter. Give this or `turns`.")
    turns: int | None = Field(None, description="Since the count before.")
    amount: float | None = Field(None, description="Taken since the count before.")


class Status(_Body):
    status: use.Status
    minutes_left: float | None = None
    code: str | None = Field(None, description="The error that the machine shows.")


def _check_cycle(record: dict[str, Any]) -> Figures:
    amount = _figure(record, "amount", MAX_TAKEN)
    return "start", _figure(record, "minutes", MAX_MINUTES), amount, ""


def _check_count(record: dict[str, Any]) -> Figures:
    amount = _figure(record, "amount", MAX_TAKEN)
    if record.get("cycles") is None:
        return "turns", _whole_count(record, "turns"), amount, ""
    return "counter", _whole_count(record, "cycles"), amount, ""


def _check_status(record: dict[str, Any]) -> Figures:
    minutes_left = _figure(record, "minutes_left", MAX_MINUTES)
    return _status(record), minutes_left, None, _code(record)


@dataclass(frozen=True)
class KindOfUse:
    """All that ingestion knows of one kind of record."""

    body: type[BaseModel]
    """Its fields, as OpenAPI shows them."""
    check: Callable[[dict[str, Any]], Figures]
    """Raises RejectedError for a record whose figures cannot be used."""
    columns: Sequence[Column]
    """Of a table that has one record a row."""
    known_by: Sequence[str]
    """A record that names no kind is of this one if it has any of these fields, and none of `never_has`."""
    never_has: Sequence[str] = ()

    @cached_property
    def fields(self) -> tuple[str, ...]:
        """All that is read of a record. A vendor's feed may add the machine's `type`, and ids that it is `known_as`."""
        return (*self.body.model_fields, "type", "known_as")


KINDS: dict[RecordKind, KindOfUse] = {
    "statuses": KindOfUse(Status, _check_status, columns.STATUSES, ["status"], never_has=["minutes", "amount"]),
    "counts": KindOfUse(Count, _check_count, columns.COUNTS, ["cycles", "turns"]),
    "cycles": KindOfUse(Cycle, _check_cycle, columns.PAYMENTS, ["minutes", "amount"]),
}
"""In the order that they are tried. Cycles come last, since other kinds may have an amount too."""


def kind_of(record: Mapping[str, Any]) -> RecordKind | None:
    """The kind that a record's fields show it to be, for one that came by no route of its own."""
    fields = record.keys()
    for name, kind in KINDS.items():
        if not fields.isdisjoint(kind.known_by) and fields.isdisjoint(kind.never_has):
            return name
    return None


def status_of(word: object) -> use.Status | None:
    """The status that a word such as "Running" or "idle" stands for, if any."""
    return _STATUS_OF.get(key(word)) if isinstance(word, str) else None


def _figure(record: dict[str, Any], name: str, most: float, example: str = "12.5") -> float | None:
    if record.get(name) is None:
        return None
    try:
        return number(name, record[name], 0, most)
    except RejectedError:
        raise RejectedError(
            "bad_value", f"{name} is not a number from 0 to {most:,}. Write it like {example}."
        ) from None


def _whole_count(record: dict[str, Any], name: str) -> float:
    count = _figure(record, name, MAX_COUNT, example="31")
    if count is None:
        raise RejectedError(
            "no_value", "The count is missing. Give `cycles`, a lifetime counter, or `turns` since the last count."
        )
    if not count.is_integer():
        raise RejectedError("bad_value", f"{name} is not a whole number. Give the count, and not a daily average.")
    return count


def _status(record: dict[str, Any]) -> use.Status:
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
