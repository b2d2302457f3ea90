import gzip
import lzma
import ssl
import time

import brotli
import pytest
import trustme

from comention.acquire.web import parsing, sites
from comention.acquire.web.failures import Refused
from comention.acquire.web.transport import MAX_BYTES, unpack, zstd
from comention.jobs.feeds.rounds import open_workers
from tests.support.sites import Reply, drip, dripping, hang, item, page, redirect, rss


def endless(request):
    request.wfile.write(b"HTTP/1.0 200 OK\r\n\r\n")
    for _ in range(200):
        request.wfile.write(b" " * 1_000_000)


BROTLI_BOMB = brotli.compress(b" " * (5 * MAX_BYTES), quality=3)
BAD_ANSWERS = {
    "hanging": (hang, "failed", "timed out"),
    "dripping body": (drip, "failed", "timed out"),
    "dripping headers": (dripping(b"HTTP/1.0 200 OK\r\nX: "), "failed", "timed out"),
    "cut short": (Reply("<rss>", headers={"Content-Length": 99}), "failed", "cut short"),
    "no HTTP": (
        lambda request: request.wfile.write(b"\x1b\0\r\n") and None,
        "failed",
        "connection",
    ),
    "broken gzip": (gzip.compress(page(1).encode())[:99], "failed", "gzip"),
    "endless": (endless, "refused", "10 MB"),
    "large when unpacked": (gzip.compress(b" " * (MAX_BYTES + 1)), "refused", "10 MB"),
    "large in Brotli": (Reply(BROTLI_BOMB, headers={"Content-Encoding": "br"}), "refused", "10 MB"),
    "large in Zstandard": (zstd.compress(b" " * (MAX_BYTES + 1)), "refused", "10 MB"),
    "broken Zstandard": (zstd.compress(page(1).encode())[:99], "failed", "Zstandard"),
    "unknown packing": (lzma.compress(page(1).encode()), "refused", "binary"),
    "loop": (lambda request: redirect(request.path), "refused", "redirects"),
    "other scheme": (redirect("file:///no/such/file"), "refused", "not an http"),
    "film": (Reply("x", headers={"Content-Type": "video/mp4"}), "refused", "video/mp4"),
    "gone": (Reply(status=410), "refused", "410"),
}


@pytest.mark.thorough
@pytest.mark.parametrize(("answer", "outcome", "cause"), BAD_ANSWERS.values(), ids=BAD_ANSWERS)
def test_a_bad_answer_is_recorded_and_costs_only_itself(reader, site, answer, outcome, cause):
    if cause == "timed out":
        reader.set(timeout_seconds=0.7)
    feed = site.publish("/bad", "/good")
    site["/bad"] = site["/bad.xml"] = answer
    reader.fetch(site.url + "/bad.xml", feed)
    poll = reader.rows("polls")[0]
    assert (poll.outcome, cause in poll.error) == (outcome, True), poll.error
    assert cause in reader.documents()["bad"].failure
    status = "failed" if outcome == "refused" else "pending"
    assert reader.statuses() == {"bad": status, "good": "kept"}


def test_unpacking_stops_soon_after_the_limit():
    for packed in (BROTLI_BOMB, zstd.compress(b" " * MAX_BYTES), gzip.compress(b" " * MAX_BYTES)):
        assert 100_000 < len(unpack(packed, "br", 100_000)) < 400_000


def test_a_page_nested_too_deeply_is_refused(reader, site):
    site["/feed"], site["/a1"] = rss("/a1"), "<div>" * 5000
    reader.fetch(site.url + "/feed")
    assert "nests" in reader.documents()["a1"].failure


def test_a_parser_that_never_ends_is_stopped(monkeypatch):
    monkeypatch.setattr(parsing, "MAX_CPU_SECONDS", 0.02)
    with pytest.raises(Refused, match="limit"), parsing.contained():
        while True:
            pass


def test_so_is_one_that_cannot_be_interrupted(monkeypatch):
    monkeypatch.setattr(parsing, "MAX_CPU_SECONDS", 0.05)
    with open_workers(1) as workers:
        with pytest.raises(Refused):
            workers.run(sum, range(10**15))
        assert workers.run(sum, range(3)) == 3


def test_a_closed_port_is_a_recorded_failure(reader, site):
    site.__exit__()
    reader.fetch(site.url + "/feed")
    assert "connection refused" in reader.feeds()[0].last_error


@pytest.mark.parametrize("allowed", [False, True])
def test_private_addresses_but_for_the_feeds_own_host(reader, new_site, allowed):
    own, inner = new_site(), new_site()
    by_name = f"http://localhost:{inner.server_port}"  # not the feed's host, which is 127.0.0.1
    inner.publish("/linked", "/redirected")
    own["/feed"] = rss("/own", f"{by_name}/linked", "/redirected")
    own["/own"], own["/redirected"] = page(1), redirect(f"{by_name}/redirected")
    own["/rss"] = redirect(f"{by_name}/feed", 301)
    reader.set(allow_private=allowed)
    reader.fetch(own.url + "/feed", own.url + "/rss")
    status = "kept" if allowed else "failed"
    assert reader.statuses() == {"own": "kept", "linked": status, "redirected": status}
    assert bool(inner.visits) == allowed
    if not allowed:
        assert "private address" in reader.documents()["linked"].failure
        assert "private address" in reader.feeds()[1].last_error


def test_a_link_of_another_scheme_never_becomes_a_document(reader, site):
    site["/feed"] = rss(item("javascript:alert(1)", summary="Spain sold bonds on Tuesday."))
    reader.fetch(site.url + "/feed")
    (row,) = reader.rows("documents")
    assert (row.status, "not an http or https address" in row.failure) == ("failed", True)


@pytest.mark.thorough
def test_a_site_that_keeps_failing_is_left_for_the_next_round(reader, site, monkeypatch):
    monkeypatch.setattr(sites, "PATIENCE_SECONDS", 0.5)
    reader.set(timeout_seconds=0.7)
    site["/feed/1"] = hang
    reader.fetch(site.url + "/feed/1", site.publish("/a1"))
    assert [poll.outcome for poll in reader.rows("polls")] == ["failed", "postponed"]
    reader.fetch(everything=False)
    assert reader.statuses() == {"a1": "kept"}


@pytest.mark.thorough
def test_a_round_ends_on_time_and_the_next_does_the_rest(reader, site):
    feed = site.publish("/a1", "/a2", "/a3")
    site["/a2"] = hang
    reader.set(round_minutes=2 / 60, timeout_seconds=600)
    started = time.monotonic()
    assert reader.fetch(feed).waiting == 2
    assert time.monotonic() - started < 60
    assert [row.failures for row in reader.rows("downloads")] == [0, 0]
    site["/a2"] = page(2)
    reader.set(round_minutes=40)
    assert reader.fetch(everything=False).stored == 2


@pytest.mark.thorough
def test_https(reader, new_site, tmp_path, monkeypatch):
    authority, tls = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(tls)
    site = new_site(tls=tls)
    feed = site.publish("/a1", "/a2")
    site["/a2"] = drip
    reader.fetch(feed)
    assert "certificate is not trusted" in reader.feeds()[0].last_error

    authority.cert_pem.write_to_path(tmp_path / "authority.pem")
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "authority.pem"))
    reader.set(timeout_seconds=1)
    reader.fetch(f"https://localhost:{site.server_port}/feed")
    assert reader.statuses() == {"a1": "kept", "a2": "pending"}
    assert "timed out" in reader.documents()["a2"].failure
    assert "mismatch" in reader.feeds()[1].last_error


def test_a_proxy_is_used_but_is_no_way_round_the_guard(reader, new_site, monkeypatch):
    proxy, site = new_site(), new_site()
    monkeypatch.setenv("http_proxy", proxy.url)
    monkeypatch.setenv("no_proxy", "")
    proxy[site.url + "/feed"] = rss("/a1", f"http://localhost:{site.server_port}/a2")
    proxy[site.url + "/a1"] = page(1)
    reader.fetch(site.url + "/feed")
    assert (reader.statuses(), site.visits) == ({"a1": "kept", "a2": "failed"}, [])
    assert "private address" in reader.documents()["a2"].failure
