"""GMRES (Saad and Schultz, 1986). SciPy's cannot return its best so far at a deadline."""

import math
import time
from collections.abc import Callable

import numpy as np

from wearwise_optimization.arrays import Floats

_BASIS_NUMBERS = 40_000_000
"""The most numbers in the Krylov basis, which bounds its memory."""
_MOST_VECTORS = 300
_FEW_VECTORS = 20
"""Past so many, or in a stiff system, one pass of Gram–Schmidt no longer keeps the basis orthogonal."""
_BREAKDOWN = 1e-14
"""A new basis vector this short is rounding error: the solution is already in the space."""


def gmres(
    apply: Callable[[Floats], Floats], target: Floats, tolerance: float, deadline: float, *, stiff: bool
) -> Floats:
    """Solve apply(x) = target, with no restart.

    Args:
        apply: A linear map.
        tolerance: For ‖apply(x) − target‖₂.
        deadline: On the clock of time.perf_counter.
        stiff: Whether the system is ill-conditioned.

    Returns:
        An x within the tolerance, or the nearest when the basis or the time runs out.
    """
    norm = float(np.linalg.norm(target))
    if norm <= tolerance:
        return np.zeros_like(target)
    most = min(_MOST_VECTORS, _BASIS_NUMBERS // len(target), len(target))
    basis = np.empty((most + 1, len(target)), target.dtype)
    basis[0] = target / norm
    hessenberg = np.zeros((most + 1, most))
    # The residual is norm / ‖z‖, where z starts with 1 and is orthogonal to the Hessenberg matrix's columns.
    z = np.ones(most + 1)
    for used in range(1, most + 1):
        vector, column = apply(basis[used - 1]), hessenberg[: used + 1, used - 1]
        passes = 2 if stiff or used > _FEW_VECTORS else 1
        for _ in range(passes):
            overlap = basis[:used] @ vector
            vector -= overlap @ basis[:used]
            column[:used] += overlap
        column[used] = math.sqrt(vector @ vector)
        if column[used] < _BREAKDOWN or time.perf_counter() > deadline:
            break
        z[used] = -(z[:used] @ column[:used]) / column[used]
        if norm <= tolerance * np.linalg.norm(z[: used + 1]):
            break
        np.divide(vector, float(column[used]), out=basis[used])
    weights = np.linalg.lstsq(hessenberg[: used + 1, :used], norm * np.eye(used + 1)[0], rcond=_BREAKDOWN)[0]
    solution: Floats = weights.astype(basis.dtype) @ basis[:used]
    return solution
