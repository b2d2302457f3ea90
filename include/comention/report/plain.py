"""Links in what a reader gets: which addresses are harmless, and the credit of a source."""

from typing import NamedTuple
from urllib.parse import urlsplit

from comention.wording import one_line

_LONGEST_ADDRESS = 1000  # keeps the mail's HTML small whatever a feed sends


class Credit(NamedTuple):
    """The words that credit a public source: ``what`` it gave, then its ``name``."""

    what: str
    name: str
    url: str | None = None


def web_address(url: str | None) -> str | None:
    """The address if it may become a link: only http and https do.

    >>> web_address("https://example.org/a"), web_address("javascript:alert(1)")
    ('https://example.org/a', None)
    """
    if (
        not url
        or len(url) > _LONGEST_ADDRESS
        or one_line(url) != url
        or not url.lower().startswith(("http://", "https://"))
    ):
        return None
    try:
        return url if urlsplit(url).hostname else None
    except ValueError:
        return None
