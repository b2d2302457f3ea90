"""Problems with the public sources."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from comention.advice import Action, Advice
from comention.jobs.sources.missing import holes, is_filled_by_default
from comention.jobs.sources.source import source_named
from comention.jobs.workspace import Workspace
from comention.store.sources import coverage
from comention.wording import counted, listed

_MAX_SILENCE = timedelta(days=5)  # the Easter break, plus a day to fetch the next file


def advice(ws: Workspace, now: datetime) -> Iterator[Advice]:
    """Report each source with failed files, and each enabled one that is silent or lacks days."""
    for name, section in ws.settings.sources:
        with ws.db.read() as connection:
            covered = coverage(connection, name)
        remedy = f"comention sources check {name}, then comention sync {name}"
        if covered.failed:
            problem = f"{counted(covered.failed, 'file')} of the source {name} could not be read."
            yield Advice(
                f"{problem} {covered.last_failure}",
                remedy,
                topic=f"sources.{name}.failed",
                actions=[Action.EDIT_SOURCES],
                needs_action=section.enabled,
            )
        elif section.enabled and not covered.last_asked:
            problem = f"The source {name} is on, and waits for the next daily run."
            yield Advice(
                problem,
                f"comention sync {name}",
                topic=f"sources.{name}.waiting",
                actions=[Action.EDIT_SOURCES],
            )
        elif section.enabled and (
            not covered.last_day or now.date() - covered.last_day > _MAX_SILENCE
        ):
            since = f"since {covered.last_day}" if covered.last_day else "yet"
            yield Advice(
                f"The source {name} has delivered nothing {since}.",
                remedy,
                topic=f"sources.{name}.silent",
                actions=[Action.EDIT_SOURCES],
                # No action is needed while a sync is still working from the oldest day to the
                # newest.
                needs_action=covered.last_done is None
                or now - covered.last_done > timedelta(days=1),
            )
        if section.enabled and covered.last_asked:
            yield from _about_holes(ws, name, now)


def _about_holes(ws: Workspace, name: str, now: datetime) -> Iterator[Advice]:
    """Report recent periods never requested. Older ones follow history fetched on purpose."""
    found = holes(ws, source_named(name))
    if recent := [str(hole) for hole in found if is_filled_by_default(hole, now.date())]:
        yield Advice(
            f"The source {name} has not been asked for {listed(recent, 3)}. The next daily run"
            " fetches what is missing.",
            f"comention sync {name}",
            topic=f"sources.{name}.holes",
            actions=[Action.EDIT_SOURCES],
        )
