"""Fills in the placeholders in the URL and the headers of a URL source."""

import hashlib
import re
from collections.abc import Mapping
from datetime import date, timedelta

from comention.errors import SettingsError

CATCH_UP = timedelta(days=21)  # how far back a run looks for missing days
_PLACEHOLDER = re.compile(r"\{(\w+)(?::([^{}]*))?\}")


def fill(template: str, day: date, secrets: Mapping[str, str]) -> str:
    """Substitute a day and the secrets for the placeholders in a URL or a header.

    >>> fill("/{date}/{date:%d.%m.%y}?key={key}", date(2012, 6, 5), {"key": "s3"})
    '/2012-06-05/05.06.12?key=s3'
    """

    def value(match: re.Match[str]) -> str:
        name, spelling = match.groups()
        if name == "date":
            return format(day, spelling or "")
        if name not in secrets:
            raise SettingsError(
                f"prices.urls uses {{{name}}}, which is neither date nor in prices.secrets."
            )
        return secrets[name]

    return _PLACEHOLDER.sub(value, template)


def record_name(template: str) -> str:
    """Return the name under which a URL source's days are recorded: a hash, to hide API keys."""
    return f"url {hashlib.sha256(template.encode(errors='replace')).hexdigest()[:16]}"


def is_dated(template: str) -> bool:
    """Return whether a URL has a date placeholder, and so names a different file each day."""
    return any(name == "date" for name, _ in _PLACEHOLDER.findall(template))
