import gzip
import threading

import pytest

from tests.support.sites import Reply, item, page, redirect, rss


@pytest.mark.thorough
def test_one_request_at_a_time_with_the_delay_whoever_links_there(reader, new_site):
    paper, others = new_site(latency=0.01), [new_site() for _ in range(3)]
    feeds = [paper.publish("/own1", "/own2")]
    for number, other in enumerate(others):
        paper[f"/linked{number}"], paper[f"/moved{number}"] = page(number), page(-1 - number)
        other["/go"] = redirect(f"{paper.url}/moved{number}")
        other["/feed"] = rss(f"{paper.url}/linked{number}", "/go")
        feeds.append(other.url + "/feed")
    reader.set(delay_seconds=0.05)
    assert reader.fetch(*feeds).stored == 8
    assert len(paper.visits) == 10
    assert min(paper.gaps()) >= 0.05


def test_sites_are_read_side_by_side(reader, new_site):
    index, papers = new_site(), [new_site() for _ in range(4)]
    all_there = threading.Barrier(len(papers), timeout=20)
    for paper in papers:
        paper["/a"] = lambda request: page(all_there.wait())
    index["/feed"] = rss(*(paper.url + "/a" for paper in papers))
    assert reader.fetch(index.url + "/feed").stored == 4


def test_robots_txt_rules_out_feeds_articles_and_redirects(reader, site):
    site["/robots.txt"] = "\ufeffUser-agent: *\nAllow: /\n\nUser-agent: Comention\nDisallow: /no"
    site.publish("/yes", "/no1", "/no2", feed="/no.xml")
    site["/feed"] = rss("/yes", item("/no1", summary="Spain sold bonds on Tuesday."), "/go")
    site["/go"] = redirect("/no2")
    reader.fetch(site.url + "/feed", site.url + "/no.xml")
    assert [visit.path for visit in site.visits] == ["/robots.txt", "/feed", "/yes", "/go"]
    assert reader.statuses() == {"yes": "kept", "no1": "kept", "go": "failed"}
    assert reader.documents()["no1"].failure == "refused: robots.txt disallows it"
    assert reader.feeds()[1].last_error == "robots.txt disallows it"


@pytest.mark.parametrize(("status", "stored"), [(403, 1), (500, 0)])
def test_a_missing_robots_txt_allows_all_and_an_unreachable_one_nothing(
    reader, site, status, stored
):
    site["/robots.txt"] = Reply(status=status)
    assert reader.fetch(site.publish("/a1")).stored == stored
    assert len(site.asked("/feed")) == stored


def after_hints(body):
    def answer(request):
        request.wfile.write(b"HTTP/1.1 102 Processing\r\n\r\n")
        request.wfile.write(b"HTTP/1.1 103 Early Hints\r\nLink: </a.css>; rel=preload\r\n\r\n")
        return body

    return answer


RULES = b"User-agent: *\nDisallow: /no\n"
PADDING = b"# a comment\n" * 1_000_000


@pytest.mark.parametrize(
    "robots",
    [after_hints(RULES), RULES + PADDING + b"Disallow: /yes", gzip.compress(RULES + PADDING, 1)],
    ids=["after interim answers", "over 10 MB", "over 10 MB when unpacked"],
)
def test_an_unusual_robots_txt_still_counts(reader, site, robots):
    feed = site.publish("/yes", "/no")
    site["/robots.txt"], site["/yes"] = robots, after_hints(page(1))
    reader.fetch(feed)
    assert reader.statuses() == {"yes": "kept", "no": "failed"}


def test_crawl_delay(reader, site):
    site["/robots.txt"] = "User-agent: *\nCrawl-delay: 0.2"
    reader.fetch(site.publish("/a1"))
    assert min(site.gaps()) >= 0.2


def test_the_contact_is_sent_and_a_login_stays_with_its_feed(reader, site):
    reader.set(contact="desk@example.org")
    reader.fetch(site.publish("/a1").replace("//", "//user:secret@"))
    assert site.asked("/feed")[0].headers["Authorization"].startswith("Basic ")
    assert site.asked("/a1")[0].headers["Authorization"] is None
    assert site.asked("/a1")[0].headers["User-Agent"].endswith("; desk@example.org)")
    assert reader.documents()["a1"].url == site.url + "/a1"


def test_a_cookie_comes_back_within_a_chain_of_redirects(reader, site):
    again = Reply(status=302, headers={"Location": "/a1", "Set-Cookie": "seen=1"})
    site["/feed"] = rss("/a1")
    site["/a1"] = lambda request: page(1) if request.headers["Cookie"] else again
    assert reader.fetch(site.url + "/feed").stored == 1
