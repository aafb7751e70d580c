"""The options that describe a file or a simulated fleet, and those that find a stack."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

if TYPE_CHECKING:
    from wearwise.files.tables import TableOptions
    from wearwise_ingestion.files import FileOptions

Files = Annotated[list[Path], typer.Argument(metavar="FILE...", help="Use or service logs, gzipped or not.")]
FleetFile = Annotated[Path, typer.Option("--fleet", envvar="WEARWISE_FLEET", metavar="FILE", help="The machines.")]
AnyFleetFile = Annotated[
    Path | None,
    typer.Option("--fleet", envvar="WEARWISE_FLEET", metavar="FILE", help="The machines, or enter them in a browser."),
]
Models = Annotated[Path | None, typer.Option(metavar="PATH", help="Your own model file, or a folder of them.")]
Data = Annotated[Path | None, typer.Option(metavar="DIR", help="The data folder.  [default: wearwise-data]")]
RedisUrl = Annotated[str | None, typer.Option(metavar="URL", help="Use this Redis, and not an embedded one.")]
IngestUrl = Annotated[
    str | None, typer.Option(envvar="WEARWISE_INGEST_URL", metavar="URL", help="Of ingestion, if not on this host.")
]
IngestPort = Annotated[int, typer.Option(metavar="N", help="Of ingestion on this host.")]

Columns = Annotated[
    str, typer.Option(metavar="NAMES", help="Name the columns in order (NAME,NAME), or rename some (THEIRS=NAME).")
]
DayFirst = Annotated[
    bool | None, typer.Option("--day-first/--month-first", help="How to read 01/02/2026, if no other date tells.")
]
Decimal = Annotated[Literal[".", ","] | None, typer.Option(help="The decimal mark, if it is unclear.")]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="The encoding, if it is misread.")]
MachineName = Annotated[str | None, typer.Option("--machine", metavar="NAME", help="For rows that name none.")]
Site = Annotated[
    str | None, typer.Option("--site", metavar="NAME", help="For rows that name none, where names repeat.")
]
Merge = Annotated[bool, typer.Option("--merge", help="Change only the settings that a fleet file names.")]
TimeZone = Annotated[str | None, typer.Option("--timezone", metavar="ZONE", help="For times with no zone.")]
Unit = Annotated[Literal["W", "kW"], typer.Option(case_sensitive=False, help="Of power, if the header has none.")]
EventKind = Annotated[
    Literal["failure", "replacement", "inspection", "cycles", "turns", "counter"] | None,
    typer.Option("--kind", help="What each row or figure is, if the file does not say."),
]
Names = Annotated[
    list[str] | None,
    typer.Option("--map", metavar="THEIRS=OURS,...", help="A log's words for parts or kinds: Pump=drain_pump."),
]

Seed = Annotated[int, typer.Option(min=0, metavar="N", help="The same seed gives the same fleet.")]
Sites = Annotated[int, typer.Option(min=1, max=1000, metavar="N")]
MachinesPerSite = Annotated[int, typer.Option(min=1, max=100, metavar="N")]
Days = Annotated[int, typer.Option(min=1, max=3650, metavar="N", help="Of use, up to now.")]


def table_options(
    columns: str = "", day_first: bool | None = None, decimal: str | None = None, encoding: str | None = None
) -> "TableOptions":
    """Gather the options that say how to read a table."""
    from wearwise.files.tables import TableOptions, parse_columns

    return TableOptions(parse_columns(columns), day_first, decimal, encoding)


def file_options(
    table: "TableOptions",
    machine: str | None,
    timezone: str | None,
    unit: str,
    kind: str | None,
    names: list[str] | None,
    site: str | None = None,
) -> "FileOptions":
    """Gather the options that say what a file does not say of itself."""
    from wearwise_ingestion.files import FileOptions

    return FileOptions.from_text(table, machine, timezone, unit, kind, ",".join(names or ()), site)
