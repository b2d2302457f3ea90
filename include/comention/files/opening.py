"""Finding the data files in an open file, which may be compressed or a zip."""

import hashlib
import io
import logging
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from typing import IO

from comention.errors import InputError
from comention.files.decoding import first_bytes, text_stream
from comention.files.unpacking import limited, packed_files, refuse_bomb_early, too_large
from comention.wording import one_line

log = logging.getLogger(__name__)

# A plain file up to this size is held in memory, since format detection rereads it a dozen times.
_MAX_IN_MEMORY_BYTES = 100_000


@dataclass(frozen=True)
class Input:
    """One data file, unpacked and open for reading."""

    name: str  # without folders, .gz or .zip
    origin: str  # for messages
    stream: io.BufferedReader  # unpacked; it can seek back to 0
    _file: IO[bytes]
    path: str = ""  # the name with the folders that it has in a zip
    _file_digest: Callable[[], bytes] | None = None  # cached, and shared by a zip's members

    def progress(self) -> tuple[int, int]:
        """Return the bytes read and the total bytes, of the file as it is stored on disk."""
        return self._file.tell(), _size(self._file)

    def head(self, size: int) -> bytes:
        """Read the first bytes, and leave the stream at its start."""
        return first_bytes(self.stream, size)

    def digest(self) -> str:
        """Hash the name and the content, which identifies this file in whichever folder it is."""
        content = self._file_digest() if self._file_digest else _digest(self._file)
        return hashlib.sha256((self.path or self.name).encode() + content).hexdigest()


def inputs_in(
    file: IO[bytes], name: str, origin: str, max_bytes: int | None = None
) -> Iterator[Input]:
    """Yield each data file that an open file holds: the file itself, or what is packed in it."""
    if max_bytes is not None and _size(file) > max_bytes:
        raise too_large(origin, max_bytes)
    found, file_digest = False, cache(partial(_digest, file))
    for written, unpacked in packed_files(name, file, origin):
        found, path = True, one_line(written, "?")
        place = origin if f"{name}.".startswith(f"{path}.") else f"{origin} ({path})"
        stream = limited(unpacked, place, _size(file), max_bytes)
        if unpacked is not file:
            try:
                refuse_bomb_early(stream, file.tell)
            except InputError as error:
                if place == origin:
                    raise
                raise InputError(f"{error} Any files after it in the zip were left out.") from error
        elif _size(file) <= _MAX_IN_MEMORY_BYTES:
            stream = io.BufferedReader(io.BytesIO(stream.read()))
        yield Input(path.rpartition("/")[2], place, stream, file, path, file_digest)
    if not found:
        raise InputError(f"{origin} is a zip with no data file in it.")


def mention_guessed_encoding(file: Input) -> None:
    """Warn if a text file is in a legacy code page, since that can only be guessed.

    It rewinds the file, so call it before reading.
    """
    if file.head(4) in (b"PK\x03\x04", b"PAR1"):  # XLSX, DOCX and Parquet are Unicode inside
        return
    encoding = text_stream(file.stream).encoding
    if not encoding.startswith("utf"):
        log.warning(
            "%s is not UTF-8 and is read as %s. If accents come out wrong, save it as UTF-8.",
            file.origin,
            encoding,
        )


def _digest(file: IO[bytes]) -> bytes:
    digest, position = hashlib.sha256(), 0
    while chunk := os.pread(file.fileno(), 1 << 18, position):
        digest.update(chunk)
        position += len(chunk)
    return digest.digest()


def _size(file: IO[bytes]) -> int:
    return os.fstat(file.fileno()).st_size
