"""Unpacking the data files in a folder, a zip, gzip, bzip2 or xz, within size limits."""

import bz2
import gzip
import io
import logging
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from comention.errors import InputError
from comention.files.rows import joined_errors
from comention.wording import listed, one_line

log = logging.getLogger(__name__)

# Text compresses 3 to 30 times. A file is refused once it exceeds both of these limits.
_LARGE_BYTES = 500_000_000
_MAX_RATIO = 100
_MAX_LAYERS = 3
_CHUNK = 1 << 16

_PACKERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh[1-9]1AY": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_PACKED_SUFFIX = re.compile(r"\.(gz|gzip|bz2|xz|zip)$", re.IGNORECASE)
_OFFICE_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "word/document.xml", "mimetype"}
_WORD_PART = re.compile(rb"PK\x03\x04.{26}word/", re.DOTALL)

# Operating systems' own files, which are skipped without a warning.
_SYSTEM_FILES = re.compile(
    r"(?i)(?:^|/)(?:__MACOSX/|\._|(?:\.DS_Store|Thumbs\.db|desktop\.ini)$)|/$"
)
_NOT_DATA = re.compile(
    r"(?:^|/)(?:\.[^./]|~\$)"  # hidden, or an office program's lock
    r"|(?:^|/)(?:readme|licen[cs]e)(?:|(?:[-_. ][^/]*)?\.(?:txt|html?|pdf|rst))$"
    r"|\.(?:md|png|jpe?g|gif|svg|ico|webp|css|js|py|sh|ipynb|crc|md5|sha256)$|(?:^|/)_SUCCESS$",
    re.IGNORECASE,
)


class _Damaged(InputError):
    """Packed data cannot be unpacked any further."""


def too_large(origin: str, max_bytes: int) -> InputError:
    """Make the error for a file that is past its limit."""
    return InputError(f"{origin} is larger than the limit of {max_bytes / 1e6:,.0f} MB.")


def check_ratio(origin: str, unpacked_bytes: int, packed_bytes: int) -> None:
    """Refuse a file that unpacks to far more than text ever does."""
    if unpacked_bytes > max(_LARGE_BYTES, _MAX_RATIO * packed_bytes):
        raise InputError(
            f"{origin} unpacks to more than the limit of {_LARGE_BYTES // 10**6} MB and"
            f" {_MAX_RATIO} times its size. If you trust it, unpack it first."
        )


def packed_files(name: str, stream: IO[bytes], origin: str) -> Iterator[tuple[str, IO[bytes]]]:
    """Yield the path and unpacked stream of each file in a file. XLSX and DOCX are not unpacked.

    If members of a zip cannot be opened, the error is raised after the others have been yielded.
    """
    failures: list[Exception] = []

    def inside(path: str, stream: IO[bytes], layers: int) -> Iterator[tuple[str, IO[bytes]]]:
        if layers > _MAX_LAYERS:
            raise InputError(f"{origin} is packed more than {_MAX_LAYERS} times over.")
        head = stream.read(8)
        stream.seek(0)
        path = _PACKED_SUFFIX.sub("", path)
        for magic, unpack in _PACKERS.items():
            if re.match(magic, head):
                yield from inside(path, unpack(stream), layers + 1)
                return
        if head.startswith((b"PK\x03\x04", b"PK\x05\x06")) and (archive := _plain_zip(stream)):
            unpacked_bytes = sum(each.file_size for each in archive.infolist())
            check_ratio(origin, unpacked_bytes, stream.seek(0, io.SEEK_END))
            yield from in_zip(archive, f"{path}/" if layers else "", layers + 1)
            return
        stream.seek(0)
        yield path, stream

    def in_zip(
        archive: zipfile.ZipFile, folder: str, layers: int
    ) -> Iterator[tuple[str, IO[bytes]]]:
        for path, entry in _entries(archive, origin):
            try:
                with _translate_errors(f"{origin} ({one_line(path, '?')})"):
                    yield from inside(folder + path, archive.open(entry), layers)
            except InputError as error:
                failures.append(error)

    with _translate_errors(origin):
        yield from inside(name, stream, 0)
    if failures:
        raise InputError(joined_errors(failures))


def _plain_zip(stream: IO[bytes]) -> zipfile.ZipFile | None:
    """Open a zip, or return None for an office document.

    A truncated DOCX also gives None, because part of its text can be recovered.
    """
    try:
        archive = zipfile.ZipFile(stream)
    except zipfile.BadZipFile:
        stream.seek(0)
        if _WORD_PART.search(stream.read(_CHUNK)):
            return None
        raise
    return archive if _OFFICE_PARTS.isdisjoint(archive.namelist()) else None


def _entries(archive: zipfile.ZipFile, origin: str) -> Iterator[tuple[str, zipfile.ZipInfo]]:
    """Yield a zip's data files, each under a unique path, since a zip may hold a name twice."""
    entries: dict[str, list[zipfile.ZipInfo]] = {}
    for entry in archive.infolist():
        entries.setdefault(entry.filename.replace("\\", "/"), []).append(entry)
    for path in data_paths(entries, origin):
        for number, entry in enumerate(reversed(entries[path]), 1):
            yield path if number == 1 else f"({number})/{path}", entry


@contextmanager
def _translate_errors(origin: str) -> Iterator[None]:
    try:
        yield
    except EOFError as error:
        raise _Damaged(f"{origin} is cut off: its packed data ends too early.") from error
    except RuntimeError as error:
        advice = "needs a password or an unusual method to unpack. Unzip it first"
        raise _Damaged(f"{origin} {advice}.") from error
    except (OSError, ValueError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        raise _Damaged(f"{origin} is damaged or cut off: {error}.") from error


def limited(
    stream: IO[bytes], origin: str, packed_bytes: int, max_bytes: int | None
) -> io.BufferedReader:
    """Wrap a stream so that it raises InputError where it is damaged or grows past a limit."""
    raw = _Limited(stream, origin, packed_bytes, max_bytes)
    return io.BufferedReader(raw, _CHUNK)


class _Limited(io.RawIOBase):
    def __init__(
        self, stream: IO[bytes], origin: str, packed_bytes: int, max_bytes: int | None
    ) -> None:
        self._stream: Any = stream
        self._origin = origin
        self._max_bytes = max_bytes
        self._packed_bytes = packed_bytes

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        with _translate_errors(self._origin):
            return int(self._stream.seek(offset, whence))

    def tell(self) -> int:
        return int(self._stream.tell())

    def readinto(self, buffer: Any) -> int:
        # Make a single read, so that all the data before any damage is still returned.
        with _translate_errors(self._origin):
            data = self._stream.read1(len(buffer))
        if self._max_bytes is not None and self.tell() > self._max_bytes:
            raise too_large(f"{self._origin}, unpacked,", self._max_bytes)
        check_ratio(self._origin, self.tell(), self._packed_bytes)
        buffer[: len(data)] = data
        return len(data)


def refuse_bomb_early(stream: io.BufferedReader, packed_position: Callable[[], int]) -> None:
    """Read ahead while a file's compression ratio is implausible, to refuse a bomb before use."""
    start = packed_position()
    with suppress(_Damaged):  # the real reader reports it, after the intact part
        while stream.read1(_CHUNK) and stream.tell() > _MAX_RATIO * (packed_position() - start):
            pass
    stream.seek(0)


def data_paths(paths: Iterable[str], origin: str) -> list[str]:
    """Return the paths that may hold data, sorted, and name the others in a warning.

    >>> data_paths(["b/licensed-news.jsonl", "__MACOSX/b/._x", "a/news.csv", "a/"], "news.zip")
    ['a/news.csv', 'b/licensed-news.jsonl']
    """
    wanted = sorted(path for path in paths if not _SYSTEM_FILES.search(path))
    if others := [one_line(path, "?") for path in wanted if _NOT_DATA.search(path)]:
        log.warning("%s: skipped, since they hold no data: %s.", origin, listed(others, 10))
        log.debug("All skipped files: %s.", ", ".join(others))
    return [path for path in wanted if not _NOT_DATA.search(path)]


def files_below(folder: Path) -> list[Path]:
    """List the data files in a folder, to any depth. A folder that is linked twice is read once."""
    origin = one_line(folder, "?")
    try:
        found = data_paths((path.relative_to(folder).as_posix() for path in _walk(folder)), origin)
    except OSError as error:
        raise InputError(f"Cannot read {one_line(error.filename)}: {error.strerror}.") from error
    if not found:
        raise InputError(f"{origin} is a folder with no data file in it.")
    return [folder / path for path in found]


def _walk(top: Path) -> Iterator[Path]:
    waiting, seen = [top], {top.resolve()}
    while waiting:
        for path in sorted(waiting.pop().iterdir()):
            if not path.is_dir():
                if path.is_file() or not path.exists():  # a broken link is reported; a pipe hangs
                    yield path
            elif path.resolve() not in seen:
                seen.add(path.resolve())
                waiting.append(path)
