"""A child process that compiles kernels into the cache on disk. Its parent then only has to load them."""

import contextlib
import importlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from typing import IO, Any, cast

_LONGEST_COMPILE_SECONDS = 600
_DONE = b"."


class CompilerProcess:
    """The parent's handle on a child, which compiles one kernel at a time and ends when its input is closed."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},  # The child must import the same code.
        )
        self._orders = cast(IO[bytes], self._process.stdin)
        self._answers = cast(IO[bytes], self._process.stdout)

    def compile(self, module: str, name: str, signature: Any) -> bool:
        """Wait while the child compiles a kernel. False if the child died, or was ended for taking too long."""
        deadline = threading.Timer(_LONGEST_COMPILE_SECONDS, self._process.kill)
        deadline.daemon = True
        deadline.start()
        try:
            # Pickled twice, so that the child reads its next order without importing anything.
            pickle.dump((module, name, pickle.dumps(signature)), self._orders)
            self._orders.flush()
            return self._answers.read(1) == _DONE
        except OSError:
            return False
        finally:
            deadline.cancel()

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        for pipe in (self._orders, self._answers):
            with contextlib.suppress(OSError):
                pipe.close()


def _serve() -> None:
    """Run the child: compile each kernel that the parent orders, and answer with one byte when it is done."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent.
    answers = sys.stdout.buffer
    sys.stdout = sys.stderr
    orders: queue.SimpleQueue[tuple[str, str, bytes]] = queue.SimpleQueue()
    threading.Thread(target=_read_orders, args=[orders], daemon=True).start()
    while True:
        module, name, signature = orders.get()
        # If this fails, the parent finds no kernel in the cache, compiles it itself, and so gets the error.
        with contextlib.suppress(Exception):
            getattr(importlib.import_module(module), name).compile(pickle.loads(signature))
        answers.write(_DONE)
        answers.flush()


def _read_orders(orders: queue.SimpleQueue[tuple[str, str, bytes]]) -> None:
    """Queue the parent's orders, and end the process when its input closes, even in the middle of a compile."""
    try:
        while True:
            orders.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


if __name__ == "__main__":
    _serve()
