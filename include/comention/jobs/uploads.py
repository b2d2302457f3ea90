"""Files that were uploaded in the browser, kept in the home until they are imported."""

import re
import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from comention.errors import InputError
from comention.home import Home
from comention.wording import one_line

_KEPT_SECONDS = 7 * 86_400  # for a preview that was never stored, or a run that failed
_KEY = re.compile("[0-9a-f]{16}")
_NAME_BYTES = 180  # of the 255 that file systems allow


def keep_upload(home: Home, name: str, content: BinaryIO) -> str:
    """Save an uploaded file and return its key, deleting uploads that are over a week old.

    The file keeps its name, because the readers use the name to detect its format.
    """
    for old in home.uploads.glob("*"):
        if time.time() - old.stat().st_mtime > _KEPT_SECONDS:
            shutil.rmtree(old, ignore_errors=True)
    plain = one_line(re.split(r"[/\\]", name)[-1]).encode(errors="replace")[-_NAME_BYTES:]
    folder = home.uploads / (key := secrets.token_hex(8))
    folder.mkdir(parents=True)
    try:
        with (folder / (plain.decode(errors="ignore").lstrip(". ") or "upload")).open("wb") as file:
            shutil.copyfileobj(content, file)
    except OSError as error:
        discard_upload(home, key)
        raise InputError(f"The server cannot save the file: {error.strerror}.") from error
    return key


def uploaded_file(home: Home, key: str) -> Path:
    """Return the path of the file for which ``keep_upload`` returned this key."""
    known = _KEY.fullmatch(key)
    if not (known and (file := next((home.uploads / key).glob("*"), None))):
        raise InputError("That upload is imported already, or over a week old. Upload it again.")
    return file


@contextmanager
def opened_upload(home: Home, key: str) -> Iterator[Path]:
    """Yield an uploaded file's path, and strip the server's folder from any InputError raised."""
    file = uploaded_file(home, key)
    try:
        yield file
    except InputError as error:
        raise InputError(str(error).replace(f"{file.parent}/", "")) from None


def discard_upload(home: Home, key: str) -> None:
    """Delete an uploaded file."""
    if _KEY.fullmatch(key):
        shutil.rmtree(home.uploads / key, ignore_errors=True)
