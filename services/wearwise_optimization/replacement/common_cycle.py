"""The best common-cycle calendar (Paspalas, 2024, sections 4.1.3 and 4.2.3).

The whole machine is renewed once a cycle, within the longest mean life. In between, a visit is made whenever a part
falls due, and may replace any other parts early. The thesis tries a few such calendars; this searches them all, visit
by visit, keeping the cheapest way to each list of due dates. Where those are too many it keeps the most promising.
"""

import time

import numpy as np

from wearwise_optimization.arrays import Flags, Floats, Indices
from wearwise_optimization.replacement.calendars import MAX_VISITS, ROUNDING, mean_lives
from wearwise_optimization.replacement.problem import ReplacementProblem
from wearwise_optimization.replacement.result import Calendar, Visit
from wearwise_optimization.replacement.sets import Prices, members

_BRANCHES = 100_000
"""Sets tried, over all visits of the search."""


def best_common_cycle(problem: ReplacementProblem, known: Calendar, deadline: float) -> Calendar:
    """The cheapest one found, which is `known` if none beats it. Every part must wear."""
    lives, prices = mean_lives(problem), Prices(problem)
    costs, sets, bits = prices.cost, np.arange(len(prices.cost) - 1), 1 << np.arange(len(lives))
    # The least that a period of each part's life can cost, and the least that the visits can.
    worth, fee = prices.least / lives, problem.visit_fee / lives.min()
    width = max(1, int(_BRANCHES / len(costs) / min(MAX_VISITS, 2 * lives.max() / lives.min())))

    due, spent = lives[None, :], np.zeros(1)
    history: list[tuple[Indices, Indices, Floats]] = []
    best_rate, best_visits, complete = known.cost_rate * (1 - ROUNDING), None, True
    while len(spent):
        now = due.min(axis=1)
        rates = (spent + costs[-1]) / now
        if rates[last := int(rates.argmin())] < best_rate:
            best_rate = float(rates[last]) * (1 - ROUNDING)
            best_visits = [*_path(history, last), (float(now[last]), len(costs) - 1)]
        if len(history) + 1 == MAX_VISITS or time.perf_counter() > deadline:
            complete = False
            break
        needed = (due <= now[:, None] * (1 + ROUNDING)) @ bits
        goes_on = now < lives.max() * (1 - ROUNDING)
        parent, chosen = np.nonzero((sets & needed[:, None] == needed[:, None]) & goes_on[:, None])
        due = np.where(chosen[:, None] & bits, now[parent, None] + lives, due[parent])
        spent = spent[parent] + costs[chosen]
        waste = spent - (due - lives) @ worth - fee * (due.min(axis=1) - lives.min())
        order = np.argsort(waste / due.min(axis=1), kind="stable")
        kept = order[_first_of_each(due[order] / lives.min())]
        complete = complete and len(kept) <= width
        kept = kept[:width]
        history.append((parent[kept], chosen[kept], now[parent[kept]]))
        due, spent = due[kept], spent[kept]

    best = known if best_visits is None else _calendar(problem, prices, best_visits)
    bound = best.cost_rate if complete else min(float(worth.sum() + fee), best.cost_rate)
    status = "optimal" if bound >= best.cost_rate * (1 - ROUNDING) else "feasible"
    return best.model_copy(update={"base": None, "status": status, "lower_bound": bound})


def _first_of_each(rows: Floats) -> Flags:
    rounded = np.round(rows, 9)
    order = np.lexsort(rounded.T)
    first = np.ones(len(rows), np.bool_)
    first[order[1:]] = np.diff(rounded[order], axis=0).any(axis=1)
    return first


def _path(history: list[tuple[Indices, Indices, Floats]], index: int) -> list[tuple[float, int]]:
    """The time and the set of each visit that led to one entry of the latest step."""
    visits = []
    for parents, chosen, times in reversed(history):
        visits.append((float(times[index]), int(chosen[index])))
        index = int(parents[index])
    return visits[::-1]


def _calendar(problem: ReplacementProblem, prices: Prices, visits: list[tuple[float, int]]) -> Calendar:
    cycle, sets = visits[-1][0], [chosen for _, chosen in visits]
    return Calendar(
        cost_rate=float(prices.cost[sets].sum()) / cycle,
        co2_rate=float(prices.co2[sets].sum()) / cycle,
        cycle=cycle,
        intervals={
            name: float(np.diff([0, *(when for when, chosen in visits if chosen >> bit & 1)]).max())
            for bit, name in enumerate(problem.names)
        },
        visits=[Visit(time=when, replace=members(chosen, problem.names)) for when, chosen in visits],
    )
