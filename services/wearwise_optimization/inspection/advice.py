"""From a machine model to its inspection policy, and from that to advice for one machine."""

import math
from collections.abc import Sequence
from datetime import date

from wearwise.catalog.costs import Costs
from wearwise.catalog.model import MachineModel
from wearwise.messages.health import LifeEstimate, MachineHealth, PartHealth
from wearwise.messages.inspection import Check, InspectionAdvice, InspectionPolicy
from wearwise.messages.replacement import ReplacementAdvice
from wearwise.schema import MAX_AMOUNT
from wearwise_optimization.asset import Asset, failure_penalty, fitting_cost, inspection_cost, mean_life_hours
from wearwise_optimization.inspection.problem import MAX_SHAPE, MIN_SHAPE, Element, InspectionProblem
from wearwise_optimization.inspection.value_of_information import InspectedPart, value_of_reading

PROOF_GAP = 0.05
"""The service stops its proof here: the lives that it starts from are far less certain."""

_ROUNDING_STEP = 1.02
"""Shapes and mean lives are rounded to powers of this."""
_FARTHEST_DAYS = 3653
"""Ten years. An inspection further off has no date."""
_LEAST_GAIN = 1.0
"""In money. A part whose reading is worth less stays in the visit plan, and does not wait for it."""


def problem_for(model: MachineModel, estimates: Sequence[LifeEstimate], costs: Costs) -> InspectionProblem:
    """Return the problem for the model's parts, with their estimated Weibull lives, or else the assumed ones.

    A service costs the part and its labour. A failure costs the emergency fee and the lost revenue as well. An
    inspection costs only its labour, since it is done on a visit that the whole site shares.
    """
    lives = {estimate.name: estimate.life for estimate in estimates}
    elements = []
    for part in model.parts:
        life = lives.get(part.name, part)
        shape = _rounded(life.shape, MIN_SHAPE, MAX_SHAPE)
        renewal = fitting_cost(part, costs)
        elements.append(
            Element(
                name=part.name,
                distribution="weibull",
                shape=shape,
                mttf=_rounded(mean_life_hours(life.shape, life.scale_hours), 1, MAX_AMOUNT),
                failure_cost=min(renewal + failure_penalty(model, costs), MAX_AMOUNT),
                service_cost=min(renewal, MAX_AMOUNT) if part.inspectable else None,
            )
        )
    cost = min(inspection_cost(model, costs), MAX_AMOUNT)
    return InspectionProblem(inspection_cost=cost, min_mtbf=model.min_mtbf_hours or 0, elements=elements)


def _rounded(value: float, least: float, most: float) -> float:
    """Round to steps of 2%, so that the problem changes only when an estimate has really moved."""
    steps = round(math.log(min(max(value, least), most), _ROUNDING_STEP))
    return min(max(float(f"{_ROUNDING_STEP**steps:.4g}"), least), most)


def policy_for(problem: InspectionProblem, time_limit: float) -> InspectionPolicy:
    """Return the cheapest policy that keeps the floor on MTBF, or the cheapest of all if none can.

    `time_limit` is in seconds, for the solves with and without the floor together.
    """
    # Imported here so that only the process that solves pays for SciPy.
    from wearwise_optimization.inspection.solve import solve

    if problem.min_mtbf:
        time_limit /= 2
    cheapest = solve(problem.model_copy(update={"min_mtbf": 0}), time_limit=time_limit, gap=PROOF_GAP)
    with_floor, seconds = cheapest, cheapest.solve_seconds
    if cheapest.mtbf < problem.min_mtbf:
        with_floor = solve(problem, time_limit=time_limit, gap=PROOF_GAP)
        seconds += with_floor.solve_seconds
    floor_cost = best_mtbf = None
    if with_floor.cost_rate is None:  # The floor is out of reach.
        plan, best_mtbf = cheapest, with_floor.best_mtbf
    else:
        plan = with_floor
        if problem.min_mtbf:
            floor_cost = 1000 * max(with_floor.cost_rate - (cheapest.cost_rate or 0), 0)
    cost_rate, unserviced = plan.cost_rate or 0, cheapest.run_to_failure
    return InspectionPolicy(
        status=with_floor.status,
        solve_seconds=seconds,
        gap=plan.gap,
        period_hours=plan.period,
        thresholds=plan.thresholds,
        cost_per_1000_hours=1000 * cost_rate,
        cost_per_1000_hours_without=1000 * unserviced.cost_rate,
        mtbf_hours=plan.mtbf if plan.period else unserviced.mtbf,
        mtbf_hours_without=unserviced.mtbf,
        saving_per_inspection=(unserviced.cost_rate - cost_rate) * (plan.period or 0),
        min_mtbf_hours=problem.min_mtbf or None,
        floor_cost_per_1000_hours=floor_cost,
        best_mtbf_hours=best_mtbf,
    )


def advise(
    policy: InspectionPolicy,
    asset: Asset,
    estimates: Sequence[LifeEstimate],
    retires: date | None = None,
    replacement: ReplacementAdvice | None = None,
) -> InspectionAdvice:
    """Return when this machine is next inspected, what to look for, and what that is worth.

    The policy sets the period. A machine with parts of unknown age is due for a first inspection at once, if that pays.

    Args:
        estimates: The lives of its model's parts.
        retires: The operator's date for retiring it, if any.
        replacement: Its replacement advice. A part that this has already found worn is not looked at again.
    """
    health = asset.health
    if health.retired:
        return InspectionAdvice(summary="Retired: no more inspections.")
    cost = inspection_cost(asset.model, asset.costs)
    found_worn = replacement.by_wear if replacement else {}
    parts = [part for part in _inspectable(asset) if not found_worn.get(part.name)]
    if not health.last_inspection and any(part.age_basis == "unknown" for part in parts):
        checklist = _checklist(policy, asset, parts, estimates, hours_ahead=0)
        if (saving := sum(check.gain for check in checklist) - cost) > 0:
            return InspectionAdvice(
                due=health.as_of.date(),
                period_hours=policy.period_hours,
                checklist=checklist,
                saving=saving,
                summary="Its parts' ages are not on record. A look will show which are worn.",
            )
    if policy.period_hours is None:
        return InspectionAdvice(summary="No inspection would pay for itself.")
    hours_left = _hours_left(policy.period_hours, health)
    due = _due(hours_left, health)
    if due and retires and due >= retires:
        return InspectionAdvice(summary="No inspection falls due before it retires.")
    checklist = _checklist(policy, asset, parts, estimates, hours_ahead=max(hours_left, 0))
    saving = max(sum(check.gain for check in checklist) - cost, 0)
    if hours_left <= 0:
        when = "Inspect now"
    elif due:
        when = f"Inspect by {due.isoformat()}"
    else:
        when = f"Too little used to set a date: inspect after {hours_left:,.0f} more running hours"
    summary = f"{when}, then every {policy.period_hours:,.0f} running hours."
    if not saving:
        summary += " As its parts stand that would not pay, so it is on no order."
    return InspectionAdvice(
        due=due,
        overdue=hours_left <= 0,
        period_hours=policy.period_hours,
        checklist=checklist,
        saving=saving,
        summary=summary,
    )


def _inspectable(asset: Asset) -> list[PartHealth]:
    """Return the working parts whose wear a technician can judge."""
    names = (part.name for part in asset.model.parts if part.inspectable)
    return [asset.parts[name] for name in names if name in asset.parts and name not in asset.broken]


def _checklist(
    policy: InspectionPolicy,
    asset: Asset,
    parts: Sequence[PartHealth],
    estimates: Sequence[LifeEstimate],
    hours_ahead: float,
) -> list[Check]:
    """Return each part's threshold and gain, for an inspection so many running hours ahead.

    Where the floor on MTBF binds, no threshold is above the policy's own.
    """
    lives = {estimate.name: estimate for estimate in estimates}
    for_floor = policy.thresholds if policy.floor_cost_per_1000_hours else {}
    checklist = []
    for part in parts:
        estimate = lives.get(part.name)
        scenarios, wear_chance = [part.new_life], 1.0
        if estimate:
            scenarios, wear_chance = estimate.scenarios or scenarios, estimate.wear_chance
        value = value_of_reading(
            InspectedPart(
                lives=tuple((life.shape, life.scale_hours) for life in scenarios),
                fitting_cost=asset.fitting_cost(part.name),
                failure_penalty=asset.failure_penalty,
                unrecorded_hours=part.unrecorded_hours,
                recorded_hours=part.recorded_hours + hours_ahead,
                last_wear=part.wear,
                hours_since_wear=part.hours_since_wear + hours_ahead,
            )
        )
        checklist.append(
            Check(
                part=part.name,
                threshold=min(value.threshold, for_floor.get(part.name, 1)),
                gain=round(value.gain, 2) if value.gain >= _LEAST_GAIN else 0,
                chance=wear_chance,
            )
        )
    return checklist


def _hours_left(period: float, health: MachineHealth) -> float:
    """Return the running hours to the next inspection, negative from when it falls due until it is done.

    A machine that has had none is due at the first multiple of the period that its meter reaches under telemetry. That
    spreads an old fleet's first inspections over one period.
    """
    if health.last_inspection:
        return period - health.hours_since_inspection
    return (health.hours_before_telemetry // period + 1) * period - health.total_hours


def _due(hours_left: float, health: MachineHealth) -> date | None:
    """Return the date at the machine's rate of use: today if it is overdue, and None if over ten years away."""
    today = health.as_of.date()
    if hours_left <= 0:
        return today
    hours_per_day = health.hours_per_week / 7
    if hours_left > hours_per_day * _FARTHEST_DAYS:
        return None
    days = (health.as_of.hour + health.as_of.minute / 60) / 24 + hours_left / hours_per_day
    return date.fromordinal(min(today.toordinal() + int(days), date.max.toordinal()))
