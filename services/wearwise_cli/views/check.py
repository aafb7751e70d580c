"""What `wearwise check` found, for people."""

from collections.abc import Mapping, Sequence
from typing import Any

from wearwise.fleet.differences import FleetReceipt
from wearwise.notes.reading import in_words
from wearwise.words import counted
from wearwise_cli.output import show, table
from wearwise_cli.views.figures import optional
from wearwise_cli.views.stack import show_fleet_receipt, show_rejected
from wearwise_ingestion.kinds import counted_records

_LOG_ROWS_SHOWN = 200
_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}


def show_check(found: Mapping[str, Any]) -> None:
    """Print the findings of `check_fleet` or `check_records`."""
    if found["kind"] == "fleet":
        content = f"{counted(found['rows'], 'machine')} on {counted(found['sites'], 'site')}"
    else:
        content = f"{counted_records(found['rows'], found['kind'])} of {counted(len(found['machines']), 'machine')}"
        if found["first"]:
            content += f", from {found['first']} to {found['last']}"
    show(f"{found['file']}: {content}.")
    if found["separator"]:
        show(f"Read as {found['encoding']} text, with {_SEPARATORS.get(found['separator'], repr(found['separator']))}.")
    if found["columns"]:
        rows = [(each["header"], each["read_as"] + _conversion(each)) for each in found["columns"]]
        show(table(("Column", "Read as"), rows + [(header, "ignored") for header in found["ignored"]]))
    fields = list(dict.fromkeys(name for row in found["sample"] for name in row))
    if any(row["text"] for row in found.get("log", ())):
        _show_readings(found["log"])
    elif fields:
        show(table(fields, ([str(row.get(name, "")) for name in fields] for row in found["sample"]), "The first rows"))
    if found.get("fleet"):
        show("If it is sent:")
        show_fleet_receipt(FleetReceipt(**found["fleet"]))
    show_rejected(found.get("rejected", []), found.get("rejected_count", 0))
    show(*found["notes"])


def _conversion(column: Mapping[str, Any]) -> str:
    if column["factor"] == 1:
        return ""
    if column.get("offset"):
        return f" (× {column['factor']:.4g} {column['offset']:+.4g})"
    return f" (× {column['factor']:.4g})"


def _show_readings(log: Sequence[Mapping[str, Any]]) -> None:
    """Of a long log, the unclear rows are shown before any other."""
    shown = sorted(sorted(log, key=lambda row: not row["unclear"])[:_LOG_ROWS_SHOWN], key=lambda row: row["row"])
    cells = (
        (
            f"{row['row']}{' ?' if row['unclear'] else ''}",
            str(row["machine"]),
            row["text"],
            in_words(row["reading"]),
            optional(row["cost"], ",.2f"),
        )
        for row in shown
    )
    show(table(("Row", "Machine", "It says", "Read as", "Cost"), cells))
    if len(log) > len(shown):
        show(f"And {counted(len(log) - len(shown), 'more row')}; --json lists them all.")
    if unclear := [row["row"] for row in log if row["unclear"]]:
        example = f'--correct "{unclear[0]}=replacement PART" or --correct {unclear[0]}=note'
        show(f"{counted(len(unclear), 'row')} to review, marked ?. Settle one with {example}.")
