"""In a worker: the tables of uploaded files, kept a while so that trying another option does not split them again."""

import threading
from collections.abc import Iterator

from cachetools import TTLCache

from callbacks.jobs.data_tasks import Upload, upload_key
from callbacks.jobs.store import Store, StoreError
from vsl_core.detectors.opening.files import File
from vsl_core.detectors.options import Options
from vsl_core.detectors.reader import Opened, open_files

_KEEP_SECONDS = 120

_opened: TTLCache[object, Opened] = TTLCache(1, _KEEP_SECONDS)
_guard = threading.Lock()


def open_uploads(files: tuple[Upload, ...], options: Options, store: Store, *, many: bool) -> Opened:
    """Return the tables of the uploaded files, from memory if they were the last to be opened in the same way.

    `many` says whether they are read as a road's many stations, or as one.
    """
    key = files, options.sheet, tuple(options.columns.items()), many
    with _guard:
        if opened := _opened.get(key):
            return opened
        _opened.clear()
    opened = open_files(_stored(files, store), options, many=many)
    with _guard:
        _opened[key] = opened
    forget = threading.Timer(_KEEP_SECONDS + 1, _forget_old)
    forget.daemon = True
    forget.start()
    return opened


def _forget_old() -> None:
    with _guard:
        _opened.expire()


def _stored(files: tuple[Upload, ...], store: Store) -> Iterator[File]:
    for file in files:
        if (content := store.get(upload_key(file.digest))) is None:
            # Not an InputError, which would be kept as these files' answer.
            raise StoreError(f"The server no longer holds {file.name}; open it again.")
        yield File(file.name, content)
