"""How numerical functions are compiled to machine code by Numba.

A kernel is a compiled function that Python calls. A routine is one that only kernels call, and a term is a routine so
small that its code is copied into each caller.

Numba's cache does not notice edits to a callee in another file. So a kernel stays in one file with its callees, or
names the modules that they are in.
"""

import hashlib
import inspect
from collections.abc import Callable
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
from numba.extending import overload, register_jitable

from vsl_core.compiling.compile_apart import fill_cache
from vsl_core.compiling.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

# Enough freedom to vectorise sums and minima. Validation keeps NaN out. Nothing is called from C, and a wrapper for
# that would take time to compile.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract", "reassoc", "nsz", "nnan"}, "no_cfunc_wrapper": True}
_ROUTINE_OPTIONS = _OPTIONS | {"_nrt": False}
_TERM_OPTIONS = _ROUTINE_OPTIONS | {"forceinline": True}


def kernel(function: Function) -> Function:
    """The function as numba compiles it when it is first called, or loads it from the cache on disk."""
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    if dispatcher is function:  # NUMBA_DISABLE_JIT is set.
        return function
    try:
        dispatcher._cache = KernelCache(function)
    except RuntimeError:  # No folder is writable; compile in each process instead.
        return cast(Function, dispatcher)
    load_or_compile = dispatcher.compile

    def compile_signature(signature: Any) -> Any:
        fill_cache(dispatcher, signature)
        return load_or_compile(signature)

    dispatcher.compile = compile_signature
    return cast(Function, dispatcher)


def kernel_using(*modules: ModuleType) -> Callable[[Function], Function]:
    """Return a `kernel` decorator for callers of these modules. An edit to any of them renews the cached code."""
    digest = hashlib.sha256("".join(map(inspect.getsource, modules)).encode()).hexdigest()[:12]

    def decorate(function: Function) -> Function:
        function.__qualname__ = f"{function.__name__}_{digest}"
        return kernel(function)

    return decorate


def routine(function: Function) -> Function:
    """Mark a function that only kernels call. It must allocate nothing, as it counts no references to arrays."""
    return cast(Function, register_jitable(**_ROUTINE_OPTIONS)(function))


def term(function: Function) -> Function:
    """Mark a `routine` that is so small that it is always inlined into its caller."""
    return cast(Function, register_jitable(**_TERM_OPTIONS)(function))


def term_by_class(terms: dict[type, Function]) -> Function:
    """Return one function that passes its call on to one of `terms`, by the class of its first argument.

    That argument is a named tuple. This lets one kernel serve several traffic models, while only the model in use is
    compiled.
    """

    def chosen_term(*arguments: Any) -> Any:
        return terms[type(arguments[0])](*arguments)

    # Numba calls `choose` while it compiles a caller. It gives the arguments' types, and compiles what comes back.
    @overload(chosen_term, jit_options=_TERM_OPTIONS, strict=False)
    def choose(*numba_types: Any) -> Function:
        class_of_first_argument = numba_types[0].instance_class
        return terms[class_of_first_argument]

    return cast(Function, chosen_term)
