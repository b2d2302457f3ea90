"""Alembic's entry point. ``comention.store.db.migrate`` hands it an open transaction."""

from alembic import context

# A version table of our own, so that the database can be shared with other Alembic users.
context.configure(
    connection=context.config.attributes["connection"], version_table="comention_version"
)
context.run_migrations()
