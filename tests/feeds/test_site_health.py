import random
from datetime import UTC, datetime, timedelta

import pytest

from comention.acquire.feeds.health import SiteHealth, find_shift
from comention.jobs.feeds import health
from comention.jobs.feeds.advice import advice
from comention.jobs.feeds.health import site_health
from comention.windows import Window
from tests.feeds.test_articles import CONSENT
from tests.support.sites import Reply, item, page, rss, story

OFFER = "Subscribe now to continue reading. Get unlimited access for $1 a week."


def test_shares_of_each_kind(either_reader, site):
    site.publish("/w1", "/w2", "/w3")
    site["/teaser"] = page(1, paragraphs=[story(1)[0], OFFER])
    site["/consent"], site["/denied"], site["/blank"] = CONSENT, Reply(status=403), "<html>"
    paths = ("/w1", "/w2", "/w3", "/teaser", "/consent", "/denied", "/blank", "/gone")
    site["/feed"] = rss(*paths, "<item><description>No page to judge by.</description></item>")
    either_reader.fetch(site.url + "/feed")
    ws, expected = either_reader.ws, SiteHealth(site.name, 3, 1, 2, 2)
    assert site_health(ws) == site_health(ws, window=Window.parse("2012-06")) == [expected]
    assert expected.shares == {"whole": 3 / 8, "teasers": 1 / 8, "walls": 1 / 4, "failures": 1 / 4}
    assert site_health(ws, window=Window.parse("2012-05")) == []
    assert site_health(ws, datetime.now(UTC) + timedelta(days=36)) == []


@pytest.mark.thorough
@pytest.mark.parametrize("latest", [100, 8], ids=["just now", "before all the latest articles"])
def test_a_redesign_is_told_with_its_remedy(reader, site, monkeypatch, latest):
    monkeypatch.setattr(health, "_LATEST", latest)
    reader.fetch(site.publish(*(f"/a{number}" for number in range(10))))
    assert [*advice(reader.ws, datetime.now(UTC))] == []
    site["/new"] = "<title>Ledger</title><div id=root></div>"
    site["/feed"] = rss(*(item(f"/new?id={n}", date="20 Aug 2012 10:00 GMT") for n in range(8)))
    reader.fetch()
    (finding,) = advice(reader.ws, datetime.now(UTC))
    told = "8 of the latest 8 pages gave no article, against 0% of those before."
    assert finding.problem == f"{site.name} has changed: {told}"
    assert (finding.needs_action, "reextract" in finding.remedy) == (True, True)
    july, august = (site_health(reader.ws, window=Window.parse(m)) for m in ("2012-07", "2012-08"))
    assert (july, august) == (
        [SiteHealth(site.name, 10)],
        [SiteHealth(site.name, 10, 0, 0, 8, told)],
    )


def test_it_needs_action_if_no_site_gives_any_article(reader, site):
    site["/feed"], site["/a"] = rss(*(f"/a?id={number}" for number in range(10))), CONSENT
    reader.fetch(site.url + "/feed")
    (finding,) = advice(reader.ws, datetime.now(UTC))
    assert (finding.topic, finding.needs_action) == ("sites.barren", True)


def test_chance_alone_raises_no_warning_and_a_new_paywall_does():
    chance = random.Random(1)

    def kinds(count, teasers):
        return chance.choices(["whole", "teasers"], [1 - teasers, teasers], k=count)

    assert not any(find_shift(kinds(200, share)) for share in (0.1, 0.3, 0.5) for _ in range(100))
    assert all(find_shift(kinds(30, 0.8) + kinds(170, 0.1)) for _ in range(100))
    assert not find_shift(kinds(30, 0.1) + kinds(170, 0.8))
