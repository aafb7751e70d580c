"""The sites' plans in a terminal: what waits, and then the visits."""

from collections.abc import Iterator, Sequence

from rich.console import RenderableType

from wearwise.messages.visits import Job, SitePlan, Visit, payback_weeks
from wearwise.words import counted, duration, listed, money, natural_order, percent, spoken
from wearwise_cli.output import table

_HEADERS = ("Machine", "Job", ">Cost", ">Saves in the end", "Why")
_DEFERRED_NAMED = 3
_INSPECTIONS_ONE_BY_ONE = 3
"""More than this many in one table share a row."""
_LEAST_SAVING_SHOWN = 0.5


def visit_lines(plans: Sequence[SitePlan], currency: str) -> Iterator[RenderableType]:
    """Yield the tables and sentences of the sites' plans, with the visits in order of date."""
    for plan in plans:
        yield from _waiting(plan, currency)
    visits = sorted(((visit, plan.site) for plan in plans for visit in plan.visits), key=lambda pair: pair[0].due)
    for visit, site in visits:
        yield from _visit(visit, site, currency)
    yield from (_deferred(plan, currency) for plan in plans if plan.deferred)
    yield from dict.fromkeys(note for plan in plans for note in plan.notes)
    if not visits:
        yield "No visit is worth its call-out in the coming weeks."
        return
    cost = money(sum(visit.cost for visit, _ in visits), currency)
    yield f"The coming weeks: {counted(len(visits), 'visit')} for {cost}."
    if weeks := payback_weeks(job for visit, _ in visits for job in visit.jobs):
        yield f"The early replacements are expected to have paid for themselves within {duration(max(weeks, 1))}."


def _waiting(plan: SitePlan, currency: str) -> Iterator[RenderableType]:
    """The jobs that pay only if a breakdown brings the technician."""
    jobs = plan.while_you_are_there
    if jobs and not any(visit.urgent for visit in plan.visits):
        size = f"{sum(job.hours for job in jobs):.2g} h, {money(sum(job.cost for job in jobs), currency)}"
        yield table(_HEADERS, _rows(jobs, currency), f"{plan.site}: at its next breakdown, also do ({size})")


def _visit(visit: Visit, site: str, currency: str) -> Iterator[RenderableType]:
    when = "urgent visit, now" if visit.urgent else f"visit by {visit.due:%a %d %b}"
    title = f"{site}: {when}, {money(visit.cost, currency)} with the {money(visit.fee, currency)} fee"
    yield table(_HEADERS, _rows(visit.jobs, currency), title)
    if tasks := [f"{spoken(care.task)} on {counted(len(care.machines), 'machine')}" for care in visit.care]:
        yield f"Routine care, if there is time: {', '.join(tasks)}."


def _deferred(plan: SitePlan, currency: str) -> str:
    weekly = money(sum(each.cost_of_waiting for each in plan.deferred), currency)
    first = [f"{each.job.machine}'s {spoken(each.job.component)}" for each in plan.deferred[:_DEFERRED_NAMED]]
    return (
        f"{plan.site}: no money or time yet for {counted(len(plan.deferred), 'job')}, at a cost of {weekly} a week. "
        f"First in line: {listed(first)}."
    )


def _rows(jobs: Sequence[Job], currency: str) -> Iterator[tuple[str, ...]]:
    inspections = [job for job in jobs if job.kind == "inspection"]
    share_a_row = len(inspections) > _INSPECTIONS_ONE_BY_ONE
    for job in jobs:
        if not (share_a_row and job.kind == "inspection"):
            what = spoken(job.component) or "find the fault"
            yield job.machine, what, *_figures([job], currency), f"{job.reason} {job.grounds}"
    if share_a_row:
        yield counted(len(inspections), "machine"), "inspection", *_figures(inspections, currency), _why(inspections)


def _figures(jobs: Sequence[Job], currency: str) -> tuple[str, str]:
    """Their cost, and their saving if they have one."""
    cost, saving = money(sum(job.cost for job in jobs), currency), sum(job.saving for job in jobs)
    if saving < _LEAST_SAVING_SHOWN:
        return cost, ""
    return cost, money(saving, currency)


def _why(inspections: Sequence[Job]) -> str:
    machines = sorted((job.machine for job in inspections), key=natural_order)
    parts = list(dict.fromkeys(spoken(part) for job in inspections for part in job.checklist))
    text = f"On {listed(machines)}, look at the {listed(parts)}, and replace only what is worn."
    if chances := [job.chance for job in inspections if job.chance is not None]:
        evidence = " and this fleet's failures" if any(job.failures for job in inspections) else ""
        text += f" Each is at least {percent(min(chances))} likely to pay, going by assumed figures{evidence}."
    return text
