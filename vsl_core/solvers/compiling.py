"""How kernels are compiled.

Numba's cache does not notice edits to a callee in another file, so each kernel stays in one file with its callees.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Enough freedom to vectorise sums and minima. Validation keeps NaN out.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc", "nsz", "nnan"}}


def kernel(function: Function) -> Function:
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # No folder is writable; compile in each process instead.
        return cast(Function, numba.njit(**_OPTIONS)(function))
