"""Give results their instrument, method, languages and tested changes, and record breakouts.

Stored results get the method's first version, and so count as outdated.
"""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def _required(column_type: type[sa.types.TypeEngine[Any]], *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, column_type, nullable=False) for name in names]


def upgrade() -> None:
    for column in (
        sa.Column("instrument", sa.Text()),
        sa.Column("method_version", sa.Integer(), nullable=False, server_default="1"),
        sa.Column("regions_fingerprint", sa.Text(), nullable=False, server_default=""),
        sa.Column("languages", sa.JSON(), nullable=False, server_default="{}"),
        sa.Column("revision", sa.Text()),
    ):
        op.add_column("results", column)
    op.execute("UPDATE results SET instrument = 'cds' WHERE kind = 'country'")
    op.add_column("result_links", sa.Column("only_language", sa.Text()))
    op.create_table(
        "result_changes",
        *_required(sa.Text, "window", "kind", "method", "a", "b", "change"),
        *_required(sa.Integer, "n_before", "n_after", "documents_before", "documents_after"),
        *_required(sa.Double, "expected"),
        *_required(sa.Integer, "days"),
        *_required(sa.Double, "log_p", "q_value"),
        sa.ForeignKeyConstraint(
            ["window", "kind"],
            ["results.window", "results.kind"],
            name="fk_result_changes_window",
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("window", "kind", "method", "a", "b", name="pk_result_changes"),
    )
    op.create_table(
        "forgotten_windows",
        *_required(sa.Text, "window"),
        sa.PrimaryKeyConstraint("window", name="pk_forgotten_windows"),
    )
    op.create_table(
        "raised_breakouts",
        *_required(sa.Date, "run_day"),
        *_required(sa.Text, "a", "b"),
        *_required(sa.Date, "date"),
        *_required(sa.Integer, "documents"),
        *_required(sa.Double, "expected", "log_p"),
        sa.PrimaryKeyConstraint("run_day", "a", "b", name="pk_raised_breakouts"),
    )


def downgrade() -> None:
    for table in ("raised_breakouts", "forgotten_windows", "result_changes"):
        op.drop_table(table)
    op.drop_column("result_links", "only_language")
    for name in ("revision", "languages", "regions_fingerprint", "method_version", "instrument"):
        op.drop_column("results", name)
