"""Stories from invented news: grouping, ranking, headlines, and each kind of input."""

import json
import random
from datetime import date, timedelta

import pytest

from comention.errors import InputError
from comention.jobs.corpus.annotate import annotate
from comention.jobs.monitor import stories as job
from comention.jobs.monitor.stories import stories
from comention.jobs.workspace import Workspace
from comention.store.corpus.tagged import GDELT
from comention.windows import Window
from tests.support.articles import article, prose, store
from tests.support.mentions import add_burst

OCTOBER = Window.parse("2012-10-01..2012-10-31")

RESCUE = "Latvia needs a bailout from the IMF, as Latvia risks a default on its sovereign debt."
CRISIS = [
    (0, "UPDATE 2-Latvia asks IMF for bailout loan - Wire", RESCUE),
    (2, "Factbox: Latvia, the IMF and the bailout loan", RESCUE),
    (2, "Latvia bailout talks with IMF stall", f"{RESCUE} Sweden and Sweden's banks look on."),
    (5, "Latvia and IMF agree on bailout", RESCUE),
    (5, "Latvia bailout ends fear of default", RESCUE),
]
MINE = "A strike in Chile cut a miner's profit, revenue, dividend and shares, Chile's bank said."
BUSINESS = [(day, f"Copper miner's strike enters day {day + 1}", MINE) for day in range(7)]
CLOSE = (
    "Stocks fell and the S&P 500 lost as investors saw Latvia near default. Latvia seeks a bailout."
)
WRAPS = [(day, f"Stocks slip on Latvia bailout worry, day {day}", CLOSE) for day in range(9)]
LONE = [
    (3, "Belize raises taxes to cut its deficit", "Belize's budget deficit and debt have grown.")
]


def drafts(*news, later=0):
    """Each text ends in words of its own, so that it is no copy of another."""
    made = []
    for day, title, lead in (each for own in news for each in own):
        name = f"{later}-{day}-{title.replace(' ', '-')}"
        letters = random.Random(name)
        rare = " ".join("the " + "".join(letters.choices("bdlmnrtaeio", k=7)) for _ in range(12))
        text = (
            f"{lead} It was {rare}. "
            + "It is as it was, and so it will be. " * 14
            + prose(name, 30)
        )
        made.append(article(name, text, title, days=day + later))
    return made


def add(ws, articles):
    store(ws, *articles)
    annotate(ws, workers=1)


def titles(story):
    return {each.title for each in story.articles}


def test_a_crisis_is_one_story_that_leads_larger_business_news_and_wraps(workspace):
    add(workspace, drafts(CRISIS, BUSINESS, WRAPS, LONE))
    found = stories(workspace, OCTOBER)
    crisis = found[0]
    assert titles(crisis) == {title for _, title, _ in CRISIS}
    assert (crisis.first, crisis.last) == (date(2012, 10, 10), date(2012, 10, 15))
    assert crisis.entities == ["LV"]
    assert "bailout" in crisis.themes
    assert (crisis.headline, crisis.url) in {(step.headline, step.url) for step in crisis.steps}
    assert [(step.date.day, step.documents) for step in crisis.steps] == [(10, 1), (12, 2), (15, 2)]
    assert [step.headline for step in crisis.steps[:2]] == [
        "Latvia asks IMF for bailout loan",
        "Latvia bailout talks with IMF stall",
    ]
    assert sorted(story.documents for story in found) == [1, 5, 7]
    assert stories(workspace, OCTOBER, limit=1) == [crisis]
    assert stories(workspace, OCTOBER, entity="LV") == [crisis]

    plain = json.loads(json.dumps(crisis.as_json()))
    assert (plain["first"], plain["documents"]) == ("2012-10-10", 5)
    assert plain["steps"][0]["date"] == "2012-10-10"
    assert plain["articles"][0]["published"] == "2012-10-10T12:00:00+00:00"


def test_an_entity_gets_its_own_stories_and_a_topic_its_own(ws):
    add(ws, drafts(CRISIS, BUSINESS, LONE))

    def sizes(**choice):
        return [story.documents for story in stories(ws, OCTOBER, **choice)]

    assert sizes(entity="BZ") == [1]
    assert sizes(entity="SE") == []  # it counts in one article, as a bystander
    assert sizes(entity="imf") == [4]  # the fifth names it only once
    assert sizes(entity="no such code") == []
    assert 7 in sizes()
    assert {story.entities[0] for story in stories(ws, OCTOBER, topic="sovereign")} == {"LV"}
    with pytest.raises(InputError, match="negative"):
        sizes(limit=-1)


def test_wraps_are_stories_only_where_there_is_nothing_else(ws):
    add(ws, drafts(WRAPS))
    assert [story.documents for story in stories(ws, OCTOBER, entity="LV")] == [9]


@pytest.mark.thorough
def test_a_new_story_outranks_a_like_one_that_ran_before(ws):
    other = [(day, *(text.replace("Latvia", "Ghana") for text in texts)) for day, *texts in CRISIS]
    add(ws, drafts(CRISIS, other[:4]))
    assert [story.entities[0] for story in stories(ws, OCTOBER)] == ["LV", "GH"]
    add(ws, [*drafts(CRISIS, later=-30), *drafts(CRISIS, later=-60)])
    assert [story.entities[0] for story in stories(ws, OCTOBER)] == ["GH", "LV"]


def test_a_crisis_goes_on_over_the_months_of_a_long_period(ws):
    add(ws, [each for later in (0, 30, 95, 400) for each in drafts(CRISIS, later=later)])
    found = stories(ws, Window.parse("2012-01-01..2013-12-31"))
    assert sorted(story.documents for story in found) == [5, 15]
    assert all(sum(step.documents for step in each.steps) == each.documents for each in found)


def test_articles_beyond_the_sample_join_by_their_titles(ws, monkeypatch):
    more = [(n % 5, f"Latvia bailout: IMF sets term {n}", RESCUE) for n in range(30)]
    add(ws, drafts(more, BUSINESS, WRAPS))
    monkeypatch.setattr(job, "_MAX_READ", 15)
    crisis = stories(ws, OCTOBER)[0]
    assert titles(crisis) == {title for _, title, _ in more}
    assert crisis.documents == len(crisis.articles) == 30


def test_the_order_of_import_changes_nothing(ws, tmp_path, monkeypatch):
    news = drafts(CRISIS, BUSINESS, LONE)
    monkeypatch.setattr(job, "_MAX_READ", 9)
    add(ws, news)
    monkeypatch.setenv("COMENTION_HOME", str(tmp_path / "other"))
    with Workspace.open() as other:
        add(other, news[::-1])
        told = [[story.as_json() for story in stories(each, OCTOBER)] for each in (ws, other)]
    assert told[0] == told[1] != []


def test_titles_with_summaries_give_stories(ws):
    summaries = [
        ("Ghana's cedi sinks as default looms", "Bondholders brace for a debt restructuring."),
        ("Ghana offers bondholders a debt restructuring", "The cedi steadied after the default."),
        ("Norway raises interest rates", "Inflation has stayed above the central bank's target."),
    ]
    add(ws, [article(f"s{n}", text, title, days=n) for n, (title, text) in enumerate(summaries)])
    assert [(each.entities, each.documents) for each in stories(ws, OCTOBER)] == [
        (["GH"], 2),
        (["NO"], 1),
    ]


def test_gdelt_rows_give_stories_if_they_have_titles_and_imported_mentions_none(workspace):
    day = date(2012, 10, 10)
    assert stories(workspace, OCTOBER) == []
    add_burst(workspace, day, ["ES", "IT"])
    add_burst(workspace, day - timedelta(3), ["PT"], tagger=GDELT)
    assert stories(workspace, OCTOBER) == stories(workspace, OCTOBER, entity="ES") == []
    title = "Ghana seeks emergency bailout from foreign lenders as reserves dwindle {}"
    add_burst(workspace, day, ["GH"], tagger=GDELT, title=title, themes=["bailout"])
    for entity in (None, "GH"):
        [story] = stories(workspace, OCTOBER, entity=entity)
        assert (story.documents, story.entities, story.themes) == (10, ["GH"], ["bailout"])


def test_another_language_gives_stories_once_it_is_on(ws, monkeypatch):
    rescue = "Lettland braucht ein Rettungspaket, weil dem Land der Staatsbankrott droht. {}"
    rates = "Die Zentralbank in Norwegen hat den Leitzins erhöht, weil die Inflation steigt. {}"
    news = [
        ("Lettland bittet um Rettungspaket", rescue.format("Die Schulden sind sehr hoch.")),
        ("Rettungspaket für Lettland steht", rescue.format("Nun zahlen die Gläubiger doch.")),
        ("Norwegen erhöht den Leitzins", rates.format("Das hatte niemand erwartet.")),
    ]
    add(ws, [article(f"de{n}", text, title, days=n) for n, (title, text) in enumerate(news)])
    assert stories(ws, OCTOBER) == []
    monkeypatch.setenv("COMENTION_ANALYSIS__LANGUAGES", '["en", "de"]')
    with Workspace.open() as german:
        annotate(german, workers=1)
        found = stories(german, OCTOBER)
    assert [(each.entities, each.documents) for each in found] == [(["LV"], 2), (["NO"], 1)]
