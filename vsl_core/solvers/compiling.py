"""How kernels are compiled.

Numba's cache does not notice edits to a callee in another file. So a kernel stays in one file with its callees, or
names the modules that they are in.
"""

import hashlib
import inspect
from collections.abc import Callable
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Enough freedom to vectorise sums and minima. Validation keeps NaN out.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract", "reassoc", "nsz", "nnan"}}


def kernel(function: Function) -> Function:
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:  # No folder is writable; compile in each process instead.
        return cast(Function, numba.njit(nogil=True, **_OPTIONS)(function))


def kernel_using(*modules: ModuleType) -> Callable[[Function], Function]:
    """A kernel that is cached under a name which changes with the source of these modules."""
    digest = hashlib.sha256("".join(map(inspect.getsource, modules)).encode()).hexdigest()[:12]

    def compiled(function: Function) -> Function:
        function.__qualname__ = f"{function.__name__}_{digest}"
        return kernel(function)

    return compiled


def routine(function: Function) -> Function:
    """A callee of kernels. It allocates nothing, and so need not count references to its arrays."""
    return cast(Function, register_jitable(_nrt=False, **_OPTIONS)(function))


def term(function: Function) -> Function:
    """A routine so small that it is always compiled into its caller."""
    return cast(Function, register_jitable(_nrt=False, forceinline=True, **_OPTIONS)(function))
