"""Runs of odd cycles, weighed by how often the machine has such cycles anyway. The test is Page's CUSUM."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearwise_reliability.alerts.site import MonitoredMachine
from wearwise_reliability.usage.cells import Floats, Integers

FEWEST_ODD = 4
"""One customer's cold loads, or a few doors opened early, are no fault."""

_MEMORY = 200
"""The cycles from which a machine's normal is learned."""
_LAG = 6
"""The latest cycles are left out of its usual figure, so that a fault does not pull that along."""
_PRIOR_ODD, _PRIOR_SOUND = 0.5, 1.0
_MOST_ODD_SHARE = 0.6
"""Where cycles are odd more often than this, one more is no evidence."""
_CHANCE_RUNS = 0.25
"""Allowed for in the cycles seen so far, between a rule's thresholds."""
_SOUND_IN_A_ROW = 3
"""These clear the alert."""


class OddCycleTest(NamedTuple):
    """A cycle is odd if its figure is under the `limit`, given the mean and the standard deviation of earlier ones.

    `faulty_share` of a faulty machine's cycles are odd. None is judged until it has `fewest_before` it.
    The `thresholds` are in nats, for a new machine and for one with a long record, which has had more runs by chance.
    """

    limit: Callable[[Floats, Floats], Floats]
    faulty_share: float
    fewest_before: int
    thresholds: tuple[float, float]


class OddRun(NamedTuple):
    """Places among the cycles: the `first` odd one, the one that `raised` the alert, and the one after the last."""

    first: int
    raised: int
    end: int
    cleared: int
    """A time, or NEVER."""
    odd: Integers
    usual: float
    odd_before: int
    before: int
    """Of so many cycles before it, `odd_before` were odd."""


def odd_runs(machine: MonitoredMachine, starts: Integers, values: Floats, test: OddCycleTest) -> Iterator[OddRun]:
    """Find the runs of odd `values` among a machine's cycles, which began at `starts`.

    A run ends with sound cycles, or with work on the machine. All but its first few cycles are then forgotten: a long
    fault must not become normal, but frequent short runs must.
    """
    kept = np.arange(len(values))
    judged = test.fewest_before
    while len(kept) >= judged + FEWEST_ODD:
        usual, deviation = _usual(values[kept], test.fewest_before)
        limits = test.limit(usual, deviation)
        odd = values[kept] < limits
        alarm = _first_alarm(odd, test, judged)
        if alarm is None:
            return
        first, raised = alarm
        odd_since = values[kept[first:]] < limits[first]
        worked_on = machine.next_work(int(starts[kept[raised]]))
        end, cleared = _end(odd_since, starts[kept[first:]], raised - first, worked_on)
        before = odd[max(first - _MEMORY, 0) : first]
        odd_places = kept[first:][:end][odd_since[:end]]
        yield OddRun(
            first=int(kept[first]),
            raised=int(kept[raised]),
            end=int(kept[first + end - 1]) + 1,
            cleared=cleared,
            odd=odd_places,
            usual=float(usual[first]),
            odd_before=int(before.sum()),
            before=len(before),
        )
        judged = first + FEWEST_ODD
        kept = np.delete(kept, slice(judged, first + end))


def _usual(values: Floats, fewest: int) -> tuple[Floats, Floats]:
    """For each cycle, the mean and the standard deviation of those before it."""
    end = np.maximum(np.arange(len(values)) - _LAG, fewest)
    start = np.maximum(end - _MEMORY, 0)
    totals, squares = (np.append(0, np.cumsum(each)) for each in (values, values**2))
    mean = (totals[end] - totals[start]) / (end - start)
    return mean, np.sqrt(np.maximum((squares[end] - squares[start]) / (end - start) - mean**2, 0))


def _first_alarm(odd: NDArray[np.bool_], test: OddCycleTest, judged: int) -> tuple[int, int] | None:
    """The places at which the first run begins and is proved. No run begins among the first `judged`."""
    counts = np.append(0, np.cumsum(odd))
    if counts[-1] - counts[judged] < FEWEST_ODD:
        return None
    place = np.arange(len(odd))
    start = np.maximum(place - _MEMORY, 0)
    share = (counts[:-1] - counts[start] + _PRIOR_ODD) / (place - start + _PRIOR_ODD + _PRIOR_SOUND)
    evidence = np.log(np.where(odd, test.faulty_share / share, (1 - test.faulty_share) / (1 - share)))
    evidence[(share > _MOST_ODD_SHARE) | (place < judged)] = -test.thresholds[-1]
    total = np.cumsum(evidence)
    score = total - np.minimum.accumulate(total)
    first = np.maximum.accumulate(np.where(score <= 0, place, 0)) + 1
    threshold = np.clip(np.log(first / _CHANCE_RUNS), *test.thresholds)
    alarms = np.flatnonzero(odd & (score >= threshold) & (counts[1:] - counts[first] >= FEWEST_ODD))
    if not len(alarms):
        return None
    return int(first[alarms[0]]), int(alarms[0])


def _end(odd: NDArray[np.bool_], starts: Integers, raised: int, worked_on: int) -> tuple[int, int]:
    """How many of the cycles from a run's first belong to it, and when it cleared."""
    sound = np.zeros(0)
    if raised + 1 < len(odd):
        sound = np.convolve(~odd[raised + 1 :], np.ones(_SOUND_IN_A_ROW))
    recoveries = raised + 1 + np.flatnonzero(sound == _SOUND_IN_A_ROW)
    if len(recoveries) and starts[recoveries[0]] < worked_on:
        first_sound = int(recoveries[0]) - _SOUND_IN_A_ROW + 1
        return first_sound, int(starts[first_sound])
    return max(int(np.searchsorted(starts, worked_on)), raised + 1), worked_on
