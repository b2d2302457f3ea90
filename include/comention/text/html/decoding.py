"""From the bytes of a page or a feed to its characters, whatever it claims about them."""

import codecs
import re

from comention.files.decoding import decode, detect_encoding

_IN_XML = re.compile(rb"""\s*<\?xml[^<>]{0,200}?encoding\s*=\s*["']([\w:.-]{1,40})""", re.I)
_IN_META = re.compile(rb"""<meta[^<>]{0,200}?charset\s?=\s?["']?([\w:.-]{1,40})""", re.I)
_HEAD_BYTES = 65_536  # the standard says 1,024, but pages put long scripts first
# Browsers read these as the wider encodings that their writers really use.
_WIDER = {
    "ascii": "cp1252",
    "iso8859-1": "cp1252",
    "iso8859-9": "cp1254",
    "tis-620": "cp874",
    "gb2312": "gb18030",
    "gbk": "gb18030",
    "shift_jis": "cp932",
    "euc_kr": "cp949",
}
# Python also has codecs such as "hex" and "punycode".
_OF_THE_WEB = re.compile(r"cp(?:125|8|9)|iso(?:8859|2022)|koi8|mac|euc|gb|big5")


def decode_markup(body: bytes, charset: str | None = None) -> str:
    """Decode a page or a feed.

    Valid Unicode is believed on sight, since other encodings hardly ever pass for it. Failing that
    come an XML declaration, HTTP's ``charset``, a ``meta`` tag and a guess.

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
    name = _WIDER.get(name, name)
    return name if _OF_THE_WEB.match(name) else None
