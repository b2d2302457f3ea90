"""The paragraphs of a Word file, read as a stream, and as far as they go if it is cut off."""

import io
import re
import struct
import zipfile
import zlib
from collections.abc import Iterator
from html import unescape
from typing import IO, Any, TextIO

from comention.acquire.archives.databases.documents import parts
from comention.errors import InputError

# A document of Nexis has about 30 kB of XML, so this is some 17,000 of them.
MAX_UNPACKED_BYTES = 500_000_000

_TEXT_PART = "word/document.xml"
_CHUNK = 1 << 20
# A member's own header: its method of packing, and the length of what follows its name.
_HEADER = re.compile(rb"PK\x03\x04.{4}(..).{16}\x11\0(..)word/document\.xml", re.DOTALL)
_HEADER_BYTES = 47
_PARAGRAPH_END = re.compile(r"</\w{1,9}:p>")
_TEXT_OR_GAP = re.compile(r"<\w{1,9}:(?:t(?: [^<>]*)?>([^<]*)|(br|cr|tab|noBreakHyphen)\b)")
_GAPS = {"br": "\n", "cr": "\n", "tab": " ", "noBreakHyphen": "-", "": ""}
_DOCUMENT_END = re.compile(r"</\w{1,9}:body>")


def is_docx(stream: IO[bytes]) -> bool:
    """Tell whether a zip, be it cut off, has a Word document's text."""
    try:
        return _TEXT_PART in zipfile.ZipFile(stream).namelist()
    except (zipfile.BadZipFile, ValueError, OSError, NotImplementedError):
        return _find_text(stream) is not None
    finally:
        stream.seek(0)


def docx_xml(stream: IO[bytes]) -> TextIO:
    """Open the XML of a DOCX's text. One that unpacks past the limit is refused before any use."""
    if (found := _find_text(stream)) is None:
        raise InputError("it is a damaged Word file, whose text cannot be found")
    # What a zip says of its sizes may be missing or false, and unpacking alone is quick.
    trial, size = _Unpacked(stream, *found), 0
    while chunk := trial.read(_CHUNK):
        if (size := size + len(chunk)) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB."
                " Export fewer documents to a file"
            )
    return io.TextIOWrapper(io.BufferedReader(_Unpacked(stream, *found)), "utf-8", "replace")


def word_lines(xml: TextIO) -> Iterator[str | None]:
    """Yield each line of the paragraphs in Word's XML, and then None if that ends too early."""
    for part, is_last in parts(xml, _PARAGRAPH_END):
        if not is_last:
            pieces = (text or _GAPS[gap] for text, gap in _TEXT_OR_GAP.findall(part))
            yield from unescape("".join(pieces)).split("\n")
        elif not _DOCUMENT_END.search(part):
            yield None


def _find_text(stream: IO[bytes]) -> tuple[int, bool] | None:
    """Where the text's bytes start, and whether they are packed.

    A zip's index is at its end, and so is the first thing that a broken download loses.
    """
    stream.seek(0)
    held = b""
    while chunk := stream.read(_CHUNK):
        held = held[-_HEADER_BYTES:] + chunk
        if found := _HEADER.search(held):
            method, extra = struct.unpack("<HH", found[1] + found[2])
            return stream.tell() - len(held) + found.end() + extra, method != zipfile.ZIP_STORED
    return None


class _Unpacked(io.RawIOBase):
    """A member of a zip from its first byte. It ends, without an error, where it is damaged."""

    def __init__(self, stream: IO[bytes], start: int, packed: bool) -> None:
        stream.seek(start)
        self._stream = stream
        self._inflater = zlib.decompressobj(-zlib.MAX_WBITS) if packed else None

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._inflated(len(buffer)) if self._inflater else self._stream.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)

    def _inflated(self, size: int) -> bytes:
        inflater = self._inflater
        while inflater and not inflater.eof:
            packed = inflater.unconsumed_tail or self._stream.read(io.DEFAULT_BUFFER_SIZE)
            try:
                data = inflater.decompress(packed, size)
            except zlib.error:
                break
            if data or not packed:
                return data
        return b""
