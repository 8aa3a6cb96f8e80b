"""The cache of compiled kernels, and compiling in child processes."""

import importlib
import os
import signal
import sys
from concurrent.futures import ThreadPoolExecutor

import filelock
import pytest
from numba import types

from tests.support.gates import ANSWER, GatedKernel
from tests.support.servers import wait_for
from vsl_core.compiling import compile_apart
from vsl_core.compiling.compile_clock import CLOCK, WorkClock, busy_seconds


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Imports a kernel's module afresh, as a new process would."""
    monkeypatch.syspath_prepend(tmp_path)

    def load_module(kernel):
        importlib.invalidate_caches()
        module = importlib.import_module(kernel.name)
        del sys.modules[kernel.name]
        return module

    return load_module


@pytest.fixture
def apart(monkeypatch):
    """Kernels are compiled as in a new worker."""
    monkeypatch.setattr(compile_apart, "_compilers", compile_apart._Compilers())
    compile_apart.enable()


def with_a_changed_byte(content):
    middle = len(content) // 3
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


DAMAGES = {
    "empty": lambda content: b"",
    "cut": lambda content: content[: len(content) // 2],
    "zeroed": lambda content: bytes(len(content)),
    "one byte": with_a_changed_byte,
}


@pytest.mark.parametrize("damage", DAMAGES)
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_file_is_compiled_again_and_repaired(tmp_path, load, suffix, damage):
    kernel = GatedKernel(tmp_path, "damaged").open()
    first = load(kernel)
    first.run()
    [path] = (tmp_path / first.doubled.stats.cache_path).glob(f"*.{suffix}")
    path.write_bytes(DAMAGES[damage](path.read_bytes()))
    for hits in (0, 1):
        module = load(kernel)
        assert module.run() == ANSWER and module.doubled.stats.cache_hits.total() == hits


def test_one_compile_holds_up_no_other_thread_and_stops_only_its_own_clock(tmp_path, load, apart):
    slow, quick = GatedKernel(tmp_path, "slow"), GatedKernel(tmp_path, "quick").open()
    clock = WorkClock()
    with ThreadPoolExecutor(2, initializer=CLOCK.set, initargs=[clock]) as threads:
        try:
            waiting = threads.submit(load(slow).run)
            wait_for(slow.entrants)
            assert threads.submit(load(quick).run).result(90) == ANSWER
            assert clock.waiting_seconds() > 0 and busy_seconds() == 0
        finally:
            slow.open()
        assert waiting.result(90) == ANSWER


def test_threads_that_give_up_on_a_file_lock_do_not_deadlock_with_those_that_get_it(tmp_path, load, apart, monkeypatch):
    monkeypatch.setattr(compile_apart, "_LONGEST_WAIT_SECONDS", 0.1)
    kernel = GatedKernel(tmp_path, "contested")
    module = load(kernel)
    path = module.doubled._cache.lock_path((types.int64,), module.doubled.targetctx.codegen())
    with ThreadPoolExecutor(2) as threads:
        try:
            with filelock.FileLock(path):  # As by a worker that hangs.
                gave_up = threads.submit(module.run)
                wait_for(kernel.entrants)
            got_the_lock = threads.submit(module.run)
            wait_for(lambda: len(kernel.entrants()) == 2)
        finally:
            kernel.open()
        assert gave_up.result(90) == got_the_lock.result(90) == ANSWER


def test_a_worker_compiles_a_kernel_itself_if_its_child_is_killed(tmp_path, load, apart, caplog):
    kernel = GatedKernel(tmp_path, "orphaned")
    with ThreadPoolExecutor(1) as threads:
        try:
            running = threads.submit(load(kernel).run)
            [child] = wait_for(kernel.entrants)
            assert child != os.getpid()
            os.kill(child, signal.SIGKILL)
        finally:
            kernel.open()
        assert running.result(90) == ANSWER
    assert os.getpid() in kernel.entrants() and "so the worker compiles it" in caplog.text
