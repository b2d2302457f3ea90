"""Opening a FILE argument: a path, a web address or standard input, compressed or not."""

import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO
from urllib.parse import unquote

from comention.acquire.web.addresses import is_address, without_secrets
from comention.errors import InputError
from comention.files.opening import Input, inputs_in
from comention.files.progress import Progress, no_progress
from comention.files.unpacking import files_below, too_large
from comention.wording import one_line

_MAX_DOWNLOAD_BYTES = 20_000_000_000


@contextmanager
def open_input(
    source: str | Path, *, max_bytes: int | None = None, headers: Mapping[str, str] | None = None
) -> Iterator[Input]:
    """Open the single file at a path or address. ``max_bytes`` limits it, packed or unpacked."""
    with open_inputs(source, max_bytes=max_bytes, headers=headers) as inputs:
        first = next(inputs)
        if second := next(inputs, None):
            raise InputError(
                f"{shown(source)} holds several files ({first.path}, {second.path})."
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
    name = origin = shown(source)
    with ExitStack() as stack:
        if is_address(source):
            from comention.acquire.web.downloads import download  # slow to import

            name, chunks = unquote(origin), download(str(source), headers or {}, progress)
            file = stack.enter_context(_saved(chunks, origin, max_bytes))
        else:
            try:
                local = stack.enter_context(
                    Path("/dev/stdin" if source == "-" else source).open("rb")
                )
            except OSError as error:
                raise InputError(f"Cannot read {origin}: {error.strerror}.") from error
            pipe = _saved(iter(local.read1, b""), origin, max_bytes)
            file = local if local.seekable() else stack.enter_context(pipe)
        yield inputs_in(file, Path(name).name, origin, max_bytes)


def files_of(source: str | Path) -> Sequence[str | Path]:
    """List the files below a folder. Any other source is returned as the only item."""
    is_folder = not is_address(source) and source != "-" and os.path.isdir(source)  # noqa: PTH112
    return files_below(Path(source)) if is_folder else [source]


def shown(source: str | Path) -> str:
    """Write a path or an address for a message, without its login or query."""
    return one_line(without_secrets(str(source)) if is_address(source) else source, "?")


@contextmanager
def _saved(chunks: Iterable[bytes], origin: str, max_bytes: int | None) -> Iterator[IO[bytes]]:
    """Save a download or a pipe in a temporary file, since readers need to read a file twice."""
    limit = max_bytes or _MAX_DOWNLOAD_BYTES
    with tempfile.TemporaryFile() as copy:
        for chunk in chunks:
            copy.write(chunk)
            if copy.tell() > limit:
                raise too_large(origin, limit)
        copy.seek(0)
        yield copy
