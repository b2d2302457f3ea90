"""Keeping text from feeds and files harmless."""

import re
from urllib.parse import urlsplit

# Control characters, line separators, marks that reverse the text, and what XML cannot hold.
_NOT_TEXT = re.compile(
    "[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]+",
)
_LONGEST_ADDRESS = 1000  # keeps the mail's HTML small whatever a feed sends


def one_line(text: str) -> str:
    """Text that cannot end a header, a row or a line, nor steer a terminal."""
    return _NOT_TEXT.sub(" ", text)


def web_address(url: str | None) -> str | None:
    """The address if it may become a link: only http and https do.

    >>> web_address("https://example.org/a"), web_address("javascript:alert(1)")
    ('https://example.org/a', None)
    """
    if (
        not url
        or len(url) > _LONGEST_ADDRESS
        or _NOT_TEXT.search(url)
        or not url.lower().startswith(("http://", "https://"))
    ):
        return None
    try:
        return url if urlsplit(url).hostname else None
    except ValueError:
        return None
