"""Type aliases for the NumPy arrays that mlsets uses."""

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
RandomKeys = NDArray[np.uint64]
SmallInts = NDArray[np.int16]
