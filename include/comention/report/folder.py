"""Publishing a set of files all at once, without harming anything else in their folder."""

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
    """Make ``folder`` hold ``files`` in place of those published before. Same files, no change.

    A folder that holds nothing else is exchanged in one step. In any other, files are replaced
    one by one once all are on the disk; the page, which needs none of the others, goes last.
    Callers take turns for one folder.
    """
    folder = folder.resolve()
    for parent in (folder, folder.parent):
        shutil.rmtree(parent / _staging_name(folder), ignore_errors=True)  # left by a killed run
    present = {path.name for path in folder.iterdir()} - {_MANIFEST} if folder.exists() else set()
    listed = _listed(folder)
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
        log.debug("%s cannot be exchanged whole: replacing its files one by one.", folder)
        _replace_each(folder, files, ours)


def withdraw_folder(folder: Path) -> None:
    """Delete the files that were published in ``folder``, and the folder if it holds no others."""
    if not folder.is_dir():
        return
    listed = _listed(folder)
    for file in sorted(folder.iterdir(), key=lambda file: file.name != PAGE):
        if file.name in listed:
            file.unlink()
    (folder / _MANIFEST).unlink(missing_ok=True)
    with suppress(OSError):
        folder.rmdir()


def replace_file(file: Path, content: bytes) -> None:
    """Replace a file in one step, so readers never see half. Callers take turns for one file."""
    if not file.exists() or file.read_bytes() != content:
        draft = file.with_name(f".{file.name}.publishing")
        _write(draft, content)
        draft.replace(file)


def _staging_name(folder: Path) -> str:
    return f".{folder.name}.publishing"


def _listed(folder: Path) -> set[str]:
    manifest = folder / _MANIFEST
    return set(manifest.read_text("utf-8", "replace").split()) if manifest.exists() else set()


def _listing(names: set[str]) -> bytes:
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
        for name, content in {**files, _MANIFEST: _listing(set(files))}.items():
            _write(staging / name, content)
        yield staging
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _exchange(folder: Path, files: Mapping[str, bytes]) -> bool:
    """Swap in a new folder, where the system can (Linux) and the user's shell is not inside."""
    renameat2 = getattr(ctypes.CDLL(None), "renameat2", None)
    if not renameat2 or folder == Path.cwd() or not os.access(folder.parent, os.W_OK):
        return False
    with _staged(folder.parent / _staging_name(folder), files) as staging:
        shutil.copymode(folder, staging)
        anywhere, exchange = -100, 2  # AT_FDCWD, RENAME_EXCHANGE
        return not renameat2(anywhere, bytes(staging), anywhere, bytes(folder), exchange)


def _replace_each(folder: Path, files: Mapping[str, bytes], earlier: set[str]) -> None:
    with _staged(folder / _staging_name(folder), files) as staging:
        # Listed first, so that the run after a kill knows these files for its own.
        replace_file(folder / _MANIFEST, _listing(earlier | set(files)))
        for name in sorted(files, key=lambda name: name == PAGE):
            (staging / name).replace(folder / name)
        for name in earlier - set(files):
            (folder / name).unlink()
        (staging / _MANIFEST).replace(folder / _MANIFEST)
