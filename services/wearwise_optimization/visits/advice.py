"""From the fleet's health to a visit problem in weeks, and from its plan back to dated visits."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from typing import NamedTuple

from wearwise.catalog.model import HOURS_PER_WEEK, Part
from wearwise.fleet.fleet import Fleet
from wearwise.messages import visits as dated
from wearwise.messages.care import SiteCare
from wearwise.messages.health import Life, LifeEstimate, MachineHealth, PartHealth
from wearwise.schema import MAX_AMOUNT
from wearwise_optimization.asset import Asset
from wearwise_optimization.visits import faults
from wearwise_optimization.visits import problem as weekly
from wearwise_optimization.visits.care import site_care
from wearwise_optimization.visits.tasks import AdvisedWork, DueWork, compatible, for_breakdown, last_done

EARLY_WEEKS = 4
"""How long before it is due an inspection or an overhaul may be done, to share a visit."""
CANCELLED_FOR = timedelta(days=180)
"""How long a cancelled inspection, board repair or overhaul stays out of the plan."""
SETTLES_IN = timedelta(minutes=15)
"""A next visit that has stood this long is favoured. A younger one may rest on half of an import, and favouring it
would make the plan depend on the order in which the data came."""

_FRIDAY = 4
"""As `date.weekday` counts. A visit is due by the Friday of its week."""


@dataclass(frozen=True)
class SiteFacts:
    """What is known of one site.

    Attributes:
        machines: The health of each machine that has been assessed.
        advised_work: By machine, what the other models advise.
        holds: The jobs that the operator has postponed or cancelled.
        previous: The plan that was last published.
    """

    name: str
    machines: list[MachineHealth]
    advised_work: Mapping[str, list[AdvisedWork]] = field(default_factory=dict)
    holds: Sequence[dated.Hold] = ()
    previous: dated.SitePlan | None = None


class _PossibleJob(NamedTuple):
    """A job that a hold may name, with its `id` in dated plans and its `key` in the weekly problem."""

    id: str
    key: str
    broken_since: datetime | None = None
    reported_again: datetime | None = None


class VisitAdvice:
    """One round of planning for some sites. Weeks run from Monday in the operator's time zone.

    `lives` has each model's estimates. A model that has none yet gets its repairs, and no early replacement.
    """

    def __init__(
        self, fleet: Fleet, sites: Sequence[SiteFacts], lives: Mapping[str, Sequence[LifeEstimate]], now: datetime
    ) -> None:
        self._beliefs = {(model, part.name): as_belief(part) for model, parts in lives.items() for part in parts}
        self._fleet, self._sites, self._now = fleet, sites, now
        self._today = self._local(now)
        self._monday = self._today - timedelta(self._today.weekday())
        self._health = {each.machine: each for site in sites for each in site.machines if not each.retired}
        self._advised_work = {name: advised for site in sites for name, advised in site.advised_work.items()}
        self._done = {name: last_done(health) for name, health in self._health.items()}
        self._work = {due.job.id: due for name in self._health for due in self._due(name)}

    def problem(self, committed: Iterable[dated.Spending]) -> weekly.VisitProblem:
        """Return the problem in weeks. `committed` is what is spent already, or reserved for other sites."""
        settings = self._fleet.settings
        fees = {name: site.call_out_fee for name, site in settings.sites.items()}
        return weekly.VisitProblem(
            costs=settings.costs,
            call_out_fees={site.name: fees[site.name] for site in self._sites if site.name in fees},
            machines=[self._machine(health) for health in self._health.values()],
            tasks=[self._task(due) for due in self._work.values()],
            holds=[hold for site in self._sites for hold in self._holds(site)],
            reserved=[
                weekly.Reserved(week=self._week(each.day), cost=each.cost, hours=each.hours)
                for each in committed
                if each.day >= self._monday
            ],
            previous=[
                weekly.PreviousVisit(
                    site=site.name,
                    week=self._week(visit.due),
                    jobs=[weekly.JobKey(machine=job.machine, key=_key(job)) for job in visit.jobs],
                )
                for site in self._sites
                if site.previous and self._now - _unchanged_since(site.previous) >= SETTLES_IN
                for visit in site.previous.visits[:1]
            ],
        )

    def site_plans(self, plan: weekly.VisitPlan) -> list[dated.SitePlan]:
        """Return the solution of `problem` as a dated plan for each site, in the order of the sites."""
        return [self._site_plan(site, plan) for site in self._sites]

    def _site_plan(self, site: SiteFacts, plan: weekly.VisitPlan) -> dated.SitePlan:
        visits = [self._visit(visit) for visit in plan.visits if visit.site == site.name]
        visits = [each.model_copy(update={"care": self._care(site, each.due)}) for each in visits]
        since = self._now
        if site.previous and _next_visit(site.previous.visits) == _next_visit(visits):
            since = _unchanged_since(site.previous)
        return dated.SitePlan(
            site=site.name,
            as_of=self._now,
            unchanged_since=since,
            status=plan.status,
            gap=plan.gap,
            solve_seconds=plan.solve_seconds,
            visits=visits,
            while_you_are_there=[self._job(job) for job in plan.while_you_are_there.get(site.name, [])],
            deferred=[
                dated.DeferredJob(job=self._job(each.job), limit=each.limit, cost_of_waiting=each.cost_of_waiting)
                for each in plan.deferred
                if each.site == site.name
            ],
            care=self._care(site, self._today),
            notes=plan.notes,
        )

    def _care(self, site: SiteFacts, day: date) -> list[SiteCare]:
        return site_care(self._fleet, site.machines, max(day, self._today))

    def _due(self, machine: str) -> list[DueWork]:
        """Return the other models' work on the machine that falls due within the horizon.

        Advice that was given before its work was last done is out of date, and is left out.
        """
        horizon = self._fleet.settings.costs.horizon_weeks + EARLY_WEEKS
        work = [
            due
            for advised in self._advised_work.get(machine, [])
            for due in advised.work
            if due.job.last_done == self._done[machine].get(due.job.id) and self._week(due.due) < horizon
        ]
        return compatible(work, self._asset(machine)) if work else []

    def _asset(self, machine: str) -> Asset:
        health = self._health[machine]
        return Asset(health, self._fleet.models[health.model], self._fleet.settings.costs)

    def _machine(self, health: MachineHealth) -> weekly.VisitMachine:
        model = self._fleet.models[health.model]
        parts = {part.name: part for part in model.parts}
        advised = (advised.retire for advised in self._advised_work.get(health.machine, []) if advised.retire)
        retire = self._fleet.machines[health.machine].retired or next(advised, None)
        return weekly.VisitMachine(
            name=health.machine,
            site=health.site,
            hours_per_week=min(health.hours_per_week, HOURS_PER_WEEK),
            lost_revenue_per_failure=self._asset(health.machine).lost_revenue,
            call_outs_per_week=min(health.call_out_rate / 1e6 * health.hours_per_week, weekly.MAX_CALL_OUTS_PER_WEEK),
            retires_week=self._week(retire) if retire else None,
            parts=[
                *(self._part(health, parts[each.name], each) for each in health.components if each.name in parts),
                *(faults.as_part(fault) for fault in health.faults if faults.key_of(fault.component) not in parts),
            ],
        )

    def _part(self, health: MachineHealth, listed: Part, part: PartHealth) -> weekly.VisitPart:
        life = as_weibull(part.life)
        if (health.model, part.name) not in self._beliefs:  # With no estimate yet, it is taken not to wear.
            life = weekly.Weibull(shape=1, scale_hours=life.scale_hours)
        if part.wear is None:
            age_hours, unrecorded_hours = part.recorded_hours, part.unrecorded_hours
            new_life = due = None
        else:  # A reading of its wear has already given the part its own age and life.
            age_hours, unrecorded_hours = part.age_hours, 0
            new_life = as_weibull(part.new_life)
            advised_work = self._advised_work.get(health.machine, [])
            due = {name: is_due for each in advised_work for name, is_due in each.by_wear.items()}.get(part.name)
        return weekly.VisitPart(
            name=part.name,
            age_hours=age_hours,
            unrecorded_hours=unrecorded_hours,
            wear=part.wear,
            due=due,
            life=life,
            new_life=new_life,
            belief=self._beliefs.get((health.model, part.name)),
            price=listed.price,
            labour_hours=listed.labour_hours,
            co2_kg=listed.co2_kg,
            broken=part.broken_since is not None,
        )

    def _task(self, due: DueWork) -> weekly.Task:
        job = due.job
        assert job.kind not in ("repair", "replacement")
        return weekly.Task(
            machine=job.machine,
            key=job.id,
            kind=job.kind,
            component=job.component,
            reason=job.reason,
            due_week=self._week(due.due),
            early_weeks=EARLY_WEEKS,
            cost=job.cost,
            hours=job.hours,
            value=job.saving,
            chance=job.chance if job.kind == "inspection" and job.chance is not None else 1,
            delay_cost=due.delay_cost,
            may_call=due.delay_cost > 0,
            renews=due.renews,
            looks_at=due.looks_at,
        )

    def _holds(self, site: SiteFacts) -> Iterable[weekly.Hold]:
        """Yield the operator's holds that still stand, in weeks.

        A hold lapses when its day comes, and when its part is replaced or breaks. A cancelled repair also comes back
        when the failure is reported again, and a cancelled task after CANCELLED_FOR.
        """
        holds = {hold.job: hold for hold in site.holds if hold.until is None or hold.until > self._today}
        if not holds:
            return
        for health in site.machines:
            done = last_done(health)
            for job in self._possible_jobs(health):
                hold = holds.get(job.id)
                if hold is None or (hold.last_done, hold.broken_since) != (done.get(job.id), job.broken_since):
                    continue
                if hold.until:
                    first_week = math.ceil(((hold.until - self._monday).days - _FRIDAY) / 7)
                    yield weekly.Hold(machine=health.machine, key=job.key, until_week=max(first_week, 1))
                    continue
                is_reported_again = job.reported_again is not None and job.reported_again > hold.made
                is_old_task = job.key == job.id and self._now - hold.made >= CANCELLED_FOR
                if not (is_reported_again or is_old_task):
                    yield weekly.Hold(machine=health.machine, key=job.key)

    def _possible_jobs(self, health: MachineHealth) -> list[_PossibleJob]:
        """Return a job for each of the machine's parts, faults and tasks. A fault takes the place of its part."""
        jobs = []
        for part in health.components:
            id_ = dated.job_id(health.machine, part.name, "replacement")
            jobs.append(_PossibleJob(id_, part.name, part.broken_since, part.reported_again))
        for fault in health.faults:
            id_, key = dated.job_id(health.machine, fault.component, "repair"), faults.key_of(fault.component)
            jobs = [job for job in jobs if job.key != key]
            jobs.append(_PossibleJob(id_, key, fault.since, fault.reported_again))
        tasks = (id_ for id_, due in self._work.items() if due.job.machine == health.machine)
        return jobs + [_PossibleJob(id_, key=id_) for id_ in tasks]

    def _visit(self, visit: weekly.Visit) -> dated.Visit:
        """Return the visit with its date. A breakdown has been due since it happened; any other visit by Friday."""
        jobs = [self._job(job) for job in visit.jobs]
        due = max(self._monday + timedelta(7 * visit.week + _FRIDAY), self._today)
        if visit.urgent and visit.week == 0:
            due = min([self._today, *(self._local(job.broken_since) for job in jobs if job.broken_since)])
        saving = visit.saving + sum(job.saving for job in jobs if job.broken_since)
        cost, hours = visit.fee + sum(job.cost for job in jobs), sum(job.hours for job in jobs)
        return dated.Visit(
            due=due, jobs=jobs, urgent=visit.urgent, fee=visit.fee, cost=cost, hours=hours, saving=saving
        )

    def _job(self, job: weekly.Job) -> dated.Job:
        if job.key in self._work:
            return self._work[job.key].job.model_copy(update={"reason": job.reason})
        health = self._health[job.machine]
        for fault in health.faults:
            if faults.key_of(fault.component) == job.key:
                done = self._done[job.machine].get(dated.job_id(job.machine, fault.component, "repair"))
                return self._for_breakdown(faults.as_job(fault, job, health, done))
        part = next(part for part in health.components if part.name == job.key)
        dated_job = dated.Job(
            id=dated.job_id(job.machine, job.key, job.kind),
            model=health.model,
            component=job.key,
            **job.model_dump(include={"machine", "kind", "reason", "cost", "hours", "risk", "saving"}),
            **job.model_dump(include={"chance", "failures", "payback_weeks"}),
            parts=[dated.PartNeeded(part=job.key, price=self._fleet.models[health.model].part(job.key).price)],
            broken_since=part.broken_since,
            last_done=part.last_worked_on,
        )
        if job.kind == "repair":
            return self._for_breakdown(dated_job)
        return dated_job.model_copy(update={"basis": part.basis, "policy_agrees": self._policy_agrees(job)})

    def _policy_agrees(self, job: weekly.Job) -> bool | None:
        """Tell whether the model's replacement policy would replace the part too. None if there is no policy."""
        for advised in self._advised_work.get(job.machine, []):
            if advised.policy_replaces is not None:
                return job.key in advised.policy_replaces
        return None

    def _for_breakdown(self, repair: dated.Job) -> dated.Job:
        advised_work, broken_since = (
            self._advised_work.get(repair.machine, []),
            self._asset(repair.machine).broken_since,
        )
        return for_breakdown(repair, advised_work, broken_since, self._fleet.settings.currency)

    def _week(self, day: date) -> int:
        return max((day - self._monday).days // 7, 0)

    def _local(self, time: datetime) -> date:
        return time.astimezone(self._fleet.zone_of()).date()


def _next_visit(visits: Sequence[dated.Visit]) -> tuple[date, set[str]] | None:
    return (visits[0].due, {job.id for job in visits[0].jobs}) if visits else None


def _unchanged_since(plan: dated.SitePlan) -> datetime:
    return plan.unchanged_since or plan.as_of


def _key(job: dated.Job) -> str:
    """Return the job's key in the weekly problem: its part's name, or for a task its id."""
    if job.kind == "replacement" or job.broken_since:
        return faults.key_of(job.component)
    return job.id


def as_weibull(life: Life) -> weekly.Weibull:
    """Return the life within the limits that the visit problem accepts."""
    return weekly.Weibull(shape=min(life.shape, weekly.MAX_SHAPE), scale_hours=min(life.scale_hours, MAX_AMOUNT))


def as_belief(estimate: LifeEstimate) -> weekly.LifeBelief | None:
    """Return the estimate's scenarios, or None for a life whose shape is not in doubt, such as a control board's."""
    low, high = estimate.shape_interval
    if low == high or not estimate.scenarios:
        return None
    return weekly.LifeBelief(scenarios=tuple(map(as_weibull, estimate.scenarios)), failures=estimate.family_failures)
