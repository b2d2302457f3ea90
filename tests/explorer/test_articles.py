"""The lists behind the counts, an article's page, the sources of a search, and the name box."""

from urllib.parse import urlencode

import pytest
from axe_playwright_python.sync_playwright import Axe

from comention.explorer import lookups
from comention.jobs.archives.documents import import_documents
from comention.jobs.archives.mentions import import_mentions
from comention.jobs.corpus import search as search_job
from comention.jobs.corpus.annotate import annotate
from comention.jobs.corpus.finding import find_names
from comention.jobs.monitor.series import figures_of
from comention.windows import Window
from tests.support import gdelt
from tests.support.articles import article, prose, store, stored
from tests.support.browser import browser_page
from tests.support.explorer import served
from tests.support.sample import with_analysis

DAYS = "2012-10-01..2012-10-31"
TROUBLE = (
    "Spain sold bonds to banks on Monday. Yields fell. Spain may need a bailout for its debt, the"
    " IMF said.\n\nGerman investors and <b>Deutsche Bank</b> bought the bonds."
)


def text(element):
    return " ".join(element.get_text().split())


def texts(page, selector):
    return [text(each) for each in page.select(selector)]


def fill(ws):
    """Store texts, summaries, a bare title, GDELT's rows and imported mentions."""
    store(
        ws,
        article("trouble", f"{TROUBLE}\n\n{prose(1)}", "Spain <i>waits</i>"),
        article("copy", f"{TROUBLE}\n\n{prose(1)}", "Waiting", days=1, source="Paper.example"),
        article("summary", "Italy and Spain sold bonds as yields fell.", "Debt sales", days=2),
        article("football", "Spain beat Italy.", "Fans cheer", days=3, source="sport.example"),
        article("bare", "", "Greek bailout talks on debt resume", days=-1),
        article("old", "Spain asked banks for a bailout of its debt.", "Rescue", days=-60),
    )
    both, stamp = gdelt.countries("ES", "IT"), "20121015120000"
    titles = ("Italy resists a bailout for Spain", "Spain sells more oranges to Italy")
    rows = (gdelt.row(n, stamp=stamp, places=both, title=one) for n, one in enumerate(titles))
    (file := ws.home.root / f"{stamp}.gkg.csv").write_text(gdelt.lines(*rows))
    import_documents(ws, file)
    (file := ws.home.root / "counts.csv").write_text(
        "document,date,entity,mentions\na,2012-10-20,ES,3\na,2012-10-20,IT,1\nb,2012-10-20,IT,2\n"
    )
    import_mentions(ws, file)
    annotate(ws)
    return {name: row["id"] for name, row in stored(ws).items()}


def listed(get, **query):
    """Give the heading's number, and the articles of all pages."""
    links, path = [], f"articles?{urlencode({'window': DAYS} | query, doseq=True)}"
    while path:
        page = get(path)
        links += [link["href"].partition("?")[0] for link in page.select("article h3 a")]
        older = page.select_one(".pages a:-soup-contains('Older')")
        path = older and f"articles{older['href']}"
    assert len(set(links)) == len(links) == int(text(page.h1).split()[0])
    return len(links)


@pytest.mark.thorough
def test_each_list_has_as_many_articles_as_the_series_counts(workspace, get, monkeypatch):
    monkeypatch.setattr(lookups, "_PAGE_SIZE", 3)
    fill(workspace)
    counts = {}
    for topic in ("", "sovereign"):
        codes = ["ES", "IT", "GR", "imf", "JP"]
        for code, (figures,) in figures_of(workspace, codes, [Window.parse(DAYS)], topic):
            counts[code, topic] = (
                listed(get, entity=code, topic=topic),
                listed(get, entity=code, topic=topic, stress=1),
            )
            assert counts[code, topic] == (figures.documents, figures.stress_documents)
        assert listed(get, topic=topic) == figures.all_documents
    assert (counts["ES", ""], counts["JP", ""]) == ((5, 2), (0, 0))
    assert listed(get, entity=["ES", "Italy"]) == 3
    assert listed(get, entity=["ES", "IT"], stress=1) == 1
    assert listed(get, entity=["IT", "ES"], stress=1) == 0
    assert listed(get, entity=["ES", "IT"], any=1) == 5
    assert (listed(get, entity="imf"), listed(get, entity="imf", any=1)) == (0, 1)
    assert listed(get, stress=1) == 3


def test_a_list_follows_a_changed_rule_at_once(ws, get, monkeypatch):
    fill(ws)
    monkeypatch.setenv("COMENTION_ANALYSIS__FINANCE_ONLY", "false")
    assert listed(get, entity="ES") == 6


def test_a_list_says_what_it_counts_and_quotes_the_stress(ws, get):
    fill(ws)
    page = get(f"articles?entity=ES&stress=1&window={DAYS}")
    assert text(page.h1) == (
        "2 articles: Financial articles that name Spain at least 2 times, or once in under 100"
        " words, and tie Spain to debt trouble"
    )
    assert texts(page, "article p:not(.muted)") == [
        "Spain may need a bailout for its debt, the IMF said."
    ]
    page = get("articles?any=1")
    assert text(page.h1) == "8 articles: Articles of any kind"
    assert text(page.select_one("#period")).startswith("2012-09-21 to 2012-10-20")
    assert not get(f"articles?window={DAYS}&page=9999").select("article")
    for query in ("entity=Atlantis", "window=soon", "topic=moon", "stress=maybe", "page=0"):
        assert get(f"articles?{query}", 400).select_one("[role=alert]")


@pytest.mark.thorough
def test_an_article_is_shown_whole_with_its_mentions(workspace, get):
    ids = fill(workspace)
    page = get(f'article/{ids["trouble"]}?text="the IMF said" yield&window=2020-01')
    assert text(page.h1) == "Spain <i>waits</i>"
    assert texts(page, "div.text p") == f"{TROUBLE}\n\n{prose(1)}".split("\n\n")
    assert text(page.select_one("#origin")).startswith("2012-10-10 12:00 UTC · wire.example · Eng")
    assert page.select_one("#origin a")["href"] == "https://wire.example/trouble"
    days = "?window=2012-09-11..2012-10-10"
    assert {text(link): link["href"] for link in page.select("div.text a")} == {
        "Spain": f"/comention/country/ES{days}",
        "German": f"/comention/country/DE{days}",
        "IMF": f"/comention/entity/imf{days}",
        "Deutsche Bank": f"/comention/entity/deutsche_bank_co{days}",
    }
    assert "bailout" in texts(page, ".term")
    assert [mark for mark in texts(page, "mark") if mark] == ["Yields", "the", "IMF", "said"]
    assert texts(page, "#countries tbody tr") == ["Spain 3 yes yes", "Germany 1 no no"]
    assert not get(f"article/{ids['trouble']}?text=OR").select("mark")


def test_a_text_that_is_one_long_paragraph_is_broken_between_sentences(ws, get):
    whole = " ".join(f"Spain sold {n} bonds to banks in Italy." for n in range(60))
    store(ws, article("long", whole, "Sales"))
    annotate(ws)
    page = get("article/1")
    blocks = texts(page, "div.text p")
    assert (" ".join(blocks), len(blocks), {each[-6:] for each in blocks}) == (whole, 7, {"Italy."})
    assert texts(page, "div.text a") == ["Spain", "Italy"] * 60


def test_a_document_without_a_text_says_what_is_known(ws, get):
    ids = fill(ws)
    copy = get(f"article/{ids['copy']}")
    assert copy.select_one(".notice a")["href"] == f"/comention/article/{ids['trouble']}"
    assert texts(get(f"article/{ids['bare']}"), ".notice") == ["Only its title is stored."]
    imported = get(f"article/{ids['a']}")
    assert "imported as mentions" in text(imported.select_one(".notice"))
    assert texts(imported, "#countries tbody tr") == ["Spain 3 yes unknown", "Italy 1 no unknown"]
    row = get(get(f"articles?entity=ES&stress=1&window={DAYS}").select_one("h3 a")["href"])
    assert "row of GDELT" in text(row.select_one(".notice"))
    assert texts(row, "h1 a") == ["Italy", "Spain"]


def test_an_unknown_article_is_not_found(workspace, get):
    for number in ("7", "0", "-1", "abc", "9" * 18, "9" * 5000, "²", "1/2", "%00", ""):
        assert "No stored article" in text(get(f"article/{number}", 404))


def test_the_search_page_offers_sources_and_topics(workspace, get, monkeypatch):
    assert not get("search").select("#sources option")
    ids = fill(workspace)
    monkeypatch.setattr(lookups, "_OFFERED_SOURCES", 1)
    page = get("search?source=SPORT")
    assert [each["value"] for each in page.select("#sources option")] == ["wire.example"]
    assert "sovereign" in texts(page, "[name=topic] option")
    assert texts(page, "article h3") == ["Fans cheer"]
    assert page.select_one("[name=source]")["value"] == "sport.example"
    assert texts(get("search?source=wrie.exmaple"), "#near a")[0] == "wire.example"
    assert {"wire.example", "Paper.example"} < {*texts(get("search?source=.EXAMPLE"), "#near a")}
    assert texts(get("search?source=<zzz>%00"), "#articles h2") == ["0 articles"]
    link = get('search?text="sold bonds" -Italy').select_one("article h3 a")
    assert link["href"].startswith(f"/comention/article/{ids['trouble']}?text=")
    assert "on each side" in text(get("search?text=debt OR").select_one("[role=alert]"))
    assert "as text instead" in text(get("search?entity=Atlantis").select_one("[role=alert]"))


def test_words_are_found_while_a_topics_file_is_broken(ws, get):
    store(ws, article("a", "Spain sold bonds."))
    (ws.home.ontology / "mine.toml").write_text("[topics.mine]\nclasses =")
    assert texts(get("search?text=bonds"), "#articles h2") == ["1 article"]


def test_a_search_that_stopped_early_leads_on(ws, get, monkeypatch):
    fill(ws)
    monkeypatch.setattr(search_job, "_MAX_READ", 1)
    page = get('search?text="sold bonds"')
    assert texts(page, "#articles h2, h3") == ["1 article back to 2012-10-10", "Debt sales"]
    older = get(f"search{page.select_one('#stopped a')['href']}")
    assert texts(older, "#articles h2, h3") == ["1 article", "Spain <i>waits</i>"]


@pytest.mark.parametrize(
    ("typed", "path"),
    [
        ("SPAIN", "country/ES"),
        ("es", "country/ES"),
        ("DE", "country/DE"),
        ("deu", "country/DE"),
        ("u.s.", "country/US"),
        ("cote d’ivoire", "country/CI"),
        ("the netherlands", "country/NL"),
        ("ecb", "entity/ecb"),
        ("lagar chris", "entity/christine_lagarde"),
        ("JPM", "entity/jpmorgan_chase_co"),
        ("aapl", "entity/apple_co"),
        ("merkel", "entity/angela_merkel"),
    ],
)
def test_one_clear_name_leads_to_its_page(ws, client, typed, path):
    query = {"q": typed, "window": "2012-10", "topic": "trade"}
    response = client.get("/comention/find", params=query, follow_redirects=False)
    assert response.headers["location"] == f"/comention/{path}?window=2012-10&topic=trade"


def test_other_names_give_a_list_or_the_search(workspace, get, client):
    assert texts(get("find?q=deutsche"), ".names a")[0] != "Deutsche Bank"
    fill(workspace)
    assert texts(get("find?q=deutsche"), ".names a")[0] == "Deutsche Bank"
    for typed, name in {
        "Spian": "Spain",
        "grece": "Greece",
        "deutshe ban": "Deutsche Bank",
    }.items():
        assert texts(get(f"find?q={typed}"), ".names a")[0] == name
    store(workspace, article("bank", "Goldman Sachs sold bonds."))
    annotate(workspace)
    assert texts(get("find?q=GS"), ".names a")[0] == "Goldman Sachs"  # also a country's code
    page = get("find?q=<b>zugzwang")
    assert [a["href"] for a in page.select("#names a")] == [
        "/comention/search?text=%3Cb%3Ezugzwang"
    ]
    assert text(get("find").h1) == "Which name?" and not get("find?q=%00-").select(".names")
    assert "200 characters" in text(get(f"find?q={'a' * 201}", 400))
    best = client.get("/comention/find/suggestions?q=s").json()[0]
    assert best == {"name": "Spain", "about": "country", "href": "/comention/country/ES"}


def test_names_are_found_in_the_languages_that_count(ws):
    assert find_names(with_analysis(ws, languages=["en", "ru"]), "греция").clear.code == "GR"


@pytest.mark.thorough
def test_the_pages_and_the_name_box_in_a_browser(ws):
    ids = fill(ws)
    paths = ("search?source=example", "articles?entity=ES", f"article/{ids['trouble']}", "find?q=b")
    with served() as address, browser_page(390) as page:
        page.set_extra_http_headers({"authorization": "operator"})
        for path in paths:
            page.goto(address + path)
            assert Axe().run(page).response["violations"] == [], path
            assert page.evaluate("document.documentElement.scrollWidth") <= 390
        box = page.get_by_label("Find a name")
        box.press_sequentially("ital")
        page.get_by_role("option", name="Italy country").wait_for()
        box.press("ArrowDown")
        chosen = page.locator(f"#{box.get_attribute('aria-activedescendant')}")
        assert chosen.text_content() == "Italy country"
        assert Axe().run(page).response["violations"] == []
        box.press("Escape")
        assert (box.get_attribute("aria-expanded"), box.input_value()) == ("false", "ital")
        box.press("ArrowDown")
        with page.expect_request("**/country/IT"):
            box.press("Enter")
