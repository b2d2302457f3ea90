"""The page that lists all reports, made from the summaries in their folders."""

import json
from pathlib import Path
from typing import Any

from comention.errors import InputError
from comention.report.rendering import fill
from comention.windows import parse_result_name

SUMMARY = "summary.json"
_GROUPS = ("Monthly", "Weekly", "Other days", "On a topic")  # each study's group follows these


def index_page(reports: Path, *, synthetic: bool) -> bytes:
    """Render the page that links to each report in the folder, newest first."""
    entries = [entry for file in reports.glob(f"*/{SUMMARY}") if (entry := _entry(file))]
    entries.sort(key=lambda entry: (entry["window"], entry["topic"]), reverse=True)
    groups = [*_GROUPS, *sorted({entry["group"] for entry in entries} - {*_GROUPS})]
    return fill("index.html", entries=entries, groups=groups, synthetic=synthetic).encode()


def _entry(file: Path) -> dict[str, Any] | None:
    """Read a report's summary. Return None for any other folder, such as a user's copy."""
    try:
        summary = json.loads(file.read_bytes())
        window, topic, study = parse_result_name(file.parent.name)
        if (topic, study) != (summary.get("topic"), summary.get("study")):
            return None
        group = "Monthly" if window.monthly else "Weekly" if window.weekly else "Other days"
        location = {"folder": file.parent.name, "window": window, "topic": topic or ""}
        from_summary = {name: summary[name] for name in ("headline", "marks")}
        return (
            location
            | from_summary
            | {"group": f"The study {study}" if study else "On a topic" if topic else group}
        )
    except (InputError, OSError, ValueError, KeyError, TypeError, AttributeError):
        return None
