"""Let feeds be paused or untrusted, follow their updates, and list the sites that are read."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def _columns() -> list[tuple[str, sa.Column[Any]]]:
    def flag(name: str, default: sa.ColumnElement[bool]) -> sa.Column[Any]:
        return sa.Column(name, sa.Boolean(), nullable=False, server_default=default)

    return [
        ("feeds", flag("paused", sa.false())),
        ("feeds", flag("trusted", sa.true())),
        ("feeds", sa.Column("memory", sa.Text())),
        ("downloads", sa.Column("publisher", sa.Text(), nullable=False, server_default="")),
        ("downloads", flag("doubtful_date", sa.false())),
        ("downloads", flag("revised", sa.false())),
        ("downloads", sa.Column("title", sa.Text())),
        ("downloads", sa.Column("published", sa.DateTime())),
        ("downloads", sa.Column("date_origin", sa.Text())),
        ("downloads", sa.Column("error", sa.Text())),
        ("pages", sa.Column("address", sa.Text())),
    ]


def upgrade() -> None:
    for table, column in _columns():
        op.add_column(table, column)
    op.create_table(
        "sites",
        sa.Column("site", sa.Text(), nullable=False),
        sa.Column("last_read", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("site", name="pk_sites"),
    )
    op.execute(
        "INSERT INTO sites SELECT source, MAX(acquired) FROM documents"
        " WHERE text_origin = 'page' OR failure IS NOT NULL GROUP BY source"
    )


def downgrade() -> None:
    op.drop_table("sites")
    op.execute("DELETE FROM downloads WHERE revised")
    # The earlier format would trust them.
    op.execute(
        "UPDATE polls SET feed = NULL WHERE feed IN (SELECT id FROM feeds WHERE NOT trusted)"
    )
    op.execute("DELETE FROM feeds WHERE NOT trusted")
    for table, column in _columns():
        op.drop_column(table, column.name)
