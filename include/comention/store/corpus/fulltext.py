"""The stored texts, and their full-text index: FTS5 on SQLite, GIN on PostgreSQL.

A stored text is the title and the paragraphs, separated by blank lines. It is never changed in
place. Chinese has no spaces, so both indexes hold its characters one by one.
"""

from collections.abc import Collection, Sequence
from datetime import date
from typing import Any

from sqlalchemy import (
    BigInteger,
    ColumnElement,
    Connection,
    Select,
    cast,
    column,
    func,
    insert,
    literal,
    select,
    table,
    true,
)
from sqlalchemy.dialects.postgresql import TSQUERY

from comention.store.db.bulk import among, insert_rows, is_sqlite
from comention.store.db.days import within
from comention.store.tables.documents import texts
from comention.text.search_syntax import Query
from comention.text.search_words import as_indexed, is_chinese

# FTS5 can restrict a search only by a range of rowids, so rowid = day * _DAY + document.
_index = table("text_index", column("rowid", BigInteger), column("text"), column("text_index"))
_DAY = 2**40
_ALL_DAYS = range(date.max.toordinal() + 1)


def add_texts(connection: Connection, rows: Sequence[tuple[int, int, str, str]]) -> None:
    """Store rows of document, day, title and text."""
    whole = ((document, day, f"{title}\n\n{text}") for document, day, title, text in rows)
    insert_rows(connection, texts, ("document", "day", "text"), whole)
    index_texts(connection, among(connection, texts.c.document, (row[0] for row in rows)))


def index_texts(connection: Connection, which: ColumnElement[bool] | None = None) -> None:
    """Index texts that were just inserted. PostgreSQL does this automatically."""
    if is_sqlite(connection):
        rows = _index_rows(connection).where(true() if which is None else which)
        connection.execute(insert(_index).from_select(["rowid", "text"], rows))


def remove_texts(connection: Connection, ids: Collection[int]) -> None:
    """Delete the texts of these documents, and take them out of the index."""
    which = among(connection, texts.c.document, ids)
    if is_sqlite(connection):
        rows = _index_rows(connection).add_columns(literal("delete")).where(which)
        connection.execute(insert(_index).from_select(["rowid", "text", "text_index"], rows))
    connection.execute(texts.delete().where(which))


def _index_rows(connection: Connection) -> Select[tuple[int, str]]:
    """Select each text's rowid and the form of the text that SQLite indexes."""
    if as_indexed not in connection.info:
        driver: Any = connection.connection.driver_connection
        driver.create_function("as_indexed", 1, as_indexed, deterministic=True)
        connection.info[as_indexed] = True
    number = texts.c.day * _DAY + texts.c.document
    return select(number, func.as_indexed(texts.c.text)).order_by(number)


def read_texts(connection: Connection, ids: Collection[int]) -> dict[int, tuple[str, str]]:
    """Read the title and the text of those documents that have one."""
    query = select(texts.c.document, texts.c.text).where(among(connection, texts.c.document, ids))
    parts = ((id_, whole.partition("\n\n")) for id_, whole in connection.execute(query))
    return {id_: (title, text) for id_, (title, _, text) in parts}


def having_words(
    connection: Connection, words: Sequence[Collection[str]], days: range
) -> Select[tuple[int]]:
    """Select the documents with a spelling of each word. Spellings are letters and digits."""
    # The index shows only that a text has the characters. The text shows whether they are adjacent.
    chinese = [spelling for word in words for spelling in word if is_chinese(spelling)]
    together = [texts.c.text.contains(word) for word in chinese]
    return _matching(connection, _all_of(connection, words), days, together)


def maybe_matching(connection: Connection, query: Query, days: range) -> Select[tuple[int]]:
    """Select the candidates for a query with wanted words, using the index alone."""
    _, either, both, but_not = _operators(connection)
    wanted = both.join(
        "(" + either.join(_all_of(connection, phrase.words) for phrase in group) + ")"
        for group in query.wanted
    )
    unwanted = (_all_of(connection, each.words) for each in query.unwanted if each.is_indexed)
    return _matching(connection, but_not.join([f"({wanted})", *unwanted]), days, [])


def having_any(
    connection: Connection, choices: Sequence[Collection[Sequence[str]]]
) -> Select[tuple[int]]:
    """Select the documents that have all the words of one alternative in each of the choices.

    A word is letters and digits in lower case, or one Chinese character.
    """
    _, either, both, _ = _operators(connection)
    groups = (
        either.join(_all_of(connection, [[word] for word in words]) for words in alternatives)
        for alternatives in choices
    )
    return _matching(connection, both.join(f"({group})" for group in groups), _ALL_DAYS, [])


def _operators(connection: Connection) -> tuple[str, str, str, str]:
    return ('"', " OR ", " AND ", " NOT ") if is_sqlite(connection) else ("'", " | ", " & ", " & !")


def _all_of(connection: Connection, words: Sequence[Collection[str]]) -> str:
    """Build an index query that requires a spelling of each word, and each Chinese character."""
    quote, either, both, _ = _operators(connection)
    characters = "".join(spelling for word in words for spelling in word if is_chinese(spelling))
    indexed = [word for word in words if not any(map(is_chinese, word))]
    choices = (
        "(" + either.join(quote + spelling + quote for spelling in sorted(word)) + ")"
        for word in (*indexed, *characters)
    )
    return f"({both.join(choices)})"


def _matching(
    connection: Connection, query: str, days: range, together: Sequence[ColumnElement[bool]]
) -> Select[tuple[int]]:
    if is_sqlite(connection):
        text = select(texts.c.document).where(texts.c.document == _index.c.rowid % _DAY, *together)
        return select(_index.c.rowid % _DAY).where(
            text.exists() if together else true(),
            column("text_index").op("MATCH")(query),
            _index.c.rowid.between(days.start * _DAY, days.stop * _DAY - 1),
        )
    # A subquery hides the words from the planner. Otherwise it would skip the index for frequent
    # words, and tokenise every text again.
    hidden = select(cast(literal(query), TSQUERY)).scalar_subquery()
    return select(texts.c.document).where(
        func.text_words(texts.c.text).op("@@")(hidden),
        within(texts.c.day, days),
        *together,
    )
