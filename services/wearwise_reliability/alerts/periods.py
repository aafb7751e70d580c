"""Sets of time, as arrays of spans."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearwise_reliability.usage.cells import Integers

HOUR, DAY = 3600, 86_400
YEAR = 365 * DAY
NEVER = 2**40
"""The end of what still lasts."""

Span = tuple[int, int]


class Spans(NamedTuple):
    """In order, with no two overlapping. Each has both its first instant and its last."""

    since: Integers
    until: Integers

    @classmethod
    def joining(cls, since: ArrayLike, until: ArrayLike, within: float = 0) -> "Spans":
        """From spans in any order. Those that come `within` some seconds of each other become one."""
        since, until = np.asarray(since, np.int64), np.asarray(until, np.int64)
        if len(since) < 2:
            return cls(since, until)
        order = np.argsort(since, kind="stable")
        since, reach = since[order], np.maximum.accumulate(until[order])
        apart = since[1:] - reach[:-1] > within
        return cls(since[np.append(True, apart)], reach[np.append(apart, True)])

    @classmethod
    def of(cls, spans: Iterable[Span], within: float = 0) -> "Spans":
        """As `joining`, from pairs of a first and a last instant."""
        edges = np.array(list(spans), np.int64).reshape(-1, 2)
        return cls.joining(edges[:, 0], edges[:, 1], within)

    def pairs(self) -> list[Span]:
        return list(zip(self.since.tolist(), self.until.tolist(), strict=True))

    def overlaps(self, since: Integers, until: Integers) -> tuple[Integers, "Spans"]:
        """The parts of some other spans that lie in these, and for each part the place of the span that it is of."""
        first = np.searchsorted(self.until, since)
        counts = np.maximum(np.searchsorted(self.since, until, "right") - first, 0)
        other = np.repeat(np.arange(len(since)), counts)
        own = np.arange(len(other)) + np.repeat(first - np.cumsum(counts) + counts, counts)
        return other, Spans(np.maximum(self.since[own], since[other]), np.minimum(self.until[own], until[other]))

    def within(self, since: int, until: int) -> "Spans":
        """The parts of these spans that lie from `since` to `until`."""
        return self.overlaps(np.array([since]), np.array([until]))[1]

    def without(self, spans: Iterable[Span]) -> "Spans":
        """These spans less some others, whose edges are left in."""
        cut = Spans.of(spans)
        if not len(cut.since):
            return self
        return self.overlaps(np.append(0, cut.until), np.append(cut.since, NEVER))[1]

    def hold(self, times: Integers) -> NDArray[np.bool_]:
        """Whether each of `times` lies in a span."""
        return np.asarray(np.searchsorted(self.since, times, "right") > np.searchsorted(self.until, times))

    def among(self, times: Integers) -> Integers:
        """Those of `times` that lie in a span."""
        return np.asarray(times[self.hold(times)])

    def seconds_before(self, times: Integers) -> Integers:
        """How much of the spans has passed by each of `times`."""
        lengths = np.append(0, np.cumsum(self.until - self.since))
        begun = np.searchsorted(self.since, times, "right")
        to_come = np.maximum(np.append(0, self.until)[begun] - times, 0)
        return np.asarray(lengths[begun] - to_come)
