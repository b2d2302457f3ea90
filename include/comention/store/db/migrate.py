"""Migrating a database to this version's schema."""

from sqlalchemy import Connection, inspect, text

from comention.errors import StoreError
from comention.resources import bundled
from comention.store.db.views import views_are_current, views_set_aside


def revisions() -> list[str]:
    """List the schema's revisions, oldest first, without the slow import of Alembic."""
    return sorted(path.name[:4] for path in (bundled("sql") / "versions").glob("[0-9]*.py"))


def needs_migration(connection: Connection, database: str) -> bool:
    """Return whether tables or views are missing or old. Raise ``StoreError`` if newer."""
    if not inspect(connection).has_table("comention_version"):
        return True
    found = connection.scalar(text("SELECT version_num FROM comention_version"))
    known = revisions()
    if found is not None and found not in known:
        raise StoreError(
            f"The database {database} was written by a newer version of comention (format {found};"
            f" this one reads up to {known[-1]}). It is untouched. Upgrade comention."
        )
    return found != known[-1] or not views_are_current(connection)


def migrate(connection: Connection) -> None:
    """Upgrade the tables and the views in the open transaction."""
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(bundled("sql")).replace("%", "%%"))
    with views_set_aside(connection):
        command.upgrade(config, "head")
