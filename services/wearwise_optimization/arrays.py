"""Names for the kinds of NumPy array that the models pass around."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Indices = NDArray[np.intp]
"""Positions in another array."""
Flags = NDArray[np.bool_]
