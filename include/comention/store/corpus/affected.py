"""Finding the documents that a change of the ontology may affect, and marking them outdated."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import chain, compress, count, islice
from typing import TypeVar

from sqlalchemy import ColumnElement, Connection, Select, func, select, true

from comention.store.corpus.editions import superseded_edition
from comention.store.corpus.entities import stored_ids
from comention.store.corpus.fulltext import having_any
from comention.store.corpus.totals import retallied
from comention.store.db.bulk import among
from comention.store.db.days import within
from comention.store.tables.annotations import mentions, unindexed
from comention.store.tables.documents import documents
from comention.text.index_words import ANY_WORD
from comention.windows import Window

T = TypeVar("T")

# A text matches a lookup if it contains all the words of at least one of the alternatives.
Lookup = Collection[Sequence[str]]

IN_NOTES = "@"  # in ``unindexed``, the prefix of an entity that is named in a byline or note
_TERMS_PER_QUERY = 200
_IDS_PER_FETCH = 50_000


def batches(items: Iterable[T], size: int) -> Iterator[list[T]]:
    """Yield lists of ``size`` items, and a last one with the rest."""
    rest = iter(items)
    while batch := list(islice(rest, size)):
        yield batch


class DocumentSet:
    """A set of document ids that takes one byte per stored document, however many are added."""

    def __init__(self, connection: Connection) -> None:
        self._flags = bytearray((connection.scalar(select(func.max(documents.c.id))) or 0) + 1)

    def update(self, ids: Iterable[int]) -> None:
        """Add ids."""
        for id_ in ids:
            self._flags[id_] = 1

    def __iter__(self) -> Iterator[int]:
        return compress(count(), self._flags)

    def __contains__(self, id_: int) -> bool:
        return bool(self._flags[id_])

    def __len__(self) -> int:
        return self._flags.count(1)


class Search:
    """A search within one annotation version (edition) and language. Results may repeat."""

    def __init__(
        self, connection: Connection, edition: int, language: str, window: Window | None = None
    ) -> None:
        self._connection = connection
        self._in_scope = select(documents.c.id).where(
            # The "+ 0" keeps the planner from scanning the entire annotation version for a few ids.
            documents.c.edition + 0 == edition,
            func.coalesce(documents.c.language, "en") == language,
            within(documents.c.day, window),
        )

    def everything(self) -> Iterator[int]:
        """Yield the ids of all documents of the annotation version and language."""
        return self._ids(true())

    def naming(self, codes: Collection[str]) -> Iterator[int]:
        """Yield the documents that name any of these entities, even only in a byline or note."""
        ids = stored_ids(self._connection, codes).values()
        if ids:
            named = among(self._connection, mentions.c.entity, ids)
            yield from self._among(select(mentions.c.document).where(named))
        yield from self._with_unindexed(IN_NOTES + code for code in codes)

    def with_words(self, items: Collection[Sequence[Lookup]]) -> Iterator[int]:
        """Yield the documents that match all lookups of any item, and possibly some others."""
        for first, *others in items:
            for some in batches(first, _TERMS_PER_QUERY):
                yield from self._among(having_any(self._connection, [some, *others]))
        words = {word for lookup in chain(*items) for phrase in lookup for word in phrase}
        if words:
            yield from self._with_unindexed({ANY_WORD, *words})

    def _with_unindexed(self, words: Iterable[str]) -> Iterator[int]:
        for some in batches(words, _TERMS_PER_QUERY):
            yield from self._among(select(unindexed.c.document).where(unindexed.c.word.in_(some)))

    def _among(self, ids: Select[tuple[int]]) -> Iterator[int]:
        return self._ids(documents.c.id.in_(ids))

    def _ids(self, which: ColumnElement[bool]) -> Iterator[int]:
        query = self._in_scope.where(which).execution_options(yield_per=_IDS_PER_FETCH)
        with self._connection.scalars(query) as found:
            yield from found


def outdate(connection: Connection, edition: int, ids: Collection[int]) -> None:
    """Queue these documents to be annotated again, if they still have that annotation version.

    They keep their annotations until then. The caller must hold the write lock ``documents``.
    """
    which = among(connection, documents.c.id, ids), documents.c.edition + 0 == edition
    superseded = superseded_edition(connection)
    with retallied(connection, ids):
        connection.execute(documents.update().where(*which).values(edition=superseded))
