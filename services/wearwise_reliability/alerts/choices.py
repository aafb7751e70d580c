"""How often customers passed a machine over, and how unlikely that is for one that works.

A customer takes free machine j with the chance p = w[j] / W, where w is each machine's popularity and W the sum over
those that are free (Luce's choice rule). Each start of a neighbour adds -ln(1 - p) to a free machine's score. So closed
hours, quiet days and a dead feed add nothing. Popularity is learned from each machine's earlier cycles alone, by the
minorize-maximize iteration of Hunter (2004). The work grows with the number of starts, not with that of machines.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from wearwise_reliability.alerts.periods import DAY, HOUR, NEVER, YEAR, Spans
from wearwise_reliability.alerts.site import MonitoredMachine
from wearwise_reliability.usage.cells import Floats, Integers
from wearwise_reliability.usage.cycle_table import COUNT

CHANCE_ALERTS_PER_YEAR = 0.8
"""Sets each machine's threshold: a busy one has more idle spells a year in which to be passed over by chance."""
SHORTEST_SECONDS = 16 * HOUR
"""A machine may be blocked for some hours by a load that nobody has taken out."""

_MEMORY = 200
"""The cycles from which a machine's popularity is learned."""
_FEWEST_CYCLES = 5
_PRIOR_CYCLES = 3.0
_ITERATIONS = 3
_MOST_LEARNED = 6.0
"""An idle spell teaches no more than this many missed cycles, so that an outage does not become normal."""
_LIKELIEST = 0.8
"""No machine is surer than this to be chosen."""
_SCREEN = 0.8
"""Three terms of the series for -ln(1 - p) give at least this share of it, up to _LIKELIEST."""
_THRESHOLDS = (5.5, 9.0)
_FEWEST_MACHINES, _FORCED_CHOICE_POWER = 3, 2
"""Fitted on simulated rooms, so that chance alerts are about as rare in a room of three as in a large one."""
_HABIT_QUANTILE, _HABIT_MARGIN = 0.95, 1.5
"""Some machines are used in bursts, as at weekends. A spell must stand out from a machine's own longer ones too."""


class PassedOver(NamedTuple):
    """Customers took a neighbour `times` while it was free, when it would have had `expected` of those starts."""

    raised: int
    times: int
    expected: float


class Choices:
    """Among the machines of one kind at one site. Idle spell g of a machine is the one that follows its cycle g.

    `watched` has, for each machine, the times in which it was in service and a cycle of its own would have been seen.
    """

    def __init__(self, watched: Mapping[MonitoredMachine, Spans]) -> None:
        self._watched = watched
        machines = list(watched)
        counts = [len(machine.starts) for machine in machines]
        self._first = dict(zip(machines, np.cumsum([0, *counts[:-1]]).tolist(), strict=True))
        is_timed = [machine.cycles["source"] != COUNT for machine in machines]
        # One customer's loads may be paid for in one second. They are taken in the order of the machines.
        ranked = [each.starts[is_timed[rank]] * len(machines) + rank for rank, each in enumerate(machines)]
        self._ranked = np.sort(np.concatenate(ranked))
        self._times = self._ranked // len(machines)
        pieces = [self._free(machine, rank) for rank, machine in enumerate(machines)]
        self._spell, self._from, self._to = (np.concatenate(column) for column in zip(*pieces, strict=True))

        place = np.arange(sum(counts))
        self._memory_from = np.maximum(place - _MEMORY, np.repeat(list(self._first.values()), counts))
        self._chosen = self._remembered(np.concatenate([np.append(timed[1:], False) for timed in is_timed]))
        self._popularity: Floats = np.ones(len(place))
        for _ in range(_ITERATIONS):
            offers = np.minimum(self._by_spell(self._inverse_totals()), _MOST_LEARNED / self._popularity)
            self._popularity = (self._chosen + _PRIOR_CYCLES) / (self._remembered(offers) + _PRIOR_CYCLES)
        self._inverse = self._inverse_totals()
        self._rough = sum(self._popularity**n * self._by_spell(self._inverse**n) / n for n in (1, 2, 3))
        self._threshold = self._thresholds(np.concatenate([machine.starts for machine in machines]))

    def suspects(self, machine: MonitoredMachine) -> Integers:
        """The idle spells in which the machine may have been passed over too often."""
        own = slice(self._first[machine], self._first[machine] + len(machine.starts))
        return np.flatnonzero(np.asarray(self._rough)[own] >= _SCREEN * self._threshold[own])

    def passed_over(self, machine: MonitoredMachine, spell: int, since: int, until: int) -> PassedOver | None:
        """The evidence against a machine from `since` to `until`, within one idle spell. None unless it sufficed."""
        spell += self._first[machine]
        first, end = np.searchsorted(self._times, [since, until])
        is_watched = self._watched[machine].hold(self._times[first:end])
        times = self._times[first:end][is_watched]
        chance = np.minimum(self._popularity[spell] * self._inverse[first:end][is_watched], _LIKELIEST)
        score = -np.cumsum(np.log1p(-chance))
        proved = (score >= self._threshold[spell]) & (times - since >= SHORTEST_SECONDS)
        if proved.any():
            earlier = np.asarray(self._rough)[self._memory_from[spell] : spell]
            proved &= score >= _HABIT_MARGIN * _long_but_usual(earlier)
        if not proved.any():
            return None
        return PassedOver(int(times[proved.argmax()]), len(times), float(chance.sum()))

    def _free(self, machine: MonitoredMachine, rank: int) -> tuple[Integers, Integers, Integers]:
        """Each piece of time in which it was free and watched: its idle spell, and the range of starts that it holds.

        A spell holds the machine's own next start. A stacked pair mostly has a pocket free, so it is never busy.
        """
        following = np.append(machine.starts[1:], NEVER)
        free_from = machine.starts + 1
        if machine.model.pockets == 1:
            free_from = np.maximum(machine.ends, free_from)
        spell, free = self._watched[machine].overlaps(np.minimum(free_from, following), following)
        first = np.searchsorted(self._times, free.since)
        last_rank = np.where(free.until == following[spell], rank, len(self._watched) - 1)
        end = np.searchsorted(self._ranked, free.until * len(self._watched) + last_rank, "right")
        return spell + self._first[machine], first, end

    def _inverse_totals(self) -> Floats:
        """1 / W at each start."""
        weights, size = self._popularity[self._spell], len(self._times) + 1
        totals = np.cumsum(np.bincount(self._from, weights, size) - np.bincount(self._to, weights, size))[:-1]
        return np.asarray(1 / np.maximum(totals, self._popularity.min()))

    def _by_spell(self, at_each_start: Floats) -> Floats:
        totals = np.append(0, np.cumsum(at_each_start))
        return np.asarray(np.bincount(self._spell, totals[self._to] - totals[self._from], len(self._popularity)), float)

    def _remembered(self, of_each_spell: Floats) -> Floats:
        """For each spell, the sum over the machine's last _MEMORY before it."""
        totals = np.append(0, np.cumsum(of_each_spell))
        return np.asarray(totals[:-1] - totals[self._memory_from], float)

    def _thresholds(self, starts: Integers) -> Floats:
        """The score that each spell must reach. It is higher while the machine's popularity rests on few cycles."""
        per_year = (self._chosen + 1) * YEAR / (starts - starts[self._memory_from] + DAY)
        # In a small room, a long wait is often ended by a customer who has no other machine to choose.
        per_year *= (1 - 1 / max(len(self._watched), _FEWEST_MACHINES)) ** _FORCED_CHOICE_POWER
        surprise = np.clip(np.log(per_year / CHANCE_ALERTS_PER_YEAR), *_THRESHOLDS)
        known = self._chosen + _PRIOR_CYCLES
        return np.where(self._chosen >= _FEWEST_CYCLES, known * np.expm1(surprise / known), np.inf)


def _long_but_usual(scores: Floats) -> float:
    """The score that few of a machine's spells pass. Its two highest may have been outages, so they never set it."""
    place = min(int(_HABIT_QUANTILE * len(scores)), len(scores) - 3)
    return float(np.partition(scores, place)[place])
