"""Cycles from a status feed, which may be polled or may report only changes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearwise_reliability.usage.cells import Integers
from wearwise_reliability.usage.cycle_table import LONGEST_SECONDS, STATUS, CycleAssumptions, Cycles, new_cycles, taken
from wearwise_reliability.usage.days import IDLE_SILENCE_SECONDS
from wearwise_reliability.usage.records import AVAILABLE, FINISHED, IN_USE, OFFLINE, Records, times_of

_NEW_LOAD_SECONDS = 15 * 60
"""A countdown whose end moves on by this much between two polls is another load's. Less is a stall or a top-up."""
_FULL_PROGRAMME_PERCENTILE = 90
"""Of the times left when cycles are first seen: the length of a programme that is seen from its start."""


class StatusCycles(NamedTuple):
    """Cycles with their estimated times, and for each the span in which it surely lay, in seconds since 1970."""

    cycles: Cycles
    since: Integers
    until: Integers


class _Polls:
    """The polls that were answered. A machine that shows as running with no time left has finished."""

    def __init__(self, statuses: Records) -> None:
        statuses = taken(statuses, statuses["kind"] != OFFLINE)
        self.time = times_of(statuses)
        self.left: Integers = statuses["quantity"].astype(np.int64)
        self.kind = np.where((statuses["kind"] == IN_USE) & (self.left == 0), FINISHED, statuses["kind"])
        self.due = self.time + self.left
        """When a countdown will end."""


def status_cycles(statuses: Records, assumptions: CycleAssumptions) -> list[StatusCycles]:
    """From one pocket's statuses, in order: the cycles that were seen running, and those seen only once finished."""
    polls = _Polls(statuses)
    return [_seen_running(polls, assumptions), _missed(polls, assumptions)]


def watched_spans(statuses: Records) -> tuple[Integers, Integers]:
    """From each answered poll to the next poll, unless the feed lost the machine in between."""
    time = times_of(statuses)
    following = np.append(time[1:], time[-1])
    until = np.where(following - time <= IDLE_SILENCE_SECONDS, following, time)
    answered = statuses["kind"] != OFFLINE
    return time[answered], until[answered]


def spans_in_use(
    statuses: Records, assumptions: CycleAssumptions, *, finished: bool
) -> tuple[Integers, Integers, Integers]:
    """For each load that shows as running: its first poll, its last, and the next poll, or 0 if none has come.

    With `finished`, these are of the loads that show as running with no time left.
    """
    polls = _Polls(statuses)
    is_shown = statuses["kind"][statuses["kind"] != OFFLINE] == IN_USE
    first, last = _loads(is_shown & ((polls.left == 0) == finished), polls, assumptions)
    return polls.time[first], polls.time[last], np.append(polls.time[1:], 0)[last]


def _loads(running: NDArray[np.bool_], polls: _Polls, assumptions: CycleAssumptions) -> tuple[Integers, Integers]:
    """The places of the first and the last poll of each."""
    goes_on = running[:-1] & running[1:] & ~_is_new_load(polls, assumptions)
    return np.flatnonzero(running & ~np.append(False, goes_on)), np.flatnonzero(running & ~np.append(goes_on, False))


def _seen_running(polls: _Polls, assumptions: CycleAssumptions) -> StatusCycles:
    first, last = _loads(polls.kind == IN_USE, polls, assumptions)
    first_seen, last_seen = polls.time[first], polls.time[last]
    gap_before = np.diff(polls.time, prepend=0)[first]
    next_poll = np.append(polls.time[1:], np.iinfo(np.uint32).max)[last]

    start = first_seen - np.minimum(_run_unseen(polls.left[first]), gap_before // 2)
    began_unwatched = (first == 0) & (polls.left[first] > 0) & (polls.due[first] - start < assumptions.cycle_seconds)
    start = np.where(began_unwatched, polls.due[first] - assumptions.cycle_seconds, start)
    counts_down = polls.left[last] > 0
    seen_to_end = next_poll - last_seen <= LONGEST_SECONDS
    end = np.where(seen_to_end, next_poll, np.maximum(last_seen, start + assumptions.cycle_seconds))
    end = np.where(counts_down, np.minimum(polls.due[last], next_poll), end)
    end[:-1] = np.minimum(end[:-1], start[1:])
    is_stuck = end - start > np.maximum(LONGEST_SECONDS, polls.left[first] + first_seen - start)
    end = np.where(is_stuck, start + assumptions.cycle_seconds, end)
    cycles = new_cycles(STATUS, start, end - start, assumed=is_stuck | began_unwatched | ~(counts_down | seen_to_end))
    return StatusCycles(cycles, np.minimum(start, first_seen - np.minimum(gap_before, assumptions.cycle_seconds)), end)


def _is_new_load(polls: _Polls, assumptions: CycleAssumptions) -> NDArray[np.bool_]:
    """For each two polls in a row, if both show it running. A countdown that stands still is a stuck display."""
    counts_down = (polls.left[:-1] > 0) & (polls.left[1:] > 0)
    restarted = (np.diff(polls.due) >= _NEW_LOAD_SECONDS) & (np.diff(polls.left) != 0)
    if assumptions.takes_top_ups:
        restarted &= polls.time[1:] >= polls.due[:-1]
    return np.asarray((counts_down & restarted) | (np.diff(polls.time) > LONGEST_SECONDS))


def _run_unseen(first_left: Integers) -> Integers:
    """The seconds that each cycle seems to have run before it was first seen."""
    known = first_left > 0
    if not known.any():
        return np.zeros_like(first_left)
    programme = int(np.percentile(first_left[known], _FULL_PROGRAMME_PERCENTILE))
    return np.where(known, np.maximum(programme - first_left, 0), 0)


def _missed(polls: _Polls, assumptions: CycleAssumptions) -> StatusCycles:
    """A machine that was free at one poll and has finished at the next ran in between.

    Not so if it had just finished before that: a door that is shut on a finished load can bring the display back.
    """
    before = np.flatnonzero((polls.kind[:-1] == AVAILABLE) & (polls.kind[1:] == FINISHED))
    since, until = polls.time[before], polls.time[before + 1]
    busy_until = np.maximum.accumulate(np.where((polls.kind == IN_USE) | (polls.kind == FINISHED), polls.time, 0))
    had_time = until - busy_until[before] >= _NEW_LOAD_SECONDS
    since, until = since[had_time], until[had_time]
    seconds = np.minimum(until - since, assumptions.cycle_seconds)
    return StatusCycles(new_cycles(STATUS, until - seconds, seconds, assumed=True), since, until)
