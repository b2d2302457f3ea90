"""One definition of what counts: every reader agrees with pandas, and the fingerprint holds."""

import random
import re
from dataclasses import replace
from datetime import date, timedelta
from itertools import combinations

import pandas as pd
import pytest
from bs4 import BeautifulSoup
from fastapi.testclient import TestClient
from pandas.testing import assert_frame_equal
from sqlalchemy import text

import comention
from comention.explorer.app import create_app
from comention.home import Home
from comention.jobs.archives.sources import set_source
from comention.jobs.corpus.annotate import annotate
from comention.jobs.corpus.search import search
from comention.jobs.corpus.selecting import selection_for
from comention.jobs.results.compute import compute
from comention.jobs.results.outdated import outdated_windows
from comention.jobs.workspace import Workspace
from comention.networks.analysis import TABLES
from comention.ontology import load_ontology
from comention.store.corpus.entities import save_ontology
from comention.store.corpus.tagged import GDELT, MENTIONS, Tagged, add_tagged
from comention.windows import Window
from tests.support.articles import NOON, article, prose, store

NAMES = {"ES": "Spain", "IT": "Italy", "DE": "Germany", "FR": "France", "PT": "Portugal"}
TERMS = {"bailout": "bailout", "tariff": "tariff", "inflation": "inflation"}
OCTOBER = Window.parse("2012-10")


def counts(chance, names):
    chosen = chance.sample(sorted(names), chance.randint(0, min(4, len(names))))
    return {code: chance.choice([1, 1, 2, 3, 5]) for code in chosen}


def tagged(chance, number, **details):
    published = NOON - timedelta(days=chance.randrange(60))
    named = counts(chance, NAMES) | counts(chance, TERMS)
    return Tagged(str(number), published, named, financial=chance.random() < 0.8, **details)


def fill(ws, chance):
    """Short and long texts, GDELT's rows in several languages, and imported counts."""
    drafts = []
    for number in range(80):
        named = counts(chance, NAMES) | counts(chance, TERMS)
        sentences = [
            f"The talks about {(NAMES | TERMS)[code]} went on."
            for code, times in named.items()
            for _ in range(times)
        ]
        sentences += ["Bond yields and interest rates rose as investors sold debt."] * (number % 3)
        body = " ".join(sentences) + "\n\n" + prose(number, chance.choice([30, 150]))
        drafts.append(article(f"text-{number}", body, days=-chance.randrange(60)))
    store(ws, *drafts)
    annotate(ws)
    rows = [
        tagged(chance, n, language=chance.choice(["en", "de", "ru", None]), site=f"{n % 3}.example")
        for n in range(120)
    ]
    with ws.db.write(lock="documents") as connection:
        add_tagged(connection, GDELT, rows, GDELT)
        add_tagged(connection, "counts.csv", [tagged(chance, n) for n in range(60)], MENTIONS)


def query(ws, sql):
    with ws.db.read() as connection:
        rows = connection.execute(text(sql))
        return pd.DataFrame(rows.all(), columns=list(rows.keys()))


def by_pandas(ws, settings, window, topic, method="calibrated"):
    """The documents in which each country counts, from the bare tables."""
    rows = query(
        ws,
        "SELECT d.id, d.day, d.words, d.language, d.tagger, d.financial, e.code, m.mentions"
        " FROM documents d JOIN mentions m ON m.document = d.id JOIN entities e ON e.id = m.entity",
    )
    short = rows["words"].astype(float) < 100
    language = rows["language"].mask(rows["language"].isna() & (rows["tagger"] == GDELT), "en")
    kept = rows["day"].isin(window.day_numbers)
    kept &= language.isna() | language.isin(settings["languages"])
    kept &= rows["financial"].astype(bool) | (not settings["finance_only"])
    if topic:
        defined = load_ontology().topic(topic)
        terms = rows["mentions"].where(rows["code"].isin(defined.entities), 0)
        total = terms.groupby(rows["id"]).transform("sum")
        kept &= (total * (1 + (rows["tagger"] == GDELT)) >= defined.least) | (short & (total > 0))
    once = short & settings["short_texts"] & (method == "calibrated")
    kept &= (rows["mentions"] >= settings["min_mentions"]) | once
    return {code: set(rows["id"][kept & (rows["code"] == code)]) for code in settings["countries"]}


def random_selection(chance):
    first = date(2012, 8, 1) + timedelta(days=chance.randrange(30))
    days = Window.parse(f"{first}..{first + timedelta(days=chance.randint(20, 60))}")
    settings = {
        "countries": chance.sample(sorted(NAMES), chance.randint(3, 5)),
        "languages": chance.choice([["en"], ["en", "de"], ["ru"]]),
        "min_mentions": chance.randint(1, 3),
        "finance_only": chance.random() < 0.5,
        "short_texts": chance.random() < 0.7,
    }
    window = chance.choice([OCTOBER, Window.parse("2012-W38"), days, days])
    return settings, window, chance.choice([None, None, "sovereign", "trade"])


def write_settings(home, settings):
    lines = (f"{name} = {str(value).lower()}" for name, value in settings.items())
    home.settings_file.write_text("[analysis]\n" + "\n".join(lines))


@pytest.mark.thorough
@pytest.mark.parametrize("seed", [1, pytest.param(2, marks=pytest.mark.thorough)])
def test_every_reader_counts_what_pandas_counts(workspace, home, seed):
    chance = random.Random(seed)
    fill(workspace, chance)
    door, explorer, seen = comention.open_home(), TestClient(create_app(login=lambda: None)), 0

    def page(path):
        chosen = {"window": window.label, "topic": topic or ""}
        return BeautifulSoup(explorer.get(path, params=chosen).raise_for_status().text, "lxml")

    for _ in range(8):
        settings, window, topic = random_selection(chance)
        write_settings(home, settings)
        door.compute(window, topic=topic)
        for method in ("paper", "calibrated"):
            naming = by_pandas(workspace, settings, window, topic, method)
            pairs = {(a, b): naming[a] & naming[b] for a, b in combinations(sorted(naming), 2)}
            in_network = set().union(*pairs.values())
            links = door.table("links", window=window, topic=topic, method=method)
            found = {(row.a, row.b): row.n_ab for row in links.itertuples() if row.n_ab}
            assert found == {pair: len(ids) for pair, ids in pairs.items() if ids}
            nodes = door.table("nodes", window=window, topic=topic, method=method)
            in_pairs = {code: len(ids & in_network) for code, ids in naming.items()}
            assert dict(zip(nodes["entity"], nodes["documents"], strict=True)) == {
                code: count for code, count in in_pairs.items() if count
            }
        seen += len(in_network)
        for (a, b), ids in pairs.items():
            assert door.why(a, b, window=window, topic=topic).documents == len(ids)

        shown = [
            int(each.text.split()[0]) for each in page(f"/country/{a}").select("#counted strong")
        ]
        assert shown == [len(naming[a]), in_pairs[a]][: 1 + bool(naming[a])]
        support = re.search(r"(\d+) article", page(f"/link/{a}/{b}").select_one("#why").text)
        assert (int(support[1]) if support else 0) == len(ids)
        with Workspace.open() as ws:
            listed = search(ws, entities=[a], selection=selection_for(ws, window, topic), limit=999)
        assert {hit.id for hit in listed} == naming[a]

        # The views know no topic.
        days = query(workspace, "SELECT entity, date, documents FROM entity_days")
        days = days[days["date"].astype(str).between(str(window.start), str(window.last_day))]
        for code, ids in by_pandas(workspace, settings, window, None).items():
            assert days["documents"][days["entity"] == code].sum() == len(ids)
        every = settings | {"min_mentions": 1, "finance_only": False}
        exported = door.table("mentions", window=window, topic=topic)
        articles = set(query(workspace, "SELECT document FROM articles")["document"])
        named = by_pandas(workspace, every, window, topic)[a]
        assert set(exported["document"][exported["entity"] == a]) == named <= articles
        off = every | {"languages": {"en", "de", "ru"} - {*settings["languages"]}}
        assert not articles & (by_pandas(workspace, off, window, topic)[a] - named)
    assert seen > 100


CHANGES = {
    "nothing": lambda one: one,
    "source": lambda one: replace(one, site="other.example"),
    "language": lambda one: replace(one, language="ru"),
    "day": lambda one: replace(one, published=one.published - timedelta(days=1)),
    "financial": lambda one: replace(one, financial=not one.financial),
    "mentions": lambda one: replace(one, mentions={**one.mentions, "PT": 9}),
}


def result_of(folder, batches):
    with Workspace.open(Home(folder)) as ws:
        with ws.db.write(lock="documents") as connection:
            save_ontology(connection, load_ontology())
            for tagger, batch in batches:
                add_tagged(connection, "wire", batch, tagger)
        return compute(ws, OCTOBER)


@pytest.mark.thorough
def test_stores_with_the_same_fingerprint_give_the_same_result(tmp_path):
    chance = random.Random(3)
    news = [tagged(chance, n, language="en", site=f"{n % 4}.example") for n in range(300)]
    first = result_of(tmp_path / "first", [(GDELT, news)])
    one, other = (next(n for n in range(300) if news[n].site == f"{k}.example") for k in (0, 1))
    swapped = list(news)
    swapped[one] = replace(news[one], site=news[other].site)
    swapped[other] = replace(news[other], site=news[one].site)
    stores = {"tagger": [(MENTIONS, news[:1]), (GDELT, news[1:])], "swap": [(GDELT, swapped)]}
    stores["a language that is off"] = [(GDELT, [*news, tagged(chance, 999, language="ru")])]
    stores["revised and restored"] = [(GDELT, map_some(CHANGES["mentions"], news)), (GDELT, news)]
    for name, change in CHANGES.items():
        stores[name] = [(GDELT, chance.sample(map_some(change, news), len(news)))]

    same = set()
    for name, batches in stores.items():
        result = result_of(tmp_path / name, batches)
        if result.record.fingerprint == first.record.fingerprint:
            same.add(name)
            for table in TABLES:
                assert_frame_equal(getattr(result, table), getattr(first, table))
    assert same == {"nothing", "a language that is off", "revised and restored"}


def map_some(change, news):
    return [change(one) if number % 100 == 7 else one for number, one in enumerate(news)]


def test_a_copy_from_another_site_outdates_its_window(workspace):
    body = "Bond yields of Spain and Italy rose as investors sold debt.\n\n" + prose(1)
    store(workspace, article("story", body))
    annotate(workspace)
    compute(workspace, OCTOBER)
    earlier = article("story", body, source="other.example")
    store(workspace, replace(earlier, published=NOON - timedelta(hours=1)))
    annotate(workspace)
    assert [each.reason for each in outdated_windows(workspace)] == ["its news have changed"]


def test_moving_a_file_to_another_source_outdates_only_its_windows(workspace):
    with workspace.db.write(lock="documents") as connection:
        add_tagged(connection, "a.csv", [Tagged("1", NOON, {"ES": 2, "IT": 2})])
        add_tagged(connection, "b.csv", [Tagged("1", NOON - timedelta(days=200), {"ES": 2})])
    for window in (OCTOBER, OCTOBER.shift(-6)):
        compute(workspace, window)
    set_source(workspace, "wire", ["a.csv"])
    assert [each.record.window for each in outdated_windows(workspace)] == [OCTOBER]


def test_one_mention_counts_in_a_short_text_for_the_calibrated_method_alone(ws):
    lead = "Bond yields of Spain and Italy rose as investors sold debt and interest rates climbed."
    store(ws, article("short", lead), article("long", f"{lead} {lead[28:]}\n\n{prose(2)}"))
    annotate(ws)
    with ws.db.write(lock="documents") as connection:
        for tagger in (GDELT, MENTIONS):
            add_tagged(connection, tagger, [Tagged("1", NOON, {"ES": 1, "IT": 1})], tagger)

    def documents(**overrides):
        summary = compute(ws, OCTOBER, overrides=overrides).summary
        return dict(zip(summary["method"], summary["documents"], strict=True))

    assert documents() == {"calibrated": 1, "paper": 0}
    assert documents(short_texts=False) == {"calibrated": 0, "paper": 0}
    assert documents(min_mentions=1, finance_only=False) == {"calibrated": 4, "paper": 4}
