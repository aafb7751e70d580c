"""A service log: a table of events, in the operator's own words."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime
from typing import Any, NamedTuple

from wearwise.catalog.library import builtin_model
from wearwise.errors import InputError, quoted
from wearwise.files.headers import key
from wearwise.files.source import Source
from wearwise.files.tables import Column, MissingColumnError, Row, Table, TableOptions
from wearwise.fleet.events import MAX_NOTE_LENGTH, event_kind
from wearwise.fleet.file import MACHINE, SITE
from wearwise.fleet.fleet import Fleet
from wearwise.fleet.log_machines import LogMachines, MachineMatch
from wearwise.fleet.log_rows import LogRow
from wearwise.notes.corrections import correction
from wearwise.notes.costs import shared_cost
from wearwise.notes.reader import reader_for
from wearwise.notes.reading import RowEvent, RowReading, own_name
from wearwise.notes.vocabulary import Vocabulary
from wearwise.schema import MAX_AMOUNT, MAX_NAME_LENGTH
from wearwise.words import counted


def _column(name: str, synonyms: str, kind: Any = "text") -> Column:
    return Column(name, kind, tuple(synonyms.split(", ")), lenient=kind == "number")


TIME = Column(
    "time",
    "time",
    (
        *("timestamp", "date time", "date and time", "date", "ts", "epoch", "unix time", "local time", "when"),
        *("service date", "date of service", "repair date", "date completed", "date fixed", "date reported"),
        *("datum", "fecha"),
    ),
    required=True,
)
KIND = _column("kind", "event, event type, type, action, work")
COMPONENT = _column("component", "part, comp, part name, item, parts, teil, pièce, pieza")
FAILED = _column("failed_part", "failure, failed component")
REPLACED = _column("replaced_part", "replacement, replaced component, parts replaced, parts used, part used, replaced")
_WRITTEN = (
    _column(
        "problem", "issue, symptom, symptoms, complaint, fault, reported problem, problème, panne, problema, fehler"
    ),
    _column(
        "work_done",
        "work performed, action taken, what was done, repair, repairs, fix, resolution, solution, service performed, "
        "service, maintenance, travaux, intervention, trabajo, reparación, arbeit, reparatur, maßnahme",
    ),
    _column(
        "note",
        "notes, description, details, what happened, log, entry, notas, descripción, notiz, notizen, beschreibung",
    ),
    _column(
        "comment",
        "comments, remarks, remark, tech notes, observaciones, commentaire, remarques, bemerkung, bemerkungen",
    ),
)
FREE_TEXT = tuple(replace(column, free_text=True) for column in _WRITTEN)
WORDS = (KIND, COMPONENT, FAILED, REPLACED, *FREE_TEXT)
"""The columns that can say what happened."""
COST = _column(
    "cost", "total, total cost, amount, price, paid, spent, coût, prix, costo, coste, kosten, preis", "number"
)
_COST_PIECES = (
    _column("parts_cost", "part cost, parts price, part price, materials", "number"),
    _column("labour_cost", "labor cost", "number"),
)
LOG_MACHINE = replace(
    MACHINE,
    required=False,
    synonyms=(*MACHINE.synonyms[:-1], "unit", "unit no", "equipment", "máquina", "maschine", "gerät", "appareil", "id"),
)
COLUMNS = (
    *(LOG_MACHINE, TIME, *WORDS, COST, *_COST_PIECES),
    replace(SITE, synonyms=(*SITE.synonyms, "room", "property", "building")),
    _column("by", "technician, tech, who, done by, performed by, initials, técnico, technicien, techniker"),
    Column("wear", "number", units={"%": 0.01}),
    Column("count", "number", ("quantity", "qty")),
)

_PASSED_ON = ("machine", "site", "time", "wear", "count")
_FREE = frozenset(["free", "nc", "nocharge", "warranty", "underwarranty", "foc"])


class _Cost(NamedTuple):
    """The cost of a row, and how many machines share it."""

    amount: float | None
    machines: int


def parse_names(text: str) -> dict[str, str]:
    """Parse `Pump=drain_pump, Belt=belt`, as `--map` takes it, into a map."""
    pairs = [pair.rpartition("=") for pair in text.split(",") if pair.strip()]
    for theirs, _, ours in pairs:
        if not (theirs.strip() and ours.strip()):
            raise InputError(f"{quoted(theirs + ours)} in the map of names is no pair. Write it like Pump=drain_pump.")
    return {theirs.strip(): ours.strip() for theirs, _, ours in pairs}


class ServiceLog:
    """A table that is read as a service log. Raises MissingColumnError if no column says what happened.

    `kind` is for rows that give none. `names` maps the log's words for parts and kinds to the model's, and `words` are
    added to the fleet's own. The attributes `machine` and `site` are for rows that name none.
    """

    def __init__(
        self,
        source: Source,
        options: TableOptions | None,
        kind: str | None,
        names: Mapping[str, str],
        fleet: Fleet | None = None,
        words: Vocabulary | None = None,
    ) -> None:
        self.table = Table(source, COLUMNS, options)
        self.machine: str | None = None
        self.site: str | None = None
        self.undated_rows = 0
        self._unread_costs: list[int] = []
        self._kind = kind
        self._names = {key(theirs): ours for theirs, ours in names.items()}
        self._fleet = fleet = fleet or Fleet()
        self._machines = LogMachines(fleet)
        own = fleet.words.merged(words or Vocabulary()).merged(_as_words(names))
        self._reader = reader_for(own, fleet.part_names)
        self._prices = {name: {part.name: part.price for part in model.parts} for name, model in fleet.models.items()}
        self._any_part = {part.name: part.price for name in ("washer", "dryer") for part in builtin_model(name).parts}
        self._seen: dict[int, int] = {}
        found = {each.column.name for each in self.table.found}
        if not kind and not found & {column.name for column in WORDS if column is not COMPONENT}:
            raise MissingColumnError(
                f"{source.name}: this looks like a service log, but no column says what happened. Name the one with "
                "the notes, as --columns THEIRS=notes, or say that every row is a failure or a replacement with --kind."
            )

    def rows(self) -> Iterator[Row]:
        """Each event to be checked, under the number of its row. A row may tell of several, and of several machines."""
        for row, words, amount in self._read():
            if row.problem:
                yield row
            elif not words.text and amount is None:
                yield row._replace(problem="the row says nothing of what happened. Fill it in, or delete it.")
            else:
                for record in self._records(row.values, words, amount):
                    yield Row(row.number, record, None)

    def texts(self, numbers: Collection[int]) -> Iterator[tuple[int, str, date, str]]:
        """The number, machine, day and words of each of these rows, by which a correction knows it."""
        found = set()
        for row, words, _ in self._read():
            if row.number in numbers and "time" in row.values:
                found.add(row.number)
                matches = self._find_machines(row.values)
                if not matches:
                    yield row.number, *self._place(None, row.values), _shortened(words.text)
                for match in matches:
                    text = words._replace(pocket=match.pocket).text
                    yield row.number, *self._place(match, row.values), _shortened(text)
        for number in sorted(set(numbers) - found):
            raise InputError(f"row {number} is no dated row of the log. Take its number from `wearwise check`.")

    def _read(self) -> Iterator[tuple[Row, LogRow, float | None]]:
        """Each row with its words and its cost. One with no date takes that of the row above."""
        time = None
        for row in self.table.rows():
            amount = _amount(row.values)
            if "remark" in row.values:
                self._unread_costs.append(row.number)
            if "time" not in row.values and not row.problem and time:
                row.values["time"] = time
                self.undated_rows += 1
            time = row.values.get("time")
            yield row, LogRow.of(row.values, self._kind, self._names), amount

    def notes(self) -> list[str]:
        """What was assumed in reading the rows."""
        notes = []
        if self.undated_rows:
            notes.append(f"{counted(self.undated_rows, 'row')} had no date, and took that of the row above.")
        if self._unread_costs:
            notes.append(
                f"{counted(len(self._unread_costs), 'row')} had a cost that is no amount, first row "
                f"{self._unread_costs[0]}. It is kept in the note, and not counted as spent. Write it like 140.50."
            )
        return notes

    def _records(self, values: dict[str, Any], words: LogRow, amount: float | None) -> list[dict[str, Any]]:
        """Return a row's events, as records for `EventChecker`. An unknown machine's are left for that to reject."""
        common = {name: values[name] for name in _PASSED_ON if name in values}
        if "by" in values:
            common["by"] = values["by"][:MAX_NAME_LENGTH]
        matches = self._find_machines(values)
        if not matches:
            corrected = self._correction(None, values, words)
            return self._of_machine(common, words, self._any_part, _Cost(amount, 1), corrected)
        records = []
        cost = _Cost(amount, len(matches))
        for match in matches:
            fields, own_words = common, words
            if not match.as_written:
                fields = common | self._fleet.reference(match.machine.machine)
                own_words = words._replace(pocket=match.pocket)
            corrected = self._correction(match, values, own_words)
            records += self._of_machine(fields, own_words, self._prices[match.machine.model], cost, corrected)
        return records

    def _find_machines(self, values: dict[str, Any]) -> list[MachineMatch]:
        return self._machines.find(values.get("machine") or self.machine or "", values.get("site") or self.site)

    def _correction(self, match: MachineMatch | None, values: dict[str, Any], words: LogRow) -> RowReading | None:
        if not self._reader.has_corrections or "time" not in values:
            return None
        return correction(self._reader, *self._place(match, values), _shortened(words.text))

    def _place(self, match: MachineMatch | None, values: dict[str, Any]) -> tuple[str, date]:
        """Return the machine's id, and the row's day there."""
        time: datetime = values["time"]
        if match is None:
            return values.get("machine", ""), time.date()
        if time.tzinfo:
            time = time.astimezone(self._fleet.zone_of(match.machine))
        return match.machine.machine, time.date()

    def _of_machine(
        self,
        common: dict[str, Any],
        words: LogRow,
        prices: Mapping[str, float],
        cost: _Cost,
        corrected: RowReading | None,
    ) -> list[dict[str, Any]]:
        """Return one machine's records, with its share of the row's cost. `prices` are those of its model's parts."""
        reading, is_stated = self._reading(words, tuple(prices), corrected, cost.machines)
        note = words.free_text if is_stated else words.text
        amount = reading.cost if cost.amount is None else cost.amount
        events = self._not_seen_before(common, reading.events, note, amount)
        if len(events) < len(reading.events):
            # The event that it shares with an earlier row keeps that row's words and cost, so these need another.
            note = words.text
            if amount is not None:
                note += f" (cost: {amount:.2f})"
            events = events or [RowEvent("note")]
            reading, is_stated = reading._replace(events=tuple(events)), False
        if not is_stated:
            common = {**common, "reading": str(reading)}
        note = _shortened(note)
        shares = shared_cost(events, amount and amount / cost.machines, prices)
        records = []
        for event, share in zip(events, shares, strict=True):
            record = {**common, "kind": event.kind}
            if event.component is not None:
                record["component"] = event.component
            if note:
                record["note"] = note
            if share is not None:
                record["cost"] = share
            records.append(record)
        return records

    def _reading(
        self, words: LogRow, parts: tuple[str, ...], corrected: RowReading | None, machines: int
    ) -> tuple[RowReading, bool]:
        """Return a row's reading, and whether its columns state that outright. The row names so many `machines`."""
        if corrected:
            return corrected._replace(cost=words.read(self._reader, parts).cost), False
        if stated := words.as_stated(self._reader, parts):
            return RowReading(tuple(stated)), True
        reading = words.read(self._reader, parts)
        if machines > 1:
            return _as_planned(reading), False
        return reading, False

    def _not_seen_before(
        self, common: dict[str, Any], events: Sequence[RowEvent], note: str, amount: float | None
    ) -> list[RowEvent]:
        """Leave out the events that an earlier row gave with other words or another cost. See `Event.id`."""
        where_and_when = tuple(map(common.get, _PASSED_ON))
        details = hash((note, amount))
        kept = []
        for event in events:
            happens_once = event.component and event.kind in ("failure", "replacement")
            identity = hash((where_and_when, event.kind, event.component, "" if happens_once else note))
            if self._seen.setdefault(identity, details) == details:
                kept.append(event)
        return kept


def _as_planned(reading: RowReading) -> RowReading:
    """A part that is replaced on several machines at once had not failed on them all."""
    replaced = {event.component for event in reading.events if event.kind == "replacement"}
    events = (each for each in reading.events if not (each.kind == "failure" and each.component in replaced))
    return reading._replace(events=tuple(events))


def _shortened(text: str) -> str:
    return text if len(text) <= MAX_NOTE_LENGTH else text[: MAX_NOTE_LENGTH - 1] + "…"


def _amount(values: dict[str, Any]) -> float | None:
    """The row's cost, or else the sum of its pieces. A cell that is no cost, such as "tbc", joins the notes."""
    amounts = {}
    for column in (COST, *_COST_PIECES):
        cell = values.get(column.name)
        if cell is None:
            continue
        if isinstance(cell, float) and 0 <= cell <= MAX_AMOUNT:
            amounts[column.name] = cell
        elif key(str(cell)) in _FREE:
            amounts[column.name] = 0.0
        else:
            values["remark"] = f"(cost: {cell})"
    return amounts.get(COST.name, sum(amounts.values())) if amounts else None


def _as_words(names: Mapping[str, str]) -> Vocabulary:
    """A map of names serves inside free text too."""
    parts = defaultdict(list)
    for theirs, ours in names.items():
        if not event_kind(ours) and own_name(ours):
            parts[own_name(ours)].append(theirs[:MAX_NAME_LENGTH])
    return Vocabulary.model_validate({"parts": parts})
