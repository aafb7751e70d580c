"""The Weibull probability plot: on its axes, a Weibull life is a straight line."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from wearwise.errors import quoted
from wearwise_cli.plots import new_figure
from wearwise_cli.views.fit import figure as as_text
from wearwise_reliability.lives.empirical import hazard_points
from wearwise_reliability.lives.fit import WeibullFit
from wearwise_reliability.lives.table import LifeTable

MAX_POINTS = 2000

_PERCENTS = np.array([0.0001, 0.001, 0.01, 0.1, 0.3, 1, 3, 10, 25, 50, 75, 95, 99.9])


def probability_plot(fit: WeibullFit, lives: LifeTable) -> Figure:
    points = hazard_points(lives.time, lives.event, lives.entry, fit.shape, fit.scale)
    # Of very many failures, show those that differ most on the plot's scale.
    count = len(points.ages)
    shown = np.arange(count)
    if count > MAX_POINTS:
        ranks = np.geomspace(1, count, MAX_POINTS // 2).astype(int)
        shown = np.unique(np.concatenate([ranks - 1, count - ranks]))
    ages, heights = points.ages[shown], np.log(points.hazard[shown])
    span = np.array([ages[0], lives.time.max()]) * np.exp(np.array([-0.3, 0.3]) / max(fit.shape, 1))

    figure = new_figure(7, 5)
    axes = figure.subplots()
    label = f"Weibull fit: shape {as_text(fit.shape)}, scale {as_text(fit.scale)}"
    axes.plot(span, fit.shape * np.log(span / fit.scale), color="C1", label=label)
    axes.plot(ages, heights, "o", markersize=4, color="C0", label="Failures, allowing for parts that had not failed")
    axes.set(xscale="log", xlabel=f"Age (column {quoted(lives.heading)})", ylabel="Share failed")
    limits = axes.get_ylim()
    axes.set_yticks(np.log(-np.log1p(-_PERCENTS / 100)), [f"{percent:g}%" for percent in _PERCENTS])
    axes.set_ylim(limits)
    ratio = span[1] / span[0]
    axes.xaxis.set_major_locator(MaxNLocator(6) if ratio < 6 else LogLocator(subs=(1, 2, 5) if ratio < 500 else (1,)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda age, _: as_text(age)))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left")
    axes.set_title("If the points follow the line, a Weibull life fits", loc="left")
    if points.unwatched_hazard > points.hazard[0] / 10:
        figure.supxlabel("For ages at which no part was watched, the points rely on the fit.", fontsize="small")
    return figure
