"""The fleet's report in a terminal. It ends on what to do."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any

from rich.console import RenderableType

from wearwise.messages.alerts import Alert
from wearwise.messages.capital import CapitalPlan
from wearwise.messages.visits import SitePlan
from wearwise.words import counted, money, natural_order, percent, spoken
from wearwise_cli.output import show, table
from wearwise_cli.views.alerts import alert_lines
from wearwise_cli.views.visits import visit_lines
from wearwise_reporting.reports import MachineReport, MachineRow, ModelReport
from wearwise_reporting.takings import takings_by_site

_STATES = {"broken": "broken", "offline": "plug silent", "working": "", "no_plug": "no readings", "retired": "retired"}
_PARTS_ACROSS = 10


def show_report(report: Mapping[str, Any]) -> None:
    """Prints every machine's use, rates and outlook, and then the advice. `report` is as `fetch_report` gives it."""
    machines = [MachineReport.model_validate(each) for each in report["machines"]]
    machines.sort(key=lambda each: (natural_order(each.site), natural_order(each.machine)))
    models = {each["model"]: ModelReport.model_validate(each) for each in report["models"]}
    currency = report["currency"]
    if as_of := max((SitePlan.model_validate(each).as_of for each in report["sites"]), default=None):
        show("", f"As of {as_of:%d %B %Y, %H:%M %Z}.", "")
    show(*_use(machines))
    named = _told_apart(machines)
    show(*_rates(named, models), *_advice(named, currency))
    if report.get("capital_plan"):
        show(*_capital(CapitalPlan.model_validate(report["capital_plan"]), currency))
    show_advice(report)


def show_advice(report: Mapping[str, Any]) -> None:
    """Prints how the sites are doing, what is down or ailing, and the visits."""
    machines = [MachineReport.model_validate(each) for each in report["machines"]]
    alerts = [Alert.model_validate(each) for each in report.get("alerts", ())]
    plans = [SitePlan.model_validate(each) for each in report["sites"]]
    currency = report["currency"]
    show("", *_takings(machines, currency))
    show(*(f"{machine.machine}: {warning}" for machine in _told_apart(machines) for warning in machine.warnings))
    show(*(f"Not planned, in {each['source']}: {each['error']}" for each in report["dead_letters"]))
    show(*_unknowns(machines), *alert_lines(alerts, currency), *visit_lines(plans, currency))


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
    if lines:
        yield from [*lines, ""]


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
        inspect_by, life_cycle, worth = "none", "", ""
        if machine.inspection and machine.inspection.due:
            inspect_by = f"{machine.inspection.due:%d %b %Y}"
        if machine.lifecycle:
            life_cycle, worth = machine.lifecycle.summary, money(machine.lifecycle.tipping_price, currency)
        return machine.machine, _board_repair(machine, currency), inspect_by, life_cycle, worth

    headers = ("Machine", "Board repair", "Inspect by", "Life cycle", ">Worth a repair of")
    yield table(headers, (row(machine) for machine in machines if not machine.retired), "For each machine")


def _board_repair(machine: MachineReport, currency: str) -> str:
    repair = machine.repair
    if repair and repair.pays:
        parts = ", ".join(f"{count} {spoken(name)}" for name, count in repair.replace.items())
        return f"{money(repair.cost, currency, 2)}, to save {money(repair.saving, currency)}: {parts}"
    if repair and repair.replace:
        return "does not pay"
    return ""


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
