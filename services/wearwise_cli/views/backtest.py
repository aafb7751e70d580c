"""The back-test for people: a table and a bar chart."""

from matplotlib.figure import Figure
from rich.console import RenderableType

from wearwise.words import counted
from wearwise_cli.output import table
from wearwise_cli.plots import new_figure
from wearwise_cli.views.figures import optional
from wearwise_simulator.backtest.problem import Backtest, PolicyOutcome


def summary(result: Backtest) -> list[RenderableType]:
    """The lines and the table that `backtest` prints."""
    headers = ["Policy", ">Cost", f">{result.confidence:.1%} interval", ">Exact", ">Failures", ">Visits", ">CO₂ kg"]
    rows = [
        [
            name,
            f"{outcome.cost_per_1000_hours:,.1f}",
            "{:,.1f} to {:,.1f}".format(*outcome.confidence_interval),
            optional(outcome.exact_cost_per_1000_hours, ",.1f"),
            f"{outcome.failures_per_1000_hours:,.2f}",
            f"{outcome.visits_per_1000_hours:,.2f}",
            f"{outcome.co2_kg_per_1000_hours:,.1f}",
        ]
        for name, outcome in _named(result).items()
    ]
    rows.append(["Floor: free visits, no limits", "", "", f"{result.floor_per_1000_hours:,.1f}", "", "", ""])
    unplanned = result.policies["run_to_failure"].exact_cost_per_1000_hours or 0
    yearly = abs(result.saving) * unplanned * result.running_hours_per_year / 1000
    return [
        _setting(result),
        "",
        table(headers, rows, "Per 1,000 running hours"),
        f"wearwise costs {abs(result.saving):.1%} {'less' if result.saving >= 0 else 'more'} than running to failure: "
        f"{yearly:,.0f} a year on this simulated fleet.",
    ]


def figure(result: Backtest) -> Figure:
    """Plot each policy's cost and failures as bars."""
    outcomes = _named(result)
    costs = [outcome.cost_per_1000_hours for outcome in outcomes.values()]
    lows, highs = zip(*(outcome.confidence_interval for outcome in outcomes.values()), strict=True)
    reach = [[cost - low for cost, low in zip(costs, lows, strict=True)]]
    reach.append([high - cost for cost, high in zip(costs, highs, strict=True)])
    colours = ["#b4bcc6"] * (len(costs) - 1) + ["#1a7f64"]

    drawing = new_figure(10, 4)
    drawing.suptitle(_setting(result), fontsize=10, wrap=True)
    money, failures = drawing.subplots(1, 2, sharey=True, width_ratios=[5, 2])
    money.bar_label(money.barh(list(outcomes), costs, xerr=reach, color=colours), fmt="{:,.1f}", padding=4)
    money.axvline(result.floor_per_1000_hours, color="#333333", linestyle=":", linewidth=1)
    money.set_xlabel(f"Cost per 1,000 running hours, with its {result.confidence:.1%} interval (dotted: the floor)")
    rates = [outcome.failures_per_1000_hours for outcome in outcomes.values()]
    failures.bar_label(failures.barh(list(outcomes), rates, color=colours), fmt="{:,.2f}", padding=4)
    failures.set_xlabel("Failures per 1,000 hours")
    money.margins(x=0.12)
    failures.margins(x=0.2)
    money.invert_yaxis()
    return drawing


def _named(result: Backtest) -> dict[str, PolicyOutcome]:
    calendar = "Calendar (none pays)"
    if weeks := result.calendar_interval_weeks:
        calendar = f"Calendar, every {counted(weeks, 'week')}"
    return {
        "Run to failure": result.policies["run_to_failure"],
        "Each part at its best age": result.policies["age_replacement"],
        calendar: result.policies["calendar"],
        "95% rule, on breakdown visits": result.rule_of_thumb,
        "wearwise, learning the lives" if result.learn else "wearwise": result.policies["wearwise"],
    }


def _setting(result: Backtest) -> str:
    text = f"A simulated fleet of {counted(result.machines, 'machine')} on {counted(result.sites, 'site')}"
    text += f", over {counted(result.years, 'year')} (seed {result.seed})."
    if result.weekly_budget is not None:
        text += f" Weekly budget: {result.weekly_budget:,.10g}."
    if result.technician_hours_per_week is not None:
        text += f" Technician hours a week: {result.technician_hours_per_week:,.10g}."
    return text
