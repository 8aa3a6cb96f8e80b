"""Compiling in child processes, so that a server's job waits only for the kernels that it needs itself.

Numba has one lock for a whole process, and takes it even to load a kernel from disk. A worker that compiled for one
job would hold up all its others. So a child compiles, and the worker takes numba's lock only to load the result.

There is also a file lock for each kernel and signature, so that one process has it compiled and the others wait.
The order is always the file lock first: a thread that holds numba's lock never waits for a file lock.
"""

import contextlib
import itertools
import logging
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import filelock
from numba.core.compiler_lock import global_compiler_lock

from vsl_core.compiling.compile_clock import CLOCK
from vsl_core.compiling.compiler_process import CompilerProcess

_LONGEST_WAIT_SECONDS = 120
"""After this the holder of a file lock is taken to hang, and one of those who wait compiles the kernel too."""
_IDLE_SECONDS = 10
"""A child is kept this long for the next kernel, as it takes a second or two to start."""

log = logging.getLogger("vsl.kernels")


class _Compilers:
    """A pool with one child process for each kernel that is being compiled, so that none queues behind another."""

    def __init__(self) -> None:
        self.is_enabled = False
        self._guard = threading.Lock()
        self._idle: dict[CompilerProcess, threading.Timer] = {}

    def compile(self, module: str, name: str, signature: Any) -> None:
        child = self._take_idle() or CompilerProcess()
        if not child.compile(module, name, signature):
            child.close()
            return
        retirement = threading.Timer(_IDLE_SECONDS, self._retire, [child])
        retirement.daemon = True
        with self._guard:
            self._idle[child] = retirement
        retirement.start()

    def _take_idle(self) -> CompilerProcess | None:
        with self._guard:
            if not self._idle:
                return None
            child, retirement = self._idle.popitem()
        retirement.cancel()
        return child

    def _retire(self, child: CompilerProcess) -> None:
        with self._guard:
            was_idle = self._idle.pop(child, None) is not None
        if was_idle:
            child.close()


_compilers = _Compilers()


def enable() -> None:
    """From now on this process has its kernels compiled by children. A command with one job has no need of that."""
    _compilers.is_enabled = True


def fill_cache(kernel: Any, signature: Any) -> None:
    """Return once the kernel is in the cache on disk, or when it is clear that this process must compile it itself."""
    # `is_locked` is true only for the thread that holds the lock: it is compiling a kernel that calls this one.
    if not _compilers.is_enabled or global_compiler_lock.is_locked():
        return
    cache = kernel._cache
    codegen = kernel.targetctx.codegen()
    function = kernel.py_func

    def is_ready() -> bool:
        return signature in kernel.overloads or cache.holds(signature, codegen)

    if is_ready():
        return
    with CLOCK.get().stopped(), _compile_lock(cache.lock_path(signature, codegen), is_ready):
        if is_ready():
            return
        with contextlib.suppress(OSError):  # The system may refuse another process.
            _compilers.compile(function.__module__, function.__name__, signature)
        if not is_ready():
            log.warning("kernel=%s did not reach the kernel cache, so the worker compiles it", function.__name__)


@contextlib.contextmanager
def _compile_lock(first_lock: Path, is_ready: Callable[[], bool]) -> Iterator[None]:
    """Hold a kernel's file lock, unless the kernel gets ready meanwhile or the file system has no locks.

    The lock only avoids double work, so going on without it is safe. Processes that time out on one lock queue for a
    next one: if they all compiled at once, they would overload a machine that is merely slow.
    """
    with contextlib.ExitStack() as held:
        for number in itertools.count():
            lock = filelock.FileLock(first_lock.with_suffix(f".lock{number}") if number else first_lock)
            try:
                held.enter_context(lock.acquire(_LONGEST_WAIT_SECONDS, poll_interval=0.05))
                break
            except filelock.Timeout:
                if is_ready():
                    break
            except (OSError, NotImplementedError):  # The file system has no locks, or cannot be written.
                break
        yield
