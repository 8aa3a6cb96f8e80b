import contextlib
import os
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import psutil
import requests

ROOT = Path(__file__).parents[2]
DASHBOARD = (sys.executable, ROOT / "app.py")
WORKER = (Path(sys.executable).with_name("vsl-worker"),)
HTTP = requests.Session()
HTTP.trust_env = False


def free_port():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]


def wait_for(condition, seconds=150, what="the condition"):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {seconds} s for {what}"
        time.sleep(0.05)
    return value


def program(name):
    path = shutil.which(name, path=os.pathsep.join([os.environ["PATH"], "/usr/sbin"]))
    assert path, f"{name} is not installed; `make test` installs it"
    return path


def _variables(settings):
    return {f"VSL_{name.upper()}": value for name, value in settings.items()}


def _is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


class Process:
    def __init__(self, command, folder, environment=None):
        self.command, self.folder = [str(part) for part in command], Path(folder)
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("VSL_")}
        self.environment = inherited | {name: str(value) for name, value in (environment or {}).items()}
        self.log_path = self.folder / f"{os.urandom(4).hex()}.log"
        self.start()

    def start(self):
        with self.log_path.open("ab") as log:
            self.process = subprocess.Popen(self.command, cwd=self.folder, env=self.environment, stdout=log, stderr=log)

    @property
    def log(self):
        return self.log_path.read_text()

    def family(self):
        parent = psutil.Process(self.process.pid)
        return [parent, *parent.children(recursive=True)]

    def kill(self):
        self.process.kill()
        self.process.wait()

    def end(self, signal):
        """Its status after a signal. None of its children may outlive it."""
        children = self.family()[1:]
        self.process.send_signal(signal)
        wait_for(lambda: not any(map(_is_alive, children)), 60, "its children to end")
        return self.process.wait(60)

    def stop(self):
        if self.process.poll() is None:
            family = self.family()
            self.process.terminate()
            with contextlib.suppress(subprocess.TimeoutExpired):
                self.process.wait(8)
            for survivor in filter(_is_alive, family[1:]):
                with contextlib.suppress(psutil.NoSuchProcess):
                    survivor.kill()
            self.kill()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()


class Dashboard(Process):
    def __init__(self, folder, command=DASHBOARD, **settings):
        self.port, self.cache = free_port(), Path(folder) / "cache"
        self.url = f"http://127.0.0.1:{self.port}{settings.get('url_prefix', '/')}"
        super().__init__([*command, "--port", self.port], folder, _variables({"cache_dir": self.cache, **settings}))

    def health(self):
        assert self.process.poll() is None, self.log
        with contextlib.suppress(requests.ConnectionError):
            return HTTP.get(f"{self.url}health", timeout=10).json()
        return {}

    def ready(self):
        wait_for(lambda: set(self.health().values()) == {"ready"}, 180, "the workers")
        return self


class Redis(Process):
    def __init__(self, folder, megabytes=1000, certificate=None):
        """With the options of compose.yaml. Given the paths of a certificate and its key, it speaks only TLS."""
        self.port = free_port()
        self.url = f"{'rediss' if certificate else 'redis'}://127.0.0.1:{self.port}/0"
        options = ["--save", "", "--maxmemory", f"{megabytes}mb", "--maxmemory-policy", "volatile-lru"]
        if certificate:
            options += ["--port", 0, "--tls-port", self.port, "--tls-auth-clients", "no"]
            options += ["--tls-cert-file", certificate[0], "--tls-key-file", certificate[1]]
        else:
            options += ["--port", self.port]
        super().__init__([program("redis-server"), "--bind", "127.0.0.1", *options], folder)
        wait_for(lambda: "Ready to accept" in self.log, 20, "Redis")


class CeleryWorker(Process):
    def __init__(self, folder, lanes, command=WORKER, **settings):
        arguments = [f"--lane={lane}" for lane in lanes]
        super().__init__([*command, *arguments], folder, _variables({"cache_dir": folder, **settings}))
