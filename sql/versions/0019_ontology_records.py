"""Keep what is needed to find the documents that a change of the ontology can affect.

The editions so far get no record, so the first change redoes all their documents.
"""

import sqlalchemy as sa
from alembic import op

revision = "0019"
down_revision = "0018"

_ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "edition_records",
        sa.Column("edition", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("languages", sa.JSON(), nullable=False),
        sa.Column("files", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("edition", name="pk_edition_records"),
    )
    op.add_column("editions", sa.Column("saves", sa.BigInteger()))
    op.create_table(
        "unindexed",
        sa.Column("document", _ID, nullable=False),
        sa.Column("word", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("document", "word", name="pk_unindexed"),
        sqlite_with_rowid=False,
    )
    op.create_index("ix_unindexed_word", "unindexed", ["word"])


def downgrade() -> None:
    # Without their records, the editions cannot tell which files of a language they were made with.
    stored = sa.table("edition_records", sa.column("edition"), sa.column("languages", sa.JSON()))
    connection = op.get_bind()
    counted: dict[str, str] = dict(
        connection.execute(sa.text("SELECT code, version FROM languages")).all()
    )
    for edition, languages in connection.execute(sa.select(stored)).all():
        if any(counted.get(code, version) != version for code, version in languages.items()):
            retire = "UPDATE editions SET ontology_version = 'superseded' WHERE id = :edition"
            connection.execute(sa.text(retire), {"edition": edition})
    op.drop_table("unindexed")
    with op.batch_alter_table("editions") as editions:
        editions.drop_column("saves")
    op.drop_table("edition_records")
