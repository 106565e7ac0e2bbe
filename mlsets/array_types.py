"""Type aliases for the NumPy arrays that mlsets uses."""

import numpy as np
from numpy.typing import NDArray

IntArray = NDArray[np.int64]
FloatArray = NDArray[np.float64]
RandomKeyArray = NDArray[np.uint64]
SmallIntArray = NDArray[np.int16]
