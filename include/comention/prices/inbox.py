"""The inbox folder: which files are ready, and where they go afterwards."""

from dataclasses import dataclass
from pathlib import Path

_REASON = ".reason.txt"


@dataclass(frozen=True)
class Refusal:
    file: Path
    reason: str


def refusals(inbox: Path) -> list[Refusal]:
    """The files that are still set aside."""
    return [
        Refusal(file, note.read_text(encoding="utf-8", errors="replace").strip())
        for note in sorted(inbox.glob(f"refused/*{_REASON}"))
        if (file := note.with_name(note.name.removesuffix(_REASON))).exists()
    ]
