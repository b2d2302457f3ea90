"""Flag the wrong quotes among those that are stored. The tables stay as they are.

The rule is that of the version which upgrades, as it is in each later import and daily check.
"""

import sqlalchemy as sa
from alembic import op

revision = "0018"
down_revision = "0017"

_QUOTES = sa.table(
    "quotes",
    *(sa.column(name, sa.Text()) for name in ("instrument", "source", "country")),
    sa.column("date", sa.Date()),
    sa.column("spread_bp", sa.Double()),
)
_FLAGS = sa.table(
    "quote_flags",
    *(sa.column(name, sa.Text()) for name in ("instrument", "source", "country", "kind", "detail")),
    *(sa.column(name, sa.Date()) for name in ("first_day", "last_day")),
)
_SET_LIVE = """
UPDATE quotes SET live = {} WHERE (instrument, source, country, date) IN (
    SELECT instrument, source, country, date
    FROM quote_flags JOIN quotes USING (instrument, source, country)
    WHERE kind = 'spike' AND date BETWEEN first_day AND last_day
)
"""


def upgrade() -> None:
    connection = op.get_bind()
    sources = connection.execute(sa.text("SELECT DISTINCT instrument, source FROM quote_series"))
    for instrument, source in sources.all():
        if flags := _flags(connection, instrument, source):
            connection.execute(sa.insert(_FLAGS), flags)
    op.execute(_SET_LIVE.format("false"))


def downgrade() -> None:
    op.execute(_SET_LIVE.format("true"))
    op.execute("DELETE FROM quote_flags WHERE kind IN ('spike', 'unconfirmed')")


def _flags(connection: sa.Connection, instrument: str, source: str) -> list[dict[str, object]]:
    import pandas as pd  # slow to import, and a new database has no quotes

    from comention.prices.spikes import find_spikes

    columns = "date", "country", "spread_bp"
    query = sa.select(*_QUOTES.c[columns]).filter_by(instrument=instrument, source=source)
    quotes = pd.DataFrame(connection.execute(query).all(), columns=columns)
    table = quotes.pivot(index="date", columns="country", values="spread_bp")
    return [vars(flag) for flag in find_spikes(source, table, instrument)]
