"""JSON and YAML documents, within limits on size, nesting and aliases."""

import json
import re
from pathlib import Path
from typing import Any

import yaml
from pydantic_core import from_json

from wearwise.errors import InputError, quoted
from wearwise.files.text import decode
from wearwise.schema import M, validate

MAX_DOCUMENT_BYTES = 8 * 2**20
MAX_NESTING = 32
MAX_VALUES = 1_200_000
"""Enough for 100,000 machines. In YAML the names of fields count too, and each takes over 500 bytes to read."""
MAX_LIST_LENGTH = 200_000
"""Every entry of a list can be a fault, and describing each takes a kilobyte."""
MAX_ALIAS_NODES = 100_000
"""How many values a YAML document's aliases may stand for, in all."""


class _Loader(yaml.CSafeLoader):
    """YAML 1.2's reading of plain values: `1e-3` is a number; `no`, `007`, `1:30` and dates stay text."""

    yaml_implicit_resolvers: dict[Any, Any] = {}

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        _refuse_repeats([(key.value, None) for key, _ in node.value if isinstance(key, yaml.ScalarNode)])
        return super().construct_mapping(node, deep)


for _tag, _pattern in {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?(0|[1-9][0-9]{0,30})",
    "float": r"[-+]?(\.[0-9]+|(0|[1-9][0-9]*)(\.[0-9]*)?)([eE][-+]?[0-9]+)?",
    "merge": r"<<",
}.items():
    _Loader.add_implicit_resolver(f"tag:yaml.org,2002:{_tag}", re.compile(f"^(?:{_pattern})$"), None)


def load(path: Path, schema: type[M]) -> M:
    """The document at `path`, checked against `schema`."""
    return validate(schema, read_document(path), str(path))


def read_document(path: Path) -> Any:
    """The content of a JSON or YAML file."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_DOCUMENT_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path.") from None
    return parse_document(data, str(path))


def parse_json(data: bytes, place: str) -> Any:
    """JSON from a program: quickly if it is clean UTF-8 and under 200 levels deep, else as a file is read."""
    try:
        return from_json(data)
    except ValueError:
        return parse_document(data, place, json_only=True)


def parse_document(data: bytes, place: str, *, json_only: bool = False) -> Any:
    """JSON or YAML; JSON alone if asked, or if `place` ends in .json."""
    if len(data) > MAX_DOCUMENT_BYTES:
        raise InputError(f"{place}: larger than the limit of {MAX_DOCUMENT_BYTES // 2**20} MiB. Make it smaller.")
    text = decode(data, place).rstrip("\x1a\0")
    if not text.strip():
        raise InputError(f"{place}: it is empty. Check that it was saved, and sent, whole.")
    try:
        try:
            return _within_limits(json.loads(text, object_pairs_hook=_refuse_repeats))
        except json.JSONDecodeError as error:
            if json_only or place.lower().endswith(".json"):
                raise InputError(
                    f"line {error.lineno}, column {error.colno}: not valid JSON at "
                    f"{quoted(text[error.pos : error.pos + 20])} ({error.msg}). Mend the text there."
                ) from None
        _check_yaml_size(text)
        return yaml.load(text, _Loader)
    except RecursionError:
        raise InputError(f"{place}: {_TOO_DEEP}") from None
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        raise InputError(f"{place}: {line}not valid YAML ({error.problem}). Mend the text there.") from None
    except yaml.reader.ReaderError as error:
        line = str(text.count("\n", 0, error.position) + 1)
        raise InputError(f"{place}: line {line} has a control character. Take it out, or save it again.") from None
    except (ValueError, yaml.YAMLError) as error:
        raise InputError(f"{place}: {error}") from None


_TOO_DEEP = f"nested deeper than the limit of {MAX_NESTING} levels. Flatten it."


def _refuse_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in pairs:
        if key in fields:
            raise InputError(f"field {quoted(key)} is given twice in one object. Keep one.")
        fields[key] = value
    return fields


def _within_limits(document: Any) -> Any:
    """A JSON document that is one list is of records, which are read one by one, so only their number counts."""
    level, values = [document], 0
    for _ in range(MAX_NESTING + 1):
        nested = [item.values() if isinstance(item, dict) else item for item in level if isinstance(item, dict | list)]
        values += sum(map(len, nested))
        if isinstance(document, dict):
            _check_counts(values, max(map(len, nested), default=0))
        elif isinstance(document, list):
            _check_counts(len(document), 0)
        level = [child for children in nested for child in children]
        if not level:
            return document
    raise InputError(_TOO_DEEP)


def _check_counts(values: int, entries: int) -> None:
    if entries > MAX_LIST_LENGTH:
        raise InputError(f"has a list longer than the limit of {MAX_LIST_LENGTH:,} entries. Split it, or use CSV.")
    if values > MAX_VALUES:
        raise InputError(f"holds more than the limit of {MAX_VALUES:,} values. Split it, or use CSV.")


def _check_yaml_size(text: str) -> None:
    """Refuse a YAML bomb ("billion laughs"), by measuring the document before anything is built from it."""
    sizes: dict[str | None, int] = {}
    open_nodes: list[tuple[str | None, int]] = []
    entries = [0]  # So far, in the document and in each collection that is open.
    nodes = aliased = 0
    for event in yaml.parse(text, _Loader):
        if isinstance(event, yaml.NodeEvent):
            entries[-1] += 1
            _check_counts(nodes, entries[-1])
        if isinstance(event, yaml.AliasEvent):
            is_recursive = event.anchor in dict(open_nodes)
            size = sizes.get(event.anchor, MAX_ALIAS_NODES + 1 if is_recursive else 1)
            nodes, aliased = nodes + size, aliased + size
            if aliased > MAX_ALIAS_NODES:
                raise InputError(f"its aliases stand for more than {MAX_ALIAS_NODES:,} values. Use fewer aliases.")
        elif isinstance(event, yaml.CollectionStartEvent):
            open_nodes.append((event.anchor, nodes))
            entries.append(0)
            nodes += 1
            if len(open_nodes) > MAX_NESTING:
                raise InputError(_TOO_DEEP)
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, start = open_nodes.pop()
            entries.pop()
            sizes[anchor] = nodes - start
        elif isinstance(event, yaml.ScalarEvent):
            nodes += 1
