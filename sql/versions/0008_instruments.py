"""Keep quotes apart by instrument, and move those of other tenors out of the five-year series."""

import re
from collections import defaultdict
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"

_ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
# Each table's key after the instrument, the source and the country, and its other columns.
_TABLES: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "quotes": (
        {"date": sa.Date()},
        {
            "spread_bp": sa.Double(),
            "live": sa.Boolean(),
            "frozen_for": sa.Integer(),
            "checksum": sa.Integer(),
        },
    ),
    "quote_series": (
        {},
        {
            "first_day": sa.Date(),
            "last_day": sa.Date(),
            "quotes": sa.Integer(),
            "first_import": _ID,
        },
    ),
    "quote_flags": (
        {"kind": sa.Text(), "first_day": sa.Date()},
        {"last_day": sa.Date(), "detail": sa.Text()},
    ),
}
# The tenor was stored only in the source's name. In a name of the user's own, "3m" may be a period.
_TENOR = re.compile(
    r"(?:bloomberg|datastream|refinitiv|markit|long|wide|transposed|single)(?:-\w+)?"
    r"-([1-9]\d?[ymwd])|(?:.*[^0-9])?([1-9]\d?y)",
    re.IGNORECASE,
)


def upgrade() -> None:
    op.add_column(
        "price_imports", sa.Column("instrument", sa.Text(), nullable=False, server_default="cds")
    )
    for table in _TABLES:
        _rebuild(table, with_instrument=True)
    op.add_column("quotes", sa.Column("trades", sa.Integer()))
    for source, instrument in _other_tenors().items():
        changes = [
            f"UPDATE {table} SET instrument = :new WHERE source = :source" for table in _TABLES
        ]
        changes.append(
            "UPDATE price_imports SET instrument = :new"
            " WHERE id IN (SELECT import_id FROM imported_series WHERE source = :source)"
        )
        for change in changes:
            op.execute(sa.text(change).bindparams(new=instrument, source=source))


def downgrade() -> None:
    """The earlier format would take every quote for five-year CDS, so the others are dropped."""
    op.execute("DROP VIEW IF EXISTS preferred_quotes")
    others = "FROM price_imports WHERE instrument <> 'cds'"
    op.execute(f"DELETE FROM imported_series WHERE import_id IN (SELECT id {others})")
    op.execute(f"DELETE {others}")
    for table in _TABLES:
        op.execute(f"DELETE FROM {table} WHERE instrument <> 'cds'")
        _rebuild(table, with_instrument=False)
    op.drop_column("price_imports", "instrument")


def _rebuild(table: str, *, with_instrument: bool) -> None:
    """Make a table anew, since SQLite cannot change a primary key."""
    own_key, values = _TABLES[table]
    key = {"source": sa.Text(), "country": sa.Text(), **own_key}
    read = written = ", ".join([*key, *values])
    op.execute(f"CREATE TABLE old_{table} AS SELECT {read} FROM {table}")
    op.execute(f"DROP TABLE {table}")
    if with_instrument:
        key, read, written = (
            {"instrument": sa.Text(), **key},
            f"'cds', {read}",
            f"instrument, {read}",
        )
    op.create_table(
        table,
        *(sa.Column(name, type_, nullable=False) for name, type_ in (key | values).items()),
        sa.PrimaryKeyConstraint(*key, name=f"pk_{table}"),
        sqlite_with_rowid=table != "quotes",
    )
    op.execute(f"INSERT INTO {table} ({written}) SELECT {read} FROM old_{table}")
    op.execute(f"DROP TABLE old_{table}")


def _other_tenors() -> dict[str, str]:
    """Give the instrument of each source that is named after another tenor than five years."""
    imports = defaultdict(set)
    query = sa.text("SELECT DISTINCT import_id, source FROM imported_series")
    for number, source in op.get_bind().execute(query):
        imports[number].add(source)
    moved = {
        source: f"cds-{tenor}"
        for source in set().union(*imports.values())
        if (match := _TENOR.fullmatch(source)) and (tenor := (match[1] or match[2]).lower()) != "5y"
    }
    # One import had one tenor, so where its sources' names disagree they mean something else.
    while mixed := [own for own in imports.values() if len({*map(moved.get, own)}) > 1]:
        moved = {source: name for source, name in moved.items() if source not in mixed[0]}
    return moved
