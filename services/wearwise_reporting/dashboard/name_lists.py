"""Machines' names as a form takes them: `W1-W12, W14`. Pure."""

import re

from wearwise.errors import InputError, quoted

MAX_NAMES = 500

_RANGE = re.compile(r"(?P<prefix>[^\"“]*?)(?P<first>\d{1,6})\s*(?:[-–]|to|\.\.)\s*(?P<again>\D*)(?P<last>\d{1,6})")
_LONGEST_RANGE_TEXT = 250


def expand_names(text: str) -> list[str]:
    """List each name that the text gives, parted by commas or lines.

    A range keeps its first number's leading zeros. A name in double quotes is taken as it stands, as "2-14" needs.
    """
    names: list[str] = []
    for entry in filter(None, map(str.strip, re.split(r"[,;\n]", text))):
        names += _expanded(entry)
        if len(names) > MAX_NAMES:
            raise InputError(f"That is more than {MAX_NAMES} machines. Add them in parts, or from a file.")
    if not names:
        raise InputError("No machine is named. Give a name such as W1, or a range such as W1-W12.")
    return list(dict.fromkeys(names))


def _expanded(entry: str) -> list[str]:
    found = _RANGE.fullmatch(entry) if len(entry) <= _LONGEST_RANGE_TEXT else None
    if found is None:
        return [entry.strip('"“”')]
    if found["again"].casefold() not in ("", found["prefix"].casefold()):
        raise InputError(f"{quoted(entry)} has two kinds of name. Write a range like W1-W12, or quote a single name.")
    first, last = int(found["first"]), int(found["last"])
    if last < first:
        raise InputError(f"{quoted(entry)} counts down. Put the lower number first, or quotes around a single name.")
    numbers = range(first, min(last, first + MAX_NAMES) + 1)
    return [f"{found['prefix']}{number:0{len(found['first'])}}" for number in numbers]
