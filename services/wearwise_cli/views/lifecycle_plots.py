"""A life-cycle plan, and its trade-offs, as figures."""

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from wearwise_cli.plots import new_figure
from wearwise_optimization.lifecycle.pareto import TradeOffs
from wearwise_optimization.lifecycle.problem import LifecycleProblem
from wearwise_optimization.lifecycle.solve import LifecyclePlan

_NAME_LENGTH = 28
_COLOURS = 10


def wear_figure(problem: LifecycleProblem, plan: LifecyclePlan) -> Figure:
    """Wear over time, above one row for each operation used."""
    used = [each for each in problem.operations if any(start.operation == each.name for start in plan.schedule)]
    strip = 0.25 * max(1, len(used))
    figure = new_figure(9, 4.2 + strip)
    wear, work = figure.subplots(2, 1, sharex=True, height_ratios=(3.5, strip))
    lines = [
        wear.plot(trace, linestyle="-" if index < _COLOURS else "-.")[0]
        for index, trace in enumerate(plan.wear.values())
    ]
    for row, operation in enumerate(used):
        for start in plan.schedule:
            if start.operation == operation.name:
                length = max(1, operation.duration)
                work.barh(row, length, left=start.period, height=0.7, color="0.25", edgecolor="0.25")
                wear.axvspan(start.period, start.period + length, color="0.9", zorder=0)
    lines.append(wear.axvline(plan.retired_at, color="0.25", linestyle="--"))
    wear.axhline(1, color="0.6", linestyle=":")
    wear.set(title="Wear, operations and retirement", ylabel="Wear", ylim=(0, 1.04), xlim=(0, problem.periods * 1.01))
    wear.yaxis.set_major_formatter(PercentFormatter(1))
    work.set_yticks(range(len(used)), [_short(operation.name) for operation in used])
    work.set(xlabel="Period", ylim=(max(1, len(used)) - 0.5, -0.5))
    work.xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.legend(lines, [*map(_short, plan.wear), "retirement"], loc="outside right upper", frameon=False)
    return figure


def front_figure(front: TradeOffs) -> Figure:
    """Cost against each other objective. Points carry their numbers in the table."""
    figure = new_figure(11, 4.2)
    panels = figure.subplots(1, 3, sharey=True)
    costs = [plan.cost for plan in front.pareto]
    for panel, name in zip(panels, ("lifespan", "resources", "waste"), strict=True):
        values = [getattr(plan, name) for plan in front.pareto]
        panel.scatter(values, costs, s=22)
        width, height = (max(axis) - min(axis) or 1 for axis in (values, costs))
        numbered: list[tuple[float, float]] = []
        for number, (x, y) in enumerate(zip(values, costs, strict=True), 1):
            if all(abs(x - a) > 0.06 * width or abs(y - b) > 0.04 * height for a, b in numbered):
                panel.annotate(str(number), (x, y), xytext=(4, 4), textcoords="offset points", fontsize=8)
                numbered.append((x, y))
        panel.set_xlabel(name.capitalize())
        panel.xaxis.set_major_locator(MaxNLocator(5))
    panels[0].set_ylabel("Cost (below zero is a profit)")
    figure.suptitle("Trade-offs between the best plans")
    return figure


def _short(name: str) -> str:
    return name if len(name) <= _NAME_LENGTH else name[: _NAME_LENGTH - 1] + "…"
