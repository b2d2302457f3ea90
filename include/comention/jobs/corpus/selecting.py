"""Building a selection from a home's settings or a stored result. This module imports quickly."""

from typing import TYPE_CHECKING

from comention.errors import InputError
from comention.jobs.studies import member_named
from comention.jobs.workspace import Workspace
from comention.ontology import load_ontology
from comention.store.corpus.entities import stored_ids
from comention.store.corpus.selection import Selection as Selection
from comention.store.corpus.selection import (
    count_removed,
    count_without_terms,
    save_for_views,
    views_follow,
)
from comention.store.db.database import Connection
from comention.store.results.records import Record
from comention.text.cleaning import clean_line
from comention.windows import Window
from comention.wording import counted

if TYPE_CHECKING:
    from comention.ontology.topics import Topic


def topic_named(ws: Workspace, name: str | None) -> "Topic | None":
    """Return the named topic, or by default the study's. An unknown name raises an error."""
    wanted = topic_name(name) or ws.study.topic
    return load_ontology(ws.home.ontology).topic(wanted) if wanted else None


def topic_name(typed: str | None) -> str | None:
    """Normalise a topic's name to the form under which results are stored."""
    return (typed or "").strip().lower() or None


def entity_code(ws: Workspace, name: str) -> str:
    """Return the code of the entity with this id or name.

    A firm of the study takes priority. Otherwise a country is preferred to other entities of the
    same name.
    """
    name = clean_line(name)
    if member := member_named(ws, name):
        return member
    with ws.db.read() as connection:
        if stored_ids(connection, [name]):
            return name
    ontology = load_ontology(ws.home.ontology)
    if code := ontology.country_code(name) or ontology.find(name):  # countries load faster
        return code
    raise InputError(f"No entity has the id or the name {name!r}. Write a country as ES, or Spain.")


def selection_for(
    ws: Workspace, period: Window | None, topic: str | None = None, record: Record | None = None
) -> Selection:
    """Select a period's documents by the settings of ``record``, or else the current settings.

    The selection is not limited to any entities. The caller adds those.
    """
    settings = record.settings if record else ws.settings.analysis.model_dump()
    chosen = topic_named(ws, record.topic if record else topic)
    return Selection.of({**settings, "countries": ()}, period, chosen)


def without_terms(ws: Workspace, connection: Connection, selection: Selection) -> int | None:
    """Count the documents that cannot be checked for the selection's topic, or None without one."""
    if not selection.topic:
        return None
    ontology = load_ontology(ws.home.ontology)
    lacking = ontology.languages_without(selection.topic, selection.languages or ())
    return count_without_terms(connection, selection, lacking)


def removed_from(connection: Connection, selection: Selection) -> str | None:
    """Return a warning if retention has removed rows that the selection would count."""
    if selection.finance_only or not (count := count_removed(connection, selection.period)):
        return None
    period = selection.period
    days = f"--from {period.start} --to {period.last_day}" if period else "--from DATE"
    return (
        f"The setting retention.gdelt_days has removed {counted(count, 'row')} of GDELT without"
        " financial news, and left only the totals. To bring them back, set it to 0"
        f" and run: comention sync gdelt --again {days}"
    )


def let_views_follow(ws: Workspace) -> None:
    """Apply the settings to the SQL views and the totals. This is quick if nothing changed."""
    selection = selection_for(ws.default, None)
    with ws.db.read() as connection:
        if views_follow(connection, selection):
            return
    with ws.db.write(lock="documents") as connection:
        save_for_views(connection, selection)
