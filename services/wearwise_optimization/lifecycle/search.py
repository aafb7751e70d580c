"""The exact label search: ever wider beam searches, until one gives up no label that could beat the best plan."""

import time

from wearwise.errors import quoted
from wearwise_optimization.lifecycle.beam import BeamSearch
from wearwise_optimization.lifecycle.bounds import CompletionBounds
from wearwise_optimization.lifecycle.objective import ObjectivePrices
from wearwise_optimization.lifecycle.problem import LifecycleProblem, Weights
from wearwise_optimization.lifecycle.reachability import Reachability
from wearwise_optimization.lifecycle.replay import BoundedSchedule, EvaluatedSchedule
from wearwise_optimization.lifecycle.stages import Stages, build_stages, count_moves
from wearwise_optimization.lifecycle.wear import WearModel

MAX_MOVES = 256
"""The most sets of operations that can start together. Each is an arc out of every stage."""

# These three keep the search under 1 GB. Cells are array entries of 8 bytes.
MAX_STAGES = 300_000
MAX_TABLE_CELLS = 32_000_000
MAX_LABEL_CELLS = 24_000_000

_FIRST_STAGES = 150
"""The most promising stages that the first pass takes."""
_FIRST_WIDTH = 128
"""The labels that it keeps in each level. A narrow pass is quick, and its plan prunes the later ones."""
_PROOF_WIDTH = 20_000
"""The widest beam. The sooner an exhaustive pass follows labels to the end, the sooner a better plan prunes it."""
_WIDENING = 8
_STAGE_GROWTH = 16
"""Each pass may take this many times as many stages as the last, and _WIDENING times as many labels."""

_FEWEST_COLUMNS = 8  # Of a pooled table in `bounds`.
_MOST_COLUMNS = 24
_MOST_POOLS = 31
# More and finer tables are worth their time only before a wide pass. These are per label of its width.
_TABLE_CELLS_PER_LABEL = 4000
_LABELS_PER_COLUMN = 32
_LABELS_PER_POOL = 160

_COARSE_TABLES = 3
_REACH_ARRAYS = 5
"""What the least bounds hold at each place: this many cells for each component, and _COARSE_TABLES of few columns."""
_LABEL_FIELDS = 6
"""A label's cells, beside its wear."""
_FEWEST_LEVELS = 8
"""Memory is set aside for the labels of at least so many levels."""


def why_unsupported(problem: LifecycleProblem, prices: ObjectivePrices) -> str | None:
    """Return why the search cannot take this problem, or None if it can."""
    for part, pays in zip(problem.components, prices.wear_pays, strict=True):
        if pays:
            return f"component {quoted(part.name)} scores better worn than new"
        if part.degradation_slope < 0:
            return f"component {quoted(part.name)} has a negative degradation_slope"
    if count_moves(problem) > MAX_MOVES:
        return f"more than {MAX_MOVES} sets of operations can start together"
    return None


def search(problem: LifecycleProblem, weights: Weights, best: EvaluatedSchedule, deadline: float) -> BoundedSchedule:
    """Improve on `best`, until it is proven, `deadline` passes or memory runs out.

    The problem must be one for which `why_unsupported` gives None.
    """
    prices = ObjectivePrices.of(problem, weights)
    wear_model, tolerance = WearModel(problem, prices), prices.tolerance(problem.periods)
    cutoff = best.score(weights) - tolerance
    stage_limit = min(MAX_STAGES, MAX_TABLE_CELLS // 2 // count_moves(problem))
    halfway = (time.perf_counter() + deadline) / 2
    all_stages = build_stages(problem, prices, wear_model, cutoff, stage_limit, halfway)
    bound = min(all_stages.outside_bound, float(all_stages.through_bound[0]))
    most_stages, most_width = _memory_limits(problem, all_stages, cutoff)

    stage_count, width, exhaustive = _FIRST_STAGES, _FIRST_WIDTH, False
    bounds, built_for = None, None
    while bound < cutoff:
        stages = all_stages.most_promising(cutoff, min(stage_count, most_stages))
        columns, pools = _table_sizes(len(stages) * (problem.periods + 1), width)
        if bounds is None or built_for != (len(stages), columns, pools):
            bounds = None  # Frees the old tables first.
            try:
                bounds = CompletionBounds(Reachability(stages, prices, wear_model, cutoff, deadline), columns, pools)
            except TimeoutError:
                break
            built_for = len(stages), columns, pools
        found, dropped = BeamSearch(problem, prices, wear_model, stages, bounds, cutoff, width, exhaustive).run(
            deadline
        )
        best = found or best
        cutoff = best.score(weights) - tolerance
        bound = max(bound, min(stages.outside_bound, dropped))
        more_stages_may_help = (
            stages.outside_bound < min(cutoff, all_stages.outside_bound) and stage_count < most_stages
        )
        more_width_may_help = not exhaustive and dropped < cutoff
        if not (more_stages_may_help or more_width_may_help):
            break
        exhaustive = width * _WIDENING >= most_width
        stage_count *= _STAGE_GROWTH
        width = min(width * _WIDENING, most_width)
    return BoundedSchedule(best, bound, proven=bound >= cutoff)


def _memory_limits(problem: LifecycleProblem, stages: Stages, cutoff: float) -> tuple[int, int]:
    """Return the most stages whose tables fit in memory, and the widest beam whose labels do."""
    components = len(problem.components)
    cells_per_place = _COARSE_TABLES * _FEWEST_COLUMNS + _REACH_ARRAYS * components
    most_stages = MAX_TABLE_CELLS // ((problem.periods + 1) * cells_per_place)
    levels = max(len(stages.most_promising(cutoff, most_stages).levels), _FEWEST_LEVELS)
    labels_per_level = MAX_LABEL_CELLS // ((components + _LABEL_FIELDS) * levels)
    return most_stages, max(1, min(_PROOF_WIDTH, labels_per_level))


def _table_sizes(places: int, width: int) -> tuple[int, int]:
    """Return the columns of each pooled table, and the number of tables, for a beam of this width."""
    cells_per_place = min(MAX_TABLE_CELLS, _TABLE_CELLS_PER_LABEL * width) // places
    columns = max(_FEWEST_COLUMNS, min(cells_per_place, _MOST_COLUMNS, width // _LABELS_PER_COLUMN))
    pools = max(1, min(cells_per_place // columns, _MOST_POOLS, width // _LABELS_PER_POOL))
    return columns, pools
