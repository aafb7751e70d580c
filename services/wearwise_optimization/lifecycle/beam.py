"""One pass of the label search through the stages, level by level: a beam search, which may be exhaustive."""

import math
import time
from collections import defaultdict

import numpy as np

from wearwise_optimization.arrays import Floats, Integers
from wearwise_optimization.lifecycle.bounds import CompletionBounds
from wearwise_optimization.lifecycle.labels import LabelSet, cheapest_in_each_state, joined, undominated
from wearwise_optimization.lifecycle.objective import ObjectivePrices
from wearwise_optimization.lifecycle.problem import WEAR_LIMIT, LifecycleProblem
from wearwise_optimization.lifecycle.reachability import any_component
from wearwise_optimization.lifecycle.replay import EvaluatedSchedule, Start, replay
from wearwise_optimization.lifecycle.stages import NOWHERE, Stages
from wearwise_optimization.lifecycle.wear import WearModel

_CELLS_AT_ONCE = 1_000_000
"""Labels are extended in batches that make about so many array entries."""
_MAX_NESTING = 100
"""How deep an exhaustive pass may recurse. Past that, it gives labels up as any other does."""
_LOSS_WEIGHT = 0.6
"""The share of its price at which lost regeneration counts against a label again, when a beam is narrowed."""
_FEW = 24
"""So few labels are cheaper to extend than to compare."""
_WAITING_WIDTHS = 3
"""A level's waiting labels are thinned once they are so many times the beam's width."""
_COMPARED_WIDTHS = 4
"""At most so many times the width are tested for dominance."""


class BeamSearch:
    """Looks for a score under `cutoff`, holding about `width` labels of each level.

    When a level has more, an `exhaustive` pass follows those that it holds to the end before it makes the rest.
    Any other gives up the least promising.
    """

    def __init__(
        self,
        problem: LifecycleProblem,
        prices: ObjectivePrices,
        wear_model: WearModel,
        stages: Stages,
        bounds: CompletionBounds,
        cutoff: float,
        width: int,
        exhaustive: bool,
    ) -> None:
        self._problem, self._prices, self._wear_model, self._stages, self._bounds = (
            problem,
            prices,
            wear_model,
            stages,
            bounds,
        )
        self._cutoff, self._width, self._exhaustive = cutoff, width, exhaustive
        self._tolerance = prices.tolerance(problem.periods)
        wear_price = prices.end_wear + prices.period_wear * problem.periods / 3
        self._loss_price = _LOSS_WEIGHT * wear_price + self._tolerance
        self._pending: dict[int, list[LabelSet]] = defaultdict(list)
        self._ceiling = np.full(stages.level[-1] + 1, np.inf)
        """For each level, a bound from which labels are given up unmade, as the level is already full."""
        self._extended: list[np.ndarray] = []
        self._nesting = 0
        self._best: EvaluatedSchedule | None = None
        self.dropped = math.inf
        """The least bound of a label given up for want of memory or time."""

    def run(self, deadline: float) -> tuple[EvaluatedSchedule | None, float]:
        """Return the best plan found under the cutoff, if any, and the least bound of a label that was given up."""
        zero, wear = np.zeros(1, np.int64), self._wear_model.start[None]
        bound = self._bounds.to_come(zero, zero, wear, np.array([self._cutoff]))
        start = LabelSet(zero, zero, wear, np.zeros(1), bound, zero + NOWHERE, zero)
        self._pending[0].append(start)
        self._drain(0, deadline)
        return self._best, self.dropped

    def _drain(self, lowest: int, deadline: float) -> None:
        """Extend every waiting label of level `lowest` or later, and all that come of them."""
        batch = max(1, _CELLS_AT_ONCE // (self._problem.periods * len(self._stages.moves)))
        depth = len(self._extended)
        while levels := [level for level in self._pending if level >= lowest]:
            labels = self._thinned(min(levels))
            seen = sum(step.shape[1] for step in self._extended)
            self._extended.append(np.array([labels.stage, labels.produced, labels.parent, labels.move], np.int32))
            for first in range(0, labels.size, batch):
                if time.perf_counter() > deadline:
                    self._give_up(labels.between(first, labels.size))
                    break
                for level in self._extend(labels.between(first, first + batch), seen + first):
                    self._limit_waiting(level, deadline)
        del self._extended[depth:]

    def _give_up(self, unextended: LabelSet) -> None:
        """Drop these labels and all that are waiting, and keep the least of their bounds."""
        waiting = [unextended, *(part for parts in self._pending.values() for part in parts)]
        self.dropped = min(self.dropped, *(part.bound.min(initial=math.inf) for part in waiting))
        self._pending.clear()

    def _limit_waiting(self, level: int, deadline: float) -> None:
        """Thin the level's waiting labels if they are many. If they still are, follow them to the end now."""
        if sum(part.size for part in self._pending.get(level, ())) > _WAITING_WIDTHS * self._width:
            self._pending[level] = [self._thinned(level)]
            if self._pending[level][0].size > self._width:
                self._nesting += 1
                self._drain(level, deadline)
                self._nesting -= 1

    def _thinned(self, level: int) -> LabelSet:
        """Take the level's waiting labels, and return those worth extending."""
        labels = joined(self._pending.pop(level))
        labels = labels.select(np.flatnonzero(labels.bound < self._cutoff))
        if labels.size > _FEW:
            labels = labels.select(cheapest_in_each_state(labels.stage, labels.produced, labels.wear, labels.score))
            labels = undominated(self._narrowed(labels, _COMPARED_WIDTHS * self._width, level))
        return self._narrowed(labels, self._width, level)

    def _narrowed(self, labels: LabelSet, width: int, level: int) -> LabelSet:
        """Return the `width` most promising labels, or all of them in an exhaustive pass."""
        if (self._exhaustive and self._nesting < _MAX_NESTING) or labels.size <= width:
            return labels
        # The bounds flatter a label that has lost regeneration, so that counts against it once more.
        lost = labels.wear + self._stages.regenerated[labels.stage] - labels.produced[:, None] * self._wear_model.rate
        order = np.argpartition(labels.bound + lost @ self._loss_price, width)
        self._ceiling[level] = min(self._ceiling[level], labels.bound[order[:width]].max())
        self.dropped = min(self.dropped, self._ceiling[level], labels.bound[order[width:]].min())
        return labels.select(order[:width])

    def _extend(self, labels: LabelSet, first: int) -> list[int]:
        """Let each label produce for any number of periods, then retire or make a move. Returns the levels reached."""
        wear_model, stages = self._wear_model, self._stages
        horizon = wear_model.periods - stages.stopped[labels.stage] - labels.produced
        longest = np.minimum(wear_model.periods_left(labels.wear), horizon) * ~stages.busy[labels.stage]
        span = int(longest.max()) + 2
        scores = (
            labels.score[:, None] + labels.wear @ wear_model.price_per_wear[:span].T + wear_model.price_from_new[:span]
        )
        self._retire(labels, first, scores, longest)
        children = self._moved(labels, first, scores, longest, horizon)
        levels = stages.level[children.stage]
        reached: list[int] = np.flatnonzero(np.bincount(levels)).tolist()
        for level in reached:
            self._pending[level].append(children.select(np.flatnonzero(levels == level)))
        return reached

    def _retire(self, labels: LabelSet, first: int, scores: Floats, longest: Integers) -> None:
        """Keep the best plan that retires one of the labels, if it beats the cutoff.

        `scores` is by label and periods of waiting, and `longest` is the most that each label can wait.
        """
        rows = np.flatnonzero(self._stages.retirement_bound[labels.stage] < self._cutoff)
        if not len(rows):
            return
        wear_model, price, span = self._wear_model, self._prices.end_wear, scores.shape[1]
        end_wear_price = labels.wear[rows] @ (wear_model.growth[:span] * price).T
        totals = scores[rows] + end_wear_price + wear_model.added[:span] @ price
        totals[np.arange(span) > longest[rows, None]] = np.inf
        row, wait = divmod(int(totals.argmin()), span)
        if (score := float(totals[row, wait]) + self._prices.end) < self._cutoff:
            self._cutoff, self._best = score - self._tolerance, self._outcome(first + int(rows[row]), wait)

    def _moved(self, labels: LabelSet, first: int, scores: Floats, longest: Integers, horizon: Integers) -> LabelSet:
        """Return the labels made by waiting for any number of periods and then moving, if they may beat the cutoff."""
        wear_model, stages = self._wear_model, self._stages
        row, move = np.nonzero(stages.target[labels.stage] != NOWHERE)
        source = labels.stage[row]
        target = stages.target[source, move]
        gain = stages.regenerated[target] - stages.regenerated[source]
        stops = stages.stopped[target] - stages.stopped[source]
        produces = stops == 0

        # Once a move would lose no regeneration, putting it off only leaves the machine more worn meanwhile.
        lossless_wait = np.maximum(wear_model.periods_to_reach(gain - labels.wear[row]) - produces, 0)
        latest = np.minimum(longest[row], horizon[row] - np.maximum(stops, 1))
        latest = np.where(stages.busy[target], latest, np.minimum(latest, lossless_wait))
        # One child for each pair of label and move, and each wait up to the latest.
        counts = np.maximum(latest + 1, 0).astype(np.int64)
        pair = np.repeat(np.arange(len(row)), counts)
        wait = np.arange(len(pair)) - np.repeat(counts.cumsum() - counts - produces, counts)

        stage, parent = target[pair], row[pair]
        produced = labels.produced[parent] + wait
        score = scores[parent, wait] + (stages.price[target] - stages.price[source])[pair]
        enough = np.minimum(self._cutoff, self._ceiling[stages.level[target]])[pair]
        promising = np.flatnonzero(score + self._bounds.at_least[stage, produced] < enough)
        pair, wait, stage, parent, produced = (column[promising] for column in (pair, wait, stage, parent, produced))
        score, enough = score[promising], enough[promising]
        wear = np.maximum(wear_model.wear(labels.wear.take(parent, axis=0), wait) - gain.take(pair, axis=0), 0)
        bound = np.maximum(score + self._bounds.to_come(stage, produced, wear, enough - score), labels.bound[parent])
        children = LabelSet(stage, produced, wear, score, bound, parent + first, move[pair])
        return children.select(np.flatnonzero((bound < enough) & ~any_component(wear > WEAR_LIMIT)))

    def _outcome(self, label: int, wait: int) -> EvaluatedSchedule:
        """Return the plan that leads to `label`, produces for `wait` more periods and retires."""
        stopped = self._stages.stopped
        stage, produced, parent, move = np.concatenate(self._extended, axis=1)
        retired_at = int(produced[label] + stopped[stage[label]]) + wait
        schedule = []
        while (before := parent[label]) != NOWHERE:
            produces = stopped[stage[label]] == stopped[stage[before]]
            period = int(produced[label] + stopped[stage[before]] - produces)
            for index in np.flatnonzero(self._stages.moves[move[label]]):
                schedule.append(Start(period=period, operation=self._problem.operations[index].name))
            label = before
        return replay(self._problem, schedule, retired_at)
