"""Decoding the bytes of a page or a feed, and parsing HTML into a tree, within size limits."""

import codecs
import re
from collections.abc import Mapping
from typing import Any

from lxml import etree

from comention.errors import InputError
from comention.files.decoding import decode, detect_encoding

_IN_XML = re.compile(rb"""\s*<\?xml[^<>]{0,200}?encoding\s*=\s*["']([\w:.-]{1,40})""", re.I)
_IN_META = re.compile(rb"""<meta[^<>]{0,200}?charset\s?=\s?["']?([\w:.-]{1,40})""", re.I)
_HEAD_BYTES = 65_536  # the standard says 1,024, but pages put long scripts first
# Browsers decode these encodings as the supersets that their authors really use.
_SUPERSETS = {
    "ascii": "cp1252",
    "iso8859-1": "cp1252",
    "iso8859-9": "cp1254",
    "tis-620": "cp874",
    "gb2312": "gb18030",
    "gbk": "gb18030",
    "shift_jis": "cp932",
    "euc_kr": "cp949",
}
# The codecs that web pages use. Python also has others, such as "hex" and "punycode".
_WEB_CODEC = re.compile(r"cp(?:125|8|9)|iso(?:8859|2022)|koi8|mac|euc|gb|big5")

# Far beyond any news page, and low enough that reading one takes seconds at most.
MAX_PAGE_BYTES = 10_000_000
_MAX_TAGS = 300_000
_MAX_DEPTH = 2048  # libxml2's own limit
_MAX_ATTRIBUTES = 1000

# Browsers read on after these tags, and libxml2 does not.
_EARLY_END = re.compile(rb"</(?i:body|html)\s*>")
_LONG_TAG = re.compile(rb"<\w[^<>]{%d}" % (4 * _MAX_ATTRIBUTES))
_STRIDE = 2 * _MAX_ATTRIBUTES  # bytes; a long tag covers a whole stride
# PDF, JSON, and the control characters with which pictures and archives begin.
_NOT_HTML = re.compile(r'%PDF-|[\s\[]*\{\s*"|[^<]{0,20}(?:[\0-\x08]{2}|\x1a)')


def decode_markup(body: bytes, charset: str | None = None) -> str:
    """Decode a page or a feed.

    Valid Unicode is accepted whatever the declared encoding, since other encodings hardly ever pass
    for it. Otherwise the order is an XML declaration, HTTP's ``charset``, a ``meta`` tag, and a
    guess.

    >>> decode_markup('<meta charset="iso-8859-1">Côte'.encode())[-4:]
    'Côte'
    """
    seven_bit = body.isascii() and b"\x1b$" in body  # ISO 2022, which does pass for UTF-8
    if seven_bit or not detect_encoding(body).startswith("utf"):
        in_xml, in_meta = _IN_XML.match(body), _IN_META.search(body, 0, _HEAD_BYTES)
        for label in (in_xml and in_xml[1].decode(), charset, in_meta and in_meta[1].decode()):
            if label and (codec := _legacy_codec(label)):
                return body.decode(codec, "replace")
    return decode(body)


def _legacy_codec(label: str) -> str | None:
    try:
        name = codecs.lookup(label.lower().removeprefix("x-").replace("windows-", "cp")).name
    except (LookupError, ValueError):
        return None
    name = _SUPERSETS.get(name, name)
    return name if _WEB_CODEC.match(name) else None


def check_size(html: str | bytes) -> None:
    """Raise ``InputError`` for a page past ``MAX_PAGE_BYTES``."""
    if len(html) > MAX_PAGE_BYTES:
        raise InputError(f"The page is larger than {MAX_PAGE_BYTES // 10**6} MB.")


def parse(html: str) -> etree._Element:
    """Return the root element, however broken the markup is. Past a limit, raise ``InputError``."""
    check_size(html)
    if len(html) > _MAX_TAGS and html.count("<") > _MAX_TAGS:
        raise InputError(f"The page has more than {_MAX_TAGS:,} tags.")
    if _NOT_HTML.match(html):
        return etree.Element("html")
    markup = _EARLY_END.sub(b"", html.encode(errors="ignore").replace(b"\0", b""))
    if _has_long_tag(markup):
        etree.fromstring(markup, _parser(_AttributeLimit()))
    parser = _parser()
    root = etree.fromstring(markup, parser)
    if any("depth" in error.message for error in parser.error_log.filter_from_fatals()):
        raise InputError(f"The page nests its tags more than {_MAX_DEPTH:,} deep.")
    return etree.Element("html") if root is None else root


def _has_long_tag(markup: bytes) -> bool:
    """Return whether any tag is very long. For speed, only strides without a "<" are examined."""
    looked_to = 0
    for start in range(0, len(markup), _STRIDE):
        if markup.find(b"<", start, start + _STRIDE) < 0:
            tag, looked_to = markup.rfind(b"<", looked_to, start), start
            if tag >= 0 and _LONG_TAG.match(markup, tag):
                return True
    return False


def _parser(target: Any = None) -> Any:
    lean: dict[str, Any] = {"remove_comments": True, "remove_pis": True, "collect_ids": False}
    return etree.HTMLParser(encoding="utf-8", huge_tree=True, target=target, **lean)


class _AttributeLimit:
    """A parser target that limits attributes before a tree is built in quadratic time."""

    def start(self, tag: str, attributes: Mapping[str, str]) -> None:
        if len(attributes) > _MAX_ATTRIBUTES:
            raise InputError(f"A tag of the page has more than {_MAX_ATTRIBUTES:,} attributes.")

    def close(self) -> None:
        """lxml requires this of a target."""
