"""Running each policy through the same simulated years, and measuring it."""

import time
from collections.abc import Callable

import numpy as np
from scipy.special import stdtrit

from wearwise_simulator.backtest.calendar import best_calendar
from wearwise_simulator.backtest.control_variate import control_variate
from wearwise_simulator.backtest.planner_policy import PlannerPolicy
from wearwise_simulator.backtest.problem import Backtest, BacktestFleet, PolicyOutcome
from wearwise_simulator.backtest.rules import (
    AgeReplacement,
    FixedCalendar,
    MaintenancePolicy,
    RuleOfThumb,
    RunToFailure,
)
from wearwise_simulator.backtest.world import WEEKS_PER_YEAR, Layout, SettledFleet, columns

CONFIDENCE = 0.999
SETTLING_YEARS = 5
"""Simulated first, and not counted."""
RULE_YEARS_FACTOR = 5
"""The simple rules are quick to simulate and vary more, so they run on for this many times the years."""

PLAN_OVERHEAD_PARTS = 200
"""Any plan takes about as long as planning for so many more parts."""

_PART_YEARS = 40_000
"""The work that a run does by default."""
_FEWEST_YEARS, _MOST_YEARS = 4, 150
_PERIODS_PER_YEAR = 2
_RULES_SHARE = 0.16
"""Of the work, as progress is shown. The planner takes the rest."""
_BATCHES = 20
_ROUNDING = 1e-9


def default_years(fleet: BacktestFleet) -> int:
    """Fewer for a large fleet, which gathers evidence faster, and under limits, where each plan takes longer."""
    years = _PART_YEARS / (fleet.parts + PLAN_OVERHEAD_PARTS)
    if fleet.limited:
        years /= 2
    return min(max(round(years), _FEWEST_YEARS), _MOST_YEARS)


def backtest(
    fleet: BacktestFleet,
    *,
    seed: int = 0,
    years: int | None = None,
    learn: bool = False,
    effort: float = 0,
    progress: Callable[[float], None] = lambda share: None,
) -> Backtest:
    """Simulate each policy in one settled fleet, and compare their costs.

    With `learn`, the planner starts from wrong lives and learns them. `effort` is as PlannerPolicy describes it, and
    `progress` is told the share that is done.
    """
    started = time.perf_counter()
    years = years or default_years(fleet)
    layout = Layout(fleet, seed)
    calendar = best_calendar(layout)
    by_age = None
    if not fleet.limited:
        by_age = layout.cost_per_1000_hours(layout.best_ages(fleet.call_out_fee))
    rules: dict[str, tuple[MaintenancePolicy, float | None]] = {
        "run_to_failure": (RunToFailure(layout), layout.cost_per_1000_hours(layout.best_ages(layout.penalty[0]))),
        "calendar": (FixedCalendar(layout, calendar), None),
        "age_replacement": (AgeReplacement(layout), by_age),
        "rule_of_thumb": (RuleOfThumb(layout), None),
    }
    policies = {}
    for index, (name, (rule, exact)) in enumerate(rules.items(), 1):
        policies[name] = measure(SettledFleet(layout, rule.usual_age), rule, RULE_YEARS_FACTOR * years, exact=exact)
        progress(_RULES_SHARE * index / len(rules))
    planned = PlannerPolicy(layout, learn=learn, effort=effort)
    world = SettledFleet(layout, planned.usual_age, remembers=learn)
    policies["wearwise"] = measure(
        world, planned, years, progress=lambda share: progress(_RULES_SHARE + (1 - _RULES_SHARE) * share)
    )

    rule_of_thumb = policies.pop("rule_of_thumb")
    unplanned = policies["run_to_failure"].exact_cost_per_1000_hours
    return Backtest(
        policies=policies,
        rule_of_thumb=rule_of_thumb,
        floor_per_1000_hours=layout.cost_per_1000_hours(layout.best),
        saving=1 - policies["wearwise"].cost_per_1000_hours / unplanned if unplanned else 0,
        confidence=CONFIDENCE,
        calendar_interval_weeks=calendar.interval_weeks,
        machines=fleet.sites * fleet.machines_per_site,
        sites=fleet.sites,
        running_hours_per_year=layout.hours_per_week * WEEKS_PER_YEAR,
        weekly_budget=fleet.weekly_budget,
        technician_hours_per_week=fleet.technician_hours_per_week,
        seed=seed,
        years=years,
        learn=learn,
        seconds=time.perf_counter() - started,
    )


def measure(
    world: SettledFleet,
    policy: MaintenancePolicy,
    years: int,
    *,
    exact: float | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> PolicyOutcome:
    """Follow a policy for so many `years` after settling, and return its rates per 1,000 running hours.

    The interval is Student's, on the means of batches of consecutive periods (the method of batch means).
    """
    layout, weeks = world.layout, WEEKS_PER_YEAR // _PERIODS_PER_YEAR
    count = (SETTLING_YEARS + years) * _PERIODS_PER_YEAR
    periods = []
    for period in range(1, count + 1):
        ages = world.age.copy()
        for _ in range(weeks):
            policy.act(world, world.run_week())
        record = world.close_record()
        part, _, failed = columns(record.endings)
        adjusted_cost = record.cost - control_variate(layout, record, ages, world.age)
        periods.append((adjusted_cost, record.cost, failed.sum(), record.visits, layout.co2[part].sum()))
        progress(period / count)

    rates = np.array(periods[SETTLING_YEARS * _PERIODS_PER_YEAR :]) * 1000 / (weeks * layout.hours_per_week)
    cost, observed, failures, visits, co2 = rates.mean(axis=0).tolist()
    batches = [batch.mean() for batch in np.array_split(rates[:, 0], min(len(rates), _BATCHES))]
    reach = stdtrit(len(batches) - 1, (1 + CONFIDENCE) / 2) * np.std(batches, ddof=1) / np.sqrt(len(batches))
    reach += _ROUNDING * cost
    return PolicyOutcome(
        cost_per_1000_hours=cost,
        confidence_interval=(max(cost - reach, 0), cost + reach),
        observed_cost_per_1000_hours=observed,
        exact_cost_per_1000_hours=exact,
        failures_per_1000_hours=failures,
        visits_per_1000_hours=visits,
        co2_kg_per_1000_hours=co2,
        years=years,
    )
