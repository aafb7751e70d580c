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
_FEWEST_COLUMNS = 8
_MOST_COLUMNS = 24
_MOST_POOLS = 31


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

    components, places = len(problem.components), problem.periods + 1
    most_stages = MAX_TABLE_CELLS // (places * (3 * _FEWEST_COLUMNS + 5 * components))
    levels = len(everything.most_promising(cutoff, most_stages).levels)
    most_width = min(_PROOF_WIDTH, MAX_LABEL_CELLS // ((components + 6) * max(levels, 8)))
    room, width, exhaustive = _FIRST_STAGES, _FIRST_WIDTH, False
    while bound < cutoff:
        stages = everything.most_promising(cutoff, min(room, most_stages))
        # More and finer tables are worth their time only before a wide sweep.
        affordable = min(MAX_TABLE_CELLS, 4000 * width) // (len(stages) * places)
        columns = max(_FEWEST_COLUMNS, min(affordable, _MOST_COLUMNS, width // 32))
        pools = max(1, min(affordable // columns, _MOST_POOLS, width // 160))
        try:
            bounds = Bounds(Reach(stages, prices, ageing, cutoff, deadline), columns, pools)
        except TimeoutError:
            break
        sweep = Sweep(problem, prices, ageing, stages, bounds, cutoff, width, exhaustive)
        best = sweep.run(deadline) or best
        cutoff = best.score(weights) - tolerance
        bound = max(bound, min(stages.beyond, sweep.dropped))
        more_stages = stages.beyond < min(cutoff, everything.beyond) and room < most_stages
        if not more_stages and (exhaustive or sweep.dropped >= cutoff):
            break
        exhaustive = width * _WIDENING >= most_width
        room, width = room * 16, max(1, most_width) if exhaustive else width * _WIDENING
        del bounds, sweep
    return Attempt(best, bound, proven=bound >= cutoff)
