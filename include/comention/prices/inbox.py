"""The inbox folder: which files are ready, and where they go afterwards."""

import re
import time
from dataclasses import dataclass
from datetime import datetime
from glob import escape
from itertools import count
from pathlib import Path

_REASON = ".reason.txt"
_QUIET_SECONDS = 3
# Hidden files, Office's lock files, and what browsers and copying tools have not finished.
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
    """List the files that still lie in ``refused/``."""
    return [
        Refusal(file, note.read_text(encoding="utf-8", errors="replace").strip())
        for note in sorted(inbox.glob(f"refused/**/*{_REASON}"))
        if (file := note.with_name(note.name.removesuffix(_REASON))).exists()
    ]


def ready_files(inbox: Path, patience: float) -> tuple[list[Path], list[Path]]:
    """List the complete files, oldest first, and those that are still being written.

    Waits up to ``patience`` seconds for files that have just changed.
    """
    deadline = time.monotonic() + patience
    seen: dict[Path, tuple[int, int, int]] = {}
    while True:
        before, seen = seen, {path: state for path in _files(inbox) if (state := _state(path))}
        now = time.time_ns()
        # Two looks that agree also do, for a file server whose clock is ahead.
        resting = {
            path
            for path, state in seen.items()
            if before.get(path) == state or now - state[-1] > _QUIET_SECONDS * 1e9
        }
        if len(resting) == len(seen) or time.monotonic() >= deadline:
            ready = sorted(resting - _open_for_writing(resting), key=lambda p: (seen[p][1], p))
            return ready, sorted(seen.keys() - ready)
        time.sleep(_QUIET_SECONDS)


def put_away(inbox: Path, file: Path, refusal: str | None = None) -> Path:
    """Move a file to ``imported/``, or to ``refused/`` with its reason. Nothing is overwritten."""
    folder = inbox / ("imported" if refusal is None else "refused")
    folder.mkdir(exist_ok=True)
    # A folder of its own keeps a second TR.csv's name, which may be what names its country.
    places = (folder / (str(number) if number > 1 else "") / file.name for number in count(1))
    target = next(place for place in places if not place.exists())
    target.parent.mkdir(exist_ok=True)
    if refusal is None:
        for note in inbox.glob(f"refused/**/{escape(file.name)}{_REASON}"):
            note.unlink()  # the file has been mended
    else:
        note = target.with_name(target.name + _REASON)
        note.write_text(f"{refusal}\n", encoding="utf-8", errors="replace")
    return file.rename(target)


def remove_imported(inbox: Path, before: datetime) -> list[Path]:
    """Delete the files that were moved to ``imported/`` before a time, and list them."""
    everything = sorted((inbox / "imported").rglob("*"), reverse=True)
    # Moving a file sets its time of change, whereas its time of writing may be years old.
    old = {p for p in everything if p.is_file() and p.lstat().st_ctime < before.timestamp()}
    for path in everything:
        if path in old:
            path.unlink()
        elif path.is_dir() and not path.is_symlink() and not any(path.iterdir()):
            path.rmdir()
    return sorted(old)


def _files(inbox: Path) -> list[Path]:
    """Sub-folders count too, but for the two that hold what has been dealt with."""
    return [
        path
        for entry in inbox.iterdir()
        if entry.name not in ("imported", "refused") and not entry.name.startswith(".")
        for path in (entry.rglob("*") if entry.is_dir() else [entry])
        if path.is_file() and not _NOT_FOR_IMPORT.search(path.name)
    ]


def _state(path: Path) -> tuple[int, int, int] | None:
    """Give a file's size, its time of writing, which copying can set back, and of change."""
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _open_for_writing(files: set[Path]) -> set[Path]:
    """Find the copies that have stalled, where the system shows other processes' files."""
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
