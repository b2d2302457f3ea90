"""Finding the annotated documents that a change of the ontology may affect, and outdating them."""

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

# Alternatives, of which a text has one. Each is some words, of which the text has all.
Lookup = Collection[Sequence[str]]

IN_NOTES = "@"  # before an entity's code in ``unindexed``
_TERMS_AT_ONCE = 200
_IDS_AT_ONCE = 50_000


def batches(items: Iterable[T], size: int) -> Iterator[list[T]]:
    """Yield lists of ``size`` items, and a last one with the rest."""
    rest = iter(items)
    while batch := list(islice(rest, size)):
        yield batch


class DocumentSet:
    """Ids of documents, in one byte for each stored document however many are added."""

    def __init__(self, connection: Connection) -> None:
        self._marks = bytearray((connection.scalar(select(func.max(documents.c.id))) or 0) + 1)

    def update(self, ids: Iterable[int]) -> None:
        """Add ids."""
        for id_ in ids:
            self._marks[id_] = 1

    def __iter__(self) -> Iterator[int]:
        return compress(count(), self._marks)

    def __contains__(self, id_: int) -> bool:
        return bool(self._marks[id_])

    def __len__(self) -> int:
        return self._marks.count(1)


class Search:
    """Searches the documents of one edition and language. Results may repeat."""

    def __init__(
        self, connection: Connection, edition: int, language: str, window: Window | None = None
    ) -> None:
        self._connection = connection
        self._in_scope = select(documents.c.id).where(
            # The "+ 0" keeps the planner from going through the whole edition for a few ids.
            documents.c.edition + 0 == edition,
            func.coalesce(documents.c.language, "en") == language,
            within(documents.c.day, window),
        )

    def everything(self) -> Iterator[int]:
        """Yield them all."""
        return self._ids(true())

    def naming(self, codes: Collection[str]) -> Iterator[int]:
        """Yield those that name any of these entities, be it only in a byline or a note."""
        ids = stored_ids(self._connection, codes).values()
        if ids:
            named = among(self._connection, mentions.c.entity, ids)
            yield from self._among(select(mentions.c.document).where(named))
        yield from self._with_unindexed(IN_NOTES + code for code in codes)

    def with_words(self, items: Collection[Sequence[Lookup]]) -> Iterator[int]:
        """Yield at least those that meet all the look-ups of any item."""
        for first, *others in items:
            for some in batches(first, _TERMS_AT_ONCE):
                yield from self._among(having_any(self._connection, [some, *others]))
        words = {word for lookup in chain(*items) for phrase in lookup for word in phrase}
        if words:
            yield from self._with_unindexed({ANY_WORD, *words})

    def _with_unindexed(self, words: Iterable[str]) -> Iterator[int]:
        for some in batches(words, _TERMS_AT_ONCE):
            yield from self._among(select(unindexed.c.document).where(unindexed.c.word.in_(some)))

    def _among(self, ids: Select[tuple[int]]) -> Iterator[int]:
        return self._ids(documents.c.id.in_(ids))

    def _ids(self, which: ColumnElement[bool]) -> Iterator[int]:
        query = self._in_scope.where(which).execution_options(yield_per=_IDS_AT_ONCE)
        with self._connection.scalars(query) as found:
            yield from found


def outdate(connection: Connection, edition: int, ids: Collection[int]) -> None:
    """Send those of these documents that are still of that edition back to be annotated.

    They keep their annotations until then. It needs the write lock named ``documents``.
    """
    which = among(connection, documents.c.id, ids), documents.c.edition + 0 == edition
    superseded = superseded_edition(connection)
    with retallied(connection, ids):
        connection.execute(documents.update().where(*which).values(edition=superseded))
