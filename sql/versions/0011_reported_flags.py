"""Remember which flags on quotes the daily check has warned of."""

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"


def upgrade() -> None:
    names = "instrument", "source", "country", "kind"
    op.create_table(
        "reported_flags",
        *(sa.Column(name, sa.Text(), nullable=False) for name in names),
        sa.Column("first_day", sa.Date(), nullable=False),
        sa.PrimaryKeyConstraint(*names, "first_day", name="pk_reported_flags"),
    )


def downgrade() -> None:
    op.drop_table("reported_flags")
