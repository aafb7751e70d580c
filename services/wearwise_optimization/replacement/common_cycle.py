"""The best common-cycle calendar (Paspalas, 2024, sections 4.1.3 and 4.2.3).

The whole machine is renewed once a cycle, within the longest mean life. In between, a visit is made whenever a part
falls due, and may replace any other parts early. The thesis tries a few such calendars; this searches them all, visit
by visit, keeping the cheapest way to each list of due dates. Where those are too many, it is a beam search.
"""

import time

import numpy as np

from wearwise_optimization.arrays import Flags, Floats, Indices
from wearwise_optimization.replacement.calendars import MAX_VISITS, ROUNDING, mean_lives
from wearwise_optimization.replacement.problem import ReplacementProblem
from wearwise_optimization.replacement.result import Calendar, CalendarVisit
from wearwise_optimization.replacement.sets import SetCosts, members
from wearwise_optimization.result import status_of

_BRANCHES = 100_000
"""The sets of parts that are tried, over all visits. It sets the width of the beam."""


def best_common_cycle(problem: ReplacementProblem, known: Calendar, deadline: float) -> Calendar:
    """Return the cheapest calendar found by `deadline`, which is `known` if none beats it. Every part must wear."""
    lives, set_costs = mean_lives(problem), SetCosts(problem)
    costs = set_costs.cost
    partial_sets = np.arange(len(costs) - 1)  # The set of all parts ends the cycle.
    bits = 1 << np.arange(len(lives))
    # The least that a period of each part's life can cost, and the least that the visits can.
    least_rates = set_costs.least / lives
    least_fee_rate = problem.visit_fee / lives.min()
    expected_visits = min(MAX_VISITS, 2 * lives.max() / lives.min())
    width = max(1, int(_BRANCHES / len(costs) / expected_visits))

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
        holds_needed = (partial_sets & needed[:, None]) == needed[:, None]
        parent, chosen = np.nonzero(holds_needed & goes_on[:, None])
        due = np.where(chosen[:, None] & bits, now[parent, None] + lives, due[parent])
        spent = spent[parent] + costs[chosen]
        waste = spent - (due - lives) @ least_rates - least_fee_rate * (due.min(axis=1) - lives.min())
        order = np.argsort(waste / due.min(axis=1), kind="stable")
        kept = order[_first_of_each(due[order] / lives.min())]
        complete = complete and len(kept) <= width
        kept = kept[:width]
        history.append((parent[kept], chosen[kept], now[parent[kept]]))
        due, spent = due[kept], spent[kept]

    best = known
    if best_visits is not None:
        best = _calendar(problem, set_costs, best_visits)
    bound = best.cost_rate
    if not complete:
        bound = min(float(least_rates.sum() + least_fee_rate), bound)
    status = status_of(bound >= best.cost_rate * (1 - ROUNDING))
    return best.model_copy(update={"base": None, "status": status, "lower_bound": bound})


def _first_of_each(rows: Floats) -> Flags:
    """Tell which rows differ, beyond rounding, from every row before them."""
    rounded = np.round(rows, 9)
    order = np.lexsort(rounded.T)
    first = np.ones(len(rows), np.bool_)
    first[order[1:]] = np.diff(rounded[order], axis=0).any(axis=1)
    return first


def _path(history: list[tuple[Indices, Indices, Floats]], index: int) -> list[tuple[float, int]]:
    """Return the time and the set of each visit that led to one entry of the latest step."""
    visits = []
    for parents, chosen, times in reversed(history):
        visits.append((float(times[index]), int(chosen[index])))
        index = int(parents[index])
    return visits[::-1]


def _calendar(problem: ReplacementProblem, set_costs: SetCosts, visits: list[tuple[float, int]]) -> Calendar:
    cycle, sets = visits[-1][0], [chosen for _, chosen in visits]
    return Calendar(
        cost_rate=float(set_costs.cost[sets].sum()) / cycle,
        co2_rate=float(set_costs.co2[sets].sum()) / cycle,
        cycle=cycle,
        intervals={
            name: float(np.diff([0, *(when for when, chosen in visits if chosen >> bit & 1)]).max())
            for bit, name in enumerate(problem.names)
        },
        visits=[CalendarVisit(time=when, replace=members(chosen, problem.names)) for when, chosen in visits],
    )
