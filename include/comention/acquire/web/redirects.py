"""Where a response sends its reader: by its status, or by a page's ``meta`` refresh."""

import re

from comention.acquire.web.addresses import absolute, address_key
from comention.acquire.web.parsing import contained
from comention.acquire.web.transport import Response
from comention.text.html.decoding import decode_markup
from comention.text.html.tree import parse

PERMANENT = frozenset((301, 308))

_REDIRECTS = PERMANENT | {302, 303, 307}
# A longer page, or one that waits for longer, is meant to be read.
_LONGEST_STUB_BYTES = 10_000
_REFRESH = re.compile(r"""\s*[0-5](?:\.\d*)?\s*[;,]\s*(?:url\s*=\s*)?["']?(.*?)["']?""", re.I)


def redirect_of(response: Response) -> str | None:
    """Give the address to which a response redirects, or None if it is to be read itself."""
    if response.status in _REDIRECTS and (location := response.headers.get("Location")):
        return absolute(_header_text(location), response.url)
    if len(response.body) <= _LONGEST_STUB_BYTES and b"refresh" in response.body.lower():
        with contained():
            return _refresh(response)
    return None


def _refresh(response: Response) -> str | None:
    root = parse(decode_markup(response.body, response.charset))
    for meta in root.iterfind("head/meta"):  # not those in noscript, or in a feed's entries
        found = _REFRESH.fullmatch(meta.get("content", "").strip())
        if found and meta.get("http-equiv", "").lower() == "refresh":
            target = absolute(found[1], response.url)
            return None if address_key(target) == address_key(response.url) else target
    return None


def _header_text(value: str) -> str:
    """Headers arrive as Latin-1, but servers write addresses in UTF-8."""
    try:
        return value.encode("latin-1").decode()
    except UnicodeError:
        return value
