"""Problems with the imports of documents and mentions."""

from collections.abc import Iterator
from datetime import datetime

from comention.advice import Action, Advice
from comention.jobs.archives.imports import stopped_undos
from comention.jobs.workspace import Workspace


def advice(ws: Workspace, now: datetime) -> Iterator[Advice]:
    """Report each interrupted undo, since part of its import is still counted."""
    for number in stopped_undos(ws):
        yield Advice(
            f"The undo of import {number} was stopped, so a part of its documents still count.",
            f"comention imports undo {number}",
            topic=f"imports.half_undone.{number}",
            needs_action=True,
            actions=[Action.EDIT_IMPORTS],
        )
