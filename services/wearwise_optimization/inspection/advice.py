"""From a machine model to its inspection policy, and from that to advice for one machine."""

import math
from collections.abc import Sequence
from datetime import date

from wearwise.catalog.costs import Costs
from wearwise.catalog.model import MachineModel
from wearwise.messages.health import LifeEstimate, MachineHealth
from wearwise.messages.inspection import Check, InspectionAdvice, InspectionPolicy
from wearwise.schema import MAX_AMOUNT
from wearwise_optimization.inspection.problem import Element, InspectionProblem

PROOF_GAP = 0.05
"""The service stops its proof here: the lives that it starts from are far less certain."""

_ROUNDING_STEP = 1.02
_FARTHEST_DAYS = 3653


def problem_for(model: MachineModel, estimates: Sequence[LifeEstimate], costs: Costs) -> InspectionProblem:
    """The model's parts with their estimated Weibull lives, or the assumed ones where there is no estimate.

    A service costs the part and its labour. A failure costs the emergency fee and the lost revenue as well. An
    inspection costs only its labour, since it rides on a visit that the whole site shares.
    """
    lives = {estimate.name: estimate.life for estimate in estimates}
    elements = []
    for part in model.parts:
        life = lives.get(part.name, part)
        shape = _rounded(life.shape, 0.2, 100)
        renewal = part.price + part.labour_hours * costs.labour_per_hour
        elements.append(
            Element(
                name=part.name,
                distribution="weibull",
                shape=shape,
                mttf=_rounded(life.scale_hours * math.gamma(1 + 1 / max(life.shape, 0.2)), 1, MAX_AMOUNT),
                failure_cost=min(renewal + costs.emergency_fee + model.lost_revenue_per_failure, MAX_AMOUNT),
                service_cost=min(renewal, MAX_AMOUNT) if part.inspectable else None,
            )
        )
    inspection_cost = min(model.inspection_hours * costs.labour_per_hour, MAX_AMOUNT)
    return InspectionProblem(inspection_cost=inspection_cost, elements=elements)


def _rounded(value: float, least: float, most: float) -> float:
    """To steps of 2%, so that the problem changes only when an estimate has really moved."""
    steps = round(math.log(min(max(value, least), most), _ROUNDING_STEP))
    return min(max(float(f"{_ROUNDING_STEP**steps:.4g}"), least), most)


def policy_for(problem: InspectionProblem, time_limit: float) -> InspectionPolicy:
    """The cheapest policy, as the services pass it on."""
    # Imported here so that only the process that solves pays for SciPy.
    from wearwise_optimization.inspection.solve import solve

    plan = solve(problem, time_limit=time_limit, gap=PROOF_GAP)
    unserviced = plan.run_to_failure
    cost_rate = unserviced.cost_rate if plan.cost_rate is None else plan.cost_rate
    return InspectionPolicy(
        status=plan.status,
        solve_seconds=plan.solve_seconds,
        gap=plan.gap,
        period_hours=plan.period,
        thresholds=plan.thresholds,
        cost_per_1000_hours=1000 * cost_rate,
        cost_per_1000_hours_without=1000 * unserviced.cost_rate,
        mtbf_hours=plan.mtbf if plan.period else unserviced.mtbf,
        mtbf_hours_without=unserviced.mtbf,
        saving_per_inspection=(unserviced.cost_rate - cost_rate) * (plan.period or 0),
    )


def advise(policy: InspectionPolicy, health: MachineHealth, retires: date | None = None) -> InspectionAdvice:
    """When this machine is next inspected, and what to look for."""
    if health.retired:
        return InspectionAdvice(summary="Retired: no more inspections.")
    if policy.period_hours is None:
        return InspectionAdvice(summary="No inspection would pay for itself.")
    hours_left = _hours_left(policy.period_hours, health)
    due = _due(hours_left, health)
    if due and retires and due >= retires:
        return InspectionAdvice(summary="No inspection falls due before it retires.")
    if hours_left <= 0:
        when = "Inspect now"
    elif due:
        when = f"Inspect by {due.isoformat()}"
    else:
        when = f"Too little used to set a date: inspect after {hours_left:,.0f} more running hours"
    return InspectionAdvice(
        due=due,
        overdue=hours_left <= 0,
        period_hours=policy.period_hours,
        checklist=[Check(part=part, threshold=level) for part, level in policy.thresholds.items()],
        saving=policy.saving_per_inspection,
        summary=f"{when}, then every {policy.period_hours:,.0f} running hours. "
        f"Each inspection saves about {policy.saving_per_inspection:,.0f} after its cost.",
    )


def _hours_left(period: float, health: MachineHealth) -> float:
    """Running hours to the next inspection; negative from when it falls due until it is done.

    A machine that has had none is due at the first multiple of the period that its meter reaches under telemetry. That
    spreads an old fleet's first inspections over one period.
    """
    if health.last_inspection:
        return period - health.hours_since_inspection
    return (health.hours_before_telemetry // period + 1) * period - health.total_hours


def _due(hours_left: float, health: MachineHealth) -> date | None:
    """At the machine's rate of use. One that is overdue is due today, and one over ten years away has no date."""
    today = health.as_of.date()
    if hours_left <= 0:
        return today
    hours_per_day = health.hours_per_week / 7
    if hours_left > hours_per_day * _FARTHEST_DAYS:
        return None
    days = (health.as_of.hour + health.as_of.minute / 60) / 24 + hours_left / hours_per_day
    return date.fromordinal(min(today.toordinal() + int(days), date.max.toordinal()))
