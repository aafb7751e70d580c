"""How far renewed parts lower a control board's failure rate.

The handbook's rates are constant, and say nothing of renewal. It is assumed that a share of each part's rate comes
of its ageing h = min(1, hours · rate / 10⁶). A renewed part is spared that share of the ageing that it has not had,
so the gain fades as it ages in its turn. A board that has had no repair keeps the handbook's rate.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from wearwise.messages.health import BoardPartHealth

_LEAST_FACTOR = 1e-3
_HOURS_PER_RATE = 1e6
"""The handbook's rates are per million hours."""


def rate_factors(
    parts: Sequence[BoardPartHealth], ageing_share: float, ahead: NDArray[np.float64]
) -> NDArray[np.float64]:
    """The board's rate over that of the same board unrepaired, at each of the running hours `ahead`."""
    total = sum(part.count * part.failure_rate for part in parts)
    factors = np.ones(len(ahead))
    for part in parts:
        if part.fitted_hours and total:
            hours = part.operating_hours + ahead
            spared = _ageing(hours + part.fitted_hours, part.failure_rate) - _ageing(hours, part.failure_rate)
            factors -= ageing_share * spared * part.count * part.failure_rate / total
    return np.maximum(factors, _LEAST_FACTOR)


def rate_factor(parts: Sequence[BoardPartHealth], ageing_share: float) -> float:
    """Return the board's rate now, over that of the same board unrepaired."""
    return float(rate_factors(parts, ageing_share, np.zeros(1))[0])


def _ageing(hours: NDArray[np.float64], failure_rate: float) -> NDArray[np.float64]:
    return np.minimum(hours * failure_rate / _HOURS_PER_RATE, 1)
