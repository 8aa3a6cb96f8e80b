"""The cache: files by default, Redis on a server. It holds checksummed bytes and never a pickle."""

import contextlib
import math
import zlib
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import IO, Any

import redis
from flask_caching.backends import FileSystemCache, RedisCache
from redis.backoff import NoBackoff
from redis.retry import Retry

from callbacks.jobs.sweeping import Sweeper
from callbacks.redis_address import read_address
from callbacks.settings import Settings

REDIS_TIMEOUT = 2


class StoreError(Exception):
    """The cache cannot be used now. The message is fit for the page."""


class _Checksummed:
    """A Flask-Caching serializer for bytes, to which a damaged entry is a missing one."""

    def dumps(self, value: bytes) -> bytes:
        return zlib.crc32(value).to_bytes(4) + value

    def loads(self, stored: bytes | None) -> bytes | None:
        return stored[4:] if stored and stored[:4] == zlib.crc32(stored[4:]).to_bytes(4) else None

    def dump(self, value: bytes, file: IO[bytes]) -> None:
        file.write(self.dumps(value))

    def load(self, file: IO[bytes]) -> bytes | None:
        return self.loads(file.read())


class Store:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._folder = None if settings.redis_url else settings.cache_dir / "jobs"
        self._sweeper = Sweeper(settings.cache_mb * 10**6, settings.cache_hours * 3600)

    def get(self, key: str) -> bytes | None:
        with self._as_store_errors():
            return self._cache.get(key)

    def has(self, key: str) -> bool:
        with self._as_store_errors():
            return bool(self._cache.has(key))

    def set(self, key: str, value: bytes, seconds: float | None = None) -> None:
        with self._as_store_errors():
            if self._folder:  # Someone may have cleared the cache by deleting it.
                self._folder.mkdir(parents=True, exist_ok=True)
            if not self._cache.set(key, value, math.ceil(seconds or self._settings.cache_hours * 3600)):
                raise OSError

    def delete(self, key: str) -> None:
        with self._as_store_errors():
            self._cache.delete(key)

    def take(self, key: str) -> bool:
        """Delete an entry, and say whether it was there. Of several processes that try at once, one gets True."""
        with self._as_store_errors():
            if not self._folder:
                return bool(self._cache.delete(key))
            try:  # The file cache's own `delete` answers True for a missing entry too.
                Path(self._cache._get_filename(key)).unlink()
            except FileNotFoundError:
                return False
            return True

    def sweep(self) -> None:
        """Delete the files that have expired, or for which there is no room. Redis does this itself."""
        if self._folder:
            self._sweeper.sweep(self._folder)

    @cached_property
    def _cache(self) -> Any:
        cache: Any
        if self._folder:
            # A threshold of 0 sets no limit on the number of files. `sweep` limits their size instead.
            cache = FileSystemCache(str(self._folder), threshold=0)
        else:
            timeouts = {"socket_timeout": REDIS_TIMEOUT, "socket_connect_timeout": REDIS_TIMEOUT}
            address = read_address(self._settings.redis_url)
            options = timeouts | address.connection | address.tls
            client = redis.Redis.from_url(address.url, retry=Retry(NoBackoff(), 1), **options)
            cache = RedisCache(client, key_prefix="vsl:")
        cache.serializer = _Checksummed()
        return cache

    @contextlib.contextmanager
    def _as_store_errors(self) -> Iterator[None]:
        """Turn a failure of Redis or of the disk into a `StoreError`."""
        try:
            yield
        except redis.RedisError as error:
            raise StoreError("The server cannot use its Redis cache.") from error
        except OSError as error:
            raise StoreError("The server cannot write to its cache folder.") from error
