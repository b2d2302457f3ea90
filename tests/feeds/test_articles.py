import gzip
from datetime import UTC, datetime, timedelta
from itertools import permutations

import pytest

from comention.acquire.web.addresses import address_key
from comention.store.corpus.tagged import Tagged, add_tagged
from tests.support.sites import Reply, item, page, redirect, rss, story

CONSENT = """<html><head><title>Before you continue</title></head><body><div><h1>We value your
privacy</h1><p>We and our partners use cookies to store and access information on your device. By
clicking Accept all, you consent to our use of cookies.</p><button>Accept all</button></div>"""
SUMMARY = "Spain sold bonds on Tuesday, and the government said that demand was strong."


def canonical(path):
    return f'<link rel="canonical" href="{path}">'


@pytest.mark.parametrize("order", [slice(None), slice(None, None, -1)], ids=["first", "last"])
def test_h5_one_article_under_many_addresses(either_reader, site, order):
    links = ["/a1", "/a1?utm_source=rss", "/a1?ref=home", "/a1/amp", "/story?id=1", "/story?id=2"]
    site["/a1"], site["/a1/amp"] = page(1), page("shorter", canonical("/a1"))
    site["/story?id=1"], site["/story?id=2"] = page(2), page(3)
    site["/feed"] = rss(*links[order])
    either_reader.fetch(site.url + "/feed")
    visits = len(site.visits)
    assert either_reader.fetch().new_entries == 0
    assert either_reader.statuses() == {"a1": "kept", "story?id=1": "kept", "story?id=2": "kept"}
    assert [visit.path for visit in site.visits[visits:]] == ["/robots.txt", "/feed"]
    assert either_reader.rows("downloads") == []


@pytest.mark.thorough
@pytest.mark.parametrize("links", [*permutations(["/a1", "/go/7"]), *permutations(["/a1", "/x"])])
def test_another_address_in_a_later_round(reader, site, links):
    site["/a1"], site["/go/7"], site["/x"] = page(1), redirect("/a1"), page(1, canonical("/a1"))
    for link in links:
        site["/feed"] = rss(link)
        reader.fetch(site.url + "/feed")
    assert reader.statuses() == {"a1": "kept"}


def test_stories_that_all_claim_one_address_stay_apart(either_reader, site):
    for number in range(4):
        site[f"/story?id={number}"] = page(number, canonical("/story"))
    for numbers in ([0, 1], [2], [3]):
        site["/feed"] = rss(*(f"/story?id={number}" for number in numbers))
        either_reader.fetch(site.url + "/feed")
    assert [*either_reader.statuses().values()] == ["kept"] * 4


def test_a_page_cannot_take_an_address_on_another_site(reader, new_site):
    one, other = new_site(), new_site()
    one["/feed"], one["/b1"] = rss("/b1"), page(1, canonical(other.url + "/a1"))
    reader.fetch(one.url + "/feed")
    reader.fetch(other.publish("/a1"))
    assert reader.statuses() == {"a1": "kept", "b1": "kept"}


def test_a_click_counter_is_not_asked(reader, new_site):
    alerts, paper = new_site(), new_site()
    paper["/a1"], alerts["/feed"] = page(1), rss(f"/url?sa=t&url={paper.url}/a1")
    reader.fetch(alerts.url + "/feed")
    assert reader.documents()["a1"].source == paper.name
    assert [visit.path for visit in alerts.visits] == ["/robots.txt", "/feed"]


def test_a_failed_download_is_retried_after_it_has_left_the_feed(either_reader, site):
    reader, feed = either_reader, site.publish("/a1")
    site["/a1"] = Reply(status=500)
    assert reader.fetch(feed).waiting == 1
    waiting = reader.documents()["a1"]
    assert (waiting.status, waiting.failure) == (
        "pending",
        "failed: HTTP 500 Internal Server Error",
    )
    site["/feed"], site["/a1"] = rss(), page(1)
    reader.fetch(everything=False)
    stored = reader.documents()["a1"]
    assert (stored.id, stored.text_origin, stored.failure) == (waiting.id, "page", None)


@pytest.mark.thorough
def test_in_the_end_the_feeds_own_text_is_kept(either_reader, site):
    reader = either_reader
    site["/feed"] = rss(item("/a1", summary=f"<p>{SUMMARY}</p>"), item("/a2"))
    for _ in range(4):
        reader.fetch(site.url + "/feed")
    reader.fetch(everything=False)
    assert reader.statuses() == {"a1": "pending", "a2": "pending"}
    assert reader.fetch().given_up == 1
    assert reader.fetch().waiting == 0
    assert len(site.asked("/a1")) == 5
    assert reader.statuses() == {"a1": "kept", "a2": "failed"}
    assert reader.texts() == {"a1": SUMMARY}
    kept = reader.documents()["a1"]
    assert (kept.text_origin, kept.failure) == ("feed", "failed: HTTP 404 Not Found")


def test_a_paywall_is_asked_only_twice(reader, site):
    site["/feed"], site["/a1"] = rss(item("/a1", summary=SUMMARY)), Reply(status=403)
    assert [reader.fetch(site.url + "/feed").stored for _ in range(2)] == [0, 1]


def test_an_article_does_not_wait_for_ever_on_a_paused_site(reader, site):
    site["/feed"] = rss(item("/a1", summary=SUMMARY))
    site["/a1"] = Reply(status=503, headers={"Retry-After": "3600"})
    assert reader.fetch(site.url + "/feed").waiting == 1
    reader.change("documents", acquired=datetime.now(UTC) - timedelta(days=4))
    reader.fetch()
    assert reader.texts() == {"a1": SUMMARY}


def test_an_entry_without_a_link_is_its_own_text(reader, site):
    site["/feed"] = rss(f"<item><description>{SUMMARY}</description></item>")
    reader.fetch(site.url + "/feed")
    reader.fetch()
    assert [*reader.texts().values()] == [SUMMARY]
    assert len(site.asked("/feed")) == 2


def test_the_front_page_is_not_the_article(reader, site):
    site["/feed"], site["/a1"], site["/"] = rss("/a1"), redirect("/", 301), page("home")
    reader.fetch(site.url + "/feed")
    assert "front page" in reader.documents()["a1"].failure
    assert reader.texts() == {}


def test_p3_a_consent_notice_is_recorded_as_blocked(either_reader, site):
    site["/feed"] = rss("/a1", "/a2", item("/a3", summary=SUMMARY))
    site["/a1"] = site["/consent"] = site["/a3"] = CONSENT
    site["/a2"] = redirect("/consent")
    either_reader.fetch(site.url + "/feed")
    assert either_reader.statuses() == {"a1": "failed", "a2": "failed", "a3": "kept"}
    assert [row.failure[:7] for row in either_reader.rows("documents")] == ["blocked"] * 3
    assert either_reader.texts() == {"a3": SUMMARY}


def test_p4_a_teaser_is_marked_and_the_offer_left_out(reader, site):
    teaser = "Spain sold bonds on Tuesday, and the government said that demand from banks was…"
    offer = "Subscribe now to continue reading. Get unlimited access for $1 a week."
    site["/a1"] = site["/a2"] = page(1, paragraphs=[teaser, offer])
    site["/feed"] = rss("/a1", item("/a2", summary=story(2)[0]))
    reader.fetch(site.url + "/feed")
    assert reader.texts() == {"a1": teaser, "a2": story(2)[0]}
    assert [(row.partial, row.text_origin) for row in reader.rows("documents")] == [
        (True, "page"),
        (True, "feed"),
    ]


def test_one_sentence_items_with_old_dates_and_no_titles(reader, site):
    site["/feed"] = rss(item("/a1", "", "Wed, 01 Aug 2012 00:00:00 GMT"))
    site["/a1"] = f"<html><head><title></title></head><body><p>{SUMMARY}</p></body></html>"
    reader.fetch(site.url + "/feed")
    assert reader.texts() == {"a1": SUMMARY}
    assert reader.documents()["a1"].published == datetime(2012, 8, 1, tzinfo=UTC)


@pytest.mark.thorough
def test_a_sites_template_is_remembered_between_rounds(reader, site):
    plug = "Our reporters cover Belgium and Vietnam every day, so that you never miss a story."
    for number in range(6):
        site[f"/a{number}"] = page(number, paragraphs=[*story(number), plug])
        site["/feed"] = rss(f"/a{number}")
        reader.fetch(site.url + "/feed")
    assert reader.texts()["a5"] == "\n\n".join(story(5))


def test_raw_pages_are_kept_compressed_for_the_set_days(either_reader, site):
    reader = either_reader
    reader.fetch(site.publish("/a1"))
    assert [gzip.decompress(row.html).decode() for row in reader.rows("pages")] == [
        site.routes["/a1"]
    ]
    reader.change("pages", fetched=datetime.now(UTC) - timedelta(days=13))
    reader.fetch()
    assert len(reader.rows("pages")) == 1
    reader.set("retention", html_days=0)
    reader.fetch(site.publish("/a2"))
    assert (reader.rows("pages"), len(reader.texts())) == ([], 2)


def test_unstorable_characters_break_neither_database(either_reader, site):
    site["/feed"] = '{"items": [{"url": "/a\\u0000", "title": "\\ud800", "summary": "\\u0000"}]}'
    site["/a"] = page("\0")
    site["/rss"] = Reply(rss(item("/a", "\0&#0;&#xD800;")), headers={"ETag": "\0"})
    assert either_reader.fetch(site.url + "/feed", site.url + "/rss").failed_polls == 0
    assert either_reader.statuses() == {"a": "kept"}


def refresh(content, around="{}"):
    return around.format(f'<META HTTP-EQUIV="Refresh" content="{content}">')


def test_a_prompt_meta_refresh_is_a_redirect(reader, site):
    site["/old"], site["/new"] = page(0, refresh("0; URL='new'"), ["One moment."]), page(1)
    site["/slow"], site["/self"] = page(2, refresh("300; url=/x")), page(3, refresh("0;url=/self"))
    site["/script"] = page(4, refresh("0;url=/x", "<noscript>{}</noscript>"))
    site["/loop"], site["/back"] = refresh("0;url=/back"), refresh("0;url=/loop")
    site["/feed"] = rss(
        *(item(path, "") for path in ("/old", "/slow", "/self", "/script", "/loop"))
    )
    reader.fetch(site.url + "/feed")
    names = ["new", "slow", "self", "script"]
    assert reader.texts() == {name: "\n\n".join(story(n)) for n, name in enumerate(names, 1)}
    assert "too many redirects" in reader.documents()["loop"].failure


def test_links_that_all_end_at_a_login_keep_their_feeds_texts(reader, site):
    titles = {"a1": "Spain pays more for its bills", "a2": "Chile holds rates once again"}
    site["/a1"] = site["/a2"] = redirect("/login")
    site["/login"] = "<h1>Welcome</h1><p>Enter the name of the account and its password.</p>"
    site["/go"], site["/a3"] = redirect("/a3"), page(3)
    items = [item(f"/{name}", title, summary=story(name)[0]) for name, title in titles.items()]
    site["/feed"] = rss(*items, item("/go", " ".join(story(3)[0].split()[:9])))
    reader.fetch(site.url + "/feed")
    expected = {name: story(name)[0] for name in titles} | {"a3": "\n\n".join(story(3))}
    assert reader.texts() == expected


@pytest.mark.thorough
@pytest.mark.parametrize("answer", [page(1), redirect("/a2"), Reply(status=410)])
def test_a_row_without_a_text_gets_one_download(reader, site, answer):
    url = site.url + "/a1"
    row = Tagged("1", datetime(2012, 6, 5, tzinfo=UTC), {}, url, address_key(url))
    with reader.ws.db.write(lock="documents") as connection:
        add_tagged(connection, "gdelt", [row])
    site["/feed"], site["/a1"], site["/a2"] = rss(item("/a1", "")), answer, page(1)
    reader.fetch(site.url + "/feed")
    assert (reader.fetch().new_entries, len(site.asked("/a1"))) == (0, 1)
    assert len(reader.rows("texts")) == (answer != Reply(status=410))


def test_a_foreign_article_keeps_its_text(reader, site):
    german = "Die Bundesregierung will das Defizit im kommenden Jahr deutlich senken."
    site["/feed"], site["/a1"] = rss(item("/a1", "Berlin spart")), page(1, paragraphs=[german])
    reader.fetch(site.url + "/feed")
    assert (reader.documents()["a1"].language, reader.texts()) == ("de", {"a1": german})


@pytest.mark.parametrize("label", ["{:x}", "{:x}."], ids=["one label", "many labels"])
def test_a_link_with_an_endless_host_costs_only_itself(either_reader, site, label):
    host = "".join(label.format(number**7) for number in range(300))
    site.publish("/a1")
    site["/feed"] = rss(f"http://{host}/long", "/a1")
    assert either_reader.fetch(site.url + "/feed").failed_polls == 0
    assert either_reader.statuses() == {"long": "failed", "a1": "kept"}
