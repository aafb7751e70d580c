"""What a technician says was done on an order, as a result for each job. Pure."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from wearwise.catalog.model import MAX_PARTS
from wearwise.errors import ConflictError, InputError, quoted, unknown
from wearwise.files.headers import key
from wearwise.files.text import one_line
from wearwise.fleet.events import MAX_NOTE_LENGTH
from wearwise.fleet.fleet import Fleet
from wearwise.messages.care import SiteCare
from wearwise.messages.events import Event
from wearwise.messages.visits import JobOutcome, JobResult, WorkDecided
from wearwise.notes.costs import in_proportion
from wearwise.notes.reading import own_name
from wearwise.schema import Amount, Name
from wearwise_reporting.orders.order import OrderJob, WorkOrder


class Remarks(BaseModel):
    """What may be said of any work."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    cost: Amount | None = Field(None, description="What it all really cost.")
    note: str | None = Field(None, max_length=MAX_NOTE_LENGTH)
    by: Name | None = Field(None, description="Left out, the name given at sign-in, or else the token's role.")


class Completion(Remarks):
    """All of it is optional. With no `outcome` and no `parts`, each job was done as the order says."""

    outcome: JobOutcome | None = Field(None, description="Of the repairs. `fixed` and `no_fault` renew no part.")
    parts: Annotated[list[Name], Field(max_length=MAX_PARTS)] | None = Field(None, description="The names renewed.")
    care: list[str] = Field([], description="The tasks of the order's `care` list that were done too.")


def tidy_note(note: str | None) -> str | None:
    """Put a note on one line, as it is kept. A blank one is None."""
    return one_line(note or "") or None


def job_results(completion: Completion, jobs: Sequence[OrderJob], fleet: Fleet, *, named: bool) -> dict[str, JobResult]:
    """Turn one completion into a result for each job that did not go as planned, by job id.

    An outcome speaks of the repairs, if there are any. The other jobs then count as done only if the caller `named`
    them.
    """
    if completion.outcome is None and completion.parts is None:
        return {}
    if completion.parts and completion.outcome in ("fixed", "no_fault"):
        raise InputError(f"outcome is {completion.outcome}, which renews no part. Leave out parts, or say replaced.")
    concerned = [job for job in jobs if job.mends_breakdown] or [job for job in jobs if job.kind == "replacement"]
    if not concerned and completion.parts:
        raise InputError("parts is given, but none of the jobs is a repair or a replacement. Record it as an event.")
    results = {}
    if concerned and not named:
        results = {job.id: JobResult(outcome=None) for job in jobs}
    if completion.outcome == "replaced" and not completion.parts:
        return results | _own_parts_replaced(concerned, fleet)
    renewed = _renewed_by_job(completion.parts or (), concerned, jobs, fleet)
    for job in jobs:
        if job.id in renewed:
            results[job.id] = JobResult(outcome="replaced", parts=renewed[job.id])
        elif job in concerned:
            results[job.id] = JobResult(outcome=_outcome_with_no_part(job, completion))
    return results


def waiting_results(order: WorkOrder, jobs: Sequence[str] | None, remarks: Remarks) -> dict[str, JobResult]:
    """Say that the `jobs` of those ids, or with None the open repairs, wait for a part. They share any cost equally."""
    if jobs is None:
        jobs = [job.id for job in order.open_jobs if job.mends_breakdown]
    if not jobs:
        raise ConflictError(f"{order.id} has no open repair. Name the jobs that wait for a part.")
    results = dict.fromkeys(jobs, JobResult(outcome="waiting", note=tidy_note(remarks.note)))
    if remarks.cost is None:
        return results
    shares = in_proportion(remarks.cost, [1] * len(results))
    return {id_: results[id_].model_copy(update={"cost": share}) for id_, share in zip(results, shares, strict=True)}


def care_done(tasks: Sequence[str], order: WorkOrder) -> list[SiteCare]:
    """Pick the named `tasks` from the order's routine care. Raises InputError for one that it does not list."""
    listed = {care.task for care in order.care}
    for task in set(tasks) - listed:
        raise InputError(f"in {order.id}, {unknown('care', task, listed)}")
    return [care for care in order.care if care.task in tasks]


def care_events(decision: WorkDecided) -> list[Event]:
    """Make an event for each machine that a decision's routine care was done on."""
    time = decision.time.replace(microsecond=0)
    return [
        Event(machine=each.machine, time=time, kind="care", component=care.task, by=decision.by)
        for care in decision.care
        for each in care.machines
    ]


def part_name(given: str, machine: str, fleet: Fleet) -> str:
    """Turn a part's name as typed into the name that the machine's model has for it, or else into one of its own."""
    if not key(given):
        raise InputError(f"part {quoted(given)} is no name. Write it like drain_pump.")
    parts: tuple[str, ...] = ()
    if machine in fleet.machines:
        parts = tuple(part.name for part in fleet.model_of(machine).parts)
    return fleet.reader.part_named(given, parts) or own_name(given)


def split_parts(text: str) -> list[str]:
    """Split a form's list of parts at its commas, leaving out the blank ones."""
    return [name for name in text.split(",") if name.strip()]


def _own_parts_replaced(jobs: Sequence[OrderJob], fleet: Fleet) -> dict[str, JobResult]:
    """Say that each job replaced the part that it names. A fault of unknown cause names none, and is refused."""
    for job in jobs:
        if not job.component:
            raise InputError(f"outcome is replaced. Say in parts what was renewed on {fleet.name_of(job.machine)}.")
    return {job.id: JobResult(outcome="replaced", parts=[job.component]) for job in jobs}


def _renewed_by_job(
    parts: Sequence[str], concerned: Sequence[OrderJob], jobs: Sequence[OrderJob], fleet: Fleet
) -> dict[str, list[str]]:
    """Share the `parts` that were renewed among the jobs, by job id."""
    renewed: dict[str, list[str]] = {}
    for given in parts:
        for job, part in _jobs_renewing(given, concerned, jobs, fleet):
            if part not in renewed.setdefault(job.id, []):
                renewed[job.id].append(part)
    return renewed


def _outcome_with_no_part(job: OrderJob, completion: Completion) -> JobOutcome | None:
    """None leaves the job undone: a planned replacement whose part is not among those listed."""
    if completion.parts and not job.mends_breakdown:
        return None
    if completion.outcome == "no_fault":
        return "no_fault"
    return "fixed"


def _jobs_renewing(
    given: str, concerned: Sequence[OrderJob], jobs: Sequence[OrderJob], fleet: Fleet
) -> list[tuple[OrderJob, str]]:
    """Find the jobs in which the `given` part was renewed, each with the part's name on its machine."""
    names = {job.machine: part_name(given, job.machine, fleet) for job in concerned}
    own = [job for job in concerned if job.component == names[job.machine]]
    vague = [job for job in concerned if not job.component]
    planned = [job for job in jobs if job.kind == "replacement" and job.component == names.get(job.machine)]
    if own:
        return [(job, job.component) for job in own]
    if planned and not vague:
        return [(job, job.component) for job in planned]
    candidates = vague or concerned
    if len({job.machine for job in candidates}) > 1:
        raise InputError(f"part {quoted(given)} may be for several machines. Close one machine's jobs at a time.")
    return [(candidates[0], names[candidates[0].machine])]
