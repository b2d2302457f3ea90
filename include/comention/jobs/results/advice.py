"""Advice about problems with the studies."""

from collections.abc import Iterator
from datetime import datetime

from comention.advice import Action, Advice
from comention.jobs.studies import broken_studies
from comention.jobs.workspace import Workspace
from comention.store.results.records import all_records


def advice(ws: Workspace, now: datetime) -> Iterator[Advice]:
    """Yield advice for each study that has a mistake, or has results but no definition."""
    for name, mistake in broken_studies(ws).items():
        yield Advice(
            mistake,
            "Fix that study. Until then it gets no report; other studies are not affected",
            topic=f"studies.broken.{name}",
            needs_action=True,
            actions=[Action.EDIT_STUDIES],
        )
    with ws.db.read() as connection:
        stored = {record.study for record in all_records(connection) if record.study}
    for name in sorted(stored - ws.settings.studies.keys()):
        yield Advice(
            f"The study {name} is no longer defined, and its results and reports are not updated.",
            f"Define it again, or delete them: comention studies forget {name}",
            topic=f"studies.undefined.{name}",
            actions=[Action.EDIT_STUDIES],
        )
