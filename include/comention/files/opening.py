"""Opening what a user names as a FILE: a path or an address, packed or not."""

import hashlib
import io
import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO
from urllib.parse import unquote

from comention.errors import InputError
from comention.files.decoding import first_bytes
from comention.files.download import download, is_address, without_secrets
from comention.files.progress import Progress, no_progress
from comention.files.unpacking import limited, members, refuse_bomb_early, too_large
from comention.wording import one_line

_MAX_DOWNLOAD_BYTES = 20_000_000_000


@dataclass(frozen=True)
class Input:
    name: str  # without folders, .gz or .zip
    origin: str  # for messages
    stream: io.BufferedReader  # unpacked; it can seek back to 0
    _file: IO[bytes]

    def progress(self) -> tuple[int, int]:
        """Bytes read and bytes in all, of the file as it is stored."""
        return self._file.tell(), _size(self._file)

    def head(self, size: int) -> bytes:
        """The first bytes. The stream is left at its start."""
        return first_bytes(self.stream, size)

    def digest(self) -> str:
        """Tells this content from any other, wherever the file lies."""
        digest, position = hashlib.sha256(self.name.encode()), 0
        while chunk := os.pread(self._file.fileno(), 1 << 20, position):
            digest.update(chunk)
            position += len(chunk)
        return digest.hexdigest()


@contextmanager
def open_input(
    source: str | Path, *, max_bytes: int | None = None, headers: Mapping[str, str] | None = None
) -> Iterator[Input]:
    """The one file at a path or address. ``max_bytes`` limits it both packed and unpacked."""
    with open_inputs(source, max_bytes=max_bytes, headers=headers) as inputs:
        first = next(inputs)
        if second := next(inputs, None):
            raise InputError(
                f"{shown(source)} holds several files ({first.name}, {second.name})."
                " Unzip it and give them one by one."
            )
        first.stream.seek(0)
        yield first


@contextmanager
def open_inputs(
    source: str | Path,
    *,
    max_bytes: int | None = None,
    headers: Mapping[str, str] | None = None,
    progress: Progress = no_progress,
) -> Iterator[Iterator[Input]]:
    """Like ``open_input``, but a zip may hold several files. ``progress`` follows a download."""
    origin = shown(source)
    with _stored(source, origin, max_bytes, headers or {}, progress) as file:
        if max_bytes is not None and _size(file) > max_bytes:
            raise too_large(origin, max_bytes)
        name = Path(unquote(origin) if is_address(source) else origin).name
        yield inputs_in(file, name, origin, max_bytes)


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


def shown(source: str | Path) -> str:
    """The source for messages."""
    return one_line(without_secrets(str(source)) if is_address(source) else source, "?")


def _size(file: IO[bytes]) -> int:
    return os.fstat(file.fileno()).st_size


@contextmanager
def _stored(
    source: str | Path,
    origin: str,
    max_bytes: int | None,
    headers: Mapping[str, str],
    progress: Progress,
) -> Iterator[IO[bytes]]:
    """The source as a file that can be read twice: a download or a pipe is saved first."""
    if is_address(source):
        with _saved(download(str(source), headers, progress), origin, max_bytes) as copy:
            yield copy
        return
    try:
        file = Path("/dev/stdin" if source == "-" else source).open("rb")  # noqa: SIM115
    except OSError as error:
        raise InputError(f"Cannot read {origin}: {error.strerror}.") from error
    with file:
        if file.seekable():
            yield file
        else:
            with _saved(iter(file.read1, b""), origin, max_bytes) as copy:
                yield copy


@contextmanager
def _saved(chunks: Iterable[bytes], origin: str, max_bytes: int | None) -> Iterator[IO[bytes]]:
    limit = max_bytes or _MAX_DOWNLOAD_BYTES
    with tempfile.TemporaryFile() as copy:
        for chunk in chunks:
            copy.write(chunk)
            if copy.tell() > limit:
                raise too_large(origin, limit)
        copy.seek(0)
        yield copy
