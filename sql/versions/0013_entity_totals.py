"""Add what a document says of each country, and each country's totals by source and day."""

import sqlalchemy as sa
from alembic import op

revision = "0013"
down_revision = "0012"

_VIEWS_OF_DOCUMENTS = (
    *("entity_days", "counted_entities", "paragraph_words", "paragraph_entities"),
    *("article_paragraphs", "article_entities", "articles"),
)
_RULE = "(SELECT CAST(value AS INTEGER) FROM counting_rules WHERE rule = '{}')"
_LANGUAGE = "coalesce(nullif(language, ''), CASE WHEN tagger = 'gdelt' THEN 'en' ELSE '' END)"
_SOURCE = f"CASE WHEN tagger = 'gdelt' THEN 'GDELT ' || {_LANGUAGE} ELSE source END"
_SELECTED = f"""
status = 'kept' AND ({_RULE.format("finance_only")} = 0 OR documents.financial) AND
({_LANGUAGE} = '' OR {_LANGUAGE} IN (SELECT value FROM counting_rules WHERE rule = 'language'))
"""
# Stress and tone stay unknown until the texts are annotated again, which the next run does.
_OF_DOCUMENTS = f"""
INSERT INTO entity_totals SELECT 0, {_SOURCE}, day, count(*), 0, 0, 0, 0, 0
FROM documents WHERE {_SELECTED} GROUP BY 2, 3
"""
_OF_COUNTRIES = f"""
INSERT INTO entity_totals SELECT entity, {_SOURCE}, mentions.day, count(*), 0, 0, 0, 0, 0
FROM mentions JOIN documents ON id = document
WHERE {_SELECTED} AND entity IN (SELECT id FROM entities WHERE kind = 'country') AND
(mentions >= {_RULE.format("min_mentions")} OR ({_RULE.format("short_texts")} = 1 AND words < 100))
GROUP BY 1, 2, 3
"""


def upgrade() -> None:
    op.add_column("documents", sa.Column("stress", sa.Boolean()))
    op.add_column("mentions", sa.Column("in_title", sa.Boolean()))
    op.add_column("mentions", sa.Column("stress", sa.Boolean()))
    op.add_column("mentions", sa.Column("tone", sa.Double()))
    op.create_table(
        "entity_totals",
        sa.Column("entity", sa.Integer(), nullable=False),
        sa.Column("source", sa.Text(), nullable=False),
        *(
            sa.Column(name, sa.Integer(), nullable=False)
            for name in ("day", "documents", "judged", "stress", "from_titles", "toned")
        ),
        sa.Column("tone", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("entity", "source", "day", name="pk_entity_totals"),
        sqlite_with_rowid=False,
    )
    op.execute(_OF_DOCUMENTS)
    op.execute(_OF_COUNTRIES)


def downgrade() -> None:
    for view in _VIEWS_OF_DOCUMENTS:
        op.execute(f"DROP VIEW IF EXISTS {view}")
    op.drop_table("entity_totals")
    for column in ("in_title", "stress", "tone"):
        op.drop_column("mentions", column)
    op.drop_column("documents", "stress")
