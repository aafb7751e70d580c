"""The names that `--columns` gives to a file's columns."""

import re
from collections.abc import Sequence
from dataclasses import replace

from wearwise.errors import InputError, quoted
from wearwise.files.headers import Column, FoundColumn, find_columns, key
from wearwise.files.times import split_zone

_ENDING = re.compile(r"(.+?)(?:\s*[(\[]([^()\[\]]*)[)\]]\W*|[\s_/,]+(\S+))")
"""A header's last word, or what it has in brackets."""


class Renaming:
    """`given` either names the columns in order, or renames some headers as `Header=name`."""

    def __init__(self, given: Sequence[str]) -> None:
        self._given = given
        self._pairs = [(old, new) for old, _, new in (each.rpartition("=") for each in given) if old]
        self._by_key = {key(old): new for old, new in self._pairs}
        self.is_by_position = bool(given) and not self._pairs

    def applied(self, cells: Sequence[str]) -> list[str]:
        """Return the headers under their new names. One that has a name now given to another loses it."""
        if not self._pairs:
            return [cell.strip() for cell in cells]
        keys = set(map(key, cells))
        names = [self._new_name(cell, keys) for cell in cells]
        taken = {key(name) for name in names if name is not None}
        headers = []
        for cell, name in zip(cells, names, strict=True):
            if name is not None:
                headers.append(name)
            elif key(cell) in taken:
                headers.append(f"{cell.strip()} of the file")
            else:
                headers.append(cell.strip())
        return headers

    def refuse_repeats(self, columns: Sequence[Column]) -> None:
        """Raise InputError if two columns are given one name, as only the first would be read."""
        sources = self._pairs or [(f"column {place}", name) for place, name in enumerate(self._given, 1)]
        first: dict[str, str] = {}
        for old, new in sources:
            for found in find_columns([new], columns):
                has_two_parts = self.is_by_position or found.column.kind == "time"
                earlier = first.setdefault(key(new) if has_two_parts else found.column.name, old)
                if key(earlier) != key(old):
                    raise InputError(
                        f"--columns gives both {quoted(earlier)} and {quoted(old)} the name {found.column.name}. Keep "
                        "one. To add up two columns of power, give each the name of one of the machine's devices."
                    )

    def _new_name(self, cell: str, keys: set[str]) -> str | None:
        """Return the name given to a header, if any. The header may have been given without its brackets."""
        if key(cell) in self._by_key:
            return self._by_key[key(cell)]
        ending = _ENDING.fullmatch(cell.strip())
        if ending and ending[2] is not None and key(ending[1]) not in keys:
            return self._by_key.get(key(ending[1]))
        return None


def with_own_unit_and_zone(found: FoundColumn, own_headers: Sequence[str]) -> FoundColumn:
    """A renamed column, in the unit and the zone of the file's own header, unless its new name has them."""
    if found.position >= len(own_headers) or own_headers[found.position].strip() == found.header:
        return found
    header = own_headers[found.position].strip()
    if found.column.kind == "time":
        return replace(found, zone=found.zone or split_zone(header)[1])
    if key(found.header) not in map(key, (found.column.name, *found.column.synonyms)) or found.factor != 1:
        return found
    if ending := _ENDING.fullmatch(header):
        return found.in_unit(ending[2] or ending[3] or "")
    return found.in_unit(header)
