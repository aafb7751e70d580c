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

# These four keep the search under 1 GB. Cells are array entries of 8 bytes.
MAX_STAGES = 300_000
MAX_TABLE_CELLS = 16_000_000
MAX_LABEL_CELLS = 3_000_000
MAX_TRAIL = 6_000_000

_FIRST_STAGES = 150
_FIRST_WIDTH = 128
_FEWEST_COLUMNS = 8
_MOST_COLUMNS = 32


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
    limit = min(MAX_STAGES, MAX_TABLE_CELLS // count_moves(problem))
    everything = build_stages(problem, prices, ageing, cutoff, limit, (time.perf_counter() + deadline) / 2)
    bound = min(everything.beyond, float(everything.prospect[0]))

    components, places = len(problem.components), problem.periods + 1
    most_stages = MAX_TABLE_CELLS // (places * (_FEWEST_COLUMNS + 3 * components))
    most_width = min(MAX_LABEL_CELLS // (components + 6), MAX_TRAIL // len(everything.levels))
    room, width = _FIRST_STAGES, _FIRST_WIDTH
    while bound < cutoff:
        stages = everything.most_promising(cutoff, min(room, most_stages))
        # Finer tables are worth their time only before a wide sweep.
        affordable = min(MAX_TABLE_CELLS // 2, 2000 * width) // (len(stages) * places)
        columns = max(_FEWEST_COLUMNS, min(affordable, _MOST_COLUMNS, width // 32))
        try:
            bounds = Bounds(Reach(stages, prices, ageing, cutoff, deadline), columns)
        except TimeoutError:
            break
        sweep = Sweep(problem, prices, ageing, stages, bounds, cutoff, width)
        best = sweep.run(deadline) or best
        cutoff = best.score(weights) - tolerance
        bound = max(bound, min(stages.beyond, sweep.dropped))
        more_stages = stages.beyond < min(cutoff, everything.beyond) and room < most_stages
        if not more_stages and (sweep.dropped >= cutoff or width == most_width):
            break
        room, width = room * 16, min(width * 8, most_width)
        del bounds, sweep
    return Attempt(best, bound, proven=bound >= cutoff)
