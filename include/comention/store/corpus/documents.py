"""Adding documents. Every function here needs the write lock named ``documents``."""

import logging
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from operator import attrgetter
from typing import Any, NamedTuple

from sqlalchemy import Connection, select

from comention.store.corpus.addresses import (
    UNFINISHED,
    Known,
    known_addresses,
    number_addresses,
    without_text,
)
from comention.store.corpus.annotations import delete_annotations
from comention.store.corpus.duplicates import ANNOTATED, group_copies, join_copies, ungroup, unindex
from comention.store.corpus.editions import WAITING
from comention.store.corpus.fulltext import add_texts, remove_texts
from comention.store.corpus.languages import counted_languages
from comention.store.corpus.totals import retallied
from comention.store.corpus.versions import Version, record_versions, stored_drafts
from comention.store.db.bulk import among, insert_rows, update_rows
from comention.store.db.days import day_of
from comention.store.tables.documents import documents
from comention.text.best_copy import is_another_article, is_fuller, is_misdated
from comention.text.cleaning import clean_line, clean_name, storable
from comention.text.document import Draft, Prepared
from comention.text.duplicates import Signature

log = logging.getLogger(__name__)

_AFTER_PLACEHOLDERS = datetime(1970, 2, 1, tzinfo=UTC)
_content = attrgetter("title", "text", "published", "partial", "text_origin")
# The columns that are cleared when a text replaces a stored document.
_BLANK: dict[str, Any] = dict.fromkeys(
    (*ANNOTATED, "duplicate_of", "failure", "reference", "tagger")
)


class Outcome(NamedTuple):
    """The result of adding an article. ``new`` means that it was stored or is to be downloaded."""

    id: int
    status: str
    duplicate_of: int | None
    new: bool


def reserve(connection: Connection, articles: Sequence[Draft]) -> list[Outcome]:
    """Reserve a pending document for each unknown address, and return each article's outcome.

    A document that is stored without a text, such as a GDELT row, is left unchanged but is also
    reported as ``new``, so that its text is downloaded.
    """
    known = known_addresses(connection, (article.address for article in articles))
    new: dict[str, Draft] = {}
    for article in articles:
        if article.address not in known:
            new.setdefault(article.address, article)
    ids = number_addresses(connection, new)
    rows = {ids[address]: pending_row(article) for address, article in new.items()}
    with retallied(connection, rows):
        insert_documents(connection, rows)
    ids |= {address: found.id for address, found in known.items()}
    textless = without_text(connection, (k for k in known.values() if k.status not in UNFINISHED))
    return _outcomes(connection, [ids[each.address] for each in articles], {*rows, *textless})


def pending_row(article: Draft) -> dict[str, Any]:
    """Return the column values of a document whose text is not downloaded yet."""
    return {**_heading(article), "title": clean_line(article.title), "status": "pending"}


def mark_failed(connection: Connection, id_: int, reason: str) -> None:
    """Give up on a pending document, and record why."""
    unfinished = documents.update().where(documents.c.id == id_, documents.c.status.in_(UNFINISHED))
    with retallied(connection, [id_]):
        connection.execute(unfinished.values(status="failed", failure=clean_line(reason)))


def add_documents(
    connection: Connection, batch: Sequence[Prepared], *, revised: bool = False
) -> list[Outcome]:
    """Store articles with their texts, and group the copies.

    At a known address, an article replaces a document that has no text or a less complete text.
    With ``revised``, which means that the publisher changed the article, it replaces any text that
    differs.
    """
    stored = store_articles(connection, batch, [None] * len(batch), revised=revised)
    return [outcome for outcome, _ in stored]


def store_articles(
    connection: Connection,
    batch: Sequence[Prepared],
    imports: Sequence[int | None],
    *,
    revised: bool = False,
) -> list[tuple[Outcome, bool]]:
    """Store articles like ``add_documents``, with each article's import id or None.

    An imported article becomes a separate document if its address already holds an article of
    another day. Return, for each article, its outcome and whether its text or day differs from the
    version that is stored.
    """
    known, textless, stored = _at_addresses(connection, batch, imports)
    chosen = _choose(batch, imports, stored, revised)
    wanted = {
        address: prepared
        for prepared, (address, is_better) in zip(batch, chosen, strict=True)
        if is_better
    }
    owners = {
        prepared.draft.address: import_id
        for prepared, import_id in zip(reversed(batch), reversed(imports), strict=True)
    }
    ids = number_addresses(connection, (each for each in wanted if each not in known), owners)
    inserted = set(ids.values())
    ids |= {address: found.id for address, found in known.items()}
    new = {ids[address]: prepared for address, prepared in wanted.items()}
    replaced = [known[address] for address in wanted if address in known]

    stored |= {address: prepared.draft for address, prepared in wanted.items()}
    versions, differing = [], []
    for prepared, import_id, (address, is_better) in zip(batch, imports, chosen, strict=True):
        draft, winner = prepared.draft, replace(stored[address], address=prepared.draft.address)
        content = None if draft == winner else {"draft": draft, "language": prepared.language}
        place = ids[draft.address], ids[address]
        versions.append(
            Version(*place, import_id, is_better, revised, "text", draft.address, content)
        )
        differing.append(_substance(draft) != _substance(winner))
    record_versions(connection, versions, inserted)

    languages = counted_languages(connection)
    rivals = _clear_texts(connection, new.keys() - inserted - textless, languages)
    same = _hand_over_rows(connection, [id_ for id_ in new if id_ in textless])
    rows = {id_: _row(prepared, languages) for id_, prepared in new.items()}
    with retallied(connection, rows):
        insert_documents(connection, {id_: rows[id_] for id_ in rows if id_ in inserted})
        update_rows(connection, documents, {one.id: _BLANK | rows[one.id] for one in replaced})
    delete_annotations(connection, [one.id for one in replaced if one.status == "kept"])
    texts = [(id_, rows[id_]["day"], one.draft.title, one.draft.text) for id_, one in new.items()]
    add_texts(connection, texts)
    group_copies(connection, rivals | {id_: one.signature for id_, one in new.items()})
    join_copies(connection, same)
    outcomes = _outcomes(connection, [ids[address] for address, _ in chosen], set(new))
    return [*zip(outcomes, differing, strict=True)]


def dated_address(address: str, published: datetime) -> str:
    """Make the key for one day's article at an address that has articles of several days."""
    return f"{address}\0{day_of(published)}"


def withdraw_documents(connection: Connection, reasons: Mapping[int, str]) -> None:
    """Delete the texts of documents that turn out not to be articles, and mark them failed."""
    rivals = _clear_texts(connection, reasons.keys(), counted_languages(connection))
    textless = _BLANK | dict.fromkeys(("words", "language", "text_origin", "partial"))
    failed = {
        id_: textless | {"status": "failed", "failure": clean_line(reason)}
        for id_, reason in reasons.items()
    }
    with retallied(connection, failed):
        update_rows(connection, documents, failed)
    delete_annotations(connection, failed)
    group_copies(connection, rivals)


def delete_documents(connection: Connection, ids: Collection[int]) -> None:
    """Delete documents with their texts and annotations. Their copies are grouped again."""
    rivals = _clear_texts(connection, ids, counted_languages(connection))
    delete_annotations(connection, ids)
    with retallied(connection, ids):
        connection.execute(documents.delete().where(among(connection, documents.c.id, ids)))
    group_copies(connection, rivals)


def regroup_misdated(connection: Connection) -> None:
    """Regroup copies so that one with a real date is kept over one with a placeholder date."""
    copy = documents.alias()
    has_real_copy = select(copy.c.id).where(
        copy.c.duplicate_of == documents.c.id,
        copy.c.published >= _AFTER_PLACEHOLDERS,
        copy.c.words.is_not(None),
    )
    early = documents.c.published < _AFTER_PLACEHOLDERS, has_real_copy.exists()
    rows = connection.execute(select(*documents.c["id", "published"]).where(*early)).all()
    if ids := [row.id for row in rows if is_misdated(row)]:
        members = unindex(connection, ids)
        _free_copies(connection, members, counted_languages(connection))
        group_copies(connection, members)


def _at_addresses(
    connection: Connection, batch: Sequence[Prepared], imports: Sequence[int | None]
) -> tuple[dict[str, Known], set[int], dict[str, Draft]]:
    """Return the documents by address, the ids of those without a text, and texts by address."""
    known = known_addresses(connection, (prepared.draft.address for prepared in batch))
    if dated := [
        dated_address(prepared.draft.address, prepared.draft.published)
        for prepared, import_id in zip(batch, imports, strict=True)
        if import_id and prepared.draft.address in known
    ]:
        known |= known_addresses(connection, dated)
    textless = without_text(connection, known.values())
    with_text = {found.id: address for address, found in known.items() if found.id not in textless}
    drafts = stored_drafts(connection, with_text)
    texts = {address: drafts[found.id] for address, found in known.items() if found.id in drafts}
    return known, textless, texts


def _choose(
    batch: Sequence[Prepared],
    imports: Sequence[int | None],
    stored: Mapping[str, Draft],
    revised: bool,
) -> list[tuple[str, bool]]:
    """Return each article's key, and whether it beats the best earlier version at that key."""
    best, chosen = dict(stored), []
    for prepared, import_id in zip(batch, imports, strict=True):
        new = prepared.draft
        address, old = new.address, best.get(new.address)
        if old and import_id:
            dated = dated_address(address, new.published)
            if dated in best or is_another_article(new, old):
                address, old = dated, best.get(dated)
        is_better = (
            old is None or is_fuller(new, old) or (revised and _content(new) != _content(old))
        )
        if is_better:
            best[address] = new
        else:
            log.debug("%s is dropped: its address is stored already.", new.url)
        chosen.append((address, is_better))
    return chosen


def _clear_texts(
    connection: Connection, ids: Collection[int], languages: Collection[str]
) -> dict[int, Signature]:
    """Delete these documents' texts, and return their copies, which must be grouped again."""
    if not ids:
        return {}
    rivals = ungroup(connection, ids)
    remove_texts(connection, ids)
    _free_copies(connection, rivals, languages)
    return rivals


def _free_copies(connection: Connection, ids: Collection[int], languages: Collection[str]) -> None:
    """Clear the duplicate status of these texts, so that each is an independent document."""
    query = select(documents.c.id, documents.c.language).where(
        among(connection, documents.c.id, ids), documents.c.status == "duplicate"
    )
    freed = {
        id_: _state(language in languages) | {"duplicate_of": None}
        for id_, language in connection.execute(query)
    }
    with retallied(connection, freed):
        update_rows(connection, documents, freed)


def _hand_over_rows(connection: Connection, ids: Sequence[int]) -> list[tuple[int, int]]:
    """Make the first member that gets a text the kept document of its group of GDELT rows.

    ``ids`` are the rows that are getting a text. Return pairs of such a member and the previously
    kept row. Joining a pair demotes the latter, because it has no text.
    """
    if not ids:
        return []
    original = documents.alias()
    query = select(documents.c.id, original.c.id).where(
        among(connection, documents.c.id, ids),
        original.c.id == documents.c.duplicate_of,
        original.c.words.is_(None),
    )
    kept_for: dict[int, int] = dict(connection.execute(query).all())
    firsts = {kept_for.get(id_, id_): id_ for id_ in reversed(ids)}
    getting_text = firsts.keys() & ids
    for kept in getting_text:
        if firsts[kept] != kept:
            copies = documents.update().where(documents.c.duplicate_of == kept)
            connection.execute(copies.values(duplicate_of=firsts[kept]))
    return [(first, kept) for kept, first in firsts.items() if kept not in getting_text]


def insert_documents(connection: Connection, rows: Mapping[int, Mapping[str, Any]]) -> None:
    """Insert rows, by their ids, that all have the same columns in the same order."""
    if rows:
        now = datetime.now(UTC)
        columns = ("id", "acquired", *next(iter(rows.values())))
        values = ((id_, now, *row.values()) for id_, row in rows.items())
        insert_rows(connection, documents, columns, values)


def _heading(article: Draft) -> dict[str, Any]:
    return {
        "url": storable(article.url),
        "source": clean_name(article.source),
        "published": article.published,
        "day": day_of(article.published),
        "date_origin": article.date_origin,
    }


def _row(prepared: Prepared, languages: Collection[str]) -> dict[str, Any]:
    draft, counts = prepared.draft, prepared.language in languages
    if not counts:
        log.debug("%s does not count: its language is %s.", draft.url, prepared.language)
    return {
        **_heading(draft),
        **_state(counts),
        "title": draft.title,
        "text_origin": draft.text_origin,
        "partial": draft.partial,
        "language": prepared.language,
        "words": prepared.signature.words,
    }


def _state(counts: bool) -> dict[str, Any]:
    """Return the status and annotation version of a text that is not yet annotated."""
    return {"status": "kept" if counts else "not_english", "edition": WAITING if counts else None}


def _substance(draft: Draft) -> tuple[str, int]:
    return draft.text, day_of(draft.published)


def _outcomes(connection: Connection, ids: Sequence[int], new: set[int]) -> list[Outcome]:
    query = select(documents.c.id, documents.c.status, documents.c.duplicate_of)
    found = connection.execute(query.where(among(connection, documents.c.id, ids)))
    states = {id_: (status, original) for id_, status, original in found}
    outcomes = []
    for id_ in ids:
        outcomes.append(Outcome(id_, *states[id_], id_ in new))
        new.discard(id_)  # an address that comes twice is new once
    return outcomes
