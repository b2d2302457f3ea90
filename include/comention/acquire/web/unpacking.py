"""Decompressing a response within a limit, by what its bytes are: its label is often wrong."""

import re
import sys
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import brotli  # type: ignore[import-untyped]

from comention.acquire.web.failures import FetchFailed, Refused
from comention.files.decoding import detect_encoding

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

_GZIP, _ZSTD = b"\x1f\x8b", b"\x28\xb5\x2f\xfd"
_MOST_LAYERS = 3  # a .gz file may be compressed again on its way
_MOST_MEMBERS = 100
_SAMPLE_BYTES = 4096
# A tenth of random bytes are among these, and hardly any of a text's.
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x1a\x1c-\x1f]")
_DAMAGE = (zlib.error, zstd.ZstdError, brotli.error)

# Takes packed bytes and a limit. Gives the plain ones, which end soon after the limit, and
# whether they are all.
_Decoder = Callable[[bytes, int], tuple[bytes, bool]]


def unpack(body: bytes, label: str, limit: int, *, whole: bool = True) -> bytes:
    """Undo gzip, deflate, Brotli and Zstandard. ``label`` is the Content-Encoding.

    A result longer than ``limit`` is not complete. Unless it must be ``whole``, the body may be
    only the start of a response. What is no text in the end raises ``FetchFailed``.

    >>> unpack(brotli.compress(b"<rss/>"), "br", 100), unpack(b"<rss/>", "gzip", 100)
    (b'<rss/>', b'<rss/>')
    """
    labels = set(re.findall(r"br|deflate|gzip|zstd", label.lower()))
    for _ in range(_MOST_LAYERS):
        plain = _unpack_once(body, labels, limit, whole)
        if plain is None:
            break
        if len(body := plain) > limit:
            return body
    if _is_binary(body):
        if labels & {"br", "deflate"}:
            raise FetchFailed("its compressed data is damaged or cut short")
        raise Refused("it is binary data, not a page or a feed")
    return body


def _unpack_once(body: bytes, labels: set[str], limit: int, whole: bool) -> bytes | None:
    marked = {_GZIP: ("gzip", _gzip), _ZSTD: ("Zstandard", _zstandard)}
    name, decoder = marked.get(body[:2]) or marked.get(body[:4]) or ("", None)
    decoders: list[_Decoder] = [decoder] if decoder else []
    if not decoder and (labels & {"br", "deflate"} or _is_binary(body)):  # these have no mark
        decoders = [_zlib, _brotli, _deflate]
    for decode in decoders:
        with suppress(*_DAMAGE):
            plain, finished = decode(body, limit)
            if finished or len(plain) > limit or (plain and not whole):
                return plain
    if name:
        raise FetchFailed(f"its {name} data is damaged or cut short")
    return None


def _members(new: Callable[[], Any], mark: bytes, packed: bytes, limit: int) -> tuple[bytes, bool]:
    """Unpack a stream, and those after it that start with the same ``mark``."""
    plain = b""
    for _ in range(_MOST_MEMBERS):
        decoder = new()
        plain += decoder.decompress(packed, limit + 1 - len(plain))
        if not decoder.eof or len(plain) > limit:
            break
        if not mark or not (packed := decoder.unused_data).startswith(mark):
            return plain, True
    return plain, False


_gzip = partial(_members, partial(zlib.decompressobj, 16 + zlib.MAX_WBITS), _GZIP)
_zlib = partial(_members, zlib.decompressobj, b"")
_deflate = partial(_members, partial(zlib.decompressobj, -zlib.MAX_WBITS), b"")
_zstandard = partial(_members, zstd.ZstdDecompressor, _ZSTD)


def _brotli(packed: bytes, limit: int) -> tuple[bytes, bool]:
    decoder = brotli.Decompressor()
    return decoder.process(packed, output_buffer_limit=limit + 1), decoder.is_finished()


def _is_binary(body: bytes) -> bool:
    start = body[:_SAMPLE_BYTES]
    if len(_CONTROL.findall(start)) <= max(3, len(start) / 25):
        return start.startswith(b"%PDF-")
    return not detect_encoding(start).startswith(("utf-16", "utf-32"))
