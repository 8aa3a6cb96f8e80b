"""The Celery back end, and the `vsl-worker` command that runs one of its workers."""

import argparse
import os
import sys

from celery import Celery
from kombu.exceptions import OperationalError

from callbacks.jobs.store import REDIS_TIMEOUT, StoreError
from callbacks.jobs.tasks import LANES, Lane
from callbacks.jobs.worker import Worker
from callbacks.redis_address import read_address
from callbacks.settings import Settings
from vsl_core import InputError, __version__

_TASK = "vsl.execute"


class CeleryQueue:
    def __init__(self, settings: Settings) -> None:
        self._celery = _celery(settings)

    def send(self, lane: Lane, message: str) -> None:
        try:
            self._celery.send_task(_TASK, [message], queue=lane, argsrepr="(order)", ignore_result=True)
        except OperationalError as error:
            raise StoreError("The server cannot reach its Redis queue.") from error

    def revive(self) -> None:
        """Celery's workers are restarted by whatever runs them."""

    def close(self) -> None:
        self._celery.close()


def _celery(settings: Settings) -> Celery:
    address = read_address(settings.redis_url)
    timeouts = {"socket_timeout": 5 * REDIS_TIMEOUT, "socket_connect_timeout": REDIS_TIMEOUT}
    celery = Celery("vsl", broker=address.url, set_as_current=False)
    celery.conf.update(
        accept_content=["json"],
        task_serializer="json",
        task_ignore_result=True,
        worker_hijack_root_logger=False,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        task_publish_retry_policy={"max_retries": 1, "interval_start": 0, "interval_step": 0},
        broker_transport_options=timeouts | address.connection,
        broker_use_ssl=address.tls,
    )
    return celery


def main() -> int:
    parser = argparse.ArgumentParser(prog="vsl-worker", description="Run one Celery worker for VSL Lab.")
    parser.add_argument("--lane", action="append", choices=LANES, help="the jobs to take; by default all")
    parser.add_argument("--version", action="version", version=f"VSL Lab {__version__}")
    lanes = parser.parse_args().lane or LANES
    try:
        settings = Settings.from_environment()
        if not settings.redis_url:
            raise InputError("is not set; give the address that the dashboard uses", "VSL_REDIS_URL")
    except InputError as error:
        print(f"vsl-worker: {error}", file=sys.stderr)
        return 2
    worker = Worker(settings, lanes)
    celery = _celery(settings)

    @celery.task(name=_TASK)
    def execute(message: str) -> None:
        worker.execute(message)

    # One process with no fork: it stays warm, and more work takes more containers.
    # Celery's event loop stops taking messages if Redis restarts during a task; its plain loop reconnects.
    no_cluster_chatter = dict.fromkeys(("without_mingle", "without_gossip", "without_heartbeat", "quiet"), True)
    consumer = celery.Worker(pool="solo", concurrency=1, queues=list(lanes), use_eventloop=False, **no_cluster_chatter)
    consumer.start()
    # Attempts that wait for a kernel may be left. Python's own exit would fail them; this way they are sent again.
    os._exit(int(consumer.exitcode or 0))
