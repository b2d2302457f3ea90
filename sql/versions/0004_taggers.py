"""Record who tagged a document that has no text, and the keys that tell copies among GDELT's."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

_ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.add_column("documents", sa.Column("tagger", sa.Text()))
    # Imported mentions have no address, title or tone.
    op.execute(
        "UPDATE documents SET tagger = CASE WHEN url IS NULL AND title IS NULL"
        " AND sentiment IS NULL THEN 'mentions' ELSE 'gdelt' END WHERE reference IS NOT NULL"
    )
    of_gdelt = sa.text("tagger = 'gdelt'")
    op.create_index(
        "ix_documents_of_gdelt",
        "documents",
        ["day"],
        sqlite_where=of_gdelt,
        postgresql_where=of_gdelt,
    )
    op.create_table(
        "copy_keys",
        sa.Column("day", sa.Integer(), nullable=False),
        sa.Column("hash", sa.BigInteger(), nullable=False),
        sa.Column("document", _ID, nullable=False),
        sa.PrimaryKeyConstraint("day", "hash", name="pk_copy_keys"),
        sqlite_with_rowid=False,
    )


def downgrade() -> None:
    op.drop_table("copy_keys")
    op.drop_index("ix_documents_of_gdelt", "documents")
    op.drop_column("documents", "tagger")
