"""One machine's starts, counts and statuses as they are kept: merged, in pages of some days each. Pure."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from pydantic import BaseModel

from wearwise_reliability.inbox import frames
from wearwise_reliability.usage.cycle_table import taken
from wearwise_reliability.usage.days import DAY_SECONDS
from wearwise_reliability.usage.records import (
    NO_RECORDS,
    RECORD,
    Records,
    joined,
    merge,
    outside,
    pack,
    thinned,
    unpack,
)
from wearwise_reliability.usage.spans import Span

_PAGE_SECONDS = 32 * DAY_SECONDS


class UseIndex(BaseModel):
    """What is known of a machine's pages without reading them.

    `version` rises with each commit. `written` has, for each page that is not yet thinned, the day on which a record
    for it last arrived. `withdrawals` is how many of the machine's have been applied.
    """

    version: int = 0
    written: dict[int, int] = {}
    withdrawals: int = 0


@dataclass(frozen=True)
class StoredUse:
    """A machine's records as stored: the frames in its `inbox`, and its packed `pages` by number."""

    inbox: bytes
    index: UseIndex
    pages: Mapping[int, bytes]


@dataclass(frozen=True)
class UseChanges:
    """The result of `update_use`."""

    index: UseIndex
    records: Records
    """All of them, changed or not."""
    pages: dict[int, bytes]
    """Those that changed. An empty one is to be deleted."""


def update_use(stored: StoredUse, withdrawals: Sequence[tuple[int, Span]], today: int, detail_days: int) -> UseChanges:
    """Take out what was withdrawn, merge in what has arrived, and thin each page left alone for `detail_days`.

    Each withdrawal has its number among the fleet's, from 0.
    """
    if not stored.inbox and not stored.pages:
        return UseChanges(stored.index, NO_RECORDS, {})
    pages = {number: unpack(page) for number, page in stored.pages.items()}
    changed = {}
    if unapplied := [span for _, span in withdrawals[stored.index.withdrawals :]]:
        trimmed = {number: outside(page, unapplied) for number, page in pages.items()}
        changed = {number: page for number, page in trimmed.items() if len(page) < len(pages[number])}
        pages |= changed
    written = dict(stored.index.written)
    arrived = _not_withdrawn(stored.inbox, withdrawals)
    page_of = arrived["time"] // _PAGE_SECONDS
    for number in np.unique(page_of).tolist():
        changed[number] = merge(joined([pages.get(number, NO_RECORDS), taken(arrived, page_of == number)]))
        written[number] = today
    for number in [number for number, day in written.items() if today - day > detail_days]:
        changed[number] = thinned(pages.get(number, NO_RECORDS))
        del written[number]
    pages |= changed
    return UseChanges(
        UseIndex(version=stored.index.version, written=written, withdrawals=len(withdrawals)),
        joined(pages[number] for number in sorted(pages)),
        {number: pack(page) if len(page) else b"" for number, page in changed.items()},
    )


def _not_withdrawn(inbox: bytes, withdrawals: Sequence[tuple[int, Span]]) -> Records:
    """The records that arrived, less those that a later withdrawal takes."""
    kept = []
    for content, withdrawals_seen in frames(inbox):
        records = np.frombuffer(content, RECORD)
        if later := [span for number, span in withdrawals if number >= withdrawals_seen]:
            records = outside(records, later)
        kept.append(records)
    return joined(kept)
