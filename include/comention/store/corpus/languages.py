"""Which languages count, and what a change of them does to the stored texts.

A text whose language does not count has the status ``not_english``, and no annotation.
"""

from collections.abc import Collection, Mapping

from sqlalchemy import ColumnElement, Connection, false, func, select

from comention.store.corpus.annotations import delete_annotations
from comention.store.corpus.duplicates import ANNOTATED
from comention.store.corpus.editions import (
    WAITING,
    current_edition,
    recorded_editions,
    superseded_edition,
)
from comention.store.corpus.totals import retallied
from comention.store.db.bulk import among, insert_rows
from comention.store.db.days import published_within
from comention.store.tables.annotations import languages
from comention.store.tables.documents import documents, texts
from comention.windows import Window

_BATCH = 50_000  # documents in one statement
_NO_ANNOTATION = dict.fromkeys(ANNOTATED)
_HAS_TEXT = select(texts.c.document).where(texts.c.document == documents.c.id).exists()
_SET_ASIDE = (documents.c.status == "not_english") & _HAS_TEXT


def language_versions(connection: Connection) -> dict[str, str]:
    """Map each language that counts to the version of its files."""
    return dict(connection.execute(select(languages)).all()) or {"en": ""}


def counted_languages(connection: Connection) -> set[str]:
    """Return the codes of the languages whose documents are kept and annotated."""
    return set(language_versions(connection))


def count_languages(connection: Connection, versions: Mapping[str, str]) -> None:
    """Make these languages the ones that count, each with this version of its files.

    The texts of a new language then wait to be annotated, and those of a dropped language lose
    their annotations. The texts of a changed language are marked outdated, unless their annotation
    version has recorded files, from which the next run finds the affected texts. The caller must
    hold the write lock ``documents``.
    """
    before = language_versions(connection)
    if before == versions:
        return
    annotated = documents.c.edition.is_not(None)
    dropped = _change(
        connection, before.keys() - versions, annotated, status="not_english", **_NO_ANNOTATION
    )
    for start in range(0, len(dropped), _BATCH):
        delete_annotations(connection, dropped[start : start + _BATCH])
    if changed := [code for code in versions if before.get(code, versions[code]) != versions[code]]:
        edition = superseded_edition(connection)
        unrecorded = documents.c.edition.not_in([WAITING, *recorded_editions(connection)])
        _change(connection, changed, unrecorded, edition=edition)
    _change(connection, versions.keys() - before, _SET_ASIDE, status="kept", edition=WAITING)
    connection.execute(languages.delete())
    insert_rows(connection, languages, ("code", "version"), versions.items())


def _change(
    connection: Connection, codes: Collection[str], which: ColumnElement[bool], **values: object
) -> list[int]:
    """Update the documents of these languages that meet a condition, and return their ids."""
    query = select(documents.c.id).where(documents.c.language.in_(sorted(codes)), which)
    ids = list(connection.scalars(query)) if codes else []
    for start in range(0, len(ids), _BATCH):
        batch = ids[start : start + _BATCH]
        with retallied(connection, batch):
            update = documents.update().where(among(connection, documents.c.id, batch))
            connection.execute(update.values(values))
    return ids


def waiting_for_languages(
    connection: Connection,
    ontology_version: str,
    versions: Mapping[str, str],
    window: Window | None,
) -> int:
    """Count the documents that ``count_languages`` would add to the backlog."""
    before = language_versions(connection)
    codes = [code for code, version in versions.items() if before.get(code) != version]
    if not codes:
        return 0
    edition = current_edition(connection, ontology_version)
    has_no_record = edition is not None and edition not in recorded_editions(connection)
    current = documents.c.edition == edition if has_no_record else false()
    query = select(func.count()).where(documents.c.language.in_(codes), _SET_ASIDE | current)
    if window:
        query = query.where(published_within(documents.c.published, window))
    return connection.execute(query).scalar_one()
