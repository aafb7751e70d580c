"""One machine of the fleet as a life-cycle problem, in seasons from the present one.

A kept machine and a new one take the same fares, so a season of service earns what a new machine would cost in it.
"""

from datetime import UTC, datetime, time, timedelta

from pydantic import BaseModel

from wearwise.catalog.costs import Costs
from wearwise.catalog.life_cycle import Overhaul
from wearwise.catalog.model import MachineModel
from wearwise.messages.health import MachineHealth
from wearwise.schema import MAX_AMOUNT
from wearwise_optimization.asset import Asset
from wearwise_optimization.lifecycle.assemblies import AssemblyState, assembly_state, in_steps, regeneration_of
from wearwise_optimization.lifecycle.problem import Operation
from wearwise_optimization.lifecycle.running_costs import EnergyState, PartState, energy_state, part_state
from wearwise_optimization.lifecycle.seasons import (
    SEASONS_PER_YEAR,
    WEEKS_PER_SEASON,
    decision_seasons,
    first_day,
    season_of,
)

HORIZON = 30 * SEASONS_PER_YEAR
"""In seasons."""
FEWEST_FAILURES = 3
"""An overhaul can fall due only once the fleet has had so many failures of its assembly's dearest part."""

_LEAST_HOURS_PER_WEEK = 0.5
"""An idle machine is taken to run so much, as use is rounded on a log scale."""
_FINEST_STEP = 0.01
"""Hours of wear are rounded to a season's use, or to this share of the shortest life if that is more."""


class PossibleOverhaul(BaseModel):
    """One of the model's overhauls, as it stands for this machine and for a new one."""

    operation: Operation
    """Its next uses on this machine."""
    when_new: Operation
    first_period: int
    """The first season, from now, in which it may be done."""


class MachineProblem(BaseModel):
    """One machine's life cycle from now on. Hours are running hours, and `periods` are seasons.

    It is rounded, and free of names and dates, so that like machines share it and it holds still between real changes.
    """

    periods: int
    dates: list[int]
    """The periods in which it may be overhauled or retired."""
    hours_per_season: float
    total_hours: float
    price: float
    co2_kg: float
    resale_new: float
    resale_worn: float
    """Both in money."""
    breakdown_cost: float
    costs: Costs
    assemblies: list[AssemblyState]
    overhauls: list[PossibleOverhaul]
    parts: list[PartState]
    energy: EnergyState


def problem_for(health: MachineHealth, model: MachineModel, costs: Costs) -> MachineProblem:
    """Return the machine as at the start of this season, with the work done since and its broken parts mended."""
    asset, cycle = Asset(health, model, costs), model.life_cycle
    use = in_steps(max(asset.hours_per_week, _LEAST_HOURS_PER_WEEK) / model.hours_per_week)
    hours_per_season = WEEKS_PER_SEASON * model.hours_per_week * use
    step_hours = max(hours_per_season, _FINEST_STEP * min(assembly.life_hours for assembly in cycle.assemblies))
    hours_ago = min(_hours_this_season(health), asset.total_hours)
    return MachineProblem(
        periods=HORIZON,
        dates=decision_seasons(season_of(health.as_of)),
        hours_per_season=hours_per_season,
        total_hours=round((asset.total_hours - hours_ago) / step_hours) * step_hours,
        price=model.price,
        co2_kg=model.co2_kg,
        resale_new=model.price * cycle.resale_new,
        resale_worn=model.price * cycle.resale_worn,
        breakdown_cost=asset.failure_penalty,
        costs=costs,
        assemblies=[assembly_state(assembly, asset, hours_ago, step_hours) for assembly in cycle.assemblies],
        overhauls=[
            PossibleOverhaul(
                operation=_operation(overhaul, len(asset.overhauls_done(overhaul)), asset),
                when_new=_operation(overhaul, 0, asset),
                first_period=_first_period(overhaul, asset),
            )
            for overhaul in cycle.overhauls
        ],
        parts=[part_state(name, asset, hours_ago) for name in asset.parts],
        energy=energy_state(asset),
    )


def _operation(overhaul: Overhaul, done: int, asset: Asset) -> Operation:
    """Return the overhaul as an operation, after `done` uses. It takes only hours, so it has no duration."""
    return Operation(
        name=overhaul.name,
        duration=0,
        cost=min(asset.overhaul_cost(overhaul), MAX_AMOUNT),
        waste=min(asset.overhaul_co2_kg(overhaul), MAX_AMOUNT),
        regeneration=regeneration_of(overhaul, done),
        decay=overhaul.decay,
        max_uses=max(0, overhaul.max_uses - done),
    )


def _first_period(overhaul: Overhaul, asset: Asset) -> int:
    """Return the first season in which the overhaul may be done.

    That is a year off if it would refit a broken or nearly new part, or if only assumptions call for it.
    """
    parts = [part.name for part in asset.overhaul_parts(overhaul) if part.name in asset.parts]
    assemblies = (each for each in asset.model.life_cycle.assemblies if overhaul.regeneration.get(each.name))
    worn_parts = [name for assembly in assemblies for name in assembly.parts if name in asset.parts]
    if not worn_parts or any(map(asset.is_nearly_new, parts)):
        return SEASONS_PER_YEAR
    dearest = asset.parts[max(worn_parts, key=asset.fitting_cost)]
    if dearest.basis == "learned" or dearest.family_failures >= FEWEST_FAILURES:
        return 0
    return SEASONS_PER_YEAR


def _hours_this_season(health: MachineHealth) -> float:
    """Estimate the hours run this season up to the last reading, so that neither use nor idle days move the plan."""
    last_seen = health.trade.last_seen if health.trade else health.last_reading
    if last_seen is None:
        return 0
    start = datetime.combine(first_day(season_of(health.as_of)), time(), UTC)
    return health.hours_per_week * max(0, (min(last_seen, health.as_of) - start) / timedelta(weeks=1))
