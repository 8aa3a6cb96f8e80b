"""Numba's cache of compiled kernels, made safe against damaged files and against several processes that write at once.

A kernel has one index (`.nbi`), and one file of machine code (`.nbc`) for each signature. Both are pickles.
"""

import contextlib
import hashlib
import io
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.compiler_lock import global_compiler_lock

_CHECKSUM_MARK, _CHECKSUM_BYTES = b"crc32:", 4


class KernelCache(FunctionCache):
    """To this cache a damaged file is a missing one, so its kernel is compiled again and the file is replaced."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def holds(self, signature: Any, codegen: Any) -> bool:
        """Whether the kernel can be loaded for this signature without compiling."""
        with global_compiler_lock:  # Reading an index makes numba's types, which only one thread may do at a time.
            return self._cache_file.load(self._index_key(signature, codegen)) is not None

    def lock_path(self, signature: Any, codegen: Any) -> Path:
        """The file that a process locks while it has the kernel compiled for this signature."""
        name = self._cache_file.data_name_for(self._index_key(signature, codegen))
        return Path(self.cache_path, name).with_suffix(".lock")

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(OSError):  # On a full disk the kernel still runs, and is compiled again next time.
            super().save_overload(signature, compiled)


class _CheckedFiles(IndexDataCacheFile):
    """The index and data files of one kernel, with checksums and with names that no two signatures share."""

    def __init__(self, folder: str, stem: str, source_stamp: Any) -> None:
        super().__init__(folder, stem, source_stamp)
        self._stem = stem

    def data_name_for(self, key: Any) -> str:
        """A name that depends on the signature alone.

        Numba takes the next free number, so two processes that save at once could give two signatures the same file.
        """
        return f"{self._stem}.{hashlib.sha256(repr(key).encode()).hexdigest()[:12]}.nbc"

    def save(self, key: Any, data: Any) -> None:
        name = self.data_name_for(key)
        self._save_data(name, data)  # First, so that the index never names the code of an older source.
        self._save_index(self._load_index() | {key: name})

    def _load_index(self) -> dict[Any, str]:
        return _unless_damaged(self._index_path, super()._load_index) or {}

    def _load_data(self, name: str) -> Any:
        load = super()._load_data
        return _unless_damaged(self._data_path(name), lambda: load(name))

    @contextlib.contextmanager
    def _open_for_write(self, path: str) -> Iterator[IO[bytes]]:
        """Ends each file with a checksum, which pickle ignores. Damaged machine code would load, and then crash."""
        buffer = io.BytesIO()
        yield buffer
        with super()._open_for_write(path) as file:
            file.write(buffer.getvalue() + _CHECKSUM_MARK + _checksum(buffer.getvalue()))


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(_CHECKSUM_BYTES)


def _unless_damaged(path: str, load: Callable[[], Any]) -> Any:
    """What `load` reads from the file, or None if the file is missing or damaged."""
    try:
        stored = Path(path).read_bytes()
        content, checksum = stored[:-_CHECKSUM_BYTES], stored[-_CHECKSUM_BYTES:]
        if content.endswith(_CHECKSUM_MARK) and checksum != _checksum(content.removesuffix(_CHECKSUM_MARK)):
            return None
        return load()
    except Exception:  # A file that was cut has lost its checksum, and a broken pickle can raise almost anything.
        return None
