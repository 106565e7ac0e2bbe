"""Names for the array types used throughout."""

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Keys = NDArray[np.uint64]
SmallInts = NDArray[np.int16]
