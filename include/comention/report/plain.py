"""Helpers for links in reports: the check that a URL is safe, and the credit of a source."""

from typing import NamedTuple
from urllib.parse import urlsplit

from comention.wording import one_line

_MAX_URL_LENGTH = 1000  # keeps the mail's HTML small whatever a feed sends


class Credit(NamedTuple):
    """The attribution of a public source: ``what`` it provided, and its ``name``."""

    what: str
    name: str
    url: str | None = None


def web_address(url: str | None) -> str | None:
    """Return the URL if it is safe to link to, or else None. Only http and https are allowed.

    >>> web_address("https://example.org/a"), web_address("javascript:alert(1)")
    ('https://example.org/a', None)
    """
    if (
        not url
        or len(url) > _MAX_URL_LENGTH
        or one_line(url) != url
        or not url.lower().startswith(("http://", "https://"))
    ):
        return None
    try:
        return url if urlsplit(url).hostname else None
    except ValueError:
        return None
