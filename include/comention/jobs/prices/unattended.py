"""What the inbox and the URL sources share: options from the settings, and logged summaries."""

import logging

from comention.errors import ComentionError
from comention.jobs.prices.imports import Imported
from comention.prices.layouts.options import Options
from comention.redaction import redact
from comention.settings.prices import FileOptions

log = logging.getLogger(__name__)


def options_of(settings: FileOptions) -> Options:
    """Give a setting's options as ``import prices`` takes them."""
    return Options(**settings.model_dump(include=set(FileOptions.model_fields)))


def settings_hint(error: ComentionError, table: str) -> str:
    """Say where in the settings the option goes that an error asks for, if it asks for one."""
    return f" Options go under {table} in comention.toml." if " --" in str(error) else ""


def logged(imported: Imported) -> Imported:
    """Log an import's summary, and pass the import on."""
    log.info("%s", redact("\n".join(imported.lines())))
    return imported
