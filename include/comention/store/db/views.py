"""Creating the views of ``sql/views.sql``, and keeping users' views and grants in an upgrade."""

import hashlib
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sqlalchemy import Connection, inspect, text
from sqlalchemy.exc import DBAPIError, ProgrammingError

from comention.errors import StoreError
from comention.resources import bundled
from comention.store.db.bulk import is_sqlite
from comention.store.tables import metadata
from comention.store.tables.counting import conditions_of_views

# This view holds a hash of the other views' definitions, to detect a change in them.
_VERSION = "comention_views_version"
# PostgreSQL's codes for a view that cannot be replaced in place, and for an object that cannot be
# dropped or altered because another depends on it.
_COLUMNS_DIFFER = "42P16"
_IN_USE = ("2BP01", "0A000")

# Our views, and those of users that read our tables directly and that this role may change.
_VIEWS = text("""
SELECT CAST(CAST(v.oid AS regclass) AS text) AS name, pg_get_viewdef(v.oid) AS query,
       coalesce('WITH (' || array_to_string(v.reloptions, ', ') || ')', '') AS options,
       (SELECT string_agg(
                   format('CAST(NULL AS %s)%s AS %I', format_type(atttypid, atttypmod),
                          ' COLLATE ' || CAST(nullif(attcollation, 0) AS regcollation),
                          attname),
                   ', ' ORDER BY attnum)
        FROM pg_attribute WHERE attrelid = v.oid AND attnum > 0) AS nulls
FROM pg_class AS v
WHERE v.relkind = 'v' AND v.relpersistence <> 't' AND (
    v.oid IN (SELECT to_regclass(name) FROM unnest(CAST(:views AS text[])) AS name)
    OR pg_has_role(v.relowner, 'USAGE') AND v.oid IN (
        SELECT ev_class FROM pg_rewrite JOIN pg_depend ON objid = pg_rewrite.oid
        WHERE classid = CAST('pg_rewrite' AS regclass) AND refobjid IN (
            SELECT to_regclass(name) FROM unnest(CAST(:tables AS text[])) AS name)))
ORDER BY v.oid
""")
# Each privilege on these tables and views, or on one of their columns, as a GRANT statement.
_GRANTS = text("""
SELECT relation.oid, name, attname, format(
    'GRANT %s %s ON %I TO %s %s', privilege_type, '(' || quote_ident(attname) || ')', name,
    CASE grantee WHEN 0 THEN 'PUBLIC' ELSE CAST(CAST(grantee AS regrole) AS text) END,
    CASE WHEN is_grantable THEN 'WITH GRANT OPTION' END)
FROM unnest(CAST(:names AS text[])) AS name
JOIN pg_class AS relation ON relation.oid = to_regclass(name),
LATERAL (SELECT NULL AS attname, relacl AS acl
         UNION ALL SELECT attname, attacl FROM pg_attribute
         WHERE attrelid = relation.oid AND NOT attisdropped) AS lists,
LATERAL aclexplode(acl)
""")


def views_are_current(connection: Connection) -> bool:
    """Return whether the database has every view, as this version defines it."""
    queries = _queries(connection)
    return queries.keys() <= set(inspect(connection).get_view_names()) and bool(
        connection.scalar(text(f"SELECT version = ({queries[_VERSION]}) FROM {_VERSION}"))
    )


@contextmanager
def views_set_aside(connection: Connection) -> Iterator[None]:
    """Disable the views while a block changes the tables, then create this version's views.

    Users' own views and grants are kept.
    """
    set_aside = _dropped if is_sqlite(connection) else _emptied
    try:
        with set_aside(connection, _queries(connection)):
            yield
    except DBAPIError as error:
        cause: Any = error.orig
        if getattr(cause, "sqlstate", None) not in _IN_USE or not cause.diag.message_detail:
            raise
        raise _obstacle("; ".join(cause.diag.message_detail.splitlines())) from error


def _queries(connection: Connection) -> dict[str, str]:
    """Map each of our views to its query, with each view before those that read it."""
    conditions = {
        name: condition.compile(connection, compile_kwargs={"literal_binds": True})
        for name, condition in conditions_of_views().items()
    }
    script = (bundled("sql") / "views.sql").read_text(encoding="utf-8")
    script = re.sub(r"--.*", "", script).format(**conditions)
    queries = dict(re.findall(r"CREATE VIEW (\w+) AS\s+([^;]+);", script))
    version = hashlib.sha256(repr(queries).encode()).hexdigest()[:16]
    return queries | {_VERSION: f"SELECT '{version}' AS version"}


def _run(connection: Connection, statement: str) -> Any:
    """Run a statement without treating colons or percent signs as placeholders."""
    return connection.exec_driver_sql(statement, execution_options={"no_parameters": True})


@contextmanager
def _dropped(connection: Connection, queries: dict[str, str]) -> Iterator[None]:
    """Drop all views during a block, because SQLite alters no table while a view is broken."""
    stored = _run(
        connection,
        "SELECT type, name, sql FROM sqlite_master WHERE tbl_name COLLATE NOCASE IN"
        " (SELECT name FROM sqlite_master WHERE type = 'view') ORDER BY rowid",
    ).all()
    for kind, name, _ in stored:
        if kind == "view":
            _run(connection, f"DROP VIEW {connection.dialect.identifier_preparer.quote(name)}")
    yield
    for name, query in queries.items():
        _run(connection, f"CREATE VIEW {name} AS\n{query}")
    for kind, name, definition in stored:
        if kind == "trigger" or name not in queries:
            _run(connection, definition)


@contextmanager
def _emptied(connection: Connection, queries: dict[str, str]) -> Iterator[None]:
    """Replace PostgreSQL's views during a block with stubs that read no table.

    Replacing a view, unlike dropping it, keeps its grants and everything that depends on it.
    """
    tables = list(metadata.tables)
    stored = connection.execute(_VIEWS, {"views": list(queries), "tables": tables}).all()
    grants = connection.execute(_GRANTS, {"names": [*tables, *queries]}).all()
    for view in stored:
        _run(connection, f"CREATE OR REPLACE VIEW {view.name} AS SELECT {view.nulls}")
    yield
    options = {view.name: view.options for view in stored}
    for name, query in queries.items():
        _replace(connection, name, f"{options.get(name, '')} AS {query}")
    for view in stored:
        if view.name not in queries:
            _restore(connection, view.name, f"{view.options} AS {view.query}")
    for old_id, name, column, grant in grants:
        if _was_remade(connection, name, old_id, column):
            _run(connection, grant)


def _replace(connection: Connection, name: str, definition: str) -> None:
    """Replace a view in place, which PostgreSQL allows if columns are only added at its end."""
    try:
        with connection.begin_nested():
            _run(connection, f"CREATE OR REPLACE VIEW {name} {definition}")
    except DBAPIError as error:
        if getattr(error.orig, "sqlstate", None) != _COLUMNS_DIFFER:
            raise
        _run(connection, f"DROP VIEW {name}")
        _run(connection, f"CREATE VIEW {name} {definition}")


def _restore(connection: Connection, name: str, definition: str) -> None:
    try:
        _run(connection, f"CREATE OR REPLACE VIEW {name} {definition}")
    except ProgrammingError as error:
        reason = str(error.orig).partition("\n")[0]
        raise _obstacle(f"view {name} does not fit the new tables: {reason}") from error


def _obstacle(reason: str) -> StoreError:
    return StoreError(
        "The database cannot be upgraded, and is untouched, because of something that was added to"
        f" it: {reason}. Drop that, run this again, and then create it anew."
    )


def _was_remade(connection: Connection, name: str, old_id: int, column: str | None) -> bool:
    """Return whether a table or view was dropped and recreated, and has ``column`` if given."""
    query = text(
        "SELECT attname FROM pg_attribute WHERE attrelid = to_regclass(:name) AND attrelid <> :old"
    )
    columns = connection.scalars(query, {"name": name, "old": old_id}).all()
    return column in columns if column else bool(columns)
