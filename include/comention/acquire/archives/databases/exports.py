"""Recognising a news database's export by its content, and making articles of its documents."""

import hashlib
import io
import logging
import re
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from functools import partial
from html import unescape
from typing import IO, Any, TextIO

from comention.acquire.archives.article import ArchivedArticle, PartialArticle
from comention.acquire.archives.databases import nexis
from comention.acquire.archives.databases.documents import (
    COPYRIGHT,
    Exported,
    date_of,
    is_month,
    parts,
    too_long,
    unwrapped,
)
from comention.errors import InputError
from comention.files.dates import why_impossible
from comention.files.decoding import decode, text_stream
from comention.files.opening import Input
from comention.files.rows import BadRow, bounded_lines, quoted
from comention.text.cleaning import storable

log = logging.getLogger(__name__)


_Reader = Callable[[Input], Iterator[Exported]]

# Bytes read to recognise a file. Factiva's style sheet alone has 100 kB.
_SHORT_HEAD_BYTES = 4096
_LONG_HEAD_BYTES = 1 << 20
_EXPORT_ADVICE = (
    "Export again as DOCX or TXT (Nexis), HTML or XML (Factiva), or TXT or HTML (ProQuest)"
)
_UNREADABLE = {"{\\rtf": "RTF", "%PDF-": "PDF"}
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
# JSON, or a table's header. Such a file is not an export, even if its cells quote one.
_OTHER_DATA = re.compile(
    r"""\s*(?:\{|\[\s*\{|[^\n]*[,;\t|] *"?(?:text|body|content|html|published|date)"?[,;\t|\n])""",
    re.IGNORECASE,
)
_FACTIVA_HTML = re.compile(r"""class=["']?(?:article \w\w+Article|articleParagraph|index["']?>)""")
_FACTIVA_XML = re.compile(r"<(?:\w+:)?(?:accessionNo|ppsarticle)\b")
_NEXIS_HTML = re.compile(rf"<DOCFULL>|>\s{{0,99}}(?:{nexis.DOCUMENT_NUMBER})\s{{0,99}}<", re.I)
_WORD_XML = re.compile(
    r"schemas\.(?:openxmlformats\.org|microsoft\.com/office)/word\w*/\d+/(?:main|wordml)"
)
_UNI_HEAD = re.compile(r"^Length:\s\d+ words$[\s\S]{0,2000}^Body$", re.MULTILINE)

# A Nexis document has about 30 kB of XML, so this allows some 17,000 documents.
MAX_UNPACKED_BYTES = 500_000_000

_TEXT_PART = "word/document.xml"
_CHUNK = 1 << 20
# The local header of that zip member, with its compression method and its extra field's length.
_MEMBER_HEADER = re.compile(rb"PK\x03\x04.{4}(..).{16}\x11\0(..)word/document\.xml", re.DOTALL)
_MEMBER_HEADER_BYTES = 47
_PARAGRAPH_END = re.compile(r"</\w{1,9}:p>")
_TEXT_OR_GAP = re.compile(r"<\w{1,9}:(?:t(?: [^<>]*)?>([^<]*)|(br|cr|tab|noBreakHyphen)\b)")
_GAPS = {"br": "\n", "cr": "\n", "tab": " ", "noBreakHyphen": "-", "": ""}
_DOCUMENT_END = re.compile(r"</\w{1,9}:body>")


def is_export(file: Input) -> bool:
    """Return whether a file is an export, even in a format that ``read_export`` rejects."""
    return _reader_of(file) is not None


def read_export(file: Input, dayfirst: bool | None) -> Iterator[ArchivedArticle | BadRow]:
    """Yield an export's articles, numbered from 1. An undated or truncated one is a BadRow."""
    reader, number = _reader_of(file), 0
    try:
        for number, document in enumerate(reader(file) if reader else (), 1):
            yield _article(number, document, file, dayfirst)
    except InputError as error:
        named = str(error).startswith(file.origin)
        raise InputError(str(error) if named else f"{file.origin}: {error}.") from error
    if not number:
        raise InputError(
            f"{file.origin} has no document in a news database's layout. {_EXPORT_ADVICE}."
        )


def _reader_of(file: Input) -> _Reader | None:
    head = file.head(_SHORT_HEAD_BYTES)
    if head.startswith(b"PK\x03\x04"):
        return _read_docx if is_docx(file.stream) else None
    is_named_word = file.name.lower().endswith((".docx", ".doc"))
    if head.startswith(_OLD_OFFICE):
        return partial(_refuse, "Word 97 or a locked Word file") if is_named_word else None
    start = decode(head)
    for mark, name in _UNREADABLE.items():
        if start.lstrip().startswith(mark):
            return partial(_refuse, name)
    if not start.lstrip().startswith("<") and _OTHER_DATA.match(start):
        return None
    start = decode(file.head(_LONG_HEAD_BYTES))
    reader = _markup_reader(start) if start.lstrip().startswith("<") else _text_reader(start)
    return reader or (partial(_refuse, "no Word file, despite its name") if is_named_word else None)


def _markup_reader(start: str) -> _Reader | None:
    from comention.acquire.archives.databases import factiva, proquest  # they load the HTML parser

    if _WORD_XML.search(start):  # a Word file saved as XML, which Nexis also calls .DOCX
        return lambda file: nexis.read_uni(word_lines(text_stream(file.stream)))
    for mark, read in (
        (proquest.ANCHOR, proquest.read_html),
        (_FACTIVA_XML, factiva.read_xml),
        (_FACTIVA_HTML, factiva.read_html),
    ):
        if mark.search(start):
            return lambda file: read(text_stream(file.stream))
    return partial(_refuse, "an HTML export of Nexis") if _NEXIS_HTML.search(start) else None


def _text_reader(start: str) -> _Reader | None:
    from comention.acquire.archives.databases import proquest  # it loads the HTML parser

    if proquest.RULE.search(start) and proquest.has_fields(start) and "proquest" in start.lower():
        return lambda file: proquest.read_text(text_stream(file.stream))
    if nexis.NUMBERING.search(start):
        return lambda file: nexis.read_classic(text_stream(file.stream))
    if nexis.END_MARKER.search(start) or _UNI_HEAD.search(start):
        return lambda file: nexis.read_uni(_lines(file))
    if proquest.has_fields(start):
        return lambda file: proquest.read_text(text_stream(file.stream))
    return None


def _read_docx(file: Input) -> Iterator[Exported]:
    return nexis.read_uni(word_lines(docx_xml(file.stream)))


def _refuse(what: str, file: Input) -> Iterator[Exported]:
    raise InputError(f"{file.origin} is {what}, and cannot be read. {_EXPORT_ADVICE}.")


def _lines(file: Input) -> Iterator[str]:
    for line in bounded_lines(text_stream(file.stream)):
        if line is None:
            raise too_long()
        yield line


def _article(
    number: int, document: Exported, file: Input, dayfirst: bool | None
) -> ArchivedArticle | BadRow:
    title = unwrapped(document.title)
    if not document.whole:
        place = f"in {quoted(title)}" if title else "here"
        return BadRow(number, f"the export is cut off {place}. Export this and the rest again")
    if not (published := date_of(document.later_date or document.date, dayfirst)):
        return BadRow(number, f"{quoted(title)} {_why_no_date(document.date.strip())}")
    if cause := why_impossible(published, datetime.now(UTC)):
        return BadRow(number, f"{quoted(title)} is dated {quoted(document.date)}, which {cause}")
    if document.later_date:
        log.warning(
            "%s, document %d: %s %s, and gets the day when it was loaded or corrected, %s.",
            *(file.origin, number, quoted(title), _why_no_date(document.date), published.date()),
        )
    paragraphs = [one for one in map(unwrapped, document.paragraphs) if not COPYRIGHT.match(one)]
    if not (title or paragraphs):
        return BadRow(number, "there is no text")
    # Without an id, a document is identified by its words and day alone, since exports differ in
    # line wrapping and in whether they give the time.
    content = " ".join([document.source, f"{published:%F}", title, *paragraphs])
    identity = document.key or re.sub(r"\W+", "", storable(content).lower())
    address = hashlib.sha256(identity.encode(errors="replace")).hexdigest()
    log.debug("%s: document %d is %r, of %s.", file.origin, number, title, published)
    url = document.url or f"{file.name}#{document.key or f'document-{number}'}"
    source = document.source or file.name
    if paragraphs[1:] and paragraphs[0].casefold() == title.casefold():
        del paragraphs[0]  # the countries of the headline would count twice
    kind = PartialArticle if document.partial else ArchivedArticle
    return kind(number, url, address, source, title, published, "\n\n".join(paragraphs))


def _why_no_date(written: str) -> str:
    if date_of(written, dayfirst=True):
        return f"is dated {quoted(written)}, which needs --dayfirst or --monthfirst"
    if nexis.CORRECTED.fullmatch(written):
        return f"has {quoted(written)} in place of its date"
    if is_month(written):
        return f"is dated {quoted(written)}, which names no day, only a month"
    return f"is dated {quoted(written)}, which names no day" if written else "has no date"


def is_docx(stream: IO[bytes]) -> bool:
    """Return whether a zip, even a truncated one, contains a Word document's text."""
    try:
        return _TEXT_PART in zipfile.ZipFile(stream).namelist()
    except (zipfile.BadZipFile, ValueError, OSError, NotImplementedError):
        return _find_text(stream) is not None
    finally:
        stream.seek(0)


def docx_xml(stream: IO[bytes]) -> TextIO:
    """Open the XML of a DOCX's text, after checking that it unpacks within the size limit."""
    if (found := _find_text(stream)) is None:
        raise InputError("it is a damaged Word file, whose text cannot be found")
    # The sizes that a zip declares may be missing or false, and a trial decompression is fast.
    trial, size = _Unpacked(stream, *found), 0
    while chunk := trial.read(_CHUNK):
        if (size := size + len(chunk)) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB."
                " Export fewer documents to a file"
            )
    return io.TextIOWrapper(io.BufferedReader(_Unpacked(stream, *found)), "utf-8", "replace")


def word_lines(xml: TextIO) -> Iterator[str | None]:
    """Yield each line of the paragraphs in Word's XML, and then None if the XML is truncated."""
    for part, is_last in parts(xml, _PARAGRAPH_END):
        if not is_last:
            pieces = (text or _GAPS[gap] for text, gap in _TEXT_OR_GAP.findall(part))
            yield from unescape("".join(pieces)).split("\n")
        elif not _DOCUMENT_END.search(part):
            yield None


def _find_text(stream: IO[bytes]) -> tuple[int, bool] | None:
    """Return the offset of the document's text in the zip, and whether it is compressed.

    The zip's index is not used: it is at the end, so a truncated download loses it first.
    """
    stream.seek(0)
    held = b""
    while chunk := stream.read(_CHUNK):
        held = held[-_MEMBER_HEADER_BYTES:] + chunk
        if found := _MEMBER_HEADER.search(held):
            method, extra = struct.unpack("<HH", found[1] + found[2])
            return stream.tell() - len(held) + found.end() + extra, method != zipfile.ZIP_STORED
    return None


class _Unpacked(io.RawIOBase):
    """A stream of a zip member's content. It ends without an error where the data is damaged."""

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
