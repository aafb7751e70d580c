"""Telling a file of cycles, counts or statuses from any other, and reading it."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from itertools import islice
from typing import Any, Literal

from wearwise.errors import InputError
from wearwise.files.source import Source
from wearwise.files.tables import Column, Row, Table, TableOptions
from wearwise.files.times import as_time
from wearwise.fleet import service_log
from wearwise.fleet.file_kinds import tells_of_work
from wearwise.fleet.fleet import Fleet
from wearwise.messages.use import RecordKind
from wearwise.words import listed
from wearwise_ingestion.feeds.registry import vendor_status
from wearwise_ingestion.use import columns
from wearwise_ingestion.use.checks import NO_TIME
from wearwise_ingestion.use.count_sheets import CountField, count_sheet
from wearwise_ingestion.use.kinds import KINDS, kind_of, status_of
from wearwise_ingestion.use.labels import LabelMatch, LabelMatcher
from wearwise_ingestion.use.payments import Payments

UseOption = Literal["cycles", "turns", "counter"]
"""What `--kind` may say of a file of use."""

_SAMPLE_ROWS = 50
_WORK_SHARE = 0.25
"""A table is a service log if more of its rows than this tell of work on a machine."""
_OF_A_LOG = re.compile(r"inspect|overhaul|retire|service|maint|\b(care|note|original)\b", re.IGNORECASE)
_OF_A_SALE = re.compile(r"\b(coins?|card|cash|refund\w*|new|wash\w*|(high|low|medium|no) heat)\b", re.IGNORECASE)
"""Words that a log would use of parts or faults, and an export of how a cycle was chosen and paid for."""
_COUNT_FIELDS: dict[str | None, CountField] = {"turns": "turns", "counter": "cycles"}
_ONLY_IN_LOGS = {"failed_part", "replaced_part", "problem"}
_NOT_OF_USE = {"power_w", "current_a", "kind", "installed", "machines"}
"""Fields of readings, events and fleet files."""
_SITES_SHOWN = 5
_NO_OBJECT = "it is not a JSON object. Write one record as one object."
_TWO_SITES = (
    "the file has this machine at two locations, and the fleet has no site of this one's name. "
    "Name the site as the file does, or give each machine the device LOCATION/NUMBER."
)


class UseFile:
    """A file that may hold cycles, counts or statuses. `stated` and `site` are what `--kind` and `--site` say."""

    def __init__(
        self, source: Source, options: TableOptions, fleet: Fleet, stated: UseOption | None, site: str | None
    ) -> None:
        self._source, self._options, self._fleet, self._stated, self._site = source, options, fleet, stated, site
        self._labels = LabelMatcher(fleet)
        self._payments: Payments | None = None
        self._notes: list[str] = []
        self._first_sites: dict[str, str] = {}
        """The location that the file first gave each machine, by its id."""
        self._guessed_sites: set[str] = set()
        self.table: Table | None = None
        self.heads_columns_with_machines = False

    def notes(self) -> list[str]:
        """What was assumed or passed over. It is complete once the rows have been read."""
        notes = list(self._notes)
        if self._payments:
            notes += self._payments.notes(self._source.name)
        if self._guessed_sites:  # A second room's export would pass for the first's, whose machines have like names.
            sites = listed(sorted(self._guessed_sites)[:_SITES_SHOWN])
            notes.append(
                f"{self._source.name} names a location that is none of your sites, and its rows go to {sites}. "
                "If it is another site, add one of its machines to the fleet, undo any import of this file, "
                "and read it again."
            )
        return notes

    def open_table(self) -> tuple[RecordKind, Iterator[Row]] | None:
        """Read it as a table. Returns its kind and its rows, or None if it holds something else."""
        opened = self._open_by_columns()
        return opened and (opened[0], self._resolved(opened[1]))

    def open_records(self, first: object, entries: Iterable[Row]) -> tuple[RecordKind, Iterator[Row]] | None:
        """Read it as JSON, whose `first` record shows its kind. Returns as `open_table` does.

        A vendor's reply that has no time of its own is timed by when the file was saved.
        """
        saved = datetime.fromtimestamp(int(self._source.path.stat().st_mtime), UTC)
        kind: RecordKind | None = None
        if decoded := vendor_status(first, saved):
            kind = "statuses"
            if decoded["time"] is saved:
                self._notes.append(f"{self._source.name} has no times, so it is timed by when it was saved.")
        elif isinstance(first, dict) and not first.keys() & _NOT_OF_USE:
            if self._stated == "cycles":
                kind = "cycles"
            elif "time" in first:
                kind = kind_of(first)
        if kind is None:
            return None
        rows = (Row(row.number, _own_fields(kind, row.values, saved), row.problem and _NO_OBJECT) for row in entries)
        return kind, self._resolved(rows)

    def _open_by_columns(self) -> tuple[RecordKind, Iterator[Row]] | None:
        if {"TransType", "machine", "time"} <= self._names(columns.FASCARD):
            self._payments = Payments(self._labels, names_machines=True)
            return "cycles", self._payments.fascard_cycles(self._rows(columns.FASCARD))
        top = self._table(map(_optional, (columns.MACHINE, columns.SITE, columns.TIME)))
        field = _COUNT_FIELDS.get(self._stated)
        if self._stated != "cycles" and (sheet := count_sheet(self._source, self._options, top, self._labels, field)):
            self.table = sheet.table
            self.heads_columns_with_machines = all(each.column.name != "machine" for each in sheet.table.found)
            self._notes += sheet.notes
            return "counts", sheet.rows()
        if not self._stated and (all(each.column.name != "time" for each in top.found) or self._is_log()):
            return None
        found = self._names((*columns.PAYMENTS, columns.COUNTER, columns.TURNS, columns.METERED))
        if not self._stated and "metered" in found and "minutes" not in found:
            return None  # Readings whose power has another name, and whose `total` is no payment.
        if field or (not self._stated and found & {"cycles", "turns"}):
            return "counts", (_as_count(row, field) for row in self._rows(KINDS["counts"].columns))
        if not self._stated and "status" in found and self._holds_statuses():
            return "statuses", self._rows(KINDS["statuses"].columns)
        if self._stated or found & {"amount", "minutes", "hours"}:
            self._payments = Payments(self._labels, names_machines="machine" in found)
            return "cycles", self._payments.cycles(self._rows(KINDS["cycles"].columns))
        return None

    def _table(self, wanted: Iterable[Column]) -> Table:
        return Table(self._source, list(wanted), self._options)

    def _names(self, wanted: Sequence[Column]) -> set[str]:
        return {each.column.name for each in self._table(map(_optional, wanted)).found}

    def _rows(self, wanted: Sequence[Column]) -> Iterator[Row]:
        self.table = self._table(wanted)
        return self.table.rows()

    def _sample(self, wanted: Iterable[Column]) -> list[dict[str, Any]]:
        table = self._table([replace(columns.TIME, kind="text", required=False), *wanted])
        return [row.values for row in islice(table.rows(), _SAMPLE_ROWS)]

    def _is_log(self) -> bool:
        """A log may have an amount or hours too, and a payment export a type or a description."""
        found = self._names((columns.TIME, *service_log.WORDS)) - {"time"}
        if not found or found & _ONLY_IN_LOGS:
            return bool(found)
        texts = [" ".join(row.get(name, "") for name in found) for row in self._sample(service_log.WORDS)]
        of_work = [text for text in texts if _OF_A_LOG.search(text) or tells_of_work(_OF_A_SALE.sub("", text))]
        if len(of_work) <= _WORK_SHARE * len(texts):
            return False
        return "component" in found or not self._holds_statuses()

    def _holds_statuses(self) -> bool:
        """A payment's status may be "complete" too, but is never "available"."""
        statuses = [status_of(row.get("status")) for row in self._sample([columns.RESULT])]
        known = [status for status in statuses if status]
        is_of_payments = set(known) == {"finished"} and "amount" in self._names(columns.PAYMENTS)
        return 2 * len(known) > len(statuses) and not is_of_payments

    def _resolved(self, rows: Iterable[Row]) -> Iterator[Row]:
        """Give each row the name and site that the fleet has for its machine, so that its time zone can be found."""
        for row in rows:
            if not row.problem:
                yield self._resolve(row)
            elif row.problem.startswith("time "):  # The table reader quotes the cell, which may be a customer's.
                yield row._replace(problem=NO_TIME)
            else:
                yield row

    def _resolve(self, row: Row) -> Row:
        values = row.values
        label, location = str(values.get("machine", "")), values.get("site")
        if location is not None:
            location = _whole(str(location))
        if (whole := _whole(label)) != label and not self._labels.is_a_name(label, location):
            label = values["machine"] = whole
        site = location
        if self._site and not (location and self._fleet.names.site(location)):
            site = values["site"] = self._site
        aliases = values.get("known_as")
        known_as = tuple(map(str, aliases)) if isinstance(aliases, list) else ()
        match = label and self._labels.find(label, site, str(values.get("type", "")), known_as)
        if not match:
            return row
        values.update(machine=match.name, site=match.machine.site)
        if match.pocket:
            values.setdefault("pocket", match.pocket)
        if not location:
            return row
        id_ = match.machine.machine
        if id_ not in self._first_sites:
            self._first_sites[id_] = location
            if self._is_site_guessed(match, location):
                self._guessed_sites.add(match.machine.site)
        elif self._first_sites[id_] != location and not self._fleet.names.site(location):
            return row._replace(problem=_TWO_SITES)
        return row

    def _is_site_guessed(self, match: LabelMatch, location: str) -> bool:
        """Whether nothing ties the location to the machine: no site's name, no `--site`, no device LOCATION/NUMBER."""
        return not (self._site or self._fleet.names.site(location) or match.name.startswith(f"{location}/"))


def _whole(text: str) -> str:
    """Some programs save the number 12 as 12.0."""
    digits = text.removesuffix(".0")
    return digits if digits.isdigit() else text


def _optional(column: Column) -> Column:
    return replace(column, required=False)


def _as_count(row: Row, field: CountField | None) -> Row:
    """Under the `field` that its owner says it is, whatever its header."""
    for other in ("turns", "cycles"):
        if field and other in row.values and other != field:
            row.values.setdefault(field, row.values.pop(other))
    return row


def _own_fields(kind: RecordKind, entry: dict[str, Any], saved: datetime) -> dict[str, Any]:
    """The rest may be about a customer, and go no further."""
    record = vendor_status(entry, saved) or entry
    own = {name: record[name] for name in KINDS[kind].fields if name in record}
    with suppress(ValueError):  # Ingestion will give the reason.
        own["time"] = as_time(own.get("time"))
    return own


def refuse_without_header(headers: Sequence[str], name: str) -> None:
    """Raise InputError if the first row is data. It may be a customer's payment, so no refusal may quote it."""
    has_words = any(sum(map(str.isalpha, cell)) > 1 and not any(map(str.isdigit, cell)) for cell in headers)
    if has_words and any(map(_is_timed, headers)):
        raise InputError(f"{name}: the first row is no header. Add one, or name the columns in order with --columns.")


def _is_timed(cell: str) -> bool:
    return ":" in cell and sum(map(str.isdigit, cell)) >= len("YYMDHMM")
