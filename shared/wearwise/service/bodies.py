"""Request bodies, within limits."""

import gzip
import io
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fastapi import HTTPException, Request

from wearwise.errors import InputError, quoted
from wearwise.files.documents import MAX_DOCUMENT_BYTES
from wearwise.files.source import Source

MAX_BODY_BYTES = MAX_DOCUMENT_BYTES
"""Of a request, both as sent and unpacked."""
MAX_UPLOAD_BYTES = 256 * 2**20
"""Of a file from the Import page."""


def too_large(limit: int = MAX_BODY_BYTES) -> HTTPException:
    """Return the refusal of a body that is over `limit` bytes."""
    return HTTPException(413, f"The body is larger than the limit of {limit // 2**20} MiB. Send it in parts.")


async def read_body(request: Request) -> bytes:
    """The body, unpacked if its Content-Encoding is gzip."""
    body = await request.body()
    encoding = request.headers.get("content-encoding", "identity").lower()
    if encoding == "identity":
        return body
    if encoding != "gzip":
        raise HTTPException(415, f"The Content-Encoding {quoted(encoding)} is not known. Use gzip, or none.")
    try:
        unpacked = gzip.GzipFile(fileobj=io.BytesIO(body)).read(MAX_BODY_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"The body is not whole gzip data ({error}). Pack it, or drop Content-Encoding.") from None
    if len(unpacked) > MAX_BODY_BYTES:
        raise too_large()
    return unpacked


@contextmanager
def as_source(content: bytes, name: str) -> Iterator[Source]:
    """An uploaded file, for the file readers. `name` is only for messages."""
    with tempfile.NamedTemporaryFile() as file:
        file.write(content)
        file.flush()
        yield Source(Path(file.name), name)
