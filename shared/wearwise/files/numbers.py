"""Numbers as people write them: with a decimal point or comma, and any mark between thousands."""

import math
import re
import unicodedata
from collections.abc import Callable

_SPACES = re.compile(r"(?<=\d)[ '’](?=\d{3}(\D|$))")
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_THOUSANDS_MARK = {".": ",", ",": "."}
"""For each decimal mark."""
_WITH_DECIMAL = {
    ".": re.compile(r"[-+]?(\d{1,3}(,\d{2,3})*,\d{3}|\d*)(\.\d*)?([eE][-+]?\d+)?"),
    ",": re.compile(r"[-+]?(\d{1,3}(\.\d{3})+|\d*)(,\d*)?([eE][-+]?\d+)?"),
}


def parse_number(text: str, decimal_mark: Callable[[str], str]) -> float:
    """A finite number, or ValueError. `decimal_mark` is asked only of a text such as 1,234, which reads two ways."""
    try:
        if text[-4:-3] == "." or "_" in text:
            raise ValueError(text)
        value = float(text)
    except ValueError:
        text = _plain(text)
        is_ambiguous = _EITHER_WAY.fullmatch(text)
        mark = decimal_mark(text) if is_ambiguous else evident_mark(text) or "."
        if not _WITH_DECIMAL[mark].fullmatch(text):
            raise
        value = float(text.replace(_THOUSANDS_MARK[mark], "").replace(mark, "."))
    if not math.isfinite(value):
        raise ValueError(text)
    return value


def evident_mark(text: str) -> str | None:
    """The decimal mark, if this text alone shows it."""
    text = _plain(text)
    if _EITHER_WAY.fullmatch(text):
        return None
    fitting = [mark for mark, pattern in _WITH_DECIMAL.items() if pattern.fullmatch(text)]
    if len(fitting) == 2 and text.lstrip("+-")[:2] in ("0.", "0,"):
        return text.lstrip("+-")[1]
    return fitting[0] if len(fitting) == 1 else None


def _plain(text: str) -> str:
    return _SPACES.sub("", unicodedata.normalize("NFKC", text).replace("−", "-").strip())
