"""An element's long-run rates, from the Markov chain of the phases at which it is renewed.

With P the chances of failing from node to node and D the mean stay from each node, the long-run rate g of anything that
a life adds r to solves h + g D = r + P h, with h = 0 at phase 1, where every service leads. Any g and h that make the
left side the smaller bound the rate from below. Time is in mean lives.
"""

import numpy as np

from wearwise_optimization.arrays import Floats, Indices
from wearwise_optimization.inspection.phases import COARSE, Lifetime, PhaseGrid, Resolution, grids


def rates(family: Indices, form: Floats, period: Floats, threshold: Floats, resolution: Resolution) -> Floats:
    """Return each row's failures and services per mean life, on a new first axis.

    Args:
        family, form: Its life, as `lives.life_of` gives it.
        period: The time between inspections, in mean lives.
        threshold: The wear from which it is serviced. 1 is never.
    """
    counts = np.ones((2, len(form)))
    for rows, grid in grids(family, form, period[None], threshold, resolution, threshold < 1):
        life = Lifetime(grid, period[rows], threshold[rows], grid.lattice(period[rows]))
        chances = life.renewal_chances().sum(axis=1).T
        gains, _ = _gains(chances, life.mean_stay().T, per_life=np.array([0, 1]), per_failure=np.array([1, 0]))
        counts[:, rows] = gains.T
    # No element stays longer than it lives, and none is serviced more than once a period.
    renewals = np.maximum(counts[1], 1)
    failures = np.clip(np.maximum(counts[0], renewals - 1 / period), 0, renewals)
    return np.stack([failures, renewals - failures])


def least_rates(
    family: Indices, form: Floats, periods: Floats, thresholds: Floats, costs: Floats, resolution: Resolution
) -> Floats:
    """Return lines in log T below the cost and the failures per mean life, over boxes of periods and thresholds.

    `periods` and `thresholds` hold the lows and the highs, and `costs` those of a service and of a failure. The axes
    of the result are cost or failures, the short or the long end of the line, and the box.
    """
    service, failure = costs
    per_life, per_failure = np.stack([service, 0 * service]), np.stack([failure - service, np.ones_like(service)])
    # Every life ends in a renewal, and at most one of them a period is a service.
    lines = (per_life + per_failure)[:, None] - np.maximum(per_failure, 0)[:, None] / periods
    lines = higher(lines, np.minimum(per_life, per_life + per_failure)[:, None])
    low, high = thresholds
    resolved = COARSE.nodes_wanted(family, form, periods[1], np.ones_like(high)) <= COARSE.most_nodes
    for rows, grid in grids(family, form, periods, np.where(high < 1, high, low), resolution, resolved):
        amounts = per_life.T[rows, None], per_failure.T[rows, None]
        lines[..., rows] = higher(lines[..., rows], _chain_lines(grid, periods[:, rows], thresholds[:, rows], *amounts))
    return lines


def _chain_lines(grid: PhaseGrid, periods: Floats, thresholds: Floats, per_life: Floats, per_failure: Floats) -> Floats:
    """Solve an optimistic chain at each end of the periods, and lower the line between them until it is a bound.

    Failures are fewest at the low threshold and waste is least at the high one. Each term of either is log-concave in
    log T (Prékopa's theorem), so has a line below it. With P, D, g and h all lines, h + g D ≤ r + P h can fail in two
    ways, and g is lowered for both: the products of lines bow, and a failure that P leaves out may be a gain.
    """
    lattices = [(period, grid.lattice(period)) for period in periods]
    strict = [Lifetime(grid, period, thresholds[0], lattice) for period, lattice in lattices]
    lax = [Lifetime(grid, period, thresholds[1], lattice) for period, lattice in lattices]
    serviced = thresholds[1] < 1
    chances = line_below(*(life.renewal_chances() for life in strict)).sum(axis=2).transpose(0, 3, 2, 1)
    stay = (1 - line_below(*(life.waste() for life in lax)).sum(axis=1) * serviced).transpose(0, 2, 1)
    stay = np.maximum(stay, 1e-12)
    gains, values = _gains(chances, stay, per_life, per_failure)

    # A product of two lines departs from its chord by at most a quarter of the product of their rises.
    gain_rise, stay_rise = gains[1] - gains[0], stay[1] - stay[0]
    chance_rise, value_rise = chances[1] - chances[0], values[1] - values[0]
    bow = np.maximum(chance_rise @ value_rise - gain_rise[:, None] * stay_rise[..., None], 0) / 4
    most_failing = np.maximum(lax[1].failed_by_end - lax[0].failed_by_start, 0).sum(axis=0)
    left_out = np.where(serviced, np.minimum(most_failing, 1), 1).T - chances.sum(axis=3).min(axis=0)
    gain_by_failing = np.maximum(-(values + per_failure).min(axis=(0, 2)), 0)
    shortfall = bow + np.maximum(left_out, 0)[..., None] * gain_by_failing[:, None]
    lines: Floats = (gains - (shortfall / stay.min(axis=0)[..., None]).max(axis=1)).transpose(2, 0, 1)
    return lines


def line_below(first: Floats, last: Floats) -> Floats:
    """Return the ends of a line below every log-concave function with these ends.

    It is the tangent to the exponential between them at its middle, or the lower end where that one is too steep.
    """
    least = np.minimum(first, last)
    with np.errstate(all="ignore"):
        root = np.sqrt(last / first)
        slope, middle = np.log(root), first * root
        gentle = (np.abs(slope) < 1) & (least > 0)
        slope *= middle
        return np.where(gentle, np.stack([middle - slope, middle + slope]), np.maximum(least, 0))


def higher(lines: Floats, others: Floats) -> Floats:
    """Return, of each two lines, the one that is higher in the middle. Their ends are on the second axis."""
    return np.where(others.mean(axis=1, keepdims=True) > lines.mean(axis=1, keepdims=True), others, lines)


def _gains(chances: Floats, stay: Floats, per_life: Floats, per_failure: Floats) -> tuple[Floats, Floats]:
    """Solve for g and h of each thing counted (the last axis), with r = per_life + per_failure · P(failing)."""
    system = np.eye(stay.shape[-1]) - chances
    system[..., -1] = stay
    rewards = per_life + per_failure * chances.sum(axis=-1, keepdims=True)
    values = np.asarray(np.linalg.solve(system, rewards), dtype=np.float64)
    gains = values[..., -1, :].copy()
    values[..., -1, :] = 0
    return gains, values
