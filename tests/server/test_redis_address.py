"""`VSL_REDIS_URL` means the same to the cache and to the broker."""

import subprocess
from contextlib import closing
from urllib.parse import quote

import kombu.pools
import pytest
import redis

from callbacks.jobs.broker import CeleryQueue
from callbacks.jobs.lessons import LessonTask
from callbacks.jobs.store import Store, StoreError
from callbacks.jobs.table import Jobs
from callbacks.settings import Settings
from tests.support.servers import CeleryWorker, Redis, program, wait_for
from vsl_core import InputError


def write_to_cache(url):
    Store(Settings(redis_url=url)).set("greeting", b"hello")


def send_to_broker(url):
    queue = CeleryQueue(Settings(redis_url=url))
    try:
        queue.send("long", "no run")
    finally:
        queue.close()
        kombu.pools.reset()  # Kombu would reuse this connection for the same host with other TLS options.


both_clients = pytest.mark.parametrize("use", [write_to_cache, send_to_broker])


@pytest.fixture(scope="module")
def tls(tmp_path_factory):
    """A Redis whose certificate is for 127.0.0.1 alone, from the private authority in its `authority`."""
    folder = tmp_path_factory.mktemp("tls")

    def certify(name, *options):
        key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes", "-keyout", f"{name}.key"]
        command = [program("openssl"), "req", "-x509", *key, "-subj", f"/CN={name}", "-out", f"{name}.pem", *options]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)

    certify("authority", "-addext", "keyUsage=keyCertSign")
    extensions = ["-addext", "subjectAltName=IP:127.0.0.1", "-addext", "basicConstraints=CA:FALSE"]
    certify("redis", "-CA", "authority.pem", "-CAkey", "authority.key", *extensions)
    with Redis(folder, certificate=(folder / "redis.pem", folder / "redis.key")) as running:
        running.authority = folder / "authority.pem"
        yield running


@both_clients
def test_a_certificate_from_an_unknown_authority_is_refused(tls, use):
    with pytest.raises(StoreError) as refusal:
        use(tls.url)
    assert "CERTIFICATE_VERIFY_FAILED" in str(refusal.value.__cause__)
    use(f"{tls.url}?ssl_ca_certs={tls.authority}")
    use(f"{tls.url}?ssl_cert_reqs=none")


@both_clients
def test_a_certificate_for_another_host_is_refused(tls, use):
    url = f"rediss://localhost:{tls.port}/0?ssl_ca_certs={tls.authority}"
    with pytest.raises(StoreError) as refusal:
        use(url)
    assert "Hostname mismatch" in str(refusal.value.__cause__)
    use(f"{url}&ssl_check_hostname=false")


def test_a_job_is_done_over_tls_with_options_in_the_url(tls, tmp_path):
    options = "socket_timeout=5&socket_connect_timeout=3&socket_keepalive=yes&retry_on_timeout=1"
    url = f"{tls.url}?ssl_ca_certs={tls.authority}&{options}&health_check_interval=10&db=2"
    lesson = LessonTask.near("diagram", 50)
    with CeleryWorker(tmp_path, ["short"], redis_url=url) as worker, closing(Jobs(Settings(redis_url=url))) as jobs:
        view = wait_for(lambda: jobs.watch("visitor", 1, [lesson])[0].outcome)
    assert view.reading == lesson.run().reading
    assert "Traceback" not in worker.log and "insecure" not in worker.log


def test_both_clients_get_the_same_password_and_database(tmp_path):
    password = "a;b@c/d"
    with Redis(tmp_path) as running:
        redis.Redis.from_url(running.url).config_set("requirepass", password)
        url = f"redis://:{quote(password, safe=';')}@127.0.0.1:{running.port}?db=3"
        write_to_cache(url)
        send_to_broker(url)
        assert redis.Redis("127.0.0.1", running.port, 3, password).exists("vsl:greeting", "long") == 2


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("http://:secret@127.0.0.1", "must start with redis://"),
        ("redis://:secret@127.0.0.1:port", "host or port"),
        ("redis://:secret/more@127.0.0.1", "percent-encode"),
        ("redis://:secret@127.0.0.1/first", "number of a database"),
        ("redis://:secret@127.0.0.1?socket_timeout=soon", "socket_timeout must be a number of seconds"),
        ("redis://:secret@127.0.0.1?decode_responses=true", "unknown option 'decode_responses'"),
        ("redis://:secret@127.0.0.1?ssl_cert_reqs=required", "needs rediss://"),
        ("rediss://:secret@127.0.0.1?ssl_ca_certs=missing.pem", "does not exist"),
        (f"rediss://:secret@127.0.0.1?ssl_ca_certs={quote(__file__)}", "PEM certificates"),
        ("rediss://:secret@127.0.0.1?ssl_cert_reqs=none&ssl_check_hostname=true", "cannot check the host name"),
    ],
    ids=lambda text: None if "://" not in text else "url",
)
def test_a_url_that_cannot_work_is_refused_at_the_start(monkeypatch, url, cause):
    monkeypatch.setenv("VSL_REDIS_URL", url)
    with pytest.raises(InputError, match=f"VSL_REDIS_URL.*{cause}") as refusal:
        Settings.from_environment()
    assert "secret" not in str(refusal.value)
