"""Add what is kept of GDELT's rows once ``retention.gdelt_days`` has removed them."""

import sqlalchemy as sa
from alembic import op

revision = "0020"
down_revision = "0019"

_ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "removed_rows",
        sa.Column("hash", _ID, autoincrement=False, nullable=False),
        sa.Column("day", sa.Integer()),
        sa.Column("reference", sa.Integer()),
        sa.Column("checksum", sa.Integer()),
        sa.Column("language", sa.Text()),
        sa.Column("source", sa.Text()),
        sa.PrimaryKeyConstraint("hash", name="pk_removed_rows"),
    )
    op.create_table(
        "removed_totals",
        sa.Column("day", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("documents", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("day", name="pk_removed_totals"),
    )


def downgrade() -> None:
    op.drop_table("removed_totals")
    op.drop_table("removed_rows")
