"""From a page's bytes to its characters, whatever it claims about them."""

import codecs
import re

from resiliparse.parse.encoding import map_encoding_to_html5

from comention.files.decoding import decode, detect_encoding

_DECLARED = re.compile(
    rb"""<(?:meta|\?xml)[^<>]{0,200}?(?:charset|encoding)\s?=\s?["']?([\w:.-]+)""", re.I
)
_HEAD_BYTES = 65_536


def decode_page(page: bytes, charset: str | None) -> str:
    """Unicode is believed on sight, since other encodings hardly ever pass for it.

    Failing that, the HTTP header's ``charset`` counts, then the page's own, then a guess.

    >>> decode_page('<meta charset="iso-8859-1">Côte'.encode(), None)[-4:]
    'Côte'
    """
    seven_bit = page.isascii() and b"\x1b$" in page  # ISO 2022, which does pass for UTF-8
    if seven_bit or not _is_unicode(page):
        declared = _DECLARED.search(page, 0, _HEAD_BYTES)
        for label in (charset, declared and declared[1].decode()):
            if codec := _legacy_codec(label or ""):
                return page.decode(codec, "replace")
    return decode(page)


def _is_unicode(page: bytes) -> bool:
    return detect_encoding(page).startswith("utf")


def _legacy_codec(label: str) -> str | None:
    """The codec that browsers use for a label: Windows-1252 for ISO-8859-1, and so on."""
    try:
        name = codecs.lookup(map_encoding_to_html5(label, fallback_utf8=False) or "").name
    except (LookupError, ValueError):
        return None
    return None if name.startswith("utf") else name
