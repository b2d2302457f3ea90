"""What has been learnt about each site's page template."""

from sqlalchemy import Column, LargeBinary, Table, Text

from comention.store.tables.base import metadata

templates = Table(
    "templates",
    metadata,
    Column("site", Text, primary_key=True),
    Column("tree", LargeBinary, nullable=False),
)
