"""Reading a service log that was uploaded, and telling a file that came by the wrong form."""

from collections.abc import Mapping
from datetime import UTC, datetime

from wearwise.errors import InputError
from wearwise.files.source import Source
from wearwise.files.tables import MissingColumnError, TableOptions
from wearwise.fleet.checks import RejectedError
from wearwise.fleet.events import EventChecker
from wearwise.fleet.file import is_document
from wearwise.fleet.file_kinds import guess
from wearwise.fleet.fleet import Fleet
from wearwise.fleet.service_log import ServiceLog
from wearwise.messages.events import Event
from wearwise.words import counted
from wearwise_reporting.dashboard.pages import Outcome
from wearwise_reporting.log_rows import logged_rows

MAX_LOG_ROWS = 100_000
"""In an uploaded service log. `wearwise send` takes any number."""

_FAULTS_SHOWN = 20
_ROWS_SHOWN = 100


def read_log(
    source: Source, options: TableOptions, kind: str, names: Mapping[str, str], fleet: Fleet
) -> tuple[list[Event], Outcome]:
    log = _open(source, options, kind, names, fleet)
    checker = EventChecker(fleet, datetime.now(UTC))
    events, faults, numbers = [], dict[int, str](), set()
    for row in log.rows():
        numbers.add(row.number)
        if len(numbers) > MAX_LOG_ROWS:
            raise InputError(f"{source.name}: more than the limit of {MAX_LOG_ROWS:,} rows. Use `wearwise send`.")
        try:
            if row.problem:
                raise RejectedError("malformed", row.problem)
            events.append(checker.event(row.values))
        except RejectedError as error:
            faults[row.number] = f"Row {row.number}: {error}"
    rows = sorted(logged_rows(events), key=lambda row: not row.unclear)
    summary = f"Recorded {counted(len(events), 'event')}."
    if unclear := sum(row.unclear for row in rows):
        summary += f" {counted(unclear, 'row')} to review."
    if faults:
        summary += f" Left out {counted(len(faults), 'row')}."
    remarks = [*list(faults.values())[:_FAULTS_SHOWN], *log.table.notes(), *log.notes()]
    return events, Outcome(summary, remarks, rows=rows[:_ROWS_SHOWN])


def refuse_a_log(source: Source, options: TableOptions) -> None:
    """Taken as a fleet file, its notes would become the machines' own."""
    looks = None if is_document(source) else guess(source, options)
    if looks and looks.looks_like == "a service log" and looks.is_dated:
        raise InputError(f"{source.name}: this looks like a service log. Upload it with the form for that.")


def _open(source: Source, options: TableOptions, kind: str, names: Mapping[str, str], fleet: Fleet) -> ServiceLog:
    looks = guess(source, options)
    if looks and looks.looks_like == "a fleet file" and not looks.renames:
        raise InputError(f"{source.name}: this looks like a fleet file. Upload it with the form for that.")
    try:
        return ServiceLog(source, options, kind, names, fleet)
    except MissingColumnError:
        if looks and looks.looks_like == "readings":
            raise InputError(f"{source.name}: this looks like readings. Send them with `wearwise send`.") from None
        if looks and looks.renames:
            raise InputError(looks.remedy(source.name, "Under Rename columns, enter")) from None
        raise
