"""What a board repair saves: failures avoided on a working board, or the price of a new one for a failed board."""

from collections.abc import Mapping, Sequence
from datetime import timedelta

import numpy as np
from numpy.typing import NDArray
from scipy.special import exprel

from wearwise.catalog.model import BOARD
from wearwise.lives.board import rate_factor, rate_factors
from wearwise.messages.health import BoardPartHealth
from wearwise.messages.repair import RepairAdvice
from wearwise_optimization.asset import SCENARIO_WEIGHTS, WEEKS_PER_YEAR, Asset

YEARS_COUNTED = 5
"""For how long avoided failures are counted. A machine may not last longer."""
LISTED_SHARE = 0.8
"""The share of a board's failures that lie in its listed parts, and not in its chips, tracks and joints. Assumed."""

_REPAIR_HOLDS = timedelta(days=30)
"""A board that fails again within this time is replaced whole."""
_STEPS = 20
"""YEARS_COUNTED is integrated in so many steps, by the midpoint rule."""


def with_saving(advice: RepairAdvice, asset: Asset) -> RepairAdvice:
    """Return the advice with what its plan would do for the machine's board, and whether that pays."""
    if not advice.replace or BOARD not in asset.parts:
        return advice
    before = asset.health.board
    after = _repaired(before, advice.replace)
    share = asset.model.board.ageing_share
    update: dict[str, float | bool] = {"rate_reduction": 1 - rate_factor(after, share) / rate_factor(before, share)}
    if BOARD in asset.broken:
        chance = LISTED_SHARE * _share_of_rate(before, advice.replace)
        second_visit = asset.costs.call_out_fee + asset.lost_revenue
        saving = chance * asset.model.part(BOARD).price - (1 - chance) * second_visit - advice.cost
        update |= {
            "mend_chance": chance,
            "saving": round(saving, 2),
            "pays": saving > 0 and not _was_just_tried(asset),
        }
    else:
        savings = asset.failure_cost(BOARD) * _failures_avoided(before, after, asset) - advice.cost
        update |= {"saving": round(float(savings @ SCENARIO_WEIGHTS), 2), "pays": bool((savings > 0).all())}
    return advice.model_copy(update=update)


def _was_just_tried(asset: Asset) -> bool:
    """Tell whether the board failed so soon after a repair that another is not worth trying."""
    repaired, failed = asset.health.board_repaired, asset.parts[BOARD].broken_since
    return bool(repaired and failed and failed - repaired < _REPAIR_HOLDS)


def _repaired(parts: Sequence[BoardPartHealth], replace: Mapping[str, int]) -> list[BoardPartHealth]:
    """Return the board's parts after the repair. Of like parts, the oldest are replaced."""
    left, after = dict(replace), []
    for part in sorted(parts, key=lambda part: -part.operating_hours):
        renewed = min(left.get(part.name, 0), part.count)
        left[part.name] = left.get(part.name, 0) - renewed
        fitted = {"count": renewed, "operating_hours": 0, "fitted_hours": part.fitted_hours + part.operating_hours}
        after += [part.model_copy(update={"count": part.count - renewed}), part.model_copy(update=fitted)]
    return [part for part in after if part.count]


def _share_of_rate(parts: Sequence[BoardPartHealth], replace: Mapping[str, int]) -> float:
    """Return the replaced parts' share of the board's failure rate."""
    rates = {part.name: part.failure_rate for part in parts}
    replaced = sum(count * rates[name] for name, count in replace.items())
    return min(replaced / sum(part.count * part.failure_rate for part in parts), 1)


def _failures_avoided(
    before: Sequence[BoardPartHealth], after: Sequence[BoardPartHealth], asset: Asset
) -> NDArray[np.float64]:
    """Return the expected failures avoided in each scenario, until the board fails or YEARS_COUNTED pass."""
    share = asset.model.board.ageing_share
    step = YEARS_COUNTED * WEEKS_PER_YEAR * asset.hours_per_week / _STEPS
    ahead = (np.arange(_STEPS) + 0.5) * step
    factors_before, factors_after = rate_factors(before, share, ahead), rate_factors(after, share, ahead)
    unrepaired_rates = 1 / np.array(asset.mean_lives(BOARD))[:, None] / rate_factor(before, share)
    hazards = unrepaired_rates * factors_after * step
    hours_lasted = step * np.exp(hazards - hazards.cumsum(axis=1)) * exprel(-hazards)
    return np.asarray((unrepaired_rates * (factors_before - factors_after) * hours_lasted).sum(axis=1))
