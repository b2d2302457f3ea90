"""The public sources that a report or an alert must name."""

from collections.abc import Iterable

from comention.acquire.archives.gdelt import CREDIT, CREDIT_URL
from comention.jobs.sources.source import source_named
from comention.report.plain import Credit
from comention.settings.sections import SourcesSettings
from comention.store.corpus.tagged import holds_gdelt
from comention.store.db.database import Connection
from comention.windows import Window


def credits_for(
    connection: Connection, period: Window, quote_sources: Iterable[str]
) -> list[Credit]:
    """List credits for the public sources of a period's news and of the quotes shown."""
    public = sorted(SourcesSettings.model_fields.keys() & quote_sources)
    news = [Credit("News data from", CREDIT, CREDIT_URL)] if holds_gdelt(connection, period) else []
    return news + [Credit("Quotes from", source_named(name).title) for name in public]
