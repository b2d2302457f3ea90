"""Record the surges and events that each day's run raises."""

import sqlalchemy as sa
from alembic import op

revision = "0015"
down_revision = "0014"


def upgrade() -> None:
    op.create_table(
        "raised_surges",
        sa.Column("run_day", sa.Date(), nullable=False),
        sa.Column("entity", sa.Text(), nullable=False),
        sa.Column("measure", sa.Text(), nullable=False),
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("documents", sa.Integer(), nullable=False),
        sa.Column("expected", sa.Double(), nullable=False),
        sa.Column("log_p", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("run_day", "entity", "measure", name="pk_raised_surges"),
    )
    op.create_table(
        "raised_events",
        sa.Column("run_day", sa.Date(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("entity", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("by", sa.Text()),
        sa.Column("rating", sa.Text()),
        sa.Column("documents", sa.Integer(), nullable=False),
        sa.Column("passage", sa.Text(), nullable=False),
        sa.Column("title", sa.Text()),
        sa.Column("url", sa.Text()),
        sa.Column("articles", sa.JSON(), nullable=False),
        sa.Column("outlook", sa.Text()),
        sa.PrimaryKeyConstraint("run_day", "number", name="pk_raised_events"),
    )


def downgrade() -> None:
    op.drop_table("raised_events")
    op.drop_table("raised_surges")
