"""The work that the other models advise for one machine, in the form that the visit plan takes it."""

from collections.abc import Sequence
from datetime import date, datetime
from functools import partial

from pydantic import BaseModel

from wearwise.catalog.costs import Costs
from wearwise.catalog.model import BOARD, MachineModel
from wearwise.messages.health import MachineHealth
from wearwise.messages.inspection import InspectionAdvice
from wearwise.messages.lifecycle import LifecycleAdvice, PlannedOverhaul, RepairOrReplace
from wearwise.messages.plans import Advice
from wearwise.messages.repair import RepairAdvice
from wearwise.messages.visits import Job, JobKind, PartNeeded, job_id
from wearwise.words import listed, percent, spoken
from wearwise_optimization.asset import SURE_IN_EVERY_SCENARIO, Asset, inspection_cost

INSPECTION = "inspection"
"""What stands for the component in a job on the whole machine."""

_SEASON_WEEKS = 13
"""An overhaul that misses its season is taken to lose its gain."""
_LONGEST_BOARD_REPAIR_HOURS = 8


class DueWork(BaseModel):
    """A job that another model advises, and when.

    Attributes:
        delay_cost: The cost of each week past `due`. With none, the job only joins a visit that is made anyway.
        renews: The parts that it makes needless to replace.
        looks_at: The parts whose replacement waits for what it finds.
    """

    job: Job
    due: date
    delay_cost: float = 0
    renews: list[str] = []
    looks_at: list[str] = []


class AdvisedWork(BaseModel):
    """What one or more of the other models say of one machine.

    Attributes:
        work: The jobs that they ask for.
        policy_replaces: The parts that the replacement policy would replace on a visit. None if there is no policy.
        by_wear: For each part whose wear has been read, whether to replace it on the next visit.
        retire: When to retire the machine, if that is advised now.
        repair_or_replace: The verdict on a broken machine.
    """

    work: list[DueWork] = []
    policy_replaces: list[str] | None = None
    by_wear: dict[str, bool] = {}
    retire: date | None = None
    mends_board: Job | None = None
    """The repair to try in place of a new board, for one that has failed."""
    repair_or_replace: RepairOrReplace | None = None


def last_done(health: MachineHealth) -> dict[str, datetime]:
    """Return when each of the machine's possible jobs was last done, by the job's id."""
    times: list[tuple[str, JobKind, datetime | None]] = [
        (INSPECTION, "inspection", health.last_inspection),
        (BOARD, "board_repair", health.board_repaired),
    ]
    times += [(part.name, "replacement", part.last_worked_on) for part in health.components]
    times += [(name, "repair", time) for name, time in health.faults_mended.items()]
    times += [(name, "overhaul", time) for name, time in health.overhauled.items()]
    return {job_id(health.machine, component, kind): time for component, kind, time in times if time}


def from_advice(
    advice: Advice,
    health: MachineHealth,
    model: MachineModel,
    costs: Costs,
    *,
    inspections: bool = True,
    board_repairs: bool = False,
) -> AdvisedWork:
    """Return the work that a machine's board repair, replacement and inspection advice ask for.

    `inspections` and `board_repairs` say whether the fleet wants such jobs.
    """
    work = []
    if inspections and (inspection := advice.inspection) and inspection.due and inspection.saving > 0:
        work.append(_inspection(inspection, inspection.due, health, model, costs))
    mends_board = None
    if board_repairs and (repair := advice.repair) and repair.pays:
        job = _board_repair(repair, Asset(health, model, costs))
        if job.broken_since:
            mends_board = job
        else:
            work.append(DueWork(job=job, due=health.as_of.date()))
    advised = AdvisedWork(work=work, mends_board=mends_board)
    if policy := advice.replacement:
        advised.policy_replaces = policy.replace + policy.on_next_visit
        advised.by_wear = policy.by_wear
    return advised


def from_lifecycle(
    plan: LifecycleAdvice, health: MachineHealth, model: MachineModel, costs: Costs, *, overhauls: bool = False
) -> AdvisedWork:
    """Return the overhauls that are due, if the fleet wants `overhauls`. Of two that share a part, the second waits."""
    asset = Asset(health, model, costs)
    work: list[DueWork] = []
    for overhaul in plan.overhauls:
        taken = {part for due in work for part in due.renews}
        if overhauls and overhaul.due and overhaul.saving > 0 and taken.isdisjoint(overhaul.parts):
            work.append(_overhaul(overhaul, plan, asset))
    return AdvisedWork(
        work=work, retire=plan.retire if plan.retire_now else None, repair_or_replace=plan.repair_or_replace
    )


def compatible(work: Sequence[DueWork], asset: Asset) -> list[DueWork]:
    """Return the work that can stand together in the machine's present state, with no part in two jobs.

    An overhaul gives way to a part that has broken or been renewed since it was advised. An inspection or a board
    repair gives way to an overhaul of the same part, and a board repair to the board's failure.
    """
    fresh = {name for name in asset.parts if asset.is_nearly_new(name)}
    standing = [due for due in work if fresh.isdisjoint(due.renews)]
    renewed = {part for due in standing for part in due.renews}
    has_new_board = BOARD in renewed or BOARD in asset.broken
    return [
        due
        for due in standing
        if renewed.isdisjoint(due.looks_at) and not (has_new_board and due.job.kind == "board_repair")
    ]


def for_breakdown(
    repair: Job, advised_work: Sequence[AdvisedWork], broken_since: datetime | None, currency: str
) -> Job:
    """Return the repair of a broken part, with what the other models say of this very breakdown."""
    for advised in advised_work:
        board = advised.mends_board
        if board and (board.component, board.broken_since) == (repair.component, repair.broken_since):
            # It keeps the repair's id, by which an operator's hold names it.
            repair = board.model_copy(update={"id": repair.id, "last_done": repair.last_done})
    for advised in advised_work:
        choice = advised.repair_or_replace
        if choice and choice.broken_since == broken_since:
            reason = f"{repair.reason} {choice.in_words(currency)}"
            repair = repair.model_copy(update={"reason": reason, "tipping_price": choice.tipping_price})
    return repair


def _overhaul(overhaul: PlannedOverhaul, plan: LifecycleAdvice, asset: Asset) -> DueWork:
    parts = [asset.parts[name] for name in overhaul.parts if name in asset.parts]
    job = _job(
        asset.health,
        overhaul.name,
        "overhaul",
        reason=f"It puts off a new machine: with its overhauls, this one is likely to last until {plan.retire.year}.",
        cost=overhaul.cost,
        hours=overhaul.labour_hours,
        saving=overhaul.saving,
        chance=SURE_IN_EVERY_SCENARIO,
        basis="mixed",
        failures=sum(part.family_failures for part in parts),
        parts=[PartNeeded(part=name, price=asset.model.part(name).price) for name in overhaul.parts],
    )
    return DueWork(job=job, due=overhaul.date, delay_cost=job.saving / _SEASON_WEEKS, renews=overhaul.parts)


def _board_repair(repair: RepairAdvice, asset: Asset) -> Job:
    board = asset.parts[BOARD]
    prices = {part.name: part.price for part in asset.model.board.parts}
    parts = [PartNeeded(part=f"{BOARD}/{name}", count=n, price=prices[name]) for name, n in repair.replace.items()]
    hours = 0.0
    if asset.costs.labour_per_hour:
        hours = min(repair.service_fee / asset.costs.labour_per_hour, _LONGEST_BOARD_REPAIR_HOURS)
    job = partial(
        _job, asset.health, BOARD, "board_repair", cost=repair.cost, hours=hours, saving=repair.saving, parts=parts
    )
    if board.broken_since:
        return job(
            reason="The control board failed. Try these parts first; if it is still dead, report it again for a new "
            "board.",
            risk=1,
            chance=repair.mend_chance,
            basis="assumed",
            failures=0,
            broken_since=board.broken_since,
        )
    return job(
        reason=f"New parts are assumed to lower the board's failure rate by {percent(repair.rate_reduction)}.",
        risk=None,
        chance=SURE_IN_EVERY_SCENARIO,
        basis=board.basis,
        failures=board.family_failures,
    )


def _inspection(
    advice: InspectionAdvice, due: date, health: MachineHealth, model: MachineModel, costs: Costs
) -> DueWork:
    """Return the inspection as a job that calls no visit: its saving rests on an assumed skill in judging wear."""
    worth_a_look = {check.part: check for check in advice.checklist if check.gain > 0}
    parts = [part for part in health.components if part.name in worth_a_look]
    bases = {part.basis for part in parts}
    reason = "Its inspection falls due."
    if unknown := [spoken(part.name) for part in parts if part.age_basis == "unknown" and part.wear is None]:
        reason = f"No age is on record for its {listed(unknown)}. A look costs less than replacing on a guess."
    job = _job(
        health,
        INSPECTION,
        "inspection",
        reason=reason,
        cost=inspection_cost(model, costs),
        hours=model.inspection_hours,
        saving=advice.saving,
        chance=advice.chance,
        basis=bases.pop() if len(bases) == 1 else "mixed",
        failures=sum(part.family_failures for part in parts),
        checklist={check.part: check.threshold for check in advice.checklist},
    )
    return DueWork(job=job, due=due, looks_at=list(worth_a_look))


def _job(health: MachineHealth, component: str, kind: JobKind, **details: object) -> Job:
    id_ = job_id(health.machine, component, kind)
    names = {"id": id_, "machine": health.machine, "model": health.model, "component": component, "kind": kind}
    return Job.model_validate(names | details | {"last_done": last_done(health).get(id_)})
