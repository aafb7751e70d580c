"""The work that the other models advise for one machine, in the form that the visit plan takes it. Pure."""

from datetime import date, datetime

from pydantic import BaseModel

from wearwise.catalog.costs import Costs
from wearwise.catalog.model import BOARD, MachineModel
from wearwise.messages.health import MachineHealth
from wearwise.messages.inspection import InspectionAdvice
from wearwise.messages.lifecycle import LifecycleAdvice
from wearwise.messages.plans import Advice
from wearwise.messages.visits import Job, JobKind, PartNeeded, job_id
from wearwise.words import listed, spoken
from wearwise_optimization.account import inspection_cost

INSPECTION = "inspection"
"""What stands for the component in a job on the whole machine."""

_SEASON_WEEKS = 13
"""An overhaul that misses its season is taken to lose its gain."""


class DueWork(BaseModel):
    """`delay_cost` is of each week past `due`; with none, the job only rides on a visit that is made anyway."""

    job: Job
    due: date
    delay_cost: float = 0
    renews: list[str] = []
    looks_at: list[str] = []


class Agenda(BaseModel):
    """What one or more of the other models say of one machine."""

    work: list[DueWork] = []
    policy_replaces: list[str] | None = None
    retire: date | None = None


def last_done(health: MachineHealth) -> dict[str, datetime]:
    """For each of the machine's possible jobs, by id, when it was last done."""
    times: list[tuple[str, JobKind, datetime | None]] = [
        (INSPECTION, "inspection", health.last_inspection),
        (BOARD, "board_repair", health.board_repaired),
    ]
    times += [(part.name, "replacement", part.last_worked_on) for part in health.components]
    times += [(name, "overhaul", time) for name, time in health.overhauled.items()]
    return {job_id(health.machine, component, kind): time for component, kind, time in times if time}


def from_advice(
    advice: Advice, health: MachineHealth, model: MachineModel, costs: Costs, *, board_repairs: bool = False
) -> Agenda:
    work = []
    if (inspection := advice.inspection) and inspection.due and inspection.saving > 0:
        work.append(_inspection(inspection, inspection.due, health, model, costs))
    if board_repairs and (repair := advice.repair) and repair.urgent:
        prices = {part.name: part.price for part in model.board.parts}
        job = _job(
            health,
            BOARD,
            "board_repair",
            reason=f"By the handbook, these board parts have aged most: {', '.join(map(spoken, repair.urgent))}.",
            cost=repair.cost,
            hours=min(repair.service_fee / costs.labour_per_hour, 8) if costs.labour_per_hour else 0,
            saving=0,
            parts=[
                PartNeeded(part=f"{BOARD}/{name}", count=n, price=prices[name]) for name, n in repair.replace.items()
            ],
        )
        work.append(DueWork(job=job, due=health.as_of.date()))
    policy = advice.replacement
    return Agenda(work=work, policy_replaces=policy.replace + policy.on_next_visit if policy else None)


def from_lifecycle(
    plan: LifecycleAdvice, health: MachineHealth, model: MachineModel, costs: Costs, *, overhauls: bool = False
) -> Agenda:
    """The next overhaul of each kind. The plan's gain is shared equally among its overhauls."""
    work: dict[str, DueWork] = {}
    for overhaul in plan.overhauls if overhauls else ():
        job = _job(
            health,
            overhaul.name,
            "overhaul",
            reason=f"The best plan for its whole life has this overhaul, and keeps it until {plan.retire.year}.",
            cost=overhaul.price + overhaul.labour_hours * costs.labour_per_hour,
            hours=overhaul.labour_hours,
            saving=max(plan.gain.money, 0) / len(plan.overhauls),
            parts=[PartNeeded(part=name, price=model.part(name).price) for name in overhaul.parts],
        )
        due = DueWork(job=job, due=overhaul.date, delay_cost=job.saving / _SEASON_WEEKS, renews=overhaul.parts)
        work.setdefault(overhaul.name, due)
    return Agenda(work=list(work.values()))


def _inspection(
    advice: InspectionAdvice, due: date, health: MachineHealth, model: MachineModel, costs: Costs
) -> DueWork:
    """It only rides on a visit that is made anyway, since its saving rests on an assumed skill in judging wear."""
    worth_a_look = {check.part: check for check in advice.checklist if check.gain > 0}
    parts = [part for part in health.components if part.name in worth_a_look]
    reason = "Its inspection falls due."
    if unknown := [spoken(part.name) for part in parts if part.age_basis == "unknown" and part.wear is None]:
        reason = f"No age is on record for its {listed(unknown)}. A look costs less than replacing on a guess."
    gain = sum(check.gain for check in worth_a_look.values())
    job = _job(
        health,
        INSPECTION,
        "inspection",
        reason=reason,
        cost=inspection_cost(model, costs),
        hours=model.inspection_hours,
        saving=advice.saving,
        chance=sum(check.gain * check.chance for check in worth_a_look.values()) / gain if gain else None,
        basis=shared.pop() if len(shared := {part.basis for part in parts}) == 1 else "mixed",
        failures=sum(part.family_failures for part in parts),
        checklist={check.part: check.threshold for check in advice.checklist},
    )
    return DueWork(job=job, due=due, looks_at=list(worth_a_look))


def _job(health: MachineHealth, component: str, kind: JobKind, **details: object) -> Job:
    id_ = job_id(health.machine, component, kind)
    names = {"id": id_, "machine": health.machine, "model": health.model, "component": component, "kind": kind}
    return Job.model_validate(names | details | {"last_done": last_done(health).get(id_)})
