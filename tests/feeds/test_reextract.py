"""Errors of the extractor cost no article for good, and stored pages can be read again."""

import os
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from comention.jobs.feeds import attempts
from comention.jobs.feeds.advice import advice
from comention.jobs.feeds.reextract import reextract
from comention.text.html.extraction import read_page
from tests.feeds.test_odd_sites import SITES, bare, stories, text, titled
from tests.support.sites import item, page, redirect, rss, story


def raises(parsed):
    raise KeyError("a bug")


def crashes(parsed):
    os._exit(1)


@pytest.fixture
def fetch_with(monkeypatch):
    """Fetches with an extractor that has a fault on the pages whose address ends in "odd"."""

    def fetch(reader, feed, fault):
        def faulty(html, url, **options):
            parsed = read_page(html, url, **options)
            return fault(parsed) if url.endswith("odd") else parsed

        with monkeypatch.context() as patch:
            patch.setattr(attempts, "read_page", faulty)
            return reader.fetch(feed)

    return fetch


def reading(**fields):
    return lambda parsed: replace(
        parsed, page=replace(parsed.page, **fields), set_apart=frozenset()
    )


def problems(reader):
    return [finding.problem for finding in advice(reader.ws, datetime.now(UTC))]


@pytest.mark.thorough
@pytest.mark.parametrize(("fault", "cause"), [(raises, "a bug"), (crashes, "crashed")])
def test_an_error_costs_one_page_is_told_and_is_mended(
    either_reader, site, fetch_with, caplog, fault, cause
):
    reader = either_reader
    done = fetch_with(reader, site.publish("/a1", "/odd", "/a2"), fault)
    assert (done.errors, done.waiting) == (1, 0)
    assert reader.statuses() == {"a1": "kept", "odd": "failed", "a2": "kept"}
    assert cause in caplog.text
    reader.fetch()
    (problem,) = problems(reader)
    assert ("kept 1 page from being read" in problem, cause in problem) == (True, True)
    again = reextract(reader.ws, workers=1)
    assert (again.pages, again.changed, again.errors) == (3, 1, 0)
    assert reader.texts()["odd"] == text(site.name + "/odd")
    assert (problems(reader), len(site.asked("/odd"))) == ([], 1)


def test_without_its_page_it_is_downloaded_again(reader, site, fetch_with):
    reader.set("retention", html_days=0)
    site["/feed"], site["/odd"] = rss(item("/odd", summary="Spain sold bonds.")), page(1)
    fetch_with(reader, site.url + "/feed", raises)
    assert reader.texts() == {"odd": "Spain sold bonds."}
    assert reextract(reader.ws, workers=1).downloaded.revised == 1
    assert (reader.texts(), problems(reader)) == ({"odd": text(1)}, [])


def test_so_is_what_version_0_1_lost(reader, site):
    reader.set("retention", html_days=0)
    site["/feed"], site["/a1"] = rss("/a1"), "<html></html>"
    reader.fetch(site.url + "/feed")
    reader.change("documents", failure="refused: it could not be read: KeyError('a bug')")
    site["/a1"] = page(1)
    reextract(reader.ws, workers=1)
    assert reader.texts() == {"a1": text(1)}


def test_an_error_that_lasts_stays_counted_and_spoils_no_text(reader, site, monkeypatch):
    reader.fetch(site.publish("/a1"))
    before = reader.texts()
    monkeypatch.setattr(attempts, "finish", lambda parsed, template: raises(parsed))
    assert reextract(reader.ws, workers=1).errors == 1
    assert (reader.texts(), len(problems(reader))) == (before, 1)


WRONG = {
    "text": reading(text=text(1, "comments")),
    "date": reading(published=datetime(2011, 1, 1, tzinfo=UTC)),
    "teaser": reading(outcome="partial"),
}


@pytest.mark.thorough
@pytest.mark.parametrize("fault", WRONG.values(), ids=WRONG)
def test_a_better_extractor_corrects_what_is_stored(reader, site, fetch_with, fault):
    site["/feed"] = rss(item("/odd", date=""))
    site["/odd"] = page(1, '<meta property="article:published_time" content="2012-06-04T09:00Z">')
    fetch_with(reader, site.url + "/feed", fault)
    tomorrow = datetime.now(UTC).date() + timedelta(days=1)
    changes = [reextract(reader.ws, since, workers=1).changed for since in (tomorrow, None, None)]
    (row,) = reader.rows("documents")
    assert (changes, row.published.year, row.partial) == ([0, 1, 0], 2012, False)
    assert reader.texts() == {"odd": text(1)}


def test_a_page_that_turns_out_to_be_no_article_is_withdrawn(either_reader, site, fetch_with):
    site["/feed"], site["/odd"] = rss("/odd"), (SITES / "live-blog" / "live.html").read_bytes()
    fault = reading(text=text(1), outcome="article", live_blog=False)
    fetch_with(either_reader, site.url + "/feed", fault)
    assert reextract(either_reader.ws, workers=1).withdrawn == 1
    assert (either_reader.statuses(), either_reader.texts()) == ({"odd": "failed"}, {})


def test_later_pages_are_fetched_once_and_then_not_lost(reader, site, fetch_with):
    site["/feed"], site["/odd"] = rss("/odd"), page(1, '<link rel="next" href="/odd?page=2">')
    site["/odd?page=2"] = page(1, paragraphs=story(2))
    fetch_with(reader, site.url + "/feed", reading(next_page=None))
    for _ in range(2):
        reextract(reader.ws, workers=1)
        assert (reader.texts(), len(site.asked("/odd?page=2"))) == ({"odd": text(1, 2)}, 1)


def test_a_login_page_does_not_become_the_article(reader, site):
    site["/feed"] = rss(item("/a1", "Spain pays more for its bills", summary="Demand was weak."))
    site["/a1"], site["/login"] = redirect("/login"), page("login", paragraphs=["Sign up. " * 20])
    reader.fetch(site.url + "/feed")
    assert reextract(reader.ws, workers=1).changed == 0
    assert reader.texts() == {"a1": "Demand was weak."}


def test_entries_that_were_skipped_for_sharing_a_link_get_their_pages(reader, site, monkeypatch):
    listed = [bare("Shares slide", 1, 1)]
    with monkeypatch.context() as patch:
        patch.setattr(attempts.articles, "tells_another_story", lambda *_: True)
        for day, title in ((2, "Oil jumps"), (3, "Dollar steadies")):
            listed.insert(0, bare(title, day, day))
            site["/feed"], site["/a1"] = rss(*listed), titled("Markets today", day)
            reader.fetch(site.url + "/feed")
    assert stories(reader) == {}
    reextract(reader.ws, workers=1)
    assert stories(reader) == {"Oil jumps": text(2), "Dollar steadies": text(3)}
