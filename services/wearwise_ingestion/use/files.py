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
from wearwise_ingestion.feeds.registry import vendor_status
from wearwise_ingestion.use import columns
from wearwise_ingestion.use.checks import FIELDS, NAMING_FIELDS, NO_TIME, RecordKind, kind_of, status_of
from wearwise_ingestion.use.count_sheets import CountField, count_sheet
from wearwise_ingestion.use.labels import LabelMatcher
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


class UseFile:
    """`open_table` and `open_records` each give the kind and the rows, or None if the file holds something else."""

    def __init__(
        self, source: Source, options: TableOptions, fleet: Fleet, said: UseOption | None, site: str | None
    ) -> None:
        self._source, self._options, self._fleet, self._said, self._site = source, options, fleet, said, site
        self._labels = LabelMatcher(fleet)
        self._payments: Payments | None = None
        self._notes: list[str] = []
        self._first_sites: dict[str, str] = {}
        self.table: Table | None = None
        self.heads_columns_with_machines = False

    def notes(self) -> list[str]:
        """Complete once its rows have been read."""
        return self._notes + (self._payments.notes(self._source.name) if self._payments else [])

    def sites_by_guess(self) -> list[str]:
        """Those whose machines got rows of a location that the fleet does not have. Complete once its rows are read."""
        unknown = [id_ for id_, theirs in self._first_sites.items() if not self._fleet.names.site(theirs)]
        return sorted({self._fleet.machines[id_].site for id_ in unknown})

    def open_table(self) -> tuple[RecordKind, Iterator[Row]] | None:
        opened = self._open_by_columns()
        return opened and (opened[0], self._resolved(opened[1]))

    def open_records(self, first: object, entries: Iterable[Row]) -> tuple[RecordKind, Iterator[Row]] | None:
        """From JSON. A reply that has no time of its own is timed by when the file was saved."""
        saved = datetime.fromtimestamp(int(self._source.path.stat().st_mtime), UTC)
        kind: RecordKind | None = None
        if decoded := vendor_status(first, saved):
            kind = "statuses"
            if decoded["time"] is saved:
                self._notes.append(f"{self._source.name} has no times, so it is timed by when it was saved.")
        elif isinstance(first, dict) and not first.keys() & {"power_w", "current_a", "kind", "installed", "machines"}:
            kind = "cycles" if self._said == "cycles" else kind_of(first) if "time" in first else None
        if kind is None:
            return None
        rows = (Row(row.number, _own_fields(kind, row.values, saved), row.problem and _NO_OBJECT) for row in entries)
        return kind, self._resolved(rows)

    def _open_by_columns(self) -> tuple[RecordKind, Iterator[Row]] | None:
        if {"TransType", "machine", "time"} <= self._names(columns.FASCARD):
            self._payments = Payments(self._labels, names_machines=True)
            return "cycles", self._payments.fascard_cycles(self._rows(columns.FASCARD))
        top = self._table(map(_optional, (columns.MACHINE, columns.SITE, columns.TIME)))
        field = _COUNT_FIELDS.get(self._said)
        if self._said != "cycles" and (sheet := count_sheet(self._source, self._options, top, self._labels, field)):
            self.table = sheet.table
            self.heads_columns_with_machines = all(each.column.name != "machine" for each in sheet.table.found)
            self._notes += sheet.notes
            return "counts", sheet.rows()
        if not self._said and (all(each.column.name != "time" for each in top.found) or self._is_log()):
            return None
        found = self._names((*columns.PAYMENTS, columns.COUNTER, columns.TURNS, columns.METERED))
        if not self._said and "metered" in found and "minutes" not in found:
            return None  # Readings whose power has another name, and whose `total` is no payment.
        if field or (not self._said and found & {"cycles", "turns"}):
            return "counts", (_as_count(row, field) for row in self._rows(columns.COUNTS))
        if not self._said and "status" in found and self._holds_statuses():
            return "statuses", self._rows(columns.STATUSES)
        if self._said or found & {"amount", "minutes", "hours"}:
            self._payments = Payments(self._labels, names_machines="machine" in found)
            return "cycles", self._payments.cycles(self._rows(columns.PAYMENTS))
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
        """Each under the name and site that the fleet has for its machine, so that its time zone can be found."""
        for row in rows:
            if row.problem:  # The table reader quotes a time that it cannot read.
                yield row._replace(problem=NO_TIME) if row.problem.startswith("time ") else row
                continue
            values = row.values
            label, theirs = str(values.get("machine", "")), values.get("site")
            site = theirs = None if theirs is None else _whole(str(theirs))
            if label and (whole := _whole(label)) != label and not self._labels.is_a_name(label, site):
                label = values["machine"] = whole
            if self._site and not (site and self._fleet.names.site(site)):
                site = values["site"] = self._site
            aliases = values.get("known_as")
            known_as = tuple(map(str, aliases)) if isinstance(aliases, list) else ()
            found = self._labels.find(label, site, str(values.get("type", "")), known_as) if label else None
            if found is None:
                yield row
                continue
            values.update(machine=found.name, site=found.machine.site)
            if found.pocket:
                values.setdefault("pocket", found.pocket)
            if theirs and self._first_sites.setdefault(found.machine.machine, theirs) != theirs:
                yield row if self._fleet.names.site(theirs) else row._replace(problem=_TWO_SITES)
            else:
                yield row


_NO_OBJECT = "it is not a JSON object. Write one record as one object."
_TWO_SITES = (
    "the file has this machine at two locations, and the fleet has no site of this one's name. "
    "Name the site as the file does, or give each machine the device LOCATION/NUMBER."
)


def _whole(text: str) -> str:
    """Some programs save the number 12 as 12.0."""
    return text[:-2] if text.endswith(".0") and text[:-2].isdigit() else text


def _optional(column: Column) -> Column:
    return replace(column, required=False)


def _as_count(row: Row, field: CountField | None) -> Row:
    """Under the `field` that its owner says it is, whatever its header."""
    other = "turns" if field == "cycles" else "cycles"
    if field and other in row.values:
        row.values.setdefault(field, row.values.pop(other))
    return row


def _own_fields(kind: RecordKind, entry: dict[str, Any], saved: datetime) -> dict[str, Any]:
    """The rest may be about a customer, and go no further."""
    record = vendor_status(entry, saved) or entry
    own = {name: record[name] for name in (*NAMING_FIELDS, *FIELDS[kind]) if name in record}
    with suppress(ValueError):  # Ingestion will give the reason.
        own["time"] = as_time(own.get("time"))
    return own


def refuse_without_header(headers: Sequence[str], name: str) -> None:
    """A first row with a date and words in it may be a customer's payment, so no refusal may quote it."""
    has_words = any(sum(map(str.isalpha, cell)) > 1 and not any(map(str.isdigit, cell)) for cell in headers)
    if has_words and any(map(_is_timed, headers)):
        raise InputError(f"{name}: the first row is no header. Add one, or name the columns in order with --columns.")


def _is_timed(cell: str) -> bool:
    return ":" in cell and sum(map(str.isdigit, cell)) >= len("YYMDHMM")
