"""Names for the array types used throughout."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Real = TypeVar("Real", float, Floats)
