"""The proportional-integral (PI) law, which the feedback on signs and on meters both use."""

import numpy as np

from vsl_core.arrays import Array


class ProportionalIntegral:
    """Its output is the sum of the errors so far times one gain, plus the present error times another."""

    def __init__(self, start: Array | float, integral_gain: Array, proportional_gain: Array | float = 0.0) -> None:
        self._integral = start
        self._integral_gain = integral_gain
        self._proportional_gain = proportional_gain

    def output(self, error: Array, lowest: Array, highest: Array) -> Array:
        """Take in one more error, and return the new output.

        The integral is kept from `lowest` to `highest`, which are what the sign or meter can do next. Otherwise it
        would wind up, and keep the output at its bound long after the error has changed its sign.
        """
        self._integral = np.minimum(np.maximum(self._integral + self._integral_gain * error, lowest), highest)
        return self._integral + self._proportional_gain * error
