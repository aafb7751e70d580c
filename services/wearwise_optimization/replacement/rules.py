"""Short rules that come near the optimal policy, each priced on its own Markov chain.

A rule gives each part two levels. When any part reaches its first, there is a visit; every part at or past its second
is then replaced. This is the can-order rule of joint replenishment. A rule's cost over the optimum is the mean, over
its own long-run distribution, of its *regret*: how far its decision's Q-value is above the state's best.
"""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np

from wearwise.words import listed
from wearwise_optimization.arrays import Floats, Indices
from wearwise_optimization.replacement.chain import LongRunDistribution, PolicyChain
from wearwise_optimization.replacement.grid import StateGrid
from wearwise_optimization.replacement.iteration import Optimum
from wearwise_optimization.replacement.result import Rule

Thresholds = tuple[tuple[int, int], ...]
"""For each part, from 0: the level that calls a visit, and the level from which a visit replaces it."""

_SAMPLE = 2_000
"""The states in which a rule's regret is sampled."""
_MOST_FITS = 4
"""The most local searches for thresholds."""
_NEAR = 0.01
"""A rule within this share of the optimum's cost is not fitted again."""
_SMALL = 1_500
"""Up to so many states, every neighbour of a rule can be priced exactly."""
_FINE_ACCURACY, _ROUGH_ACCURACY = 1e-7, 1e-2
"""The accuracy of a rule's long-run distribution, up to _SMALL states and past it."""
_LONGEST_MOVE = 128
"""In levels. A threshold is moved by each power of two up to this."""
_LEAST_IMPROVEMENT = 1e-6

_RuleName = Literal["thresholds", "worn_only", "everything"]


@dataclass(frozen=True)
class _Priced:
    """A rule with its `extra` cost per period over the optimum, which is infinite if there was no time to find it."""

    thresholds: Thresholds
    extra: float
    co2_rate: float
    steps: Floats


def short_rules(
    grid: StateGrid, optimum: Optimum, run: LongRunDistribution, cost_rate: float, deadline: float
) -> list[Rule]:
    """Return the rules that could be priced by `deadline`, cheapest first.

    `run` and `cost_rate` are the optimal policy's long-run distribution and cost per period.
    """
    least = optimum.q_values[optimum.policy]
    accuracy = _FINE_ACCURACY if grid.size <= _SMALL else _ROUGH_ACCURACY

    @cache
    def price(thresholds: Thresholds) -> _Priced:
        if time.perf_counter() < deadline:
            policy = decisions(grid, thresholds, np.arange(grid.size))
            own = PolicyChain(grid, policy).long_run(accuracy, deadline)
            if own.settled:
                extra, co2 = optimum.q_values[policy] - least, grid.set_costs.co2[grid.sets[policy]]
                return _Priced(thresholds, float(own.shares @ extra), float(own.shares @ co2), own.steps)
        return _Priced(thresholds, np.inf, 0, run.steps)

    def extra_cost(thresholds: Thresholds) -> float:
        return price(thresholds).extra

    worn_only = ((grid.last, grid.last),) * len(grid.chances)
    everything = ((grid.last, 0),) * len(grid.chances)
    candidates: dict[_RuleName, Thresholds] = {"worn_only": worn_only}
    if grid.problem.opportunistic and time.perf_counter() < deadline:
        tried = [_descend(worn_only, _regret(grid, optimum, run.steps), grid.last, deadline)]
        # A rule that is far off leads to states that the optimum avoids. Fit it again, with those counted too.
        while len(tried) < _MOST_FITS and extra_cost(tried[-1]) > _NEAR * cost_rate:
            steps = np.mean([run.steps, *(price(each).steps for each in tried)], axis=0)
            start = min([*tried, everything], key=extra_cost)
            tried.append(_descend(start, _regret(grid, optimum, steps), grid.last, deadline))
        fitted = min([*tried, worn_only, everything], key=extra_cost)
        if grid.size <= _SMALL:
            fitted = _descend(fitted, extra_cost, grid.last, deadline, longest=1)
        if len(everything) > 1:
            candidates["everything"] = everything
        if fitted not in candidates.values():
            candidates["thresholds"] = fitted
    priced = {name: price(thresholds) for name, thresholds in candidates.items()}
    rules = [_rule(grid, name, each, cost_rate) for name, each in priced.items() if np.isfinite(each.extra)]
    return sorted(rules, key=lambda rule: rule.cost_rate)


def _rule(grid: StateGrid, name: _RuleName, priced: _Priced, optimal_cost_rate: float) -> Rule:
    over_optimum = None
    if optimal_cost_rate > 0:
        over_optimum = priced.extra / optimal_cost_rate
    elif not priced.extra:
        over_optimum = 0
    by_part = dict(zip(grid.problem.names, priced.thresholds, strict=True))
    return Rule(
        name=name,
        text=_in_words(grid, priced.thresholds),
        visit_at={part: visit + 1 for part, (visit, _) in by_part.items()},
        replace_at={part: join + 1 for part, (_, join) in by_part.items()},
        cost_rate=optimal_cost_rate + priced.extra,
        co2_rate=priced.co2_rate,
        over_optimum=over_optimum,
    )


def decisions(grid: StateGrid, thresholds: Thresholds, states: Indices) -> Indices:
    """Return what a rule decides in each of `states`.

    A floor on performance calls a visit too, which goes on replacing the worst part until the floor is kept.
    """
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


def _regret(grid: StateGrid, optimum: Optimum, steps: Floats) -> Callable[[Thresholds], float]:
    """Return a quick estimate of a rule's cost: its regret in an even sample of the states, weighted by `steps`."""
    picks = np.searchsorted(np.cumsum(steps), (np.arange(_SAMPLE) + 0.5) / _SAMPLE)
    states, counts = np.unique(picks, return_counts=True)
    least = optimum.q_values[optimum.policy[states]]

    def regret(thresholds: Thresholds) -> float:
        chosen = decisions(grid, thresholds, states)
        periods = np.where(grid.sets[chosen] == 0, 1 / (grid.transitions.any_drop or 1), 1)
        return float((counts * periods) @ (optimum.q_values[chosen] - least))

    return regret


def _descend(
    start: Thresholds, cost: Callable[[Thresholds], float], last: int, deadline: float, longest: int = _LONGEST_MOVE
) -> Thresholds:
    """Return a local minimum of `cost`, by moving one part's thresholds at a time (coordinate descent)."""
    cost = cache(cost)
    best, before = start, None
    while best != before and time.perf_counter() < deadline:
        before = best
        for part in range(len(start)):
            moved = min(_neighbours(best, part, last, longest), key=cost)
            if cost(moved) < cost(best) * (1 - _LEAST_IMPROVEMENT):
                best = moved
    return best


def _neighbours(thresholds: Thresholds, part: int, last: int, longest: int) -> Iterator[Thresholds]:
    visit, join = thresholds[part]
    for move in (sign << power for power in range(longest.bit_length()) for sign in (1, -1)):
        for pair in (visit, join + move), (visit + move, min(join, visit + move)):
            if 0 <= pair[1] <= pair[0] <= last:
                yield (*thresholds[:part], pair, *thresholds[part + 1 :])


def _in_words(grid: StateGrid, thresholds: Thresholds) -> str:
    names = grid.problem.names
    floor = grid.problem.opportunistic and grid.problem.min_performance
    visits, joins = zip(*thresholds, strict=True)

    def by_level(levels: dict[str, int], phrase: str) -> str:
        clauses = []
        for level in sorted(set(levels.values())):
            group = [name for name in levels if levels[name] == level]
            when = f"{phrase} level {level + 1}" if level else "at any level"
            clauses.append(f"{listed(group)} {when}")
        return "; ".join(clauses)

    if len(set(visits)) == 1:
        text = f"Replace a part when it reaches level {visits[0] + 1}."
    else:
        text = f"Replace {by_level(dict(zip(names, visits, strict=True)), 'at')}."
    if floor:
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
