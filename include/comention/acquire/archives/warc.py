"""The pages in a WARC file, such as Common Crawl's news files."""

from collections.abc import Iterator
from datetime import datetime
from typing import Literal, NamedTuple

from fastwarc.warc import ArchiveIterator, WarcRecord, WarcRecordType

from comention.errors import InputError
from comention.files.dates import parse_time
from comention.files.opening import Input
from comention.files.rows import BadRow
from comention.text.html.tree import MAX_PAGE_BYTES

_PAGE_TYPES = ("", "text/html", "application/xhtml+xml")
_SPARE_BYTES = 64  # line ends and padding around a record's headers


class Capture(NamedTuple):
    line: int  # the record's number
    url: str
    crawled: datetime | None
    html: bytes
    charset: str | None


class _BadRecord(Exception):
    pass


def read_warc(file: Input) -> Iterator[Capture | BadRow]:
    """The HTML pages that were answered with 200. Other records are passed over."""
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
                if capture := _capture(number, record):
                    yield capture
            except _BadRecord as error:
                yield BadRow(number, str(error))
    except OSError as error:
        raise InputError(f"{file.origin} is damaged after record {number}: {error}.") from error


def _capture(number: int, record: WarcRecord) -> Capture | None:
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
    return Capture(number, url, parse_time(record.headers.get("WARC-Date") or ""), *page)


def _http_page(block: bytes) -> tuple[bytes, str | None] | None:
    """Crawlers often unpack a body and keep the headers that call it packed or chunked."""
    decodings: tuple[Literal["all", "content", "transfer", "none"], ...]
    decodings = ("all", "content", "transfer", "none")
    for decoding in decodings:
        # A copy: a failure to decode the archive's own record would end the iteration.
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
