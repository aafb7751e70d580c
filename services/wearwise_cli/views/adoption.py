"""The back-test of used fleets for people: cash, value and claim by year, as a table and a chart."""

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter
from rich.console import RenderableType

from wearwise.words import counted
from wearwise_cli.output import table
from wearwise_cli.plots import new_figure
from wearwise_simulator.backtest.problem import AdoptionBacktest

_SERIES = {
    "cash": ("Cash saved by then", "#1a7f64"),
    "value": ("True value of the jobs done", "#2f5fa8"),
    "claimed": ("What the plans claimed", "#b4762a"),
}
_TITLE = "As shares of the cost of running to failure"


def summary(result: AdoptionBacktest) -> list[RenderableType]:
    """The lines and the table that `backtest` prints."""
    rows = [
        [str(year), *(f"{getattr(each, name):.1%} ± {getattr(each, f'{name}_se'):.1%}" for name in _SERIES)]
        for year, each in enumerate(result.adoption_by_year, 1)
    ]
    looks = result.adoption_by_year[-1].claimed_by_inspections
    unplanned = result.policies["run_to_failure"].cost_per_1000_hours
    trusting = 1 - result.rule_of_thumb.cost_per_1000_hours / unplanned if unplanned else 0
    return [
        _setting(result),
        "",
        table([">After year", *(f">{label}" for label, _ in _SERIES.values())], rows, f"{_TITLE}, ± standard error"),
        _verdict(result),
        *([f"Of that value, the inspections claimed to add {looks:.1%}."] if looks else []),
        f"Trusting the file's lives, and taking every part as original, saves {trusting:.1%} in cash in that time.",
    ]


def figure(result: AdoptionBacktest) -> Figure:
    """Plot cash, value and claim by year, with their standard errors."""
    drawing = new_figure()
    drawing.suptitle(_setting(result), fontsize=10, wrap=True)
    axes = drawing.subplots()
    years = range(1, result.years + 1)
    for name, (label, colour) in _SERIES.items():
        means, errors = ([getattr(each, key) for each in result.adoption_by_year] for key in (name, f"{name}_se"))
        axes.errorbar(years, means, errors, label=label, color=colour, marker="o", capsize=3)
    axes.axhline(0, color="#333333", linewidth=1)
    axes.set(xlabel="Years since adoption", ylabel=_TITLE)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.legend(frameon=False)
    return drawing


def _verdict(result: AdoptionBacktest) -> str:
    if result.saving <= 0:
        return f"After {counted(result.years, 'year')} the advice has not paid back in cash."
    behind = [year for year, each in enumerate(result.adoption_by_year, 1) if each.cash <= 0]
    return (
        f"The advice is ahead in cash from year {max(behind, default=0) + 1}. Value also counts the life left in parts."
    )


def _setting(result: AdoptionBacktest) -> str:
    changes = result.world.model_dump(mode="json", exclude_defaults=True)
    truth = "; ".join(f"{name} {value}" for name, value in changes.items()) or "as the file says"
    return (
        f"{counted(result.fleets, 'simulated used fleet')} of {counted(result.machines, 'machine')} on "
        f"{counted(result.sites, 'site')}, with no log (seed {result.seed}). The truth: {truth}."
    )
