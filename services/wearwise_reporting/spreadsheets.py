"""The CSV files that people download. Pure."""

import io
from collections.abc import Iterable, Sequence

from wearwise.files.spreadsheet import write_csv


def as_csv(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """Write a table as CSV in which no text runs as a formula, with the byte-order mark by which Excel knows UTF-8."""
    text = io.StringIO()
    write_csv(text, headers, rows)
    return text.getvalue().encode("utf-8-sig")
