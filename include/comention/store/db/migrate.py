"""Bringing a database to this version's schema."""

import re

from sqlalchemy import Connection, inspect, text

from comention.errors import StoreError
from comention.resources import bundled
from comention.store.tables.counting import conditions_of_views


def revisions() -> list[str]:
    """List the schema's revisions, oldest first. File names spare the slow import of Alembic."""
    return sorted(path.name[:4] for path in (bundled("sql") / "versions").glob("[0-9]*.py"))


def needs_migration(connection: Connection, database: str) -> bool:
    """Tell whether the schema is missing or old. A newer one raises ``StoreError``."""
    if not inspect(connection).has_table("comention_version"):
        return True
    found = connection.scalar(text("SELECT version_num FROM comention_version"))
    known = revisions()
    if found is not None and found not in known:
        raise StoreError(
            f"The database {database} was written by a newer version of comention (format {found};"
            f" this one reads up to {known[-1]}). It is untouched. Upgrade comention."
        )
    return bool(found != known[-1])


def migrate(connection: Connection) -> None:
    """Upgrade the schema in the open transaction, dropping the views first and remaking them."""
    from alembic import command
    from alembic.config import Config

    views = (bundled("sql") / "views.sql").read_text(encoding="utf-8")
    for name in reversed(re.findall(r"^CREATE VIEW (\w+)", views, re.MULTILINE)):
        connection.exec_driver_sql(f"DROP VIEW IF EXISTS {name}")
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(bundled("sql")).replace("%", "%%"))
    command.upgrade(config, "head")
    options = {"literal_binds": True}
    conditions = {
        name: condition.compile(connection, compile_kwargs=options)
        for name, condition in conditions_of_views().items()
    }
    for statement in re.sub(r"--.*", "", views).format(**conditions).split(";"):
        if statement.strip():
            connection.execute(text(statement))
