"""The inbox folder for price files: which files are ready to import, and where they go next."""

import re
import time
from dataclasses import dataclass
from datetime import datetime
from glob import escape
from itertools import count
from pathlib import Path

_REASON = ".reason.txt"
_QUIET_SECONDS = 3
# Hidden files, Office's lock files, and unfinished downloads and copies.
_NOT_FOR_IMPORT = re.compile(
    r"(?i)^(\.|~\$|thumbs\.db$|desktop\.ini$)"
    r"|\.(part|partial|filepart|crdownload|download|tmp|reason\.txt)$"
)


@dataclass(frozen=True)
class Refusal:
    """A file of the inbox that could not be imported, and why."""

    file: Path
    reason: str


def refusals(inbox: Path) -> list[Refusal]:
    """List the files that are still in ``refused/``, with their reasons."""
    return [
        Refusal(file, note.read_text(encoding="utf-8", errors="replace").strip())
        for note in sorted(inbox.glob(f"refused/**/*{_REASON}"))
        if (file := note.with_name(note.name.removesuffix(_REASON))).exists()
    ]


def ready_files(inbox: Path, patience: float) -> tuple[list[Path], list[Path]]:
    """Return the complete files, oldest first, and the files that are still being written.

    Wait up to ``patience`` seconds for files that have just changed.
    """
    deadline = time.monotonic() + patience
    seen: dict[Path, tuple[int, int, int]] = {}
    while True:
        before, seen = seen, {path: state for path in _files(inbox) if (state := _state(path))}
        now = time.time_ns()
        # A file unchanged between two checks is ready too: a file server's clock may be ahead.
        stable = {
            path
            for path, state in seen.items()
            if before.get(path) == state or now - state[-1] > _QUIET_SECONDS * 1e9
        }
        if len(stable) == len(seen) or time.monotonic() >= deadline:
            ready = sorted(stable - _open_for_writing(stable), key=lambda p: (seen[p][1], p))
            return ready, sorted(seen.keys() - ready)
        time.sleep(_QUIET_SECONDS)


def put_away(inbox: Path, file: Path, refusal: str | None = None) -> Path:
    """Move a file to ``imported/``, or to ``refused/`` with its reason, overwriting nothing."""
    folder = inbox / ("imported" if refusal is None else "refused")
    folder.mkdir(exist_ok=True)
    # A second TR.csv goes to a numbered folder. It keeps its name, which may identify its country.
    places = (folder / (str(number) if number > 1 else "") / file.name for number in count(1))
    target = next(place for place in places if not place.exists())
    target.parent.mkdir(exist_ok=True)
    if refusal is None:
        for note in inbox.glob(f"refused/**/{escape(file.name)}{_REASON}"):
            note.unlink()  # the file has been fixed since it was refused
    else:
        note = target.with_name(target.name + _REASON)
        note.write_text(f"{refusal}\n", encoding="utf-8", errors="replace")
    return file.rename(target)


def remove_imported(inbox: Path, before: datetime) -> list[Path]:
    """Delete the files that were moved to ``imported/`` before a time, and list them."""
    everything = sorted((inbox / "imported").rglob("*"), reverse=True)
    # Use ctime, which moving a file updates. Its mtime may be years old.
    old = {p for p in everything if p.is_file() and p.lstat().st_ctime < before.timestamp()}
    for path in everything:
        if path in old:
            path.unlink()
        elif path.is_dir() and not path.is_symlink() and not any(path.iterdir()):
            path.rmdir()
    return sorted(old)


def _files(inbox: Path) -> list[Path]:
    """List the inbox's files recursively, except those in ``imported/`` and ``refused/``."""
    return [
        path
        for entry in inbox.iterdir()
        if entry.name not in ("imported", "refused") and not entry.name.startswith(".")
        for path in (entry.rglob("*") if entry.is_dir() else [entry])
        if path.is_file() and not _NOT_FOR_IMPORT.search(path.name)
    ]


def _state(path: Path) -> tuple[int, int, int] | None:
    """Return a file's size, mtime (which copying can set back) and ctime, or None if it is gone."""
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _open_for_writing(files: set[Path]) -> set[Path]:
    """Return the files that a visible process has open for writing, such as stalled copies."""
    import psutil

    if not files:
        return set()
    written = {
        Path(opened.path)
        for process in psutil.process_iter(["open_files"])
        for opened in process.info["open_files"] or ()
        if getattr(opened, "mode", "r") != "r"
    }
    return {file for file in files if file.resolve() in written}
