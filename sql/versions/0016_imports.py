"""Record each import of documents or mentions, and what is needed to undo it."""

import sqlalchemy as sa
from alembic import op

revision = "0016"
down_revision = "0015"

_ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")

# Of an earlier import, only documents that are stored under its file's name can be told apart.
_EARLIER_IMPORTS = """
INSERT INTO imports (id, kind, file, digest, options, imported, documents, added, first_day, last_day, state)
SELECT row_number() OVER (ORDER BY min(id)),
       CASE WHEN max(tagger) = 'mentions' THEN 'mentions' ELSE 'documents' END,
       source, '', '', min(acquired), count(*), count(*), min(day), max(day), 'done'
FROM documents WHERE source IN (SELECT file FROM imported_files) GROUP BY source
"""  # noqa: E501
_THEIR_ADDRESSES = """
UPDATE addresses SET import_id = imports.id FROM documents, imports
WHERE documents.id = addresses.document AND imports.file = documents.source
"""


def upgrade() -> None:
    op.create_table(
        "imports",
        sa.Column("id", sa.Integer(), nullable=False, autoincrement=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("file", sa.Text(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("options", sa.Text(), nullable=False),
        sa.Column("imported", sa.DateTime(), nullable=False),
        sa.Column("documents", sa.Integer(), nullable=False),
        sa.Column("added", sa.Integer(), nullable=False),
        sa.Column("first_day", sa.Integer()),
        sa.Column("last_day", sa.Integer()),
        sa.Column("state", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_imports"),
    )
    op.create_index("ix_imports_digest", "imports", ["digest"])
    op.create_table(
        "document_versions",
        sa.Column("number", _ID, nullable=False, autoincrement=False),
        sa.Column("place", _ID, nullable=False),
        sa.Column("document", _ID, nullable=False),
        sa.Column("import_id", sa.Integer()),
        sa.Column("stored", sa.Boolean(), nullable=False),
        sa.Column("revised", sa.Boolean(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("address", sa.LargeBinary()),
        sa.Column("content", sa.LargeBinary()),
        sa.Column("copy_of", _ID),
        sa.PrimaryKeyConstraint("number", name="pk_document_versions"),
    )
    for column in ("place", "import_id", "copy_of"):
        op.create_index(f"ix_document_versions_{column}", "document_versions", [column])
    op.add_column("addresses", sa.Column("import_id", sa.Integer()))
    op.add_column("import_marks", sa.Column("import_id", sa.Integer()))
    op.add_column("imported_files", sa.Column("decided_after", sa.Integer()))
    op.execute(_EARLIER_IMPORTS)
    op.execute(_THEIR_ADDRESSES)


def downgrade() -> None:
    for table, column in (
        ("imported_files", "decided_after"),
        ("import_marks", "import_id"),
        ("addresses", "import_id"),
    ):
        with op.batch_alter_table(table) as altered:
            altered.drop_column(column)
    op.drop_table("document_versions")
    op.drop_table("imports")
