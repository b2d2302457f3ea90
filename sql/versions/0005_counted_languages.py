"""Record the languages whose news counts, each with the version of its files."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.create_table(
        "languages",
        sa.Column("code", sa.Text(), nullable=False),
        sa.Column("version", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("code", name="pk_languages"),
    )


def downgrade() -> None:
    op.drop_table("languages")
