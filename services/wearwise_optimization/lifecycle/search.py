"""The exact search: ever wider sweeps, until one gives up no label that could beat the best plan."""

import time

from wearwise.errors import quoted
from wearwise_optimization.lifecycle.ageing import Ageing
from wearwise_optimization.lifecycle.bounds import Bounds
from wearwise_optimization.lifecycle.prices import Prices
from wearwise_optimization.lifecycle.problem import LifecycleProblem, Weights
from wearwise_optimization.lifecycle.reach import Reach
from wearwise_optimization.lifecycle.replay import Attempt, Outcome
from wearwise_optimization.lifecycle.stages import build_stages, count_moves
from wearwise_optimization.lifecycle.sweep import Sweep

MAX_MOVES = 256

# These three keep the search under 1 GB. Cells are array entries of 8 bytes.
MAX_STAGES = 300_000
MAX_TABLE_CELLS = 32_000_000
MAX_LABEL_CELLS = 24_000_000

_FIRST_STAGES = 150
_FIRST_WIDTH = 128
_PROOF_WIDTH = 20_000
"""Wider is slower: the sooner an exhaustive sweep follows labels to the end, the sooner a better plan prunes it."""
_WIDENING = 8
_STAGE_GROWTH = 16
"""Each sweep may take this many times as many stages as the last, and _WIDENING times as many labels."""

_FEWEST_COLUMNS = 8
_MOST_COLUMNS = 24
_MOST_POOLS = 31
# More and finer tables are worth their time only before a wide sweep. These are per label of its width.
_TABLE_CELLS_PER_LABEL = 4000
_LABELS_PER_COLUMN = 32
_LABELS_PER_POOL = 160

_COARSE_TABLES = 3
_REACH_ARRAYS = 5
"""What the least bounds hold at each place: this many cells for each component, and _COARSE_TABLES of few columns."""
_LABEL_FIELDS = 6
"""A label's cells, beside its wear."""
_FEWEST_LEVELS = 8


def obstacle(problem: LifecycleProblem, prices: Prices) -> str | None:
    """Why the search cannot take this problem, if it cannot."""
    for part, pays in zip(problem.components, prices.wear_pays, strict=True):
        if pays:
            return f"component {quoted(part.name)} scores better worn than new"
        if part.degradation_slope < 0:
            return f"component {quoted(part.name)} has a negative degradation_slope"
    if count_moves(problem) > MAX_MOVES:
        return f"more than {MAX_MOVES} sets of operations can start together"
    return None


def search(problem: LifecycleProblem, weights: Weights, best: Outcome, deadline: float) -> Attempt:
    """Improve on `best`, until it is proven or time or memory runs out. The problem must have no `obstacle`."""
    prices = Prices.of(problem, weights)
    ageing, tolerance = Ageing(problem, prices), prices.tolerance(problem.periods)
    cutoff = best.score(weights) - tolerance
    limit = min(MAX_STAGES, MAX_TABLE_CELLS // 2 // count_moves(problem))
    everything = build_stages(problem, prices, ageing, cutoff, limit, (time.perf_counter() + deadline) / 2)
    bound = min(everything.beyond, float(everything.prospect[0]))

    components = len(problem.components)
    cells_per_place = _COARSE_TABLES * _FEWEST_COLUMNS + _REACH_ARRAYS * components
    most_stages = MAX_TABLE_CELLS // ((problem.periods + 1) * cells_per_place)
    levels = max(len(everything.most_promising(cutoff, most_stages).levels), _FEWEST_LEVELS)
    most_width = max(1, min(_PROOF_WIDTH, MAX_LABEL_CELLS // ((components + _LABEL_FIELDS) * levels)))
    room, width, exhaustive = _FIRST_STAGES, _FIRST_WIDTH, False
    bounds, built_for = None, None
    while bound < cutoff:
        stages = everything.most_promising(cutoff, min(room, most_stages))
        columns, pools = _table_sizes(len(stages) * (problem.periods + 1), width)
        if bounds is None or built_for != (len(stages), columns, pools):
            bounds = None  # Frees the old tables first.
            try:
                bounds = Bounds(Reach(stages, prices, ageing, cutoff, deadline), columns, pools)
            except TimeoutError:
                break
            built_for = len(stages), columns, pools
        found, dropped = Sweep(problem, prices, ageing, stages, bounds, cutoff, width, exhaustive).run(deadline)
        best = found or best
        cutoff = best.score(weights) - tolerance
        bound = max(bound, min(stages.beyond, dropped))
        more_stages = stages.beyond < min(cutoff, everything.beyond) and room < most_stages
        if not more_stages and (exhaustive or dropped >= cutoff):
            break
        exhaustive = width * _WIDENING >= most_width
        room *= _STAGE_GROWTH
        width = min(width * _WIDENING, most_width)
    return Attempt(best, bound, proven=bound >= cutoff)


def _table_sizes(places: int, width: int) -> tuple[int, int]:
    """The columns of each pooled table, and the number of tables, for a sweep of this width."""
    cells_per_place = min(MAX_TABLE_CELLS, _TABLE_CELLS_PER_LABEL * width) // places
    columns = max(_FEWEST_COLUMNS, min(cells_per_place, _MOST_COLUMNS, width // _LABELS_PER_COLUMN))
    pools = max(1, min(cells_per_place // columns, _MOST_POOLS, width // _LABELS_PER_POOL))
    return columns, pools
