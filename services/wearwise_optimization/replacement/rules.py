"""Short rules that come near the optimal policy, each priced on its own Markov chain.

A rule gives each part two levels. When any part reaches its first, there is a visit; every part at or past its second
is then replaced. This is the can-order rule of joint replenishment. A rule's cost over the optimum is the mean, over
its own long-run distribution, of its *regret*: how much more its decision is worth than the best in that state.
"""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np

from wearwise.words import listed
from wearwise_optimization.arrays import Floats, Indices
from wearwise_optimization.replacement.chain import Chain, LongRun
from wearwise_optimization.replacement.grid import Grid
from wearwise_optimization.replacement.iteration import Optimum
from wearwise_optimization.replacement.result import Rule

Thresholds = tuple[tuple[int, int], ...]
"""For each part, from 0: the level that calls a visit, and the level from which a visit replaces it."""

_SAMPLE = 2_000
_MOST_FITS = 4
_NEAR = 0.01
_SMALL = 1_500
"""Up to so many states, every neighbour of a rule can be priced exactly."""


@dataclass(frozen=True)
class _Priced:
    thresholds: Thresholds
    extra: float
    co2_rate: float
    steps: Floats


def short_rules(grid: Grid, optimum: Optimum, run: LongRun, cost_rate: float, deadline: float) -> list[Rule]:
    """The rules that could be priced in time, cheapest first."""
    least = optimum.worth[optimum.policy]

    @cache
    def price(thresholds: Thresholds) -> _Priced:
        if time.perf_counter() < deadline:
            policy = decisions(grid, thresholds, np.arange(grid.size))
            own = Chain(grid, policy).long_run(1e-7 if grid.size <= _SMALL else 1e-2, deadline)
            if own.settled:
                extra, co2 = optimum.worth[policy] - least, grid.prices.co2[grid.sets[policy]]
                return _Priced(thresholds, float(own.shares @ extra), float(own.shares @ co2), own.steps)
        return _Priced(thresholds, np.inf, 0, run.steps)

    worn_only = ((grid.last, grid.last),) * len(grid.chances)
    everything = ((grid.last, 0),) * len(grid.chances)
    candidates: dict[Literal["thresholds", "worn_only", "everything"], Thresholds] = {"worn_only": worn_only}
    if grid.problem.opportunistic and time.perf_counter() < deadline:
        tried = [_descend(worn_only, _regret(grid, optimum, run.steps), grid.last, deadline)]
        # A rule that is far off leads to states that the optimum avoids. Fit it again, with those counted too.
        while len(tried) < _MOST_FITS and price(tried[-1]).extra > _NEAR * cost_rate:
            steps = np.mean([run.steps, *(price(each).steps for each in tried)], axis=0)
            start = min([*tried, everything], key=lambda thresholds: price(thresholds).extra)
            tried.append(_descend(start, _regret(grid, optimum, steps), grid.last, deadline))
        fitted = min([*tried, worn_only, everything], key=lambda thresholds: price(thresholds).extra)
        if grid.size <= _SMALL:
            fitted = _descend(fitted, lambda thresholds: price(thresholds).extra, grid.last, deadline, longest=1)
        if len(everything) > 1:
            candidates["everything"] = everything
        if fitted not in candidates.values():
            candidates["thresholds"] = fitted
    names = grid.problem.names
    rules = [
        Rule(
            name=name,
            text=_in_words(grid, priced.thresholds),
            visit_at={part: visit + 1 for part, (visit, _) in zip(names, priced.thresholds, strict=True)},
            replace_at={part: join + 1 for part, (_, join) in zip(names, priced.thresholds, strict=True)},
            cost_rate=cost_rate + priced.extra,
            co2_rate=priced.co2_rate,
            over_optimum=priced.extra / cost_rate if cost_rate > 0 else None if priced.extra else 0,
        )
        for name, thresholds in candidates.items()
        if np.isfinite((priced := price(thresholds)).extra)
    ]
    return sorted(rules, key=lambda rule: rule.cost_rate)


def decisions(grid: Grid, thresholds: Thresholds, states: Indices) -> Indices:
    """What a rule decides in each of `states`. A floor calls a visit too, which goes on until the floor is kept."""
    levels = grid.levels.take(states, axis=1)
    visit_at, replace_at = np.array(thresholds, np.uint8).T[:, :, None]
    visit = (levels >= visit_at).any(axis=0) | np.isinf(grid.costs[states])
    levels = np.maximum(levels, ((levels >= replace_at) & visit) * np.uint8(grid.last))
    chosen: Indices = np.einsum("p,ps->s", grid.strides, levels)
    while grid.problem.opportunistic and (low := np.flatnonzero(np.isinf(grid.costs[chosen]))).size:
        left = levels[:, low]
        worst = np.where(left < grid.last, np.take_along_axis(grid.losses, left, axis=1), -1).argmax(axis=0)
        chosen[low] += grid.strides[worst] * (grid.last - levels[worst, low])
        levels[worst, low] = grid.last
    return chosen


def _regret(grid: Grid, optimum: Optimum, steps: Floats) -> Callable[[Thresholds], float]:
    """A quick stand-in for a rule's cost: its regret in an even sample of the states, weighted by `steps`."""
    picks = np.searchsorted(np.cumsum(steps), (np.arange(_SAMPLE) + 0.5) / _SAMPLE)
    states, counts = np.unique(picks, return_counts=True)
    least = optimum.worth[optimum.policy[states]]

    def regret(thresholds: Thresholds) -> float:
        chosen = decisions(grid, thresholds, states)
        periods = np.where(grid.sets[chosen] == 0, 1 / (grid.moves.any_drop or 1), 1)
        return float((counts * periods) @ (optimum.worth[chosen] - least))

    return regret


def _descend(
    start: Thresholds, cost: Callable[[Thresholds], float], last: int, deadline: float, longest: int = 128
) -> Thresholds:
    """Move one part's thresholds at a time, for as long as that lowers `cost`."""
    cost = cache(cost)
    best, before = start, None
    while best != before and time.perf_counter() < deadline:
        before = best
        for part in range(len(start)):
            moved = min(_neighbours(best, part, last, longest), key=cost)
            if cost(moved) < cost(best) * (1 - 1e-6):
                best = moved
    return best


def _neighbours(thresholds: Thresholds, part: int, last: int, longest: int) -> Iterator[Thresholds]:
    visit, join = thresholds[part]
    for move in (sign << power for power in range(longest.bit_length()) for sign in (1, -1)):
        for pair in (visit, join + move), (visit + move, min(join, visit + move)):
            if 0 <= pair[1] <= pair[0] <= last:
                yield (*thresholds[:part], pair, *thresholds[part + 1 :])


def _in_words(grid: Grid, thresholds: Thresholds) -> str:
    names, floor = grid.problem.names, grid.problem.min_performance
    visits, joins = zip(*thresholds, strict=True)

    def by_level(levels: dict[str, int], phrase: str) -> str:
        groups = {level: [name for name in levels if levels[name] == level] for level in sorted({*levels.values()})}
        return "; ".join(
            f"{listed(group)} {f'{phrase} level {level + 1}' if level else 'at any level'}"
            for level, group in groups.items()
        )

    if len(set(visits)) == 1:
        text = f"Replace a part when it reaches level {visits[0] + 1}."
    else:
        text = f"Replace {by_level(dict(zip(names, visits, strict=True)), 'at')}."
    if floor := floor if grid.problem.opportunistic else None:
        text += f" Also visit when performance is below {floor:g}."
    early = {name: join for name, (visit, join) in zip(names, thresholds, strict=True) if join < visit}
    if early and not any(joins):
        text += " On any visit, replace every part."
    else:
        if early:
            text += f" On any visit, also replace {by_level(early, 'from')}."
        if floor:
            text += " While performance is still too low, replace the part that lowers it most."
    return text
