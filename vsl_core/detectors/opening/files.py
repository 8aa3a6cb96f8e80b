"""The files among paths, folders and archives."""

import gzip
import io
import os
import zipfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

from vsl_core import limits
from vsl_core.detectors.opening.workbooks import ZIP
from vsl_core.errors import InputError

_GZIP = b"\x1f\x8b"
_DEEPEST_ARCHIVE = 3
_STEP_BYTES = 1_000_000


class File(NamedTuple):
    name: str
    content: bytes


def files_at(paths: Iterable[str | Path]) -> Iterator[File]:
    """Yield the files at these paths, and those below any folder. Files of one name are told apart by their folders."""
    room = limits.DETECTOR_BYTES
    all_given = list(map(Path, paths))
    shared = _shared_folder(all_given)
    for given in all_given:
        try:
            for path, name in _paths_and_names(given):
                room -= path.stat().st_size
                if room < 0:
                    raise InputError(f"detector files may have at most {_megabytes()}; export a shorter period")
                with path.open("rb") as file:
                    name = path.absolute().relative_to(shared).as_posix() if shared else name
                    # A pipe states a size of 0.
                    yield File(name, file.read(path.stat().st_size or limits.DETECTOR_BYTES))
        except InputError:
            raise
        except (OSError, ValueError) as error:
            raise InputError(f"cannot open {given}: {getattr(error, 'strerror', error)}") from None


def _paths_and_names(given: Path) -> Iterator[tuple[Path, str]]:
    """Yield a file with its name, or each file below a folder that is not hidden, with its path from that folder."""
    if not given.is_dir():
        yield given, given.name
        return
    for path in sorted(filter(Path.is_file, given.rglob("*"))):
        name = path.relative_to(given).as_posix()
        if not _is_hidden(name):
            yield path, name


def _shared_folder(paths: list[Path]) -> str | None:
    """The folder that holds them all, if there are several folders among them or several files of one name."""
    if len({path.name for path in paths}) == len(paths) and sum(map(os.path.isdir, paths)) < 2:
        return None
    try:
        return os.path.commonpath([path.absolute().parent for path in paths])
    except ValueError:  # They are on different drives.
        return None


def unpacked(files: Iterable[File]) -> Iterator[File]:
    """Yield the files, with each archive replaced by its members.

    A workbook is itself a zip. It stays whole, but its unpacked size counts against the limit.
    """
    room = limits.DETECTOR_BYTES
    count = 0

    def check_room(size: int) -> None:
        if size > room:
            raise InputError(f"the data unpacks to more than {_megabytes()}; export a shorter period")

    def take(size: int) -> None:
        nonlocal room
        check_room(size)
        room -= size

    def members(file: File, depth: int) -> Iterator[File]:
        if not file.content.startswith((ZIP, _GZIP)):
            take(len(file.content))
            yield file
        elif depth == _DEEPEST_ARCHIVE:
            raise InputError("this is an archive of archives; unpack it and give the files inside")
        elif file.content.startswith(_GZIP):
            with gzip.GzipFile(fileobj=io.BytesIO(file.content)) as stream:
                inner = _read_within(stream, check_room)
            yield from members(File(file.name.removesuffix(".gz"), inner), depth + 1)
        else:
            archive = zipfile.ZipFile(io.BytesIO(file.content))
            entries = _entries(archive)
            if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):  # It is an office document.
                take(sum(entry.file_size for entry in archive.infolist()))
                yield file
                return
            check_room(sum(entry.file_size for entry in entries))
            for entry in entries:
                with archive.open(entry) as member:
                    yield from members(File(entry.filename, _read_within(member, check_room)), depth + 1)

    for file in files:
        try:
            for member in members(file, 0):
                count += 1
                if count > limits.DETECTOR_FILES:
                    raise InputError(f"at most {limits.DETECTOR_FILES:,} files are read at once")
                yield member
        except InputError:
            raise
        except Exception as error:  # Each method of compression has errors of its own.
            raise InputError(
                f"{file.name or 'the file'} is a damaged workbook or archive; download or save it again"
            ) from error


def _read_within(stream: IO[bytes] | gzip.GzipFile, check_room: Callable[[int], None]) -> bytes:
    """Return all that a stream unpacks to. In one step, the unpacking would hold it twice."""
    whole = io.BytesIO()
    while more := stream.read(_STEP_BYTES):
        check_room(whole.tell() + len(more))
        whole.write(more)
    return whole.getvalue()


def _entries(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    if any(entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for entry in archive.infolist()):
        raise InputError("this archive is compressed in an unusual way; unpack it and give the files inside")
    if any(entry.flag_bits & 1 for entry in archive.infolist()):
        raise InputError("this archive has a password; unpack it and give the files inside")
    return [entry for entry in archive.infolist() if not entry.is_dir() and not _is_hidden(entry.filename)]


def _is_hidden(name: str) -> bool:
    # macOS adds a folder __MACOSX to its zips, and Excel keeps a lock file ~$name beside an open workbook.
    return any(part.startswith((".", "__MACOSX", "~$")) for part in PurePosixPath(name).parts)


def _megabytes() -> str:
    return f"{limits.DETECTOR_BYTES // 10**6} MB"
