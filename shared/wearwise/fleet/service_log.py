"""A service log: a table of events, in the operator's own words."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from wearwise.errors import InputError, quoted
from wearwise.files.headers import key
from wearwise.files.source import Source
from wearwise.files.tables import Column, Row, Table, TableOptions
from wearwise.fleet.file import MACHINE, SITE

TIME = Column(
    "time",
    "time",
    ("timestamp", "date time", "date and time", "date", "ts", "epoch", "unix time", "local time", "when"),
    required=True,
)
KIND = Column("kind", "text", ("event", "event type", "type", "action", "work"))
COMPONENT = Column("component", "text", ("part", "comp", "part name", "item"))
FAILED = Column("failed_part", "text", ("failure", "failed component"))
REPLACED = Column("replaced_part", "text", ("replacement", "replaced component"))
COLUMNS = (
    replace(MACHINE, required=False),
    *(SITE, TIME, KIND, COMPONENT, FAILED, REPLACED),
    Column("wear", "number", units={"%": 0.01}),
    Column("count", "number", ("quantity", "qty")),
)


def parse_names(text: str) -> dict[str, str]:
    """`Pump=drain_pump, Belt=belt` as a map."""
    pairs = [pair.rpartition("=") for pair in text.split(",") if pair.strip()]
    for theirs, _, ours in pairs:
        if not (theirs.strip() and ours.strip()):
            raise InputError(f"{quoted(theirs + ours)} in the map of names is no pair. Write it like Pump=drain_pump.")
    return {theirs.strip(): ours.strip() for theirs, _, ours in pairs}


class ServiceLog:
    """`kind` is for rows that give none. `names` maps the log's words for parts and kinds to the model's."""

    def __init__(
        self, source: Source, options: TableOptions | None, kind: str | None, names: Mapping[str, str]
    ) -> None:
        self.table = Table(source, COLUMNS, options)
        self._kind = kind
        self._names = {key(theirs): ours for theirs, ours in names.items()}
        found = {each.column.name for each in self.table.found}
        if not kind and not found & {KIND.name, FAILED.name, REPLACED.name}:
            raise InputError(
                f"{source.name}: no column says what happened. Add one called kind, or say that every row is a "
                "failure or a replacement with --kind."
            )

    def rows(self) -> Iterator[Row]:
        """Each as an event to be checked. A row that names both a failed and a replaced part is two."""
        for row in self.table.rows():
            values = row.values
            named = [("failure", values.pop(FAILED.name, None)), ("replacement", values.pop(REPLACED.name, None))]
            plain = (values.get("kind", self._kind), values.get("component"))
            events: list[tuple[str | None, str | None]] = [each for each in named if each[1] and not all(plain)]
            for kind, part in events or [plain]:
                words = {"kind": kind, "component": part}
                mapped = {field: self._names.get(key(word), word) for field, word in words.items() if word}
                yield row._replace(values=values | mapped)
