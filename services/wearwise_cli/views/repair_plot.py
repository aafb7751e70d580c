"""The replacement ratio against budget and against years."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from wearwise_cli.plots import new_figure
from wearwise_optimization.repair.sweeps import SweepPoint

_MAX_LINES = 5
_AXIS_LABELS = {"budget": "Budget, with the service fee", "years": "Years in use"}
_LINE_LABELS = {"budget": "budget {:,.2f}", "years": "year {:.3g}"}


def sweep_figure(points: Sequence[SweepPoint]) -> Figure:
    """One panel for each quantity that was swept."""
    swept = [name for name in _AXIS_LABELS if len({getattr(point, name) for point in points}) > 1] or ["budget"]
    figure = new_figure(width=3 + 4.5 * len(swept))
    figure.suptitle("Share of the board's ageing that the best plan replaces (not a gain in reliability)")
    for position, along in enumerate(swept, 1):
        _draw(figure.add_subplot(1, len(swept), position), points, along)
    return figure


def _draw(axes: Axes, points: Sequence[SweepPoint], along: str) -> None:
    across = "years" if along == "budget" else "budget"
    levels = sorted({getattr(point, across) for point in points})
    for level in sorted({levels[round(line * (len(levels) - 1) / (_MAX_LINES - 1))] for line in range(_MAX_LINES)}):
        on_line = [point for point in points if getattr(point, across) == level]
        axes.plot(
            [getattr(point, along) for point in on_line],
            [point.replacement_ratio for point in on_line],
            marker="o",
            markersize=3,
            label=_LINE_LABELS[across].format(level),
        )
    axes.set(xlabel=_AXIS_LABELS[along], ylabel="Replacement ratio", ylim=(-0.02, 1.02))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(alpha=0.25)
    axes.legend(fontsize="small", loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=3, frameon=False)
