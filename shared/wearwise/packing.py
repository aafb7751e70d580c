"""Rows of one size, compressed: like bytes of all rows are put side by side and then deflated."""

import zlib


def pack_rows(rows: bytes, row_bytes: int) -> bytes:
    """Compress rows of `row_bytes` each. The byte shuffle makes numbers that change slowly compress well."""
    planes = b"".join(rows[offset::row_bytes] for offset in range(row_bytes))
    return zlib.compress(planes, zlib.Z_BEST_SPEED)


def unpack_rows(packed: bytes, row_bytes: int) -> bytes:
    """What `pack_rows` was given."""
    planes = zlib.decompress(packed)
    count = len(planes) // row_bytes
    rows = bytearray(len(planes))
    for offset in range(row_bytes):
        rows[offset::row_bytes] = planes[offset * count : (offset + 1) * count]
    return bytes(rows)
