"""Explanations from the store, and the command."""

import json
from datetime import date, timedelta

import pytest
from click.testing import CliRunner

from comention.cli.analysis import compute
from comention.cli.reports import why as command
from comention.errors import InputError
from comention.jobs.corpus.annotate import annotate
from comention.jobs.corpus.articles import opening_passages
from comention.jobs.corpus.search import search
from comention.jobs.results import why as job
from comention.store.corpus.tagged import Tagged, add_tagged
from comention.store.feeds.subscriptions import insert_feeds
from comention.windows import Window
from tests.support.articles import NOON, article, prose, store
from tests.support.sample import with_analysis
from tests.support.snapshot import exported

OCTOBER = Window.parse("2012-10")
RESCUE = (
    "Russia may extend its loan to Cyprus, whose banks need a bailout.",
    "A bailout of Cyprus would cost depositors from Russia dearly.",
    "Cyprus asked Russia to join the bailout.",
    "Russia refused Cyprus a share in the bailout.",
)
MARKETS = "Bond yields rose, and investors sold shares in banks as the economy slowed."


@pytest.fixture
def rescue(workspace):
    own = [
        article(
            f"rescue-{n}",
            f"{prose(n)}\n\nCafé talk. {sentence}\n\n{MARKETS}",
            f"Cyprus and Russia, part {n}",
            days=-9 * n,
            source=f"site-{n % 2}.example",
        )
        for n, sentence in enumerate(RESCUE)
    ]
    others = [article(f"other-{n}", f"{MARKETS}\n\n{prose(n + 10)}") for n in range(30)]
    store(workspace, *own, *others)
    annotate(workspace)
    return workspace


def tag(ws, source, *documents):
    with ws.db.write(lock="documents") as connection:
        add_tagged(connection, source, documents)


def test_a_tie_has_its_counts_themes_and_passages(rescue):
    found = job.why(rescue, "cyprus", "Russian Federation", OCTOBER)
    assert (found.a, found.b, found.documents, found.days, found.sources) == ("CY", "RU", 4, 4, 2)
    assert found.languages == {"en": 4}
    assert found.themes == [("bailout", "bailout", 4)]
    assert {passage.text for passage in found.passages} == set(RESCUE)
    assert not found.thin

    days = Window(date(2012, 10, 1), date(2012, 10, 10))
    assert job.explain(rescue, [("CY", "RU")], days)["CY", "RU"].by_day == {date(2012, 10, 1): 1}
    assert not job.why(with_analysis(rescue, min_mentions=3), "CY", "RU", OCTOBER).documents
    with pytest.raises(InputError, match="no country 'Atlantis'"):
        job.why(rescue, "Atlantis", "RU", OCTOBER)
    with pytest.raises(InputError, match="two different"):
        job.why(rescue, "Russia", "ru", OCTOBER)


def test_a_large_tie_without_text_is_counted_whole_and_quotes_its_rare_good_title(workspace):
    annotate(workspace)
    titles = {n: f"Markets on day {n}" for n in range(400)} | {7: "Chilean miners look to PERU"}
    tie = [
        Tagged(str(n), NOON - timedelta(n % 50), {"CL": 2, "PE": 2, "export": 1}, title=title)
        for n, title in titles.items()
    ]
    tag(workspace, "tagger", *tie, *(Tagged(f"x{n}", NOON, {"US": 2}) for n in range(100)))
    found = job.why(workspace, "CL", "PE", OCTOBER)
    assert (found.documents, found.days, found.reading.examined) == (400, 50, 100)
    assert found.themes == [("export", "export", 400)]
    assert found.passages[0].text == titles[7]
    assert "at least" in found.support


def test_monthly_files_of_counts_are_one_source_and_not_thin(workspace):
    for month in range(3):
        days = (NOON - timedelta(30 * month + n) for n in range(3))
        tag(workspace, f"{month}.csv", *(Tagged(str(day), day, {"CL": 2, "PE": 2}) for day in days))
    found = job.why(workspace, "CL", "PE", OCTOBER)
    assert (found.documents, found.sources, found.thin, found.passages) == (9, 1, None, [])


def test_the_command_prints_words_or_json(rescue):
    def run(*arguments):
        done = CliRunner().invoke(command, [*arguments, "--window", "2012-10"])
        assert done.exit_code == 0, done.output
        return done.output

    assert "4 articles on 4 days, from 2 sources" in run("CY", "RU")
    assert RESCUE[2] in run("CY", "RU")
    assert "No counted article names both" in run("CY", "JP")
    answer = json.loads(run("CY", "RU", "--json"))
    expected = {"a": "CY", "b": "RU", "window": "2012-10", "documents": 4, "thin": False}
    assert answer.items() >= expected.items()
    assert answer["themes"] == [{"entity": "bailout", "name": "bailout", "documents": 4}]
    assert answer["passages"][0].keys() >= {"text", "title", "url", "published"}


def test_titles_count_and_are_read_in_the_languages_of_the_settings(workspace):
    annotate(workspace)
    titles = {"ru": ["Курс рубля", "Банки Кипра ждут денег из России"], "en": ["Banks wait"]}
    rows = [
        Tagged(title, NOON, {"CY": 2, "RU": 2}, title=title, language=language)
        for language, own in titles.items()
        for title in own
    ]
    tag(workspace, "tagger", *rows)
    assert job.why(workspace, "CY", "RU", OCTOBER).languages == {"en": 1}
    found = job.why(with_analysis(workspace, languages=["en", "ru"]), "CY", "RU", OCTOBER)
    assert found.languages == {"ru": 2, "en": 1}
    assert [text for text, is_name in found.passages[0].pieces if is_name] == ["Кипра", "России"]


def test_an_articles_link_loses_its_secrets_and_keeps_its_own_id(workspace):
    address = "https://ann:hunter22@example.org/a?sid=aX3k9Qw81LmZ&token=sesame&u=why7Tie4Key2Q"
    address += "&k=abcd1234"  # a key that is too short to look random
    feed = {
        "url": "https://example.org/rss?u=why7Tie4Key2Q&k=abcd1234",
        "site": "",
        "title": "",
        "category": "",
    }
    with workspace.db.write(lock="documents") as connection:
        insert_feeds(connection, [feed], NOON)
    tag(workspace, "tagger", Tagged("1", NOON, {"CL": 2, "PE": 2}, address, title="Copper"))
    [passage] = job.why(workspace, "CL", "PE", OCTOBER).passages
    [hit], [row] = search(workspace, entities=["CL"]), exported(workspace, "documents")
    assert passage.url == hit.url == row["url"] == "https://example.org/a?sid=aX3k9Qw81LmZ"


def test_the_openings_of_stored_documents_are_quoted(workspace):
    lead = "Cyprus asked Russia for a loan on Monday, as its banks stayed shut for a week."
    store(workspace, article("loan", f"NICOSIA (Wire) - {lead} {MARKETS}", "A loan"))
    annotate(workspace)
    tag(workspace, "gdelt", Tagged("1", NOON, {"CY": 2}, title="Cyprus waits"))
    found = opening_passages(workspace, {1: ["RU"], 2: ["CY"], 99: ["CY"]})
    assert {id_: passage.text for id_, passage in found.items()} == {1: lead}
    assert found[1].pieces[1] == ("Russia", True)


def test_companies_are_printed_by_name_and_not_counted_as_countries(workspace):
    text = "Deutsche Bank sued Barclays. Barclays owes Deutsche Bank money."
    store(workspace, *(article(f"suit-{n}", f"{text} {MARKETS}\n\n{prose(n)}") for n in range(3)))
    annotate(workspace)

    def run(command, *words):
        return CliRunner().invoke(command, words)

    told = run(command, "deutsche_bank_co", "Barclays", "--window", "2012-10").stdout
    assert told.startswith("Deutsche Bank and Barclays, August to October 2012\n3 articles")
    table = run(compute, "2012-10", "--kind", "company").stdout
    assert table.split()[2:4] == ["documents", "entities"]
    rows = json.loads(run(compute, "2012-10", "--kind", "company", "--json").stdout)
    assert rows[0]["countries"] == 2
