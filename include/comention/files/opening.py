"""The data files in an open file, which may be packed."""

import hashlib
import io
import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

from comention.errors import InputError
from comention.files.decoding import first_bytes
from comention.files.unpacking import limited, members, refuse_bomb_early, too_large
from comention.wording import one_line


@dataclass(frozen=True)
class Input:
    """One data file, unpacked and open for reading."""

    name: str  # without folders, .gz or .zip
    origin: str  # for messages
    stream: io.BufferedReader  # unpacked; it can seek back to 0
    _file: IO[bytes]

    def progress(self) -> tuple[int, int]:
        """Bytes read and bytes in all, of the file as it is stored."""
        return self._file.tell(), _size(self._file)

    def head(self, size: int) -> bytes:
        """Read the first bytes, and leave the stream at its start."""
        return first_bytes(self.stream, size)

    def digest(self) -> str:
        """Hash the name and the content, which tells this file from others wherever it lies."""
        digest, position = hashlib.sha256(self.name.encode()), 0
        while chunk := os.pread(self._file.fileno(), 1 << 20, position):
            digest.update(chunk)
            position += len(chunk)
        return digest.hexdigest()


def inputs_in(
    file: IO[bytes], name: str, origin: str, max_bytes: int | None = None
) -> Iterator[Input]:
    """Give each data file that an open file holds: itself, or what is packed in it."""
    if max_bytes is not None and _size(file) > max_bytes:
        raise too_large(origin, max_bytes)
    found = False
    for written, unpacked in members(name, file, origin):
        found, member = True, one_line(written, "?")
        place = origin if name.startswith(member) else f"{origin} ({member})"
        stream = limited(unpacked, place, _size(file), max_bytes)
        refuse_bomb_early(stream, file.tell)
        yield Input(member, place, stream, file)
    if not found:
        raise InputError(f"{origin} is a zip with no data file in it.")


def _size(file: IO[bytes]) -> int:
    return os.fstat(file.fileno()).st_size
