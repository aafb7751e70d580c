"""How worn each of a machine's assemblies is, and how long it may last. Hours are running hours."""

import math
from collections.abc import Iterator
from statistics import NormalDist, fmean
from typing import NamedTuple

from pydantic import BaseModel

from wearwise.catalog.life_cycle import Assembly, Overhaul
from wearwise_optimization.asset import LONG, MIDDLE, PERCENTILES, SHORT, Asset, ByScenario, mean_life_hours

STEP = 1.1
"""Rates of use and learned lives move in steps of 10%, so that a plan holds still between real changes."""

OWN_SPREAD = 0.3
"""The standard deviation of ln life between like machines, even if their parts' lives were known. Assumed."""
CARRIED_OVER = 0.5
"""The share of a change in ln life, and of the doubt about it, that passes from parts to their assembly. Assumed."""
PARTS_SHARE = 0.75
"""The share of its wear that new parts take off an assembly which has no overhaul. Assumed."""

_MOST_LEARNED = math.log(2)
"""Learned lives at most halve or double an assembly's life."""
_OLDEST_CREDIBLE = 1.0
"""In standard deviations past its middle life. An older assembly that works shows that life to be wrong."""
_NORMAL = NormalDist()
_SAME_TIME_HOURS = 1e-3
"""A renewal this near to an overhaul was part of it."""


class AssemblyState(BaseModel):
    """One assembly of one machine. Its wear in each scenario is `worn_hours` over its life in that scenario."""

    name: str
    worn_hours: float
    lives: ByScenario
    """In hours, given that it has lasted until now."""
    new_lives: ByScenario
    """Of the same assembly in a new machine."""
    extra_cost_per_hour: float


class _Regeneration(NamedTuple):
    """Wear taken off an assembly `when` the machine had run so many hours: a share of its life, or some hours."""

    when: float
    share_of_life: float = 0.0
    hours: float = 0.0


def in_steps(amount: float) -> float:
    """Round a positive amount to the nearest whole power of STEP."""
    return math.pow(STEP, round(math.log(amount, STEP)))


def regeneration_of(overhaul: Overhaul, use: int) -> dict[str, float]:
    """Return the wear that the overhaul takes off each assembly at this `use` of it, counted from 0."""
    return {name: max(0, first - use * overhaul.decay.get(name, 0)) for name, first in overhaul.regeneration.items()}


def assembly_state(assembly: Assembly, asset: Asset, hours_ago: float, step_hours: float) -> AssemblyState:
    """Return the assembly's wear and lives.

    Args:
        hours_ago: The wear is taken as it was then, but with all the work that has been done since.
        step_hours: Hours of wear are rounded to multiples of this.
    """
    middle, spread = _learned_life(assembly, asset)
    worn, most_worn = _worn_hours(assembly, asset, middle)
    worn, most_worn = (round(max(hours - hours_ago, 0) / step_hours) * step_hours for hours in (worn, most_worn))
    return AssemblyState(
        name=assembly.name,
        worn_hours=worn,
        lives=_lives(middle, spread, most_worn),
        new_lives=_lives(middle, spread, 0),
        extra_cost_per_hour=assembly.extra_cost_per_hour,
    )


def _learned_life(assembly: Assembly, asset: Asset) -> tuple[float, float]:
    """Return the median life in hours and the spread of its logarithm. Both follow its parts' learned lives."""
    shifts = []
    for name in (name for name in asset.parts if name in assembly.parts):
        part = asset.model.part(name)
        assumed = mean_life_hours(part.shape, part.scale_hours)
        shifts.append([math.log(hours / assumed) for hours in asset.mean_lives(name)])
    if not shifts:
        return assembly.life_hours, OWN_SPREAD
    short, middle, long = (fmean(shift[scenario] for shift in shifts) for scenario in (SHORT, MIDDLE, LONG))
    parts_spread = CARRIED_OVER * min((long - short) / 2, _MOST_LEARNED) / _NORMAL.inv_cdf(PERCENTILES[LONG])
    factor = in_steps(math.exp(min(max(CARRIED_OVER * middle, -_MOST_LEARNED), _MOST_LEARNED)))
    return assembly.life_hours * factor, in_steps(math.hypot(OWN_SPREAD, parts_spread))


def _lives(middle: float, spread: float, lasted: float) -> ByScenario:
    """Return the PERCENTILES of a lognormal life, given that it is longer than `lasted` hours."""
    passed = 0.0
    if lasted > 0:
        middle = max(middle, lasted * math.exp(-_OLDEST_CREDIBLE * spread))
        passed = _NORMAL.cdf(math.log(lasted / middle) / spread)
    short, median, long = (
        middle * math.exp(spread * _NORMAL.inv_cdf(passed + share * (1 - passed))) for share in PERCENTILES
    )
    return short, median, long


def _worn_hours(assembly: Assembly, asset: Asset, life: float) -> tuple[float, float]:
    """Return the hours of wear that the assembly carries now, and the most that it has ever carried."""
    now = _Regeneration(asset.total_hours)
    work = sorted([*_overhauls(assembly, asset), *_renewals(assembly, asset), now])
    worn = most_worn = before = 0.0
    for when, share_of_life, hours in work:
        worn += when - before
        most_worn = max(most_worn, worn)
        worn = max(worn - share_of_life * max(life, most_worn) - hours, 0)
        before = when
    return worn, most_worn


def _overhauls(assembly: Assembly, asset: Asset) -> Iterator[_Regeneration]:
    """Yield what each past overhaul took off the assembly."""
    for overhaul in asset.model.life_cycle.overhauls:
        for use, when in enumerate(asset.overhauls_done(overhaul)):
            yield _Regeneration(when, share_of_life=regeneration_of(overhaul, use).get(assembly.name, 0))


def _renewals(assembly: Assembly, asset: Asset) -> Iterator[_Regeneration]:
    """Yield what each part's last renewal took off: that part's share of the hours since new or overhauled.

    Renewals that were never recorded take nothing off, as `life_hours` allows for routine repairs.
    """
    for name, share in _shares(assembly, asset).items():
        age = asset.known_age(name)
        if age is None:
            continue
        when = asset.total_hours - age
        renewing = (overhaul for overhaul in asset.model.life_cycle.overhauls if name in overhaul.parts)
        overhauled = (hours for overhaul in renewing for hours in asset.overhauls_done(overhaul))
        since = max((hours for hours in overhauled if hours <= when + _SAME_TIME_HOURS), default=0.0)
        yield _Regeneration(when, hours=share * max(when - since, 0))


def _shares(assembly: Assembly, asset: Asset) -> dict[str, float]:
    """Return each part's share of the assembly's wear: what its best overhaul regenerates, divided by cost."""
    costs = {name: asset.fitting_cost(name) for name in asset.parts if name in assembly.parts}
    regenerations = (overhaul.regeneration.get(assembly.name, 0) for overhaul in asset.model.life_cycle.overhauls)
    whole = max(regenerations, default=0) or PARTS_SHARE
    total = sum(costs.values())
    return {name: whole * (cost / total if total else 1 / len(costs)) for name, cost in costs.items()}
