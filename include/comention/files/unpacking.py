"""Reading through gzip, bzip2, xz and zip, within limits."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import IO, Any

from comention.errors import InputError

# Text shrinks 3 to 30 times. A file is refused once it has passed both of these.
_LARGE_BYTES = 500_000_000
_MAX_RATIO = 100
_MAX_LAYERS = 3
_CHUNK = 1 << 20

_PACKERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh[1-9]1AY": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_PACKED_SUFFIX = re.compile(r"\.(gz|gzip|bz2|xz|zip)$", re.IGNORECASE)
_NOT_DATA = re.compile(r"(^|/)(__MACOSX/|\.[^./]|readme|licen[cs]e)|/$", re.IGNORECASE)
_WORKBOOK_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "mimetype"}


def too_large(origin: str, max_bytes: int) -> InputError:
    """Make the error for a file that is past its limit."""
    return InputError(f"{origin} is larger than the limit of {max_bytes / 1e6:,.0f} MB.")


def _check_ratio(origin: str, unpacked_bytes: int, packed_bytes: int) -> None:
    if unpacked_bytes > max(_LARGE_BYTES, _MAX_RATIO * packed_bytes):
        raise InputError(
            f"{origin} unpacks to more than the limit of {_LARGE_BYTES // 10**6} MB and"
            f" {_MAX_RATIO} times its size. If it is sound, unpack it first."
        )


def members(name: str, stream: IO[bytes], origin: str) -> Iterator[tuple[str, IO[bytes]]]:
    """Give the name and unpacked stream of all that a file holds. A workbook stays as it is."""

    def inside(name: str, stream: IO[bytes], layers: int) -> Iterator[tuple[str, IO[bytes]]]:
        if layers > _MAX_LAYERS:
            raise InputError(f"{origin} is packed more than {_MAX_LAYERS} times over.")
        head = stream.read(8)
        stream.seek(0)
        name = _PACKED_SUFFIX.sub("", name)
        for magic, unpack in _PACKERS.items():
            if re.match(magic, head):
                yield from inside(name, unpack(stream), layers + 1)
                return
        if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            archive = zipfile.ZipFile(stream)
            if _WORKBOOK_PARTS.isdisjoint(archive.namelist()):
                unpacked_bytes = sum(each.file_size for each in archive.infolist())
                _check_ratio(origin, unpacked_bytes, stream.seek(0, io.SEEK_END))
                for path in sorted(archive.namelist()):
                    if not _NOT_DATA.search(path):
                        member = _open_member(archive, path, origin)
                        yield from inside(PurePosixPath(path).name, member, layers + 1)
                return
            stream.seek(0)
        yield name, stream

    with _explained(origin):
        yield from inside(name, stream, 0)


def _open_member(archive: zipfile.ZipFile, path: str, origin: str) -> IO[bytes]:
    try:
        return archive.open(path)
    except RuntimeError as error:
        raise InputError(
            f"{origin} needs a password or an unusual method to unpack. Unzip it first."
        ) from error


@contextmanager
def _explained(origin: str) -> Iterator[None]:
    try:
        yield
    except EOFError as error:
        raise InputError(f"{origin} is cut off: its packed data ends too early.") from error
    except (OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        raise InputError(f"{origin} is damaged or cut off: {error}.") from error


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
        with _explained(self._origin):
            return int(self._stream.seek(offset, whence))

    def tell(self) -> int:
        return int(self._stream.tell())

    def readinto(self, buffer: Any) -> int:
        # One read at a time, so that all that precedes a damaged place is still given.
        with _explained(self._origin):
            data = self._stream.read1(len(buffer))
        if self._max_bytes is not None and self.tell() > self._max_bytes:
            raise too_large(f"{self._origin}, unpacked,", self._max_bytes)
        _check_ratio(self._origin, self.tell(), self._packed_bytes)
        buffer[: len(data)] = data
        return len(data)


def refuse_bomb_early(stream: io.BufferedReader, packed_position: Callable[[], int]) -> None:
    """Run ahead while a file unpacks implausibly well, so that it is refused before any use."""
    start = packed_position()
    while stream.read1(_CHUNK) and stream.tell() > _MAX_RATIO * (packed_position() - start):
        pass
    stream.seek(0)
