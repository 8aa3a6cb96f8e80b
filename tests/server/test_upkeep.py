"""What the web process sees to by itself: the cache's files, and whether its workers take their jobs."""

import time
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import pytest

from callbacks.jobs import table
from callbacks.jobs.data_tasks import UPLOAD_SECONDS
from callbacks.jobs.lessons import LessonTask
from callbacks.jobs.store import Store
from callbacks.settings import Settings
from callbacks.uploads import keep_upload
from tests.support.servers import wait_for


def test_each_entry_leaves_the_disk_when_it_expires(tmp_path, monkeypatch):
    store, start = Store(Settings(cache_dir=tmp_path)), time.time()
    store.set("lease:run", b"lease", 10)
    keep_upload(store, b"upload")
    store.set("result:key", b"result")

    def left_after(seconds):
        monkeypatch.setattr(time, "time", lambda: start + seconds)
        store.sweep()
        on_disk = b"".join(path.read_bytes() for path in tmp_path.glob("jobs/*"))
        return [kind for kind in ("lease", "upload", "result") if kind.encode() in on_disk]

    assert left_after(0) == ["lease", "upload", "result"]
    assert left_after(UPLOAD_SECONDS - 60) == ["upload", "result"]
    assert left_after(UPLOAD_SECONDS + 60) == ["result"]
    assert left_after(25 * 3600) == []


def test_only_one_of_several_takes_an_entry(tmp_path):
    store = Store(Settings(cache_dir=tmp_path))
    store.set("task:run", b"order")
    with ThreadPoolExecutor(8) as threads:
        assert sum(threads.map(store.take, ["task:run"] * 8)) == 1


@pytest.fixture
def deaf(tmp_path, monkeypatch):
    """A job table whose workers say that they are ready, and never take a job."""
    monkeypatch.setattr(table, "_backend_for", lambda settings: mock.Mock())
    jobs = table.Jobs(Settings(cache_dir=tmp_path, stuck_seconds=0.5))
    jobs.start()
    for lane in ("instant", "short", "long"):
        jobs.store.set(f"ready:{lane}", b"1")
    yield jobs
    jobs.close()


def test_health_fails_while_ready_workers_take_no_job(deaf):
    wait_for(lambda: set(deaf.health().values()) == {"ready"}, 30)
    lesson = LessonTask.near("delay", 0.5)
    wait_for(lambda: deaf.watch("visitor", 1, [lesson]) and deaf.health()["short"] == "stuck", 30)
    assert deaf.health() == {"cache": "ready", "instant": "ready", "short": "stuck", "long": "ready"}
