"""Keep each daily message and report in an outbox until its server has taken it."""

from datetime import UTC, datetime, timedelta

import sqlalchemy as sa
from alembic import op

revision = "0017"
down_revision = "0016"

_RECOVERED = timedelta(days=30)  # an older message is no news any more


def upgrade() -> None:
    outbox = op.create_table(
        "outbox",
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("occasion", sa.Text(), nullable=False),
        sa.Column("period", sa.Text(), nullable=False),
        sa.Column("topic", sa.Text()),
        sa.Column("since", sa.DateTime(), nullable=False),
        sa.Column("problem", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("kind", "occasion", name="pk_outbox"),
    )
    op.bulk_insert(outbox, _lost_messages())


def _lost_messages() -> list[dict[str, object]]:
    """List the recent daily messages that were raised and reached nobody."""
    connection, now = op.get_bind(), datetime.now(UTC).replace(tzinfo=None)
    run_day, days = sa.column("run_day", sa.Date()), set()
    for table in ("raised_breakouts", "raised_surges", "raised_events"):
        query = sa.select(run_day).select_from(sa.table(table))
        days |= set(connection.scalars(query.where(run_day >= (now - _RECOVERED).date())))
    sent = {
        (occasion, "daily post" if recipient == "webhook" else "daily mail")
        for occasion, recipient in connection.execute(
            sa.text("SELECT occasion, recipient FROM deliveries")
        )
    }
    shared = {"since": now, "problem": ""}
    return [
        {"kind": kind, "occasion": f"breakouts {day}", "period": str(day), **shared}
        for day in sorted(days)
        for kind in ("daily mail", "daily post")
        if (f"breakouts {day}", kind) not in sent
    ]


def downgrade() -> None:
    op.drop_table("outbox")
