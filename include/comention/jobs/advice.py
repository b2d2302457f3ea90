"""Collecting the problems of every subject, for ``status``, ``doctor``, Health and the mails.

A subject takes part by having a module ``jobs/SUBJECT/advice.py`` with a function ``advice(ws,
now)`` that yields ``Advice``. The function runs every hour, so it must be quick, change nothing and
contact no server.
"""

import logging
from collections.abc import Iterable, Iterator
from datetime import datetime
from importlib import import_module
from pathlib import Path

from comention.advice import Action, Advice
from comention.errors import ComentionError
from comention.jobs.workspace import Workspace
from comention.settings import Settings

log = logging.getLogger(__name__)


def gather_advice(ws: Workspace, now: datetime) -> list[Advice]:
    """Collect every subject's problems, listing those that need action first."""
    subjects = sorted(file.parent.name for file in Path(__file__).parent.glob("*/advice.py"))
    return by_urgency(advice for subject in subjects for advice in _ask(subject, ws, now))


def notices(settings: Settings) -> list[Advice]:
    """List what is worth knowing but is not a problem, namely that nobody receives alerts."""
    if settings.mail.alerts_to:
        return []
    remedy = 'Set alerts_to = ["you@example.org"] under [mail]'
    return [
        Advice("Nobody gets alerts.", remedy, topic="alerts.nobody", actions=[Action.EDIT_SETTINGS])
    ]


def by_urgency(findings: Iterable[Advice]) -> list[Advice]:
    """Remove repeated findings, and put those that need action first."""
    return sorted(dict.fromkeys(findings), key=lambda advice: not advice.needs_action)


def failed_check(error: Exception) -> Advice:
    """Turn the error that stopped a check into a finding."""
    if isinstance(error, ComentionError):
        return Advice(str(error), "Fix this, then run: comention doctor", needs_action=True)
    log.debug("A check failed.", exc_info=error)
    return Advice(
        f"A check failed with {type(error).__name__}: {error}",
        "comention --debug doctor shows where",
        topic=f"check.{type(error).__name__}",
        needs_action=True,
    )


def _ask(subject: str, ws: Workspace, now: datetime) -> Iterator[Advice]:
    try:
        yield from import_module(f"{__package__}.{subject}.advice").advice(ws, now)
    except Exception as error:  # one broken check must not hide what the others find
        yield failed_check(error)
