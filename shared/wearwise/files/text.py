"""Bytes to text, in whatever encoding a file was saved."""

import codecs

from wearwise.errors import InputError, quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def detect_encoding(head: bytes) -> str:
    """The encoding of a file that starts with `head`."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return _code_page(head)
    return "utf-8"


def _code_page(head: bytes) -> str:
    """Windows-1252, unless whole words lie outside ASCII: that is another script, and detection can tell which."""
    words = [word for word in head.replace(b",", b" ").replace(b";", b" ").split() if not word.isascii()]
    foreign = sum(byte > 127 for word in words for byte in word)
    if foreign > 0.6 * sum(map(len, words)) and foreign >= 4:
        from charset_normalizer import from_bytes

        best = from_bytes(head, cp_isolation=["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gbk", "cp949"]).best()
        if best:
            return best.encoding
    return "cp1252"


def decode(data: bytes, place: str, encoding: str | None = None) -> str:
    """All of `data` as text."""
    encoding = encoding or detect_encoding(data)
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except LookupError:
        raise InputError(f"encoding {quoted(encoding)} is unknown. Try utf-8, cp1250 or cp1252.") from None
    except UnicodeError:
        raise InputError(f"{place}: this is not {encoding} text. Save it as UTF-8.") from None
