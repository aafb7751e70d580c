"""GMRES (Saad and Schultz, 1986). SciPy's cannot return its best so far at a deadline."""

import math
import time
from collections.abc import Callable

import numpy as np

from wearwise_optimization.arrays import Floats

_BASIS_NUMBERS = 40_000_000
_MOST_VECTORS = 300
_FEW_VECTORS = 20
"""Past so many, or in a stiff system, one pass of Gram–Schmidt no longer keeps the basis orthogonal."""


def gmres(
    apply: Callable[[Floats], Floats], target: Floats, tolerance: float, deadline: float, *, stiff: bool
) -> Floats:
    """One cycle: an x with ‖apply(x) − target‖₂ ≤ `tolerance`, or the nearest when the basis or the time runs out."""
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
        for _ in range(2 if stiff or used > _FEW_VECTORS else 1):
            overlap = basis[:used] @ vector
            vector -= overlap @ basis[:used]
            column[:used] += overlap
        column[used] = math.sqrt(vector @ vector)
        if column[used] < 1e-14 or time.perf_counter() > deadline:
            break
        z[used] = -(z[:used] @ column[:used]) / column[used]
        if norm <= tolerance * np.linalg.norm(z[: used + 1]):
            break
        np.divide(vector, float(column[used]), out=basis[used])
    weights = np.linalg.lstsq(hessenberg[: used + 1, :used], norm * np.eye(used + 1)[0], rcond=1e-14)[0]
    solution: Floats = weights.astype(basis.dtype) @ basis[:used]
    return solution
