"""What the visit planner is asked, and what it answers. Time is in whole weeks from 0, this week."""

from collections import Counter
from collections.abc import Iterable
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from wearwise.catalog.costs import Costs
from wearwise.catalog.model import HOURS_PER_WEEK
from wearwise.errors import quoted, unknown
from wearwise.messages.visits import JobKind, TaskKind
from wearwise.schema import Amount, Name, Positive, Schema, Share
from wearwise_optimization.result import Result

MAX_PLANNED_PARTS = 400_000
MAX_SCENARIOS = 100
MAX_SHAPE = 100
MAX_CALL_OUTS_PER_WEEK = 1000

Week = Annotated[int, Field(ge=0, le=10**6)]


class Weibull(Schema):
    """A life in running hours: the chance of lasting to age t is exp(−(t / scale_hours)^shape)."""

    shape: Annotated[float, Field(gt=0, le=MAX_SHAPE)]
    scale_hours: Positive


class LifeBelief(Schema):
    """A life that is not known. Give the same object to all the parts that share it."""

    scenarios: Annotated[tuple[Weibull, ...], Field(min_length=1, max_length=MAX_SCENARIOS)]
    """Equally likely lives."""
    failures: Annotated[int, Field(ge=0)] = 0
    """How many recorded failures they rest on."""


class VisitPart(Schema):
    """A place in a machine, and the unit now fitted there."""

    name: Name
    age_hours: Amount
    """With `unrecorded_hours`, the least that it can be: the hours for which it is known to have been in place."""
    unrecorded_hours: Amount = 0
    """Before those, the hours in which the place was run to failure with no record. Any make its age unknown."""
    life: Weibull
    new_life: Weibull | None = None
    """Of the unit that would succeed it. `life`, if left out."""
    belief: LifeBelief | None = None
    """The doubt about the successor's life, and about this unit's too unless `new_life` sets it apart."""
    wear: Share | None = None
    """As last read, for the job's reason. It is `life` that must allow for it."""
    due: bool | None = None
    """Another model's decision on whether to replace it on the next visit. It holds, if that very probably pays."""
    price: Amount
    labour_hours: Amount
    co2_kg: Amount = 0
    broken: bool = False


class VisitMachine(Schema):
    """A machine in service."""

    name: Name
    site: Name
    hours_per_week: Annotated[float, Field(ge=0, le=HOURS_PER_WEEK)]
    lost_revenue_per_failure: Amount = 0
    call_outs_per_week: Annotated[float, Field(ge=0, le=MAX_CALL_OUTS_PER_WEEK)] = 0
    """Faults that bring the technician and end no part's life, such as jams."""
    retires_week: Week | None = None
    parts: list[VisitPart]


class JobKey(Schema):
    """Names a job from one plan to the next: `key` is a part's name or a task's key."""

    machine: Name
    key: Name


class Task(JobKey):
    """Work that another model advises. Its `key` differs from the machine's part names and other keys."""

    kind: TaskKind
    component: Name | None = None
    reason: str = ""
    due_week: Week = 0
    early_weeks: Week = 0
    """How long before it is due it may be done, to share a visit."""
    cost: Amount
    """Parts and labour, without the call-out."""
    hours: Amount
    co2_kg: Amount = 0
    value: Amount = 0
    """What doing it saves, net of its cost."""
    chance: Share = 1
    """The chance that it pays. Of a site's tasks that may well not, only the best few are planned, as a trial."""
    delay_cost: Amount = 0
    """The cost of each week past `due_week`. If given, it calls a visit only when waiting costs more."""
    may_call: bool = False
    """Whether it may call a visit of its own. Otherwise it only joins one that is made anyway."""
    renews: list[Name] = []
    """The machine's parts that it makes needless to replace."""
    looks_at: list[Name] = []
    """The machine's parts whose replacement waits for what it finds."""


class Hold(JobKey):
    """An operator's decision to postpone or cancel a job, even a repair. One on no known job is ignored."""

    until_week: Week | None = None
    """The first week in which the job may be done. Left out, the job is cancelled."""


class Reserved(Schema):
    """Money and hours of one week that are spent, or set aside for sites outside the problem."""

    week: Week
    cost: Amount = 0
    hours: Amount = 0


class PreviousVisit(Schema):
    """A site's next visit in the last plan. It is kept unless a change is clearly better."""

    site: Name
    week: Week
    jobs: list[JobKey]


class VisitProblem(Schema):
    """A fleet, or some of its sites. `costs` holds the fees, the weekly limits and the horizon."""

    costs: Costs = Costs()
    call_out_fees: dict[Name, Amount] = {}
    """By site, where it differs from `costs.call_out_fee`."""
    machines: list[VisitMachine]
    tasks: list[Task] = []
    holds: list[Hold] = []
    reserved: list[Reserved] = []
    """Entries for one week add up."""
    previous: list[PreviousVisit] = []

    @model_validator(mode="after")
    def _is_within_the_size_limit(self) -> Self:
        parts = sum(len(machine.parts) for machine in self.machines) + len(self.tasks)
        if parts > MAX_PLANNED_PARTS:
            raise ValueError(f"{parts:,} parts and tasks are over the limit of {MAX_PLANNED_PARTS:,}. Plan by region.")
        return self

    @model_validator(mode="after")
    def _jobs_have_their_own_names(self) -> Self:
        _refuse_repeats("machine", (machine.name for machine in self.machines))
        keys = {machine.name: [part.name for part in machine.parts] for machine in self.machines}
        for task in self.tasks:
            if task.machine not in keys:
                raise ValueError(f"task {quoted(task.key)}: {unknown('machine', task.machine, keys)}")
            keys[task.machine].append(task.key)
        for machine, names in keys.items():
            if len(set(names)) < len(names):
                _refuse_repeats(f"machine {quoted(machine)}: part or task", names)
        return self


def _refuse_repeats(what: str, names: Iterable[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise ValueError(f"{what} {quoted(name)} is listed twice. Give each its own name.")


class _Output(BaseModel):
    model_config = ConfigDict(frozen=True)


class Job(_Output):
    """One piece of work on one machine."""

    machine: str
    key: str
    """The part's name or the task's key."""
    component: str | None
    kind: JobKind
    reason: str
    cost: float
    """Parts and labour."""
    hours: float
    co2_kg: float
    risk: float
    """The chance that the part fails within the horizon if left: 1 if it is broken, 0 for a task."""
    saving: float
    """Expected, against running the part until it fails. A repair saves 0."""
    chance: float | None = None
    """Of a replacement: the chance, over what is not known of the part's life, that its expected saving is above 0."""
    failures: int | None = None
    """Of a replacement with a `belief`: the recorded failures that it rests on."""
    payback_weeks: float | None = None
    """Of a replacement: when the breakdowns avoided are expected to have repaid it and its share of any call-out."""


class Visit(_Output):
    """One trip to one site. It is `urgent` if it repairs a broken machine."""

    site: str
    week: int
    urgent: bool
    fee: float
    """The call-out, or one emergency fee for each machine found broken."""
    cost: float
    """The fee and the jobs."""
    hours: float
    saving: float
    """The jobs' savings, less the call-out unless the visit is urgent."""
    over_limit: bool
    """Whether repairs alone take its week past the budget or the hours."""
    jobs: list[Job]


class Deferred(_Output):
    """A job that would be planned but for a `limit`."""

    site: str
    job: Job
    limit: Literal["budget", "hours"]
    cost_of_waiting: float
    """Expected, per week."""


class VisitPlan(Result):
    """The visits by week and site. There is always a plan, as repairs may overrun the limits."""

    visits: list[Visit]
    deferred: list[Deferred]
    while_you_are_there: dict[str, list[Job]]
    """For every site, the jobs to add if a breakdown brings the technician this week, best first."""
    cost: float
    saving: float
    objective: float
    """What the plan gains over leaving every job to a later visit."""
    bound: float
    """No plan has a higher `objective`."""
    gap: float
    """(bound − objective) / bound."""
    notes: list[str]
    """What the operator should know, in plain words: a week that repairs take over its limit, say."""
