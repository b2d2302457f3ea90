"""Filling a store in minutes: rows are written or multiplied by SQL, and indexed afterwards.

Fresh indexes are packed more tightly than those that grew over years, by up to a third.
"""

from contextlib import contextmanager
from datetime import UTC, datetime

import numpy as np
from sqlalchemy import DateTime, Text, cast, column, func, literal, select, text, true
from sqlalchemy import table as table_clause

from comention.store.corpus.entities import entity_ids, save_ontology
from comention.store.corpus.fulltext import index_texts
from comention.store.corpus.tagged import GDELT, MENTIONS
from comention.store.corpus.totals import tally
from comention.store.db.bulk import insert_rows, is_sqlite
from comention.store.db.days import days_of
from comention.store.tables import metadata

documents, mentions, totals = (
    metadata.tables[name] for name in ("documents", "mentions", "daily_totals")
)
COUNTS = ("document", "entity", "day", "mentions", "financial")
PER_DOCUMENT = (
    *("documents", "addresses", "signatures", "texts"),
    *("mentions", "paragraphs", "entity_spans", "sentiment_words", "unindexed"),
)


@contextmanager
def filling(ws, names):
    """A transaction in which these tables have no indexes."""
    with ws.db.write() as connection:
        if is_sqlite(connection):
            catalogue = (
                "SELECT 'DROP INDEX ' || name, sql FROM sqlite_master"
                " WHERE type = 'index' AND tbl_name = :name AND sql IS NOT NULL"
            )
        else:
            connection.exec_driver_sql("SET LOCAL maintenance_work_mem = '1GB'")
            catalogue = (
                "SELECT 'DROP INDEX ' || indexname, indexdef FROM pg_indexes"
                " WHERE tablename = :name AND indexname NOT LIKE 'pk%'"
                " UNION ALL SELECT 'ALTER TABLE ' || :name || ' DROP CONSTRAINT ' || conname,"
                " 'ALTER TABLE ' || :name || ' ADD CONSTRAINT ' || conname || ' '"
                " || pg_get_constraintdef(oid) FROM pg_constraint"
                " WHERE conname = 'pk_' || :name AND conname <> 'pk_documents'"
            )
        indexes = [
            row for name in names for row in connection.execute(text(catalogue), {"name": name})
        ]
        for drop, _ in indexes:
            connection.exec_driver_sql(drop)
        yield connection
        for _, create in indexes:
            connection.exec_driver_sql(create)
    with ws.db.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        # What each database does by itself, given time.
        settle = "PRAGMA wal_checkpoint(TRUNCATE)" if is_sqlite(connection) else "VACUUM ANALYZE"
        connection.exec_driver_sql(settle)


def fill_window(ws, ontology, window, count, sites=1, codes=None):
    """Documents that name 2.5 countries, or of these ``codes``, a few far more often than most."""
    chance = np.random.default_rng(1)
    codes = codes or ontology.sovereigns
    countries, days = len(codes), days_of(window)
    weights = 1 / np.arange(2, countries + 2)
    document = np.arange(1, count + 1).repeat(chance.geometric(1 / 2.7, count))
    country = chance.choice(countries, len(document), p=weights / weights.sum())
    tied = chance.random(len(country)) < 0.1  # so that there are links to find
    country[tied] = (np.roll(country, 1)[tied] + countries // 2) % countries
    document, country = np.divmod(np.unique(document * countries + country), countries)
    day = days.start + (document - 1) * len(days) // count
    with filling(ws, ["documents", "mentions"]) as connection:
        save_ontology(connection, ontology)
        ids = np.array(list(entity_ids(connection, codes).values()))
        columns = (
            document,
            ids[country],
            day,
            chance.geometric(0.3, len(day)),
            np.ones_like(day, bool),
        )
        rows = zip(*(each.tolist() for each in columns), strict=True)
        insert_rows(connection, mentions, COUNTS, rows)
        start = datetime.fromordinal(days.start).replace(tzinfo=UTC)
        start = literal(start, documents.c.published.type)
        values = {
            "id": mentions.c.document,
            "day": mentions.c.day,
            "published": _later(connection, start, mentions.c.day - days.start),
            "acquired": start,
            "financial": true(),
            "status": literal("kept"),
            "date_origin": literal("file"),
            "source": "site-" + cast(mentions.c.document % sites, Text),
            "tagger": literal(GDELT if sites > 1 else MENTIONS),
        }
        each = select(*values.values()).group_by(mentions.c.document, mentions.c.day)
        connection.execute(documents.insert().from_select(list(values), each))
        tally(connection, true(), +1)
    return len(document)


def add_terms(ws, topic):
    """Let half of the documents name two of a topic's terms, most of them often enough."""
    with filling(ws, ["mentions"]) as connection:
        ids = sorted(entity_ids(connection, topic.entities).values())
        for number, term in enumerate(ids[:20]):
            own = documents.c.id, literal(term), documents.c.day, 1 + documents.c.id % 7, true()
            rows = select(*own).where(documents.c.id % 20 == number // 2)
            connection.execute(mentions.insert().from_select(COUNTS, rows))


def surround_window(ws, window, times):
    """Repeat the mentions and totals before and after the window. `compute` skips by these."""
    shifts = [step * window.days for step in range(-times // 2, times // 2 + 1) if step]
    with filling(ws, ["mentions"]) as connection:
        _repeat(connection, [mentions, totals], shifts)


def multiply_documents(ws, times, days_apart):
    """Repeat all stored documents with their annotations, under new ids, dates and hashes."""
    tables = [metadata.tables[name] for name in PER_DOCUMENT]
    with filling(ws, PER_DOCUMENT) as connection:
        shifts = [copy * days_apart for copy in range(1, times)]
        originals = _repeat(connection, [*tables, totals], shifts)
        index_texts(connection, metadata.tables["texts"].c.document > originals)


def _later(connection, time, days):
    if is_sqlite(connection):
        return func.strftime("%Y-%m-%d %H:%M:%S.000000", func.julianday(time) + days)
    return time.cast(DateTime) + func.make_interval(0, 0, 0, days)


def _repeat(connection, tables, shifts):
    """Returns the number of original documents."""
    count = connection.scalar(select(func.max(documents.c.id)))
    for table in tables:
        connection.exec_driver_sql(f"CREATE TEMPORARY TABLE original AS SELECT * FROM {table.name}")
        original = table_clause("original", *(column(c.name, c.type) for c in table.c))
        for copy, shift in enumerate(shifts, 1):
            values = []
            for value in original.c:
                if value.name in ("id", "document", "duplicate_of"):
                    value += copy * count
                elif value.name == "day":
                    value += shift
                elif value.name == "published":
                    value = _later(connection, value, shift)
                elif value.name == "hash":  # spread over the whole index
                    value = value // 2 + (copy * 0x9E3779B97F4A7C15 % 2**63 - 2**62)
                values.append(value)
            connection.execute(table.insert().from_select(table.c.keys(), select(*values)))
        connection.exec_driver_sql("DROP TABLE original")
    return count


def bytes_by_table(ws):
    """With their indexes."""
    with ws.db.read() as connection:
        if is_sqlite(connection):
            query = (
                "SELECT replace(tbl_name, 'text_index_data', 'texts'), sum(pgsize)"
                " FROM dbstat('main', 1) JOIN sqlite_master USING (name) GROUP BY 1"
            )
        else:
            query = "SELECT relname, pg_total_relation_size(relid) FROM pg_stat_user_tables"
        sizes = dict(connection.exec_driver_sql(query).all())
    return {name: sizes[name] for name in PER_DOCUMENT}
