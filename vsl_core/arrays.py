"""The array types of the package."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating[Any]]
Indices = NDArray[np.int64]
Levels = NDArray[np.int16]
"""Places in a list of legal values."""
