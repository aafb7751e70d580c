"""From the fleet's health to a visit problem in weeks, and from its plan back to dated visits. Pure."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta

from wearwise.catalog.model import Part
from wearwise.fleet.fleet import Fleet
from wearwise.messages import visits as dated
from wearwise.messages.care import SiteCare
from wearwise.messages.health import Life, LifeEstimate, MachineHealth, PartHealth
from wearwise.schema import MAX_AMOUNT
from wearwise_optimization.account import Account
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


@dataclass(frozen=True)
class SiteFacts:
    """What is known of one site."""

    name: str
    machines: list[MachineHealth]
    advised_work: Mapping[str, list[AdvisedWork]] = field(default_factory=dict)
    holds: Sequence[dated.Hold] = ()
    previous: dated.SitePlan | None = None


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
        self._advised_work = {name: site.advised_work.get(name, []) for site in sites for name in site.advised_work}
        self._done = {name: last_done(health) for name, health in self._health.items()}
        self._work = {due.job.id: due for name in self._health for due in self._due(name)}

    def problem(self, committed: Iterable[dated.Spending]) -> weekly.VisitProblem:
        """`committed` is what has been spent, or is promised to sites outside this round."""
        settings = self._fleet.settings
        return weekly.VisitProblem(
            costs=settings.costs,
            call_out_fees={
                s.name: settings.sites[s.name].call_out_fee for s in self._sites if s.name in settings.sites
            },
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
        """Advice that was given before its work was last done is out of date, and newer advice is on its way."""
        horizon = self._fleet.settings.costs.horizon_weeks + EARLY_WEEKS
        work = [
            due
            for advised in self._advised_work.get(machine, [])
            for due in advised.work
            if due.job.last_done == self._done[machine].get(due.job.id) and self._week(due.due) < horizon
        ]
        return compatible(work, self._account(machine)) if work else []

    def _account(self, machine: str) -> Account:
        health = self._health[machine]
        return Account(health, self._fleet.models[health.model], self._fleet.settings.costs)

    def _machine(self, health: MachineHealth) -> weekly.VisitMachine:
        model = self._fleet.models[health.model]
        parts = {part.name: part for part in model.parts}
        advised = (advised.retire for advised in self._advised_work.get(health.machine, []) if advised.retire)
        retire = self._fleet.machines[health.machine].retired or next(advised, None)
        return weekly.VisitMachine(
            name=health.machine,
            site=health.site,
            hours_per_week=min(health.hours_per_week, 168),
            lost_revenue_per_failure=self._account(health.machine).lost_revenue,
            call_outs_per_week=min(health.call_out_rate / 1e6 * health.hours_per_week, 1000),
            retires_week=self._week(retire) if retire else None,
            parts=[
                *(self._part(health, parts[each.name], each) for each in health.components if each.name in parts),
                *(faults.as_part(fault) for fault in health.faults if faults.key_of(fault.component) not in parts),
            ],
        )

    def _part(self, health: MachineHealth, listed: Part, part: PartHealth) -> weekly.VisitPart:
        """A reading of its wear has already given a part its own age and life."""
        model, is_read = health.model, part.wear is not None
        decisions = {
            name: due for each in self._advised_work.get(health.machine, []) for name, due in each.by_wear.items()
        }
        life = as_weibull(part.life)
        if (model, part.name) not in self._beliefs:
            life = weekly.Weibull(shape=1, scale_hours=life.scale_hours)
        return weekly.VisitPart(
            name=part.name,
            age_hours=part.age_hours if is_read else part.recorded_hours,
            unrecorded_hours=0 if is_read else part.unrecorded_hours,
            wear=part.wear,
            due=decisions.get(part.name) if is_read else None,
            life=life,
            new_life=as_weibull(part.new_life) if is_read else None,
            belief=self._beliefs.get((model, part.name)),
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
        """A hold lapses when its day comes, and when its part is replaced or breaks.

        A cancelled repair also comes back when the failure is reported again.
        """
        holds = {hold.job: hold for hold in site.holds if hold.until is None or hold.until > self._today}
        for health in site.machines if holds else ():
            jobs = [
                (dated.job_id(health.machine, part.name, "replacement"), part.name, part.broken_since)
                for part in health.components
            ]
            reported = {part.name: part.reported_again for part in health.components}
            for fault in health.faults:
                key = faults.key_of(fault.component)
                jobs = [each for each in jobs if each[1] != key]
                jobs.append((dated.job_id(health.machine, fault.component, "repair"), key, fault.since))
                reported[key] = fault.reported_again
            jobs += [(id_, id_, None) for id_, due in self._work.items() if due.job.machine == health.machine]
            for id_, key, broken_since in jobs:
                hold = holds.get(id_)
                if hold and (hold.last_done, hold.broken_since) == (last_done(health).get(id_), broken_since):
                    if hold.until:
                        first = math.ceil(((hold.until - self._monday).days - _FRIDAY) / 7)
                        yield weekly.Hold(machine=health.machine, key=key, until_week=max(first, 1))
                    elif (again := reported.get(key)) and again > hold.made:
                        continue
                    elif key != id_ or self._now - hold.made < CANCELLED_FOR:
                        yield weekly.Hold(machine=health.machine, key=key)

    def _visit(self, visit: weekly.Visit) -> dated.Visit:
        """A breakdown has been due since it happened; any other visit is due by its week's Friday."""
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
        policy = next(
            (a.policy_replaces for a in self._advised_work.get(job.machine, []) if a.policy_replaces is not None), None
        )
        dated_job = dated.Job(
            id=dated.job_id(job.machine, job.key, job.kind),
            model=health.model,
            component=job.key,
            **job.model_dump(include={"machine", "kind", "reason", "cost", "hours", "risk", "saving"}),
            **job.model_dump(include={"chance", "failures", "payback_weeks"}),
            basis=part.basis if job.kind == "replacement" else None,
            parts=[dated.PartNeeded(part=job.key, price=self._fleet.models[health.model].part(job.key).price)],
            policy_agrees=None if policy is None or job.kind == "repair" else job.key in policy,
            broken_since=part.broken_since,
            last_done=part.last_worked_on,
        )
        return self._for_breakdown(dated_job) if job.kind == "repair" else dated_job

    def _for_breakdown(self, repair: dated.Job) -> dated.Job:
        advised_work, broken_since = (
            self._advised_work.get(repair.machine, []),
            self._account(repair.machine).broken_since,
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
    return faults.key_of(job.component) if job.kind == "replacement" or job.broken_since else job.id


def as_weibull(life: Life) -> weekly.Weibull:
    return weekly.Weibull(shape=min(life.shape, 100), scale_hours=min(life.scale_hours, MAX_AMOUNT))


def as_belief(estimate: LifeEstimate) -> weekly.LifeBelief | None:
    """None for a life whose shape is not in doubt: a control board's, which is never replaced early."""
    low, high = estimate.shape_interval
    if low == high or not estimate.scenarios:
        return None
    return weekly.LifeBelief(scenarios=tuple(map(as_weibull, estimate.scenarios)), failures=estimate.family_failures)
