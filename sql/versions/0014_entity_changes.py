"""Give results each country's tested change. Stored results lack it, and count as outdated."""

import sqlalchemy as sa
from alembic import op

revision = "0014"
down_revision = "0013"


def upgrade() -> None:
    key = ("window", "kind", "method", "entity", "measure")
    counts = ("n_before", "n_after", "documents_before", "documents_after")
    op.create_table(
        "result_entity_changes",
        *(sa.Column(name, sa.Text(), nullable=False) for name in (*key, "change")),
        *(sa.Column(name, sa.Integer(), nullable=False) for name in counts),
        sa.Column("expected", sa.Double(), nullable=False),
        sa.Column("days", sa.Integer(), nullable=False),
        *(sa.Column(name, sa.Double(), nullable=False) for name in ("log_p", "q_value")),
        sa.ForeignKeyConstraint(
            ["window", "kind"],
            ["results.window", "results.kind"],
            name="fk_result_entity_changes_window",
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint(*key, name="pk_result_entity_changes"),
    )


def downgrade() -> None:
    op.drop_table("result_entity_changes")
