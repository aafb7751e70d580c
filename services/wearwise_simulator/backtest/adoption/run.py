"""Following each policy in many used fleets, year by year, and averaging what it led to."""

import multiprocessing
import signal
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from wearwise_optimization.arrays import Floats
from wearwise_simulator.backtest.adoption.ageing_fleet import AgeingFleet
from wearwise_simulator.backtest.adoption.inspecting_policy import InspectingPolicy
from wearwise_simulator.backtest.adoption.life_cycle_policy import LifeCyclePolicy
from wearwise_simulator.backtest.adoption.model import simulated_model
from wearwise_simulator.backtest.adoption.used_fleet import UsedFleet
from wearwise_simulator.backtest.calendar import BlockSchedule, best_calendar
from wearwise_simulator.backtest.planner_policy import PlannerPolicy
from wearwise_simulator.backtest.problem import Adoption, AdoptionBacktest, BacktestFleet, PolicyOutcome, WorldSpec
from wearwise_simulator.backtest.rules import (
    AgeReplacement,
    FixedCalendar,
    MaintenancePolicy,
    RuleOfThumb,
    RunToFailure,
)
from wearwise_simulator.backtest.run import CONFIDENCE, PLAN_OVERHEAD_PARTS
from wearwise_simulator.backtest.world import WEEKS_PER_YEAR, Layout, columns

DEFAULT_YEARS = 3
REPORTED_YEARS = (1, 3, 10)
MOST_FLEETS = 40

_FEWEST_FLEETS = 4
_PARTS_IN_ALL = 24_000
"""Over all the fleets of a run, by default."""


class RunningTotals(NamedTuple):
    """Totals since the day of adoption. Each is one number, or an array of them by fleet and year.

    `adjusted_cost` is `cost` less its control variate. `value` is what the planned jobs truly gained, and `claimed`
    what the plans said that they would.
    """

    adjusted_cost: Floats
    cost: Floats
    value: Floats
    claimed: Floats
    claimed_by_inspections: Floats
    failures: Floats
    visits: Floats
    co2_kg: Floats
    hours: Floats


class FleetRun(NamedTuple):
    """For each policy, a row of RunningTotals for each year."""

    policies: dict[str, Floats]
    floor_per_1000_hours: float


def default_fleets(fleet: BacktestFleet) -> int:
    """Fewer of a large fleet, each of which takes longer and is less moved by chance."""
    return min(max(round(_PARTS_IN_ALL / (fleet.parts + PLAN_OVERHEAD_PARTS)), _FEWEST_FLEETS), MOST_FLEETS)


def backtest_adoption(
    fleet: BacktestFleet,
    *,
    seed: int = 0,
    years: int | None = None,
    fleets: int | None = None,
    effort: float = 0,
    processes: int = 1,
    progress: Callable[[float], None] = lambda share: None,
) -> AdoptionBacktest:
    """Follow each policy in many used fleets, drawn as the file's `world` says, and compare their costs.

    `processes` change no figure. `progress` is told the share that is done.
    """
    assert fleet.world is not None
    started = time.perf_counter()
    years, fleets = years or DEFAULT_YEARS, fleets or default_fleets(fleet)
    calendar = best_calendar(Layout(fleet, seed))
    runs = []
    for run in _each(partial(run_fleet, fleet, calendar, seed, years, effort), fleets, processes):
        runs.append(run)
        progress(len(runs) / fleets)

    totals = {
        name: RunningTotals(*np.stack([run.policies[name].T for run in runs], axis=1)) for name in runs[0].policies
    }
    by_year = [_adoption(totals["wearwise"], totals["run_to_failure"], year) for year in range(years)]
    policies = {name: _outcome(each) for name, each in totals.items()}
    return AdoptionBacktest(
        rule_of_thumb=policies.pop("rule_of_thumb"),
        policies=policies,
        floor_per_1000_hours=float(np.mean([run.floor_per_1000_hours for run in runs])),
        saving=by_year[-1].cash,
        confidence=CONFIDENCE,
        calendar_interval_weeks=calendar.interval_weeks,
        machines=fleet.sites * fleet.machines_per_site,
        sites=fleet.sites,
        running_hours_per_year=float(totals["wearwise"].hours[:, 0].mean()),
        weekly_budget=fleet.weekly_budget,
        technician_hours_per_week=fleet.technician_hours_per_week,
        seed=seed,
        years=years,
        learn=True,
        seconds=time.perf_counter() - started,
        adoption={str(year): by_year[year - 1] for year in REPORTED_YEARS if year <= years},
        adoption_by_year=by_year,
        world=fleet.world,
        fleets=fleets,
    )


def run_fleet(
    fleet: BacktestFleet, calendar: BlockSchedule, seed: int, years: int, effort: float, draw: int
) -> FleetRun:
    """Every policy in one fleet, each from the same first day."""
    assert fleet.world is not None
    layout = Layout(fleet, seed, draw)
    policies: dict[str, MaintenancePolicy] = {
        "run_to_failure": RunToFailure(layout),
        "calendar": FixedCalendar(layout, calendar),
        "age_replacement": AgeReplacement(layout),
        "rule_of_thumb": RuleOfThumb(layout),
        "wearwise": advised(layout, effort),
    }
    worlds = {name: used_fleet(layout, fleet.world) for name in policies}
    totals = {name: follow(policy, worlds[name], years) for name, policy in policies.items()}
    return FleetRun(totals, worlds["wearwise"].floor_per_1000_hours())


def advised(layout: Layout, effort: float = 0) -> MaintenancePolicy:
    """The `wearwise` policy, with the kinds of work that the file switches on."""
    fleet = layout.fleet
    planned: PlannerPolicy
    if fleet.inspections:
        planned = InspectingPolicy(layout, effort)
    else:
        planned = PlannerPolicy(layout, learn=True, effort=effort)
    if fleet.overhauls or fleet.retirements:
        return LifeCyclePolicy(planned, simulated_model(fleet))
    return planned


def used_fleet(layout: Layout, world: WorldSpec) -> UsedFleet:
    """A used fleet on the day of adoption. Whole machines age in it only if the file needs that."""
    fleet = layout.fleet
    if world.wears_out or fleet.overhauls or fleet.retirements:
        return AgeingFleet(layout, world, simulated_model(fleet))
    return UsedFleet(layout, world)


def follow(policy: MaintenancePolicy, world: UsedFleet, years: int) -> Floats:
    """A row of RunningTotals at the end of each year."""
    layout, record = world.layout, world.record
    planned = policy.planned if isinstance(policy, LifeCyclePolicy) else policy
    rows = []
    for _ in range(years):
        for _ in range(WEEKS_PER_YEAR):
            policy.act(world, world.run_week())
        part, _ages, failed = columns(record.endings)
        claimed = planned.claimed if isinstance(planned, PlannerPolicy) else 0
        by_inspections = planned.claimed_by_inspections if isinstance(planned, InspectingPolicy) else 0
        money = (world.adjusted_cost(), record.cost, world.value, claimed, by_inspections)
        rows.append((*money, failed.sum(), record.visits, layout.co2[part].sum(), world.week * layout.hours_per_week))
    return np.array(rows, float)


def _each(run: Callable[[int], FleetRun], fleets: int, processes: int) -> Iterator[FleetRun]:
    if processes == 1:
        yield from map(run, range(fleets))
        return
    with multiprocessing.get_context("spawn").Pool(min(processes, fleets), _leave_ctrl_c_to_the_parent) as pool:
        yield from pool.imap(run, range(fleets))


def _leave_ctrl_c_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _adoption(planned: RunningTotals, unplanned: RunningTotals, year: int) -> Adoption:
    whole = max(float(unplanned.adjusted_cost[:, year].mean()), 1e-9)
    amounts = {
        "cash": unplanned.adjusted_cost - planned.adjusted_cost,
        "value": planned.value,
        "claimed": planned.claimed,
    }
    figures = {}
    for name, amount in amounts.items():
        figures[name] = float(amount[:, year].mean()) / whole
        figures[f"{name}_se"] = _standard_error(amount[:, year]) / whole
    return Adoption(**figures, claimed_by_inspections=planned.claimed_by_inspections[:, year].mean() / whole)


def _outcome(totals: RunningTotals) -> PolicyOutcome:
    """The interval is Student's, over the fleets."""
    rates = RunningTotals(*(1000 * column[:, -1] / totals.hours[:, -1].mean() for column in totals))
    fleets, years = totals.hours.shape
    cost = float(rates.adjusted_cost.mean())
    reach = stdtrit(fleets - 1, (1 + CONFIDENCE) / 2) * _standard_error(rates.adjusted_cost)
    return PolicyOutcome(
        cost_per_1000_hours=cost,
        confidence_interval=(max(cost - reach, 0), cost + reach),
        observed_cost_per_1000_hours=rates.cost.mean(),
        exact_cost_per_1000_hours=None,
        failures_per_1000_hours=rates.failures.mean(),
        visits_per_1000_hours=rates.visits.mean(),
        co2_kg_per_1000_hours=rates.co2_kg.mean(),
        years=years,
    )


def _standard_error(values: Floats) -> float:
    return float(values.std(ddof=1) / np.sqrt(len(values)))
