"""Keep DTCC's reports of trades, and the names in public sources that are not known."""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.create_table(
        "trade_reports",
        *(sa.Column(name, sa.Text(), nullable=False) for name in ("id", "original", "action")),
        sa.Column("published", sa.Date(), nullable=False),
        sa.Column("reported", sa.DateTime(), nullable=False),
        sa.Column("executed", sa.DateTime()),
        sa.Column("maturity", sa.Date()),
        *(
            sa.Column(name, sa.Text(), nullable=False)
            for name in ("name", "underlier", "product", "currency")
        ),
        *(sa.Column(name, sa.Double()) for name in ("coupon", "cash", "spread")),
        sa.PrimaryKeyConstraint("id", name="pk_trade_reports"),
    )
    op.create_table(
        "unknown_names",
        sa.Column("source", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("rows", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("source", "name", name="pk_unknown_names"),
    )


def downgrade() -> None:
    op.drop_table("unknown_names")
    op.drop_table("trade_reports")
