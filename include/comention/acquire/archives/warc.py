"""The pages in a WARC file, such as Common Crawl's news files."""

from collections.abc import Iterator
from typing import Literal

from fastwarc.warc import ArchiveIterator, WarcRecord, WarcRecordType

from comention.acquire.archives.article import ArchivedArticle, place_of
from comention.acquire.web.addresses import site_of
from comention.errors import InputError
from comention.files.dates import parse_time
from comention.files.opening import Input
from comention.files.rows import BadRow
from comention.text.html.tree import MAX_PAGE_BYTES

_PAGE_TYPES = ("", "text/html", "application/xhtml+xml")
_SPARE_BYTES = 64  # line ends and padding around a record's headers


class _BadRecord(Exception):
    """One record cannot be read, though the following ones may be readable."""


def read_warc(file: Input) -> Iterator[ArchivedArticle | BadRow]:
    """Yield the HTML pages with status 200. Their ``line`` is the record's number."""
    records = ArchiveIterator(file.stream, parse_http=False, quirks_mode=True, stream_detect=False)
    number = expected = 0
    try:
        for number, record in enumerate(records, 1):
            # Quirks mode finds the record after a damaged one, but does not say so.
            if (lost := record.stream_pos - expected) > _SPARE_BYTES:
                yield BadRow(number, f"follows {lost:,} bytes that belong to no record")
            headers = sum(
                len(name) + len(value) + 4 for name, value in record.headers.items_bytes()
            )
            expected = record.stream_pos + headers + record.content_length
            try:
                if article := _article(number, record, file.name):
                    yield article
            except _BadRecord as error:
                yield BadRow(number, str(error))
    except OSError as error:
        raise InputError(f"{file.origin} is damaged after record {number}: {error}.") from error


def _article(number: int, record: WarcRecord, file_name: str) -> ArchivedArticle | None:
    if record.record_type not in (WarcRecordType.response, WarcRecordType.resource):
        return None
    length = record.content_length
    block = record.reader.read(min(length, MAX_PAGE_BYTES + 1))
    if len(block) < min(length, MAX_PAGE_BYTES):
        raise _BadRecord("cut off by the end of the file")
    url = (record.headers.get("WARC-Target-URI") or "").strip("<> ")
    if block.startswith(b"HTTP/"):
        page = _http_page(block)
    else:
        page = (block, None) if "html" in (record.headers.get("Content-Type") or "") else None
    if page is None:
        return None
    if max(length, len(page[0])) > MAX_PAGE_BYTES:
        raise _BadRecord(f"larger than the limit of {MAX_PAGE_BYTES / 1e6:.0f} MB")
    article = ArchivedArticle(number, *place_of(url), site_of(url) or file_name)
    crawled = parse_time(record.headers.get("WARC-Date") or "")
    return article._replace(html=page[0], charset=page[1], crawled=crawled)


def _http_page(block: bytes) -> tuple[bytes, str | None] | None:
    """Return the body and charset of an HTML response with status 200, or else None.

    Several decodings are tried, since the headers may call a body compressed or chunked although
    the archive holds it decoded.
    """
    decodings: tuple[Literal["all", "content", "transfer", "none"], ...]
    decodings = ("all", "content", "transfer", "none")
    for decoding in decodings:
        # Work on a copy, since a failure to decode the archive's own record would end the
        # iteration.
        response = WarcRecord()
        response.set_bytes_content(block)
        response.is_http = True
        try:
            response.parse_http(auto_decode=decoding)
            kind = (response.http_content_type or "").lower()
            if response.http_headers.status_code != 200 or kind not in _PAGE_TYPES:
                return None
            return response.reader.read(MAX_PAGE_BYTES + 1), response.http_charset
        except OSError:
            continue
    raise _BadRecord("its HTTP headers cannot be read")
