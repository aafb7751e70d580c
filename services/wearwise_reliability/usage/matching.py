"""Telling which of one source's cycles a better source saw too."""

import numpy as np

from wearwise.messages.use import UNKNOWN
from wearwise_reliability.usage.cells import Integers
from wearwise_reliability.usage.cycle_table import MOST_CENTS, Cycles, ends_of, in_order, starts_of, taken

_UNMATCHED = -1
_CLOCKS_DIFFER_SECONDS = 10 * 60
"""Two sources' starts of one cycle are this close, if they do not overlap enough: people pay and then load."""
_LEAST_OVERLAP = 0.25
"""Of the shorter of the two."""
_CANDIDATES = np.arange(-2, 3)
"""The better source's cycles that are tried, counted from the first that starts no sooner."""


def merge_sources(better: Cycles, other: Cycles, since: Integers, until: Integers) -> Cycles:
    """`better`, which is in order, with those of `other` that it lacks. Each of `other` lay from `since` to `until`.

    A cycle that both saw gains the other's amount, and its end if its own length was assumed.
    """
    if not len(better) or not len(other):
        return in_order([better, other])
    match = _matches(better, since, until)
    is_matched = match != _UNMATCHED
    better = in_order([better])
    _add_amounts(better, other["cents"][is_matched], match[is_matched])
    is_only_match = is_matched & (np.bincount(match[is_matched], minlength=len(better))[match] == 1)
    _take_ends(better, taken(other, is_only_match), match[is_only_match])
    return in_order([better, taken(other, ~is_matched)])


def _matches(better: Cycles, since: Integers, until: Integers) -> Integers:
    """For each span, the place of the cycle that it overlaps most, or _UNMATCHED."""
    starts, ends = starts_of(better), ends_of(better)
    tried = np.clip(np.searchsorted(starts, since)[:, None] + _CANDIDATES, 0, len(better) - 1)
    since, until = since[:, None], until[:, None]
    overlap = np.minimum(ends[tried], until) - np.maximum(starts[tried], since)
    shorter = np.minimum(ends[tried] - starts[tried], until - since)
    fits = (overlap >= _LEAST_OVERLAP * shorter) | (np.abs(starts[tried] - since) <= _CLOCKS_DIFFER_SECONDS)
    best = np.argmax(np.where(fits, overlap, -np.inf), axis=1)
    return np.where(fits.any(axis=1), tried[np.arange(len(tried)), best], _UNMATCHED)


def _add_amounts(better: Cycles, cents: Integers, places: Integers) -> None:
    paid = cents != UNKNOWN
    totals = np.maximum(better["cents"], 0) + np.bincount(places[paid], cents[paid], len(better))
    better["cents"][places[paid]] = np.minimum(totals[places[paid]], MOST_CENTS)


def _take_ends(better: Cycles, other: Cycles, places: Integers) -> None:
    starts = starts_of(better)
    next_start = np.append(starts[1:], np.iinfo(np.uint32).max)[places]
    seconds = ends_of(other) - starts[places]
    improves = better["assumed"][places] & ~other["assumed"] & (seconds > 0) & (ends_of(other) <= next_start)
    better["seconds"][places[improves]] = seconds[improves]
    better["assumed"][places[improves]] = False
