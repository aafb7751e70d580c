"""One option for each element, at least cost, within an allowance of failures: a multiple-choice knapsack.

Arrays have the axes period, element and option, and each period is a problem of its own. One multiplier, the price
of a failure, uncouples the elements.
"""

import numpy as np

from wearwise_optimization.arrays import Floats, Indices

_PRICE_SPAN = 60.0
"""Prices are sought within this many powers of e on either side of the cost per failure."""
_BISECTIONS = 26
_EXCHANGES = 4


def picked(values: Floats, options: Indices) -> Floats:
    return np.take_along_axis(values, options[..., None], axis=-1)[..., 0]


def cheapest(costs: Floats, failures: Floats, prices: Floats) -> Indices:
    options: Indices = (costs + prices[:, None, None] * failures).argmin(axis=2)
    return options


def failure_prices(costs: Floats, failures: Floats, allowance: Floats) -> tuple[Floats, Floats]:
    """Prices just below and just above the least at which the cheapest options keep the allowance."""
    below, above = np.zeros((2, len(costs)))
    over = picked(failures, costs.argmin(axis=2)).sum(axis=1) > allowance
    if over.any():
        costs, failures, allowance = costs[over], failures[over], allowance[over]
        usual = (costs[..., 0].sum(axis=1) + 1e-100) / (failures.max(axis=2).sum(axis=1) + 1e-100)
        low, step = np.log(usual) - _PRICE_SPAN, 2 * _PRICE_SPAN
        for _ in range(_BISECTIONS):
            step /= 2
            low += step * (picked(failures, cheapest(costs, failures, np.exp(low + step))).sum(axis=1) > allowance)
        below[over], above[over] = np.exp(low), np.exp(low + step)
    return below, above


def choose(costs: Floats, failures: Floats, allowance: Floats) -> tuple[Indices, Floats]:
    """The options and their cost, which is infinite where nothing keeps the allowance."""
    below, above = failure_prices(costs, failures, allowance)
    if not above.any():
        options = costs.argmin(axis=2)
        return options, picked(costs, options).sum(axis=1)
    (first, first_cost), (second, second_cost) = (
        _exchanged(costs, failures, allowance, cheapest(costs, failures, prices)) for prices in (above, below)
    )
    return np.where((second_cost < first_cost)[:, None], second, first), np.minimum(first_cost, second_cost)


def _exchanged(costs: Floats, failures: Floats, allowance: Floats, options: Indices) -> tuple[Indices, Floats]:
    """A price leaves the allowance overdrawn or part unused. Mend that by the best changes of one element."""
    periods = np.arange(len(costs))
    for _ in range(_EXCHANGES):
        chosen = picked(failures, options)
        fits = failures - chosen[..., None] <= (allowance - chosen.sum(axis=1))[:, None, None]
        changes = np.where(fits, costs - picked(costs, options)[..., None], np.inf).reshape(len(costs), -1)
        element, option = np.divmod(changes.argmin(axis=1), costs.shape[2])
        possible = fits.any(axis=(1, 2))
        options[periods[possible], element[possible]] = option[possible]
    return options, np.where(possible, picked(costs, options).sum(axis=1), np.inf)
