"""Publishes a set of files together, without touching any other file in their folder."""

import ctypes
import logging
import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from comention.errors import InputError

log = logging.getLogger(__name__)

PAGE = "index.html"
# Lists the files that were published here. No others are ever replaced or deleted.
_MANIFEST = ".report-files"


def publish_folder(folder: Path, files: Mapping[str, bytes]) -> None:
    """Replace the files previously published in ``folder`` with ``files``, unless they are equal.

    A folder that holds nothing else is swapped atomically where possible. Otherwise all files are
    first written to disk and then moved in one by one. The page, which needs none of the other
    files, goes last. Callers must not publish to the same folder concurrently.
    """
    folder = folder.resolve()
    for parent in (folder, folder.parent):
        shutil.rmtree(parent / _staging_name(folder), ignore_errors=True)  # left by a killed run
    present = {path.name for path in folder.iterdir()} - {_MANIFEST} if folder.exists() else set()
    listed = _read_manifest(folder)
    ours = present & listed
    if taken := sorted((present - ours) & set(files)):
        raise InputError(
            f"{folder / taken[0]} is not from an earlier report, and is left as it is."
            " Move it away or choose another folder."
        )
    if ours == listed and files == {name: (folder / name).read_bytes() for name in ours}:
        log.debug("%s holds this report already, and is left as it is.", folder)
        return
    if not folder.exists():
        with _staged(folder.parent / _staging_name(folder), files) as staging:
            staging.rename(folder)
    elif not (ours and ours == present and _exchange(folder, files)):
        log.debug("%s cannot be replaced atomically: replacing its files one by one.", folder)
        _replace_each(folder, files, ours)


def withdraw_folder(folder: Path) -> None:
    """Delete the files that were published in ``folder``, and the folder if it holds no others."""
    if not folder.is_dir():
        return
    listed = _read_manifest(folder)
    for file in sorted(folder.iterdir(), key=lambda file: file.name != PAGE):
        if file.name in listed:
            file.unlink()
    (folder / _MANIFEST).unlink(missing_ok=True)
    with suppress(OSError):
        folder.rmdir()


def replace_file(file: Path, content: bytes) -> None:
    """Replace a file atomically. Callers must not write the same file concurrently."""
    if not file.exists() or file.read_bytes() != content:
        draft = file.with_name(f".{file.name}.publishing")
        _write(draft, content)
        draft.replace(file)


def _staging_name(folder: Path) -> str:
    return f".{folder.name}.publishing"


def _read_manifest(folder: Path) -> set[str]:
    manifest = folder / _MANIFEST
    return set(manifest.read_text("utf-8", "replace").split()) if manifest.exists() else set()


def _manifest_bytes(names: set[str]) -> bytes:
    return "".join(f"{name}\n" for name in sorted(names)).encode()


def _write(file: Path, content: bytes) -> None:
    with file.open("wb") as stream:
        stream.write(content)
        stream.flush()
        os.fsync(stream.fileno())


@contextmanager
def _staged(staging: Path, files: Mapping[str, bytes]) -> Iterator[Path]:
    try:
        staging.mkdir(parents=True)
        for name, content in {**files, _MANIFEST: _manifest_bytes(set(files))}.items():
            _write(staging / name, content)
        yield staging
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _exchange(folder: Path, files: Mapping[str, bytes]) -> bool:
    """Swap ``folder`` atomically for a new one, and return whether that succeeded.

    This needs Linux. The working directory is never swapped, since the user's shell is inside it.
    """
    renameat2 = getattr(ctypes.CDLL(None), "renameat2", None)
    if not renameat2 or folder == Path.cwd() or not os.access(folder.parent, os.W_OK):
        return False
    with _staged(folder.parent / _staging_name(folder), files) as staging:
        shutil.copymode(folder, staging)
        anywhere, exchange = -100, 2  # AT_FDCWD, RENAME_EXCHANGE
        return not renameat2(anywhere, bytes(staging), anywhere, bytes(folder), exchange)


def _replace_each(folder: Path, files: Mapping[str, bytes], earlier: set[str]) -> None:
    with _staged(folder / _staging_name(folder), files) as staging:
        # Update the manifest first, so that the next run recognises these files if this is killed.
        replace_file(folder / _MANIFEST, _manifest_bytes(earlier | set(files)))
        for name in sorted(files, key=lambda name: name == PAGE):
            (staging / name).replace(folder / name)
        for name in earlier - set(files):
            (folder / name).unlink()
        (staging / _MANIFEST).replace(folder / _MANIFEST)
