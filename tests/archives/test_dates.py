"""Placeholders and dates in the future, in every kind of archive."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from comention.acquire.feeds.articles import article_of
from comention.acquire.feeds.formats import Entry
from comention.errors import InputError
from comention.jobs.archives.documents import import_documents
from comention.jobs.archives.mentions import import_mentions
from comention.jobs.corpus.annotate import annotate
from comention.text import best_copy
from tests.archives.stored import stored_documents
from tests.archives.test_documents import json_lines
from tests.support.articles import article, originals, prose, store
from tests.support.exports import STORIES, export
from tests.support.gdelt import lines, row

SOON = datetime.now(UTC) + timedelta(days=3)
CAUSES = {
    "1970-01-01": "is a placeholder",
    "1969-12-31T19:00:00": "is a placeholder",
    "1970-01-01T00:00:00+09:00": "is a placeholder",
    "1899-12-30": "is a placeholder",
    "1900-01-01": "is a placeholder",
    "1904-01-01": "is a placeholder",
    "0001-01-01T00:00:00": "is a placeholder",
    "9999-12-31": "is a placeholder",
    "0000-00-00 00:00:00": "is a placeholder",
    "0": "is a placeholder",
    "1970-01-16T11:54:14Z": "looks like Unix time in seconds",
    "1012-10-05": "is before 1800",
    "2102-10-05": "is in the future",
    f"{SOON:%F}": "is in the future",
}


def page(date=""):
    head = f'<meta property="article:published_time" content="{date}">' if date else ""
    return f"<html><head>{head}</head><body><article><p>{prose(1)}</p></article></body></html>"


def warc(crawled, html):
    block = f"HTTP/1.1 200 OK\r\nContent-Type: text/html\r\n\r\n{html}".encode()
    return (
        b"WARC/1.0\r\nWARC-Type: response\r\nWARC-Target-URI: https://a.example/\r\n"
        b"WARC-Date: %b\r\nContent-Length: %d\r\n\r\n%b\r\n\r\n"
    ) % (crawled.encode(), len(block), block)


def test_a_copy_with_an_impossible_date_does_not_displace_the_article(ws, saved, caplog):
    rows = [
        {"url": f"https://a.example/{number}", "published": date, "text": prose(1)}
        for number, date in enumerate([*CAUSES, "2012-10-05"])
    ]
    assert import_documents(ws, saved(json_lines(rows)), workers=1).bad_rows == len(CAUSES)
    ((day, status),) = [(f"{one.published:%F}", one.status) for one in stored_documents(ws)]
    assert (day, status) == ("2012-10-05", "kept")
    assert all(f"'{date}' {cause}" in caplog.text for date, cause in CAUSES.items())


def test_mentions_with_impossible_dates_are_bad_rows(ws, saved, caplog):
    tomorrow = f"{datetime.now(UTC) + timedelta(hours=14):%F}"  # as it may be in Kiribati
    good = ["1929-10-29", "1970-01-16", "1970-01-20T05:00:00Z", "2000-01-01", tomorrow]
    rows = (f"{number},{date},ES,2\n" for number, date in enumerate([*CAUSES, *good]))
    summary = import_mentions(ws, saved("document,date,entity,mentions\n" + "".join(rows)))
    assert (summary.new, summary.bad_rows) == (len(good), len(CAUSES))
    assert all(f"'{date}' {cause}" in caplog.text for date, cause in CAUSES.items())


def test_gdelts_rows_with_impossible_dates_are_bad_rows(ws, saved, caplog):
    rows = row(1), row(2, stamp="19700101000000"), row(3, stamp="21021005000000")
    summary = import_documents(ws, saved(lines(*rows)), workers=1)
    assert (summary.new, summary.bad_rows) == (1, 2)
    assert "'19700101000000' is a placeholder" in caplog.text
    assert "'21021005000000' is in the future" in caplog.text


@pytest.mark.parametrize("layout", ["nexis_docx", "factiva_xml", "proquest_text"])
def test_an_exports_impossible_dates_are_bad_rows(ws, saved, caplog, layout):
    stories = [
        STORIES[0]._replace(published=datetime(1970, 1, 1, tzinfo=UTC)),
        STORIES[1]._replace(published=SOON),
        STORIES[2],
    ]
    assert import_documents(ws, saved(export(layout, stories)), workers=1).new == 1
    assert "which is a placeholder" in caplog.text
    assert "which is in the future" in caplog.text


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (lambda: json_lines([{"html": page(f"{SOON:%F}")}]), "is in the future"),
        (lambda: warc("1970-01-01T00:00:00Z", page()), "is a placeholder"),
    ],
    ids=["page", "crawl"],
)
def test_a_page_with_only_an_impossible_date_is_a_bad_row(ws, saved, caplog, content, cause):
    with pytest.raises(InputError, match="every row is bad"):
        import_documents(ws, saved(content()), workers=1)
    assert cause in caplog.text


def test_a_pages_date_beats_a_placeholder_for_the_time_of_the_crawl(ws, saved):
    import_documents(ws, saved(warc("1970-01-01T00:00:00Z", page("2012-10-05"))), workers=1)
    assert [f"{one.published:%F}" for one in stored_documents(ws)] == ["2012-10-05"]


@pytest.mark.parametrize("year", [1899, 1970, 2102])
def test_a_feeds_entry_with_an_impossible_date_is_dated_when_it_was_seen(year):
    now = datetime(2020, 5, 5, tzinfo=UTC)
    entry = Entry(
        has_page=True,
        link="https://a.example/1",
        title="Spain",
        summary="",
        published=datetime(year, 1, 1, tzinfo=UTC),
    )
    heading = article_of(entry, "https://a.example/feed", now).heading
    assert (heading.published, heading.date_origin) == (now, "seen")


def test_a_stored_copy_with_a_placeholder_gives_way_to_the_real_article(workspace, monkeypatch):
    unknown = replace(article("copy", prose(1)), published=datetime(1970, 1, 1, tzinfo=UTC))
    with monkeypatch.context() as earlier_version:
        earlier_version.setattr(best_copy, "is_misdated", lambda _: False)
        store(workspace, unknown, article("real", prose(1)))
    assert originals(workspace) == {"real": "copy"}
    assert annotate(workspace).annotated == 1
    assert originals(workspace) == {"copy": "real"}
