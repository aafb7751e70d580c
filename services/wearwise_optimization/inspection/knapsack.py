"""One option for each element, at least cost, within a limit on failures: a multiple-choice knapsack.

Arrays have the axes period, element and option, and each period is a problem of its own. One Lagrange multiplier, the
price of a failure, makes the elements independent.
"""

import numpy as np

from wearwise_optimization.arrays import Floats, Indices

_PRICE_SPAN = 60.0
"""Prices are sought within this many powers of e on either side of the cost per failure."""
_BISECTIONS = 26
_EXCHANGES = 4
"""Rounds of local search after the price is found."""


def picked(values: Floats, options: Indices) -> Floats:
    """Return the value of each element's chosen option."""
    return np.take_along_axis(values, options[..., None], axis=-1)[..., 0]


def cheapest(costs: Floats, failures: Floats, prices: Floats) -> Indices:
    """Return each element's cheapest option, when a failure has its period's price."""
    options: Indices = (costs + prices[:, None, None] * failures).argmin(axis=2)
    return options


def failure_prices(costs: Floats, failures: Floats, max_failure_rate: Floats) -> tuple[Floats, Floats]:
    """Return prices just below and just above the least at which the cheapest options keep the limit."""
    below, above = np.zeros((2, len(costs)))
    over = picked(failures, costs.argmin(axis=2)).sum(axis=1) > max_failure_rate
    if over.any():
        costs, failures, max_failure_rate = costs[over], failures[over], max_failure_rate[over]
        usual = (costs[..., 0].sum(axis=1) + 1e-100) / (failures.max(axis=2).sum(axis=1) + 1e-100)
        low, step = np.log(usual) - _PRICE_SPAN, 2 * _PRICE_SPAN
        for _ in range(_BISECTIONS):
            step /= 2
            options = cheapest(costs, failures, np.exp(low + step))
            still_over = picked(failures, options).sum(axis=1) > max_failure_rate
            low += step * still_over
        below[over], above[over] = np.exp(low), np.exp(low + step)
    return below, above


def choose(costs: Floats, failures: Floats, max_failure_rate: Floats) -> tuple[Indices, Floats]:
    """Return the best options found for each period, and their cost, which is infinite if none keep the limit."""
    below, above = failure_prices(costs, failures, max_failure_rate)
    if not above.any():
        options = costs.argmin(axis=2)
        return options, picked(costs, options).sum(axis=1)
    first, first_cost = _exchanged(costs, failures, max_failure_rate, cheapest(costs, failures, above))
    second, second_cost = _exchanged(costs, failures, max_failure_rate, cheapest(costs, failures, below))
    return np.where((second_cost < first_cost)[:, None], second, first), np.minimum(first_cost, second_cost)


def _exchanged(costs: Floats, failures: Floats, max_failure_rate: Floats, options: Indices) -> tuple[Indices, Floats]:
    """Improve the options by changing one element at a time, as a price leaves the limit passed or partly unused."""
    periods = np.arange(len(costs))
    for _ in range(_EXCHANGES):
        chosen = picked(failures, options)
        fits = failures - chosen[..., None] <= (max_failure_rate - chosen.sum(axis=1))[:, None, None]
        changes = np.where(fits, costs - picked(costs, options)[..., None], np.inf).reshape(len(costs), -1)
        element, option = np.divmod(changes.argmin(axis=1), costs.shape[2])
        possible = fits.any(axis=(1, 2))
        options[periods[possible], element[possible]] = option[possible]
    return options, np.where(possible, picked(costs, options).sum(axis=1), np.inf)
