"""The fleet's report in a terminal. It ends on what to do."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any

from rich.console import RenderableType

from wearwise.messages.alerts import Alert
from wearwise.messages.capital import CapitalPlan
from wearwise.messages.visits import Job, SitePlan, payback_weeks
from wearwise.words import counted, duration, money, percent, spoken
from wearwise_cli.output import show, table
from wearwise_cli.views.alerts import alert_lines
from wearwise_reporting.reports import MachineReport, MachineRow, ModelReport
from wearwise_reporting.takings import takings_by_site

_STATES = {"broken": "broken", "offline": "plug silent", "working": "", "no_plug": "no readings", "retired": "retired"}
_PARTS_ACROSS = 10
_DEFERRED_SHOWN = 5


def show_report(report: Mapping[str, Any]) -> None:
    machines = [MachineReport.model_validate(each) for each in report["machines"]]
    models = {each["model"]: ModelReport.model_validate(each) for each in report["models"]}
    plans = [SitePlan.model_validate(each) for each in report["sites"]]
    currency = report["currency"]
    if plans:
        show("", f"As of {max(plan.as_of for plan in plans):%d %B %Y, %H:%M %Z}.", "")
    show(*_use(machines), *_takings(machines, currency))
    machines = _told_apart(machines)
    show(*_rates(machines, models), *_advice(machines, currency))
    if report.get("capital_plan"):
        show(*_capital(CapitalPlan.model_validate(report["capital_plan"]), currency))
    show(*(f"{machine.machine}: {warning}" for machine in machines for warning in machine.warnings))
    show(*(f"Not planned, in {each['source']}: {each['error']}" for each in report["dead_letters"]))
    alerts = [Alert.model_validate(each) for each in report.get("alerts", ())]
    show(*_unknowns(machines), *alert_lines(alerts, currency), *_visits(plans, currency))


def _told_apart(machines: Sequence[MachineReport]) -> list[MachineReport]:
    """For lines that show no site: a name that several machines share has the site after it."""
    counts = Counter(machine.machine for machine in machines)
    return [
        each.model_copy(update={"machine": f"{each.machine} ({each.site})"}) if counts[each.machine] > 1 else each
        for each in machines
    ]


def _use(machines: Sequence[MachineReport]) -> Iterator[RenderableType]:
    def row(machine: MachineReport) -> tuple[str, ...]:
        summary = MachineRow.of(machine)
        estimated = "~" if machine.hours_before_basis == "estimated" or machine.gap_hours else ""
        return (
            *(machine.machine, machine.site, f"{machine.cycles:,}", f"{machine.running_hours:,.1f}"),
            *(f"{machine.energy_kwh:,.1f}", f"{estimated}{machine.total_hours:,.0f}", f"{machine.mtbf_hours:,.0f}"),
            *(("", "") if machine.retired else (percent(summary.risk_30d), spoken(summary.riskiest))),
            _STATES[machine.state],
        )

    headers = (
        "Machine",
        "Site",
        ">Cycles",
        ">Hours",
        ">kWh",
        ">Life hours",
        ">MTBF h",
        ">30-day risk",
        "Riskiest",
        "State",
    )
    yield table(headers, map(row, machines), "Use and risk")
    yield "Cycles, hours and kWh are from the records. Life hours marked ~ are partly estimated, for times with none."
    yield ""


def _takings(machines: Sequence[MachineReport], currency: str) -> Iterator[str]:
    lines = []
    for site in takings_by_site(map(MachineRow.of, machines)):
        if site.turns_per_day is not None:
            taken = f", and {money(site.takings_per_day, currency)} a day in all" if site.takings_per_day else ""
            lines.append(f"{site.site}: {site.turns_per_day:.1f} turns a machine a day{taken}.")
    yield from [*lines, ""] if lines else ()


def _rates(machines: Sequence[MachineReport], models: Mapping[str, ModelReport]) -> Iterator[RenderableType]:
    in_service = sorted((machine for machine in machines if not machine.retired), key=lambda machine: machine.model)
    for model, grouped in groupby(in_service, lambda machine: machine.model):
        own, parts = list(grouped), models[model].parts
        title = f"Failures per million running hours at each part's expected age: {model}"
        for start in range(0, len(parts), _PARTS_ACROSS):
            shown = parts[start : start + _PARTS_ACROSS]
            rows = [(each.machine, *(_rate(each, part.name) for part in shown)) for each in own]
            rows.append(("The life is", *(part.basis for part in shown)))
            headers = ("Machine", *(f">{spoken(part.name)}" for part in shown))
            yield table(headers, rows, f"{model}, continued" if start else title)


def _rate(machine: MachineReport, name: str) -> str:
    for part in machine.components:
        if part.name == name:
            return "broken" if part.broken_since else f"{part.failure_rate:,.0f}"
    return ""


def _advice(machines: Sequence[MachineReport], currency: str) -> Iterator[RenderableType]:
    def row(machine: MachineReport) -> tuple[str, ...]:
        repair, due = machine.repair, machine.inspection.due if machine.inspection else None
        parts = ", ".join(f"{count} {spoken(name)}" for name, count in repair.replace.items()) if repair else ""
        board = "does not pay" if parts else ""
        if repair and repair.pays:
            board = f"{money(repair.cost, currency, 2)}, to save {money(repair.saving, currency)}: {parts}"
        return (
            machine.machine,
            board,
            f"{due:%d %b %Y}" if due else "none",
            machine.lifecycle.summary if machine.lifecycle else "",
            money(machine.lifecycle.tipping_price, currency) if machine.lifecycle else "",
        )

    headers = ("Machine", "Board repair", "Inspect by", "Life cycle", ">Worth a repair of")
    yield table(headers, (row(machine) for machine in machines if not machine.retired), "For each machine")


def _capital(plan: CapitalPlan, currency: str) -> Iterator[RenderableType]:
    groups = {str(each.year): each.machines for each in plan.years} | {"Past the budget": plan.unfunded}
    rows = [
        (year, money(sum(each.cost for each in machines), currency), ", ".join(each.machine for each in machines))
        for year, machines in groups.items()
        if machines
    ]
    if rows:
        yield table(("Year", ">Cost", "Machines"), rows, "To set aside for new machines, if they age as assumed")
    if plan.at_risk:
        yield (
            f"If lives are short, {counted(len(plan.at_risk), 'other machine')} may wear out by {plan.years[-1].year}. "
            f"A reserve of {money(plan.reserve, currency)} covers the expected cost."
        )


def _unknowns(machines: Sequence[MachineReport]) -> Iterator[RenderableType]:
    parts = [part for machine in machines if not machine.retired for part in machine.components]
    if unknown := sum(part.age_basis == "unknown" for part in parts):
        yield f"The ages of {unknown:,} of the {counted(len(parts), 'part')} are unknown, as no record gives them."
    if parts and not any(part.family_failures for part in parts):
        yield "No failure is on record, so every life is assumed. Record each breakdown: the plan learns from them."
    yield ""


def _visits(plans: Sequence[SitePlan], currency: str) -> Iterator[RenderableType]:
    def rows(jobs: Sequence[Job]) -> Iterator[tuple[str, ...]]:
        for job in jobs:
            saving = money(job.saving, currency) if job.saving >= 0.5 else ""
            yield (
                job.machine,
                spoken(job.component) or "find the fault",
                money(job.cost, currency),
                saving,
                f"{job.reason} {job.grounds}",
            )

    headers = ("Machine", "Job", ">Cost", ">Saves in the end", "Why")
    for plan in plans:
        if plan.while_you_are_there and not any(visit.urgent for visit in plan.visits):
            jobs = plan.while_you_are_there
            size = f"{sum(job.hours for job in jobs):.2g} hours, {money(sum(job.cost for job in jobs), currency)}"
            yield table(headers, rows(jobs), f"{plan.site}: at its next breakdown, also do ({size})")
        if plan.deferred:
            waiting = sum(each.cost_of_waiting for each in plan.deferred)
            title = f"{plan.site}: no money or time yet for {counted(len(plan.deferred), 'job')}"
            title += f", at a cost of {money(waiting, currency)} a week. First in line"
            yield table(headers, rows([each.job for each in plan.deferred[:_DEFERRED_SHOWN]]), title)
    visits = sorted(((visit, plan.site) for plan in plans for visit in plan.visits), key=lambda pair: pair[0].due)
    for visit, site in visits:
        when = "urgent visit, now" if visit.urgent else f"visit by {visit.due:%a %d %b}"
        title = f"{site}: {when}, {money(visit.cost, currency)} with the {money(visit.fee, currency)} fee"
        yield table(headers, rows(visit.jobs), title)
        if tasks := [f"{spoken(care.task)} on {counted(len(care.machines), 'machine')}" for care in visit.care]:
            yield f"Routine care, if there is time: {', '.join(tasks)}."
    yield from dict.fromkeys(note for plan in plans for note in plan.notes)
    if not visits:
        yield "No visit is worth its call-out in the coming weeks."
        return
    cost = money(sum(visit.cost for visit, _ in visits), currency)
    yield f"The coming weeks: {counted(len(visits), 'visit')} for {cost}."
    if weeks := payback_weeks(job for visit, _ in visits for job in visit.jobs):
        yield f"The early replacements are expected to have paid for themselves within {duration(max(weeks, 1))}."
