"""The visit plan, and what operators decide about it."""

import hashlib
from collections.abc import Iterable
from datetime import date
from typing import Literal

from pydantic import AwareDatetime

from wearwise import words
from wearwise.messages.base import Message, Record
from wearwise.messages.care import SiteCare
from wearwise.messages.events import Event
from wearwise.messages.health import Basis

TaskKind = Literal["inspection", "board_repair", "overhaul"]
"""The jobs that another model advises, and the visit planner only schedules."""
JobKind = Literal["repair", "replacement", TaskKind]
"""A `repair` replaces a broken part, or with no `component` finds a fault. A `replacement` is of a worn part."""
JobOutcome = Literal["replaced", "fixed", "no_fault"]
OrderAction = Literal["done", "postpone", "cancel", "reopen"]


def job_id(machine: str, component: str, kind: JobKind) -> str:
    """Return a job's id. It is the same from plan to plan, and whether or not the part has broken."""
    work = "replacement" if kind == "repair" else kind
    return hashlib.sha256(repr((machine, component, work)).encode()).hexdigest()[:12]


class PartNeeded(Record):
    """A part to bring for a job."""

    part: str
    count: int = 1
    price: float
    """Of one."""


class Job(Record):
    """One piece of work. `cost` is parts and labour; `risk` is the chance of failure within the plan's horizon."""

    id: str
    machine: str
    model: str
    component: str
    kind: JobKind
    reason: str
    cost: float
    hours: float
    risk: float | None = None
    saving: float
    """The expected gain over running to failure. It comes in over the part's life."""
    chance: float | None = None
    """That it pays, over what is not known of the part's life."""
    basis: Basis | None = None
    """Whether that life is assumed or learned."""
    failures: int | None = None
    """The fleet's recorded failures that it rests on."""
    payback_weeks: float | None = None
    """When the spend is expected to have been paid back."""
    parts: list[PartNeeded] = []
    checklist: dict[str, float] = {}
    """For an inspection: each part, and the wear at which to replace it."""
    policy_agrees: bool | None = None
    """Whether the model's replacement policy, which sees one machine alone, also replaces this part now."""
    tipping_price: float | None = None
    """For a broken machine: the dearest repair that is expected to cost less than a new machine."""
    broken_since: AwareDatetime | None = None
    last_done: AwareDatetime | None = None

    @property
    def mends_breakdown(self) -> bool:
        return self.kind == "repair" or self.broken_since is not None

    @property
    def grounds(self) -> str:
        return words.grounds(self.chance, self.failures, self.basis == "learned", self.payback_weeks)


def payback_weeks(jobs: Iterable[Job]) -> float | None:
    """By when all the early replacements among `jobs` are expected to have paid for themselves."""
    return max((job.payback_weeks for job in jobs if job.payback_weeks is not None), default=None)


class Visit(Record):
    """One call of the technician at a site, with the jobs to do then. `fee` is the call-out or the emergency fee."""

    due: date
    urgent: bool
    fee: float
    cost: float
    """The jobs and the fee."""
    hours: float
    saving: float
    jobs: list[Job]
    care: list[SiteCare] = []
    """Due by then. It is outside the visit's cost and hours."""


class DeferredJob(Record):
    """Worth doing, but for the budget or the hours of a week or of one visit."""

    job: Job
    limit: Literal["budget", "hours"]
    cost_of_waiting: float
    """Expected, per week."""


class SitePlan(Record):
    """The visits planned for one site. `gap` is the share by which the solver may have missed the best plan."""

    site: str
    as_of: AwareDatetime
    unchanged_since: AwareDatetime | None = None
    """When the next visit last changed its day or its jobs."""
    status: str
    gap: float = 0
    solve_seconds: float
    visits: list[Visit]
    while_you_are_there: list[Job]
    deferred: list[DeferredJob] = []
    care: list[SiteCare] = []
    """Due today."""
    notes: list[str] = []


class VisitsPlanned(Message):
    """Of several for one site, the highest `revision` holds. The other fields say what the plan knew."""

    revision: int
    plan: SitePlan
    commitments_revision: int
    events_sent: dict[str, AwareDatetime]
    """For each machine, when its newest known event was sent."""
    last_done: dict[str, AwareDatetime]
    """For each job id, when that work was last done."""
    in_service: list[str]
    unassessed: list[str] = []
    """The site's machines whose health had not come yet, as after a restore. The plan leaves them out."""


class JobResult(Record):
    """What one job came to, and the `parts` renewed in it.

    With no `outcome` it was left undone, and may be planned again. One that is `waiting` for a part stays open.
    """

    outcome: JobOutcome | Literal["as_planned", "waiting"] | None
    parts: list[str] = []
    cost: float | None = None
    note: str | None = None
    wear: dict[str, float] = {}
    """What an inspection found on each part, from 0 (new) to 1 (worn out)."""


class WorkDecided(Message):
    """An operator's word on a work order: on the listed `jobs`."""

    id: str
    time: AwareDatetime
    site: str
    order: str
    action: OrderAction
    jobs: list[str]
    until: date | None = None
    results: dict[str, JobResult] = {}
    """By job id. A job that has none went as planned."""
    cost: float | None = None
    note: str | None = None
    by: str | None = None
    care: list[SiteCare] = []
    """That was done too."""
    undoes: list[str] = []
    """For `reopen`: the ids of the decisions whose word on these jobs it takes back."""
    withdraws: list[Event] = []
    """For `reopen`: the events that those recorded."""


class Hold(Record):
    """A job not to plan before `until`; with no `until`, a cancelled one. It holds while the part is as it was."""

    job: str
    made: AwareDatetime
    until: date | None = None
    last_done: AwareDatetime | None = None
    broken_since: AwareDatetime | None = None


class Spending(Record):
    """The money and the hours of work that has been done, which count against that week's limits."""

    day: date
    cost: float
    hours: float
    job: str | None = None
    """`ORDER/JOB`, so that reopening the job gives its money and hours back to the week."""


class SiteCommitted(Message):
    """What a site's plan must respect. Of several for one site, the highest `revision` holds."""

    revision: int
    site: str
    holds: list[Hold]
    spent: list[Spending]
