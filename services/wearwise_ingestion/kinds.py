"""The kinds of record that ingestion takes, and how to name them to people."""

from typing import Literal

from wearwise.messages.use import RecordKind

InputKind = Literal["events", "readings", RecordKind]


def counted_records(count: int, kind: str) -> str:
    """Words such as "1 status" or "1,200 readings", from the name of a kind, which is a plural."""
    if count != 1:
        return f"{count:,} {kind}"
    return "1 status" if kind == "statuses" else f"1 {kind.removesuffix('s')}"
