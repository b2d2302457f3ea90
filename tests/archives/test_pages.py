"""Pages, from WARC files and from the html column."""

import gzip
import io
import json

import pytest
from warcio.statusandheaders import StatusAndHeaders
from warcio.warcwriter import BufferWARCWriter

from comention.jobs.archives.documents import import_documents
from tests.archives.stored import stored_documents

STORIES = [
    "Spain sold ten-year bonds on Tuesday at the highest yield since it joined the euro.",
    "The central bank of Hungary held its rate and warned that prices were rising too fast.",
    "Brazil will cut taxes on new cars to help factories through a weak year for exports.",
    "Japan posted a trade deficit in May as its bill for imported fuel kept on growing.",
    "Lenders in Côte d’Ivoire agreed on new terms for the debt that the state left unpaid.",
]
HOUSE_LINE = "Our newsroom has covered the markets of the world for readers like you since 1921."


def page(number, date=None):
    meta = f'<meta property="article:published_time" content="{date}">' if date else ""
    return (
        f"<html><head><title>Story {number}</title>{meta}</head><body>"
        f'<nav><a href="/">Home</a></nav><article><h1>Story {number}</h1>'
        f"<p>{STORIES[number]}</p><p>{STORIES[number][::-1].title()}</p><p>{HOUSE_LINE}</p>"
        "</article></body></html>"
    )


def record(path, body, status="200 OK", packed=False, **headers):
    writer = BufferWARCWriter(gzip=packed)
    fields = {"Content-Type": "text/html"} | {k.replace("_", "-"): v for k, v in headers.items()}
    writer.write_record(
        writer.create_warc_record(
            f"https://news.example.org/{path}",
            "response",
            io.BytesIO(body.encode() if isinstance(body, str) else body),
            http_headers=StatusAndHeaders(status, fields.items(), protocol="HTTP/1.1"),
            warc_headers_dict={"WARC-Date": "2012-06-07T12:00:00Z"},
        )
    )
    return writer.get_contents()


def test_pages_their_dates_and_what_is_no_page(workspace, saved):
    records = [
        record("dated", page(0, "2012-06-05T10:00:00+02:00"), packed=True),
        record("gone", page(1), "404 Not Found", packed=True),
        record("logo", b"GIF89a", packed=True, Content_Type="image/gif"),
        record("undated", page(2), packed=True),
        record("postdated", page(3, "2013-01-01T00:00:00Z"), packed=True),
    ]
    summary = import_documents(workspace, saved(b"".join(records), "CC-NEWS.warc.gz"))
    found = stored_documents(workspace)
    assert [(row.title, f"{row.published:%d %H}", row.date_origin) for row in found] == [
        ("Story 0", "05 08", "page"),
        ("Story 2", "07 12", "seen"),
        ("Story 3", "07 12", "seen"),
    ]
    assert (found[0].source, summary.bad_rows) == ("example.org", 0)
    assert STORIES[0] in found[0].text


BODY = page(4).encode()
BODIES = {
    "charset": (page(4).encode("cp1252"), {"Content_Type": "text/html; charset=windows-1252"}),
    "gzip": (gzip.compress(BODY), {"Content_Encoding": "gzip"}),
    "called gzip": (BODY, {"Content_Encoding": "gzip"}),
    "chunked": (b"%x\r\n%s\r\n0\r\n\r\n" % (len(BODY), BODY), {"Transfer_Encoding": "chunked"}),
    "called chunked": (BODY, {"Transfer_Encoding": "chunked"}),
}


@pytest.mark.parametrize("form", BODIES)
def test_bodies_as_crawlers_keep_them(ws, saved, form):
    body, headers = BODIES[form]
    import_documents(ws, saved(record("a", body, **headers)), workers=1)
    assert STORIES[4] in stored_documents(ws)[0].text


def test_a_canonical_link_joins_versions_but_not_other_stories(ws, saved):
    link = '<link rel="canonical" href="https://news.example.org/a1"></head>'
    pages = {"a1/amp": page(0), "a1?utm_source=rss": page(0), "a2": page(1)}
    records = (record(path, html.replace("</head>", link)) for path, html in pages.items())
    import_documents(ws, saved(b"".join(records)), workers=1)
    assert [row.url[-3:] for row in stored_documents(ws)] == ["/a1", "/a2"]


def test_bad_records_are_named_and_the_rest_is_kept(ws, saved, caplog):
    records = [
        record("a", page(0)),
        record("bomb", gzip.compress(bytes(11_000_000)), Content_Encoding="gzip"),
        record("blank", "<html><body></body></html>"),
        b"debris\r\n" * 50,
        record("b", page(1)),
        record("cut", page(2))[:-100],
    ]
    assert import_documents(ws, saved(b"".join(records))).new == 2
    reasons = ["2: larger than the limit", "3: the page has no", "4: follows 4", "5: cut off"]
    for reason, said in zip(reasons, caplog.messages, strict=True):
        assert f"record {reason}" in said


def test_a_sites_template_is_learnt_and_kept_for_the_next_file(workspace, saved):
    first = b"".join(record(number, page(number)) for number in range(4))
    import_documents(workspace, saved(first))
    row = {"url": "https://news.example.org/4", "published": "2012-06-05", "html": page(4)}
    import_documents(workspace, saved(json.dumps(row)))
    oldest, *_, newest = stored_documents(workspace)
    assert HOUSE_LINE in oldest.text
    assert HOUSE_LINE not in newest.text
    assert (newest.title, newest.date_origin) == ("Story 4", "file")
    assert STORIES[4] in newest.text
