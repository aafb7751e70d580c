"""Bytes to text, in whatever encoding a file was saved."""

import codecs
import re
import unicodedata

from wearwise.errors import InputError, quoted

LENIENT = "wearwise.windows-1252"
"""The `errors` handler to decode with."""

_NOT_TEXT = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
_SAMPLE_BYTES = 2**16
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gbk", "cp949"]
_OTHER_SCRIPT_SHARE = 0.6
"""Of the bytes of the words that are not ASCII. A word in a Latin script has only an accented letter or two."""
_FEWEST_BYTES_TO_DETECT = 4
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def detect_encoding(head: bytes) -> str:
    """The encoding of a file that starts with `head`."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    faults = text.count("\ufffd")
    if not faults:
        return "utf-8"
    sound = sum(not character.isascii() for character in text) - faults
    return "utf-8" if sound >= faults else _code_page(head)


def _code_page(head: bytes) -> str:
    """Windows-1252, unless whole words lie outside ASCII: that is another script, and detection can tell which."""
    words = [word for word in re.split(rb"[\s,;:\"]+", head) if not word.isascii()]
    foreign = sum(byte > 127 for word in words for byte in word)
    if foreign > _OTHER_SCRIPT_SHARE * sum(map(len, words)) and foreign >= _FEWEST_BYTES_TO_DETECT:
        from charset_normalizer import from_bytes

        best = from_bytes(head, cp_isolation=_OTHER_SCRIPTS).best()
        if best:
            return best.encoding
    return "cp1252"


def codec(encoding: str) -> str:
    """Return `encoding` if Python knows it, or raise InputError."""
    try:
        "".encode(encoding)
    except LookupError:
        raise InputError(f"encoding {quoted(encoding)} is unknown. Try utf-8, cp1250 or cp1252.") from None
    return encoding


def decode(data: bytes, place: str) -> str:
    """All of `data` as text."""
    encoding = detect_encoding(data[:_SAMPLE_BYTES])
    try:
        return data.decode(encoding, LENIENT).lstrip("\ufeff")
    except UnicodeError:
        raise InputError(f"{place}: this is not {encoding} text. Save it as UTF-8.") from None


def tidy(text: str) -> str:
    """A name as it compares: accents composed, and each run of any kind of space as one plain space."""
    return " ".join((text if text.isascii() else unicodedata.normalize("NFC", text)).split())


def one_line(text: str) -> str:
    """Free text as it is kept: tidy, with a space for each control character or half of a surrogate pair."""
    if not text.isprintable():
        text = _NOT_TEXT.sub(" ", text)
    return tidy(text)


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """A byte that is not UTF-8, in a file that otherwise is, was typed on Windows."""
    if not isinstance(error, UnicodeDecodeError) or error.encoding != "utf-8":
        raise error
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(LENIENT, _as_windows_1252)
