"""A job sheet's form, read as a result for each job. Pure.

| Field | Holds |
|---|---|
| `job` | The id of each optional job that is ticked |
| `outcome:JOB` | One of OUTCOMES. A repair with none is left open, and a ticked job with none went as planned. |
| `part:JOB`, `other:JOB` | The parts replaced: the model's own, and others parted by commas |
| `cost:JOB`, `note:JOB` | What it really cost, and a note |
| `wear:JOB:PART` | What an inspection found, in per cent |
| `optional` | The id of each optional job that the page showed |
"""

from starlette.datastructures import FormData

from wearwise.errors import ConflictError, InputError, unknown
from wearwise.fleet.checks import number
from wearwise.fleet.fleet import Fleet
from wearwise.messages.visits import JobResult
from wearwise.schema import validate
from wearwise.words import spoken
from wearwise_reporting.orders.order import OrderJob, WorkOrder
from wearwise_reporting.orders.results import Completion, part_name, split_parts, tidy_note

OUTCOMES = ("as_planned", "replaced", "fixed", "no_fault", "waiting")


def results_of(form: FormData, order: WorkOrder, fleet: Fleet, *, finish: bool) -> dict[str, JobResult]:
    """Read the form as a result for each job, by its id.

    With `finish`, the optional jobs that were shown and not ticked are left for the plan to offer again. Jobs that
    the plan has added since the page was made are not touched.
    """
    known = {job.id: job for job in (*order.all_jobs, *order.open_jobs)}
    optional = set(texts(form, "optional"))
    answered = [key.removeprefix("outcome:") for key in form if key.startswith("outcome:") and form[key]]
    chosen = [*texts(form, "job"), *(id_ for id_ in answered if id_ not in optional)]
    if not known.keys() >= set(chosen):
        raise ConflictError(
            "The plan has taken one of those jobs off this order, so nothing was saved. "
            "Open the order again, and record any other work on its machine's page."
        )
    results = {}
    if finish:
        left = {job.id for job in order.open_jobs if job.id in optional and not (job.mends_breakdown or job.waiting)}
        results = dict.fromkeys(left, JobResult(outcome=None))
    return results | {id_: _result(form, known[id_], fleet) for id_ in chosen}


def wear_readings(form: FormData, prefix: str) -> dict[str, float]:
    """Read each part's wear, from 0 to 1, from the fields in per cent whose names are `prefix` and the part's."""
    given = {key.removeprefix(prefix): wear for key, wear in form.items() if key.startswith(prefix) and wear}
    return {part: number(spoken(part), wear, 0, 100) / 100 for part, wear in given.items()}


def texts(form: FormData, name: str) -> list[str]:
    """Read the values of a field that may come several times, leaving out the blank ones."""
    return [value.strip() for value in form.getlist(name) if isinstance(value, str) and value.strip()]


def _result(form: FormData, job: OrderJob, fleet: Fleet) -> JobResult:
    machine = fleet.name_of(job.machine)
    outcome = form.get(f"outcome:{job.id}") or "as_planned"
    if outcome not in OUTCOMES:
        raise InputError(unknown("outcome", outcome, OUTCOMES))
    fields: dict[str, object] = {name: value for name in ("cost", "note") for value in texts(form, f"{name}:{job.id}")}
    if outcome == "replaced":
        others = [name for text in texts(form, f"other:{job.id}") for name in split_parts(text)]
        fields["parts"] = [*texts(form, f"part:{job.id}"), *others]
    completion = validate(Completion, fields, machine)
    parts = list(dict.fromkeys(part_name(name, job.machine, fleet) for name in completion.parts or ()))
    if outcome == "replaced" and not parts:
        raise InputError(f"No part is ticked for {machine}, so nothing was saved. Go back and tick those replaced.")
    wear = {part: share for part, share in wear_readings(form, f"wear:{job.id}:").items() if part in job.checklist}
    note = tidy_note(completion.note)
    return JobResult.model_validate(
        {"outcome": outcome, "parts": parts, "cost": completion.cost, "note": note, "wear": wear}
    )
