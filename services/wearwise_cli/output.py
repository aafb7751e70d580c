"""Printing: JSON for programs, tables for people, and progress on standard error."""

import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from rich import box
from rich.console import Console, RenderableType
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.table import Table

from wearwise.errors import InputError

_PIPED_WIDTH = 120


def print_json(result: BaseModel | Mapping[str, Any]) -> None:
    """Print one JSON object, on one line."""
    if isinstance(result, BaseModel):
        print(result.model_dump_json())
    else:
        print(json.dumps(result, allow_nan=False))


def show(*items: RenderableType) -> None:
    """Print each item on its own line. Markup is off, so that users' names stay text."""
    console = Console(markup=False, emoji=False, highlight=False, width=None if sys.stdout.isatty() else _PIPED_WIDTH)
    for item in items:
        console.print(item)


def table(headers: Sequence[str], rows: Iterable[Sequence[str]], title: str | None = None) -> Table:
    """Build a table of text. A header that starts with `>` is of a column of figures, set flush right."""
    result = Table(title=title, title_justify="left", title_style="bold", box=box.SIMPLE_HEAD, pad_edge=False)
    for header in headers:
        result.add_column(header.removeprefix(">"), justify="right" if header[:1] == ">" else "left", overflow="fold")
    for row in rows:
        result.add_row(*row)
    return result


def progress() -> Progress:
    """A bar on standard error, drawn only on a terminal."""
    return Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeRemainingColumn(),
        console=Console(stderr=True),
        transient=True,
        disable=not sys.stderr.isatty(),
    )


def write_file(path: Path, content: bytes) -> None:
    """Write a file, or raise an InputError that says why it cannot be."""
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Choose another path.") from None


def print_result(as_json: bool, result: Mapping[str, Any], sentence: str) -> None:
    """Print `result` as JSON, or else `sentence` for people."""
    if as_json:
        print_json(result)
    else:
        print(sentence)
