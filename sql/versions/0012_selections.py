"""Add what selections need: totals by language, the views' rules, files' sources, and topics."""

import re
from collections import defaultdict
from zlib import crc32

import sqlalchemy as sa
from alembic import op

revision = "0012"
down_revision = "0011"

_MODULUS = 2**61 - 1
_FILE_ENDING = re.compile(r"\.(csv|tsv|txt|jsonl?|ndjson|xlsx?|docx|rtf|html?|xml|warc|parquet)$")
_VIEWS_OF_RULES = (
    *("entity_days", "counted_entities", "paragraph_words", "paragraph_entities"),
    *("article_paragraphs", "article_entities", "articles"),
)
_KEPT = """
SELECT day, coalesce(language, ''), coalesce(tagger, ''), coalesce(words < 100, false), source,
       count(*), count(*) FILTER (WHERE financial), sum(coalesce(checksum, 0) + CAST(1 AS BIGINT))
FROM documents WHERE status = 'kept' GROUP BY 1, 2, 3, 4, 5
"""


def upgrade() -> None:
    key = ("day", "language", "tagger", "short")
    totals = op.create_table(
        "kept_totals",
        sa.Column("day", sa.Integer(), nullable=False),
        sa.Column("language", sa.Text(), nullable=False),
        sa.Column("tagger", sa.Text(), nullable=False),
        sa.Column("short", sa.Boolean(), nullable=False),
        *(
            sa.Column(name, sa.BigInteger(), nullable=False)
            for name in ("documents", "financial", "checksum")
        ),
        sa.PrimaryKeyConstraint(*key, name="pk_kept_totals"),
        sqlite_with_rowid=False,
    )
    files = op.create_table(
        "imported_files",
        sa.Column("file", sa.Text(), nullable=False),
        sa.Column("source", sa.Text()),
        sa.PrimaryKeyConstraint("file", name="pk_imported_files"),
    )
    sums: dict[tuple[int, str, str, bool], list[int]] = defaultdict(lambda: [0, 0, 0])
    names = set()
    for day, language, tagger, short, source, *added in op.get_bind().execute(sa.text(_KEPT)):
        total = sums[day, language, tagger, bool(short)]
        total[0] += added[0]
        total[1] += added[1]
        total[2] = (total[2] + int(added[2]) * (crc32(source.encode()) + 1)) % _MODULUS
        if tagger == "mentions" or _FILE_ENDING.search(source.lower()):
            names.add(source)
    rows = [dict(zip(totals.c.keys(), (*k, *v), strict=True)) for k, v in sums.items()]
    op.bulk_insert(totals, rows)
    op.bulk_insert(files, [{"file": name} for name in sorted(names)])

    rules = op.create_table(
        "counting_rules",
        sa.Column("rule", sa.Text(), nullable=False),
        sa.Column("value", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("rule", "value", name="pk_counting_rules"),
    )
    languages = op.get_bind().scalars(sa.text("SELECT code FROM languages")).all() or ["en"]
    defaults = [("min_mentions", "2"), ("finance_only", "1"), ("short_texts", "1")]
    defaults += [("language", code) for code in languages]
    op.bulk_insert(rules, [{"rule": rule, "value": value} for rule, value in defaults])

    op.add_column("results", sa.Column("topic", sa.Text()))
    op.add_column("results", sa.Column("topic_fingerprint", sa.Text()))
    op.add_column("results", sa.Column("without_terms", sa.Integer()))


def downgrade() -> None:
    for view in _VIEWS_OF_RULES:
        op.execute(f"DROP VIEW IF EXISTS {view}")
    op.execute("DELETE FROM results WHERE topic IS NOT NULL")
    for column in ("topic", "topic_fingerprint", "without_terms"):
        op.drop_column("results", column)
    for table in ("counting_rules", "imported_files", "kept_totals"):
        op.drop_table(table)
