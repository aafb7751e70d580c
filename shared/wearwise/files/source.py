"""A file on disk that can be read more than once, gzipped or not, within limits."""

import gzip
import io
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import IO, cast

from wearwise.errors import InputError
from wearwise.files.text import LENIENT, codec, detect_encoding

MAX_LINE_CHARACTERS = 2**20
MAX_EXPANSION = 500
"""How many times its own size a compressed file may unpack to, once past `FREE_BYTES`. Real readings stay under 50."""
FREE_BYTES = 32 * 2**20

MAX_BLANK_LINES = 1_100_000
"""Beyond three for each other line. It is more than a spreadsheet has rows, since one may save them all."""

_BLANK = ' \t\r\n\0,;|"\ufeff'
_BLANKS_PER_LINE = 3
_CHUNK_BYTES = 2**20
_HEAD_BYTES = 2**16
_PROGRESS_LINES = 4096


@dataclass(frozen=True)
class Source:
    """A file to read. `name` is what messages call it, and `progress_callbacks` are told the bytes read so far."""

    path: Path
    name: str
    encoding: str | None = None
    progress_callbacks: list[Callable[[int], None]] = field(default_factory=list)

    def head(self) -> bytes:
        """The first bytes, unpacked."""
        with self._open() as (_, content):
            return content.read(_HEAD_BYTES)

    def detected_encoding(self) -> str:
        """Return the encoding that was given, or else the one that the first bytes suggest."""
        return codec(self.encoding) if self.encoding else detect_encoding(self.head())

    def opening(self) -> str:
        """The first text, from its first visible character."""
        return self.head().decode(self.detected_encoding(), "replace").lstrip("\ufeff \t\r\n")

    def content(self, limit: int) -> bytes:
        """Up to `limit` bytes, unpacked."""
        with self._open() as (_, content):
            return content.read(limit)

    def lines(self) -> Iterator[str]:
        """Yield the file's lines, unpacked and decoded. Raises InputError at a limit on length, blanks or expansion."""
        encoding = self.detected_encoding()
        if self._unpacks_past_limit:
            raise self.too_compressed()
        with self._open() as (file, content):
            text = io.TextIOWrapper(content, encoding, LENIENT)
            number = blanks = 0
            while line := text.readline(MAX_LINE_CHARACTERS):
                number += 1
                if len(line) == MAX_LINE_CHARACTERS:
                    raise InputError(
                        f"{self.name} line {number}: longer than the limit of {MAX_LINE_CHARACTERS:,} characters. "
                        "Put one record on each line."
                    )
                if not line.lstrip(_BLANK):
                    blanks += 1
                    if blanks > MAX_BLANK_LINES + _BLANKS_PER_LINE * (number - blanks):
                        raise self.too_blank(number)
                if number % _PROGRESS_LINES == 0:
                    for report in self.progress_callbacks:
                        report(file.tell())
                yield line.lstrip("\ufeff")

    def unpacked_limit(self) -> int:
        """Return the most bytes that the file may unpack to, as a guard against decompression bombs."""
        return max(FREE_BYTES, MAX_EXPANSION * self.path.stat().st_size)

    def too_compressed(self) -> InputError:
        return InputError(
            f"{self.name}: unpacks to more than {MAX_EXPANSION} times its size, the limit. Send it as plain CSV."
        )

    def too_blank(self, line: int) -> InputError:
        return InputError(f"{self.name} line {line}: past the limit of {MAX_BLANK_LINES:,} blank lines. Take them out.")

    @cached_property
    def _unpacks_past_limit(self) -> bool:
        """Found before any line is read, which takes a hundred times as long."""
        with self._open() as (file, content):
            allowed = self.unpacked_limit()
            while content is not file and allowed >= 0 and (chunk := content.read(_CHUNK_BYTES)):
                allowed -= len(chunk)
            return allowed < 0

    @contextmanager
    def _open(self) -> Iterator[tuple[IO[bytes], IO[bytes]]]:
        try:
            if self.path.exists() and not (self.path.is_file() or self.path.is_dir()):
                raise InputError(f"{self.name}: a pipe cannot be read twice. Save it to a file first.")
            with self.path.open("rb") as file:
                packed = file.peek(2)[:2] == b"\x1f\x8b"
                yield file, cast(IO[bytes], gzip.GzipFile(fileobj=file)) if packed else file
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise InputError(f"{self.name}: the gzip data is damaged or cut short ({error}). Copy it again.") from None
        except OSError as error:
            raise InputError(f"{self.name}: {error.strerror}. Check the path.") from None
        except UnicodeError as error:
            raise InputError(f"{self.name}: cannot be decoded ({error}). Save it as UTF-8.") from None
