"""Feeds, their polls, the articles still to download, the raw pages, and the sites."""

from sqlalchemy import Boolean, Column, ForeignKey, Integer, LargeBinary, Table, Text, false, true

from comention.store.tables.base import Id, UtcTime, metadata

feeds = Table(
    "feeds",
    metadata,
    Column("id", Id, primary_key=True),
    Column("url", Text, nullable=False, unique=True),
    Column("added_as", Text, nullable=False),  # the address before any permanent move
    Column("site", Text, nullable=False, index=True),
    Column("title", Text, nullable=False),
    Column("category", Text, nullable=False),
    Column("added", UtcTime, nullable=False),
    Column("next_poll", UtcTime, nullable=False),
    Column("etag", Text),
    Column("last_modified", Text),
    Column("unchanged", Integer, nullable=False, default=0),  # consecutive 304 responses
    Column("failures", Integer, nullable=False, default=0),  # consecutive
    Column("last_poll", UtcTime),
    Column("last_success", UtcTime),
    Column("last_article", UtcTime),
    Column("last_error", Text),  # of the last poll
    Column("paused", Boolean, nullable=False, server_default=false()),
    # Whether its host may be private. A feed that was added in the browser is not trusted.
    Column("trusted", Boolean, nullable=False, server_default=true()),
    # The feed's latest entries, to detect updates (see acquire.feeds.entries).
    Column("memory", Text),
)

polls = Table(
    "polls",
    metadata,
    Column("id", Id, primary_key=True),
    Column("feed", Id, ForeignKey("feeds.id", ondelete="SET NULL"), index=True),
    Column("polled", UtcTime, nullable=False, index=True),
    Column("outcome", Text, nullable=False),
    Column("error", Text),
    Column("entries", Integer, nullable=False),
    Column("new_entries", Integer, nullable=False),
)

# One row for each document that is to be read, or read again.
downloads = Table(
    "downloads",
    metadata,
    Column("document", Id, ForeignKey("documents.id", ondelete="CASCADE"), primary_key=True),
    Column("site", Text, nullable=False, index=True),
    Column("link", Text),  # none for an entry that has no page
    Column("address", Text, nullable=False),
    Column("own_host", Text, nullable=False),  # its feed's host, which may be private
    Column("summary", Text, nullable=False),
    Column("failures", Integer, nullable=False, default=0),
    Column("last_attempt", UtcTime),
    Column("next_attempt", UtcTime),
    Column("publisher", Text, nullable=False, server_default=""),
    Column("doubtful_date", Boolean, nullable=False, server_default=false()),
    Column("revised", Boolean, nullable=False, server_default=false()),
    # The values from the feed, which may be newer than the document's.
    Column("title", Text),
    Column("published", UtcTime),
    Column("date_origin", Text),
    Column("error", Text),  # an extraction error; the row then waits for ``reextract``
)

pages = Table(
    "pages",
    metadata,
    Column("document", Id, ForeignKey("documents.id", ondelete="CASCADE"), primary_key=True),
    Column("fetched", UtcTime, nullable=False, index=True),
    Column("charset", Text),  # as HTTP gave it
    Column("html", LargeBinary, nullable=False),  # gzip
    Column("address", Text),  # of its document
)

# The sites from which articles were requested.
sites = Table(
    "sites",
    metadata,
    Column("site", Text, primary_key=True),
    Column("last_read", UtcTime, nullable=False),
)

# The pauses that sites have requested with Retry-After.
pauses = Table(
    "pauses",
    metadata,
    Column("site", Text, primary_key=True),
    Column("until", UtcTime, nullable=False),
)


# What has been learnt about each site's page template.
templates = Table(
    "templates",
    metadata,
    Column("site", Text, primary_key=True),
    Column("tree", LargeBinary, nullable=False),
)
