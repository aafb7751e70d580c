"""Writing CSV that is safe to open in a spreadsheet."""

import csv
from collections.abc import Iterable, Sequence
from typing import IO

_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def write_csv(file: IO[str], headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a table, with an apostrophe before text that a spreadsheet would run as a formula (CSV injection)."""
    writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(map(_as_text, headers))
    writer.writerows(map(_as_text, row) for row in rows)


def _as_text(value: object) -> object:
    if isinstance(value, str) and (value.lstrip().startswith(_FORMULA_STARTS) or value.startswith(("\t", "\r"))):
        return f"'{value}"
    return value
