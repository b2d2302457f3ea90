import gzip

import pytest

from comention.acquire.web import guard
from comention.acquire.web.downloads import download
from comention.acquire.web.failures import DownloadFailed, DownloadRefused
from comention.errors import InputError
from comention.files.progress import no_progress
from comention.settings.sections import FetchSettings
from tests.support.sites import Reply, drip, redirect

ROWS = b"".join(b"%d,row\n" % number for number in range(5000))


def got(url, **options):
    return b"".join(download(url, {}, no_progress, **options))


def raw(answer):
    return lambda request: request.wfile.write(answer) and None


@pytest.mark.parametrize(
    "reply", [Reply(ROWS), Reply(gzip.compress(ROWS), headers={"Content-Encoding": "gzip"})]
)
def test_a_file_arrives_whole_within_its_limit(site, reply):
    site["/file"] = reply
    contact = FetchSettings(contact="desk@example.org")
    assert got(site.url + "/file", max_bytes=len(ROWS), settings=contact) == ROWS
    assert "desk@example.org" in site.visits[0].headers["User-Agent"]
    with pytest.raises(InputError, match="limit"):
        got(site.url + "/file", max_bytes=len(ROWS) - 1)


CUT_OFF = {
    "length": Reply(ROWS, headers={"Content-Length": len(ROWS) + 1}),
    "chunks": raw(b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n3\r\nabc\r\n"),
    "gzip": raw(b"HTTP/1.0 200 OK\r\nContent-Encoding: gzip\r\n\r\n" + gzip.compress(ROWS)[:999]),
    "time": drip,
}


@pytest.mark.parametrize("reply", CUT_OFF.values(), ids=CUT_OFF)
def test_a_file_that_is_cut_off_is_a_failure(site, reply):
    site["/file"] = reply
    with pytest.raises(DownloadFailed, match="Cannot download"):
        got(site.url + "/file", seconds=0.3 if reply is drip else 60)


def test_errors_carry_the_status_and_the_pause(site):
    site["/busy"] = Reply(status=429, headers={"Retry-After": "120"})
    with pytest.raises(DownloadFailed) as busy:
        got(site.url + "/busy")
    with pytest.raises(DownloadRefused) as missing:
        got(site.url + "/missing")
    assert (busy.value.status, busy.value.retry_after, missing.value.status) == (429, 120, 404)


def test_only_a_private_host_may_redirect_to_a_private_one(new_site, monkeypatch):
    outer, inner = new_site("127.0.0.2"), new_site()
    outer["/file"], inner["/file"] = redirect(inner.url + "/file"), ROWS
    assert got(outer.url + "/file") == ROWS
    monkeypatch.setattr(guard, "is_public", lambda address: address == "127.0.0.2")
    with pytest.raises(InputError, match="private address"):
        got(outer.url + "/file")
    assert len(inner.visits) == 1
    assert got(outer.url + "/file", settings=FetchSettings(allow_private=True)) == ROWS


def test_headers_stay_behind_once_a_redirect_has_left_the_origin(new_site):
    vendor, other = new_site(), new_site()
    vendor["/a"], vendor["/b"] = redirect("/b"), redirect(other.url + "/c")
    other["/c"], other["/d"] = redirect("/d"), ROWS
    assert b"".join(download(vendor.url + "/a", {"X-Key": "k"}, no_progress)) == ROWS
    keys = [visit.headers.get("X-Key") for visit in (*vendor.visits, *other.visits)]
    assert keys == ["k", "k", None, None]


def test_endless_redirects_are_a_failure_that_may_pass(site):
    site["/file"] = redirect("/file")
    with pytest.raises(DownloadFailed, match="too many redirects"):
        got(site.url + "/file")
    assert len(site.visits) == 31
