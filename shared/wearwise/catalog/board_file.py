"""A board from a file: a JSON or YAML board, a machine model, or a parts list in a spreadsheet."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from wearwise.catalog.board import MAX_BOARD_PARTS, Board
from wearwise.catalog.board_kinds import KINDS
from wearwise.catalog.board_part import BoardPart
from wearwise.catalog.library import BUILTIN, build_model, builtin_model
from wearwise.errors import InputError, quoted
from wearwise.files.documents import read_document
from wearwise.files.tables import Column, TableOptions, read_table
from wearwise.schema import validate

_DOCUMENT_ENDINGS = (".json", ".yaml", ".yml")
_FACTORS = sorted({name for kinds in KINDS.values() for kind in kinds.values() for name in kind.factors} - {"a", "b"})
_TEXT_FIELDS = {
    "name",
    "type",
    "style",
    "quality",
    "package",
    "load",
    "contact_form",
    "regulated",
    "bonded",
    "mated_pair",
}
_SYNONYMS = {
    "name": ("part", "component", "designator", "reference"),
    "type": ("part type", "kind"),
    "count": ("quantity", "qty"),
    "price": ("unit price", "unit cost"),
}
_UNITS_BY_ENDING: dict[str, Mapping[str, float]] = {
    "_c_per_w": {"cw": 1, "kw": 1},
    "_per_v": {},
    "_c": {"c": 1},
    "_v": {"v": 1, "mv": 1e-3, "kv": 1e3},
    "_w": {"w": 1, "mw": 1e-3},
    "_a": {"a": 1, "ma": 1e-3},
    "_uf": {"uf": 1, "μf": 1, "nf": 1e-3, "pf": 1e-6},
    "_ohms": {"ohm": 1, "ohms": 1, "ω": 1, "kohm": 1e3, "kω": 1e3},
    "_lb": {"lb": 1, "kg": 2.20462, "g": 0.00220462},
}


def read_board(path: Path, settings: Mapping[str, Any], options: TableOptions | None = None) -> Board:
    """The board at `path`, or the built-in model's of that name. `settings` take the place of the board's own."""
    if str(path) in BUILTIN and not path.is_file():
        board = validate(Board, builtin_model(str(path)).board.model_dump() | dict(settings), str(path))
    elif path.suffix.lower() in _DOCUMENT_ENDINGS:
        document = _board_in(read_document(path), str(path))
        if isinstance(document, dict):
            document = document | dict(settings)
        board = validate(Board, document, str(path))
    else:
        board = _read_parts_list(path, validate(Board, settings, str(path)), options)
    if not board.parts:
        raise InputError(f"{path}: the board has no parts. List at least one.")
    return board


def _board_in(document: Any, place: str) -> Any:
    if not isinstance(document, dict):
        return document
    if "extends" in document or document.get("name") in BUILTIN:
        return build_model(document, place).board.model_dump()
    return document.get("board", document)


def _read_parts_list(path: Path, empty: Board, options: TableOptions | None) -> Board:
    """One bad row stops the reading, as a total that lacks a part would mislead."""
    columns = [_column(field) for field in [*BoardPart.model_fields, *_FACTORS] if field != "factors"]
    parts: dict[str, BoardPart] = {}
    for row in read_table(path, columns, options):
        place = f"{path} row {row.number}"
        if row.problem:
            raise InputError(f"{place}: {row.problem}")
        fields = {name: value for name, value in row.values.items() if name not in _FACTORS}
        factors = {name: value for name, value in row.values.items() if name in _FACTORS}
        part = validate(BoardPart, fields | {"factors": factors}, place)
        try:
            part.check(empty.edition, empty.air_c)
        except ValueError as error:
            raise InputError(f"{place} ({quoted(part.name)}): {error}") from None
        if part.name in parts:
            raise InputError(f"{place}: part {quoted(part.name)} is listed twice. Give each its own name.")
        if len(parts) == MAX_BOARD_PARTS:
            raise InputError(f"{place}: more than the limit of {MAX_BOARD_PARTS:,} rows. Merge like parts with count.")
        parts[part.name] = part
    return empty.model_copy(update={"parts": list(parts.values())})


def _column(field: str) -> Column:
    """`power_w` may also be headed `Power` or `Power (mW)`."""
    if field in _FACTORS:
        return Column(field, "number")
    if field in _TEXT_FIELDS:
        return Column(field, "text", _SYNONYMS.get(field, ()), required=field == "name")
    if field == "failure_rate":
        return Column(field, "number", units={"fpmh": 1, "permillionhours": 1, "fit": 1e-3})
    for ending, units in _UNITS_BY_ENDING.items():
        if field.endswith(ending):
            return Column(field, "number", (field.removesuffix(ending),), units=units)
    return Column(field, "number", _SYNONYMS.get(field, ()))
