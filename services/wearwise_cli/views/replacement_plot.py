"""The replacement policy as a map over two parts' levels."""

import textwrap

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from wearwise_cli.plots import new_figure
from wearwise_optimization.replacement.result import Solution

_COLOURS = ["#eeeeee", "#56b4e9", "#e69f00", "#3b3b6d"]
_LONGEST_NAME = 30


def policy_map(solution: Solution) -> Figure:
    """The first two parts, with any others at the level where each spends most of its time."""
    grid = solution.grid
    size, shown = grid.last + 1, min(2, len(grid.chances))
    names = [name if len(name) <= _LONGEST_NAME else f"{name[:_LONGEST_NAME]}…" for name in grid.problem.names]
    usual = [int(np.bincount(levels, solution.shares)[:-1].argmax()) for levels in grid.levels[shown:]]
    sets = grid.sets[solution.optimum.policy].reshape(size**shown, -1)
    cells = sets[:, int(grid.strides[shown:] @ usual)].reshape(size, -1).T & 3

    figure = new_figure(7.5, 5.5 if shown == 2 else 2.5)
    axes = figure.add_subplot()
    axes.pcolormesh(
        np.arange(size + 1) + 0.5,
        np.arange(len(cells) + 1) + 0.5,
        cells,
        cmap=ListedColormap(_COLOURS),
        vmin=0,
        vmax=3,
        edgecolors="white",
        linewidth=1 if size <= 30 else 0,
    )
    axes.set_xlabel(f"{names[0]} level (1 is new)")
    axes.xaxis.set_major_locator(MaxNLocator(12, integer=True))
    if shown == 2:
        axes.set_ylabel(f"{names[1]} level")
        axes.yaxis.set_major_locator(MaxNLocator(12, integer=True))
    else:
        axes.set_yticks([])
    others = ", ".join(f"{name} at level {level + 1}" for name, level in zip(names[shown:], usual, strict=True))
    axes.set_title("What to replace" + (f"\n{textwrap.fill(f'with {others}', 60)}" if others else ""), loc="left")
    labels = ["neither", *names[:2], "both"] if shown == 2 else ["nothing", names[0]]
    patches = [Patch(facecolor=colour) for colour in _COLOURS[: len(labels)]]
    figure.legend(patches, labels, loc="outside right center", frameon=False)
    return figure
