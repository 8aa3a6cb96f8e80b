"""The array types of the package."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating[Any]]
Indices = NDArray[np.int64]
Levels = NDArray[np.int16]
"""Indices into a control's list of legal values, such as the limits that a sign can show."""
