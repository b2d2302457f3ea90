import json
import random

import pytest

from comention.errors import InputError
from comention.jobs.corpus.search import count_hits, search
from comention.store.corpus import search as stored_search
from comention.store.corpus.fulltext import add_texts, read_texts, remove_texts
from comention.store.db.database import Database
from comention.store.transfer import copy_database
from comention.windows import Window
from tests.support.articles import article, prose, store


def names(ws, text=None, **conditions):
    return [hit.url.rpartition("/")[2] for hit in search(ws, text, **conditions)]


def marked(hit):
    return {
        passage.number: [(passage.text[h.start : h.end], h.entity) for h in passage.highlights]
        for passage in hit.paragraphs
    }


@pytest.mark.parametrize("few", [1, 2000])
def test_every_condition_narrows_the_search(news, monkeypatch, few):
    monkeypatch.setattr(stored_search, "_FEW", few)
    assert names(news) == ["football", "rally", "crisis", "old"]
    assert names(news, "BONDS") == ["crisis", "old"]
    assert names(news, "bond yield") == ["crisis"]
    assert names(news, "zurich") == names(news, "ZÜRICH") == names(news, "pressure") == ["crisis"]
    assert names(news, "bond", window=Window.parse("2012-01")) == ["old"]
    assert names(news, entities=["ES", "italy"]) == ["football", "crisis"]
    assert names(news, entities=["ES"], min_mentions=2, finance_only=True) == ["crisis"]
    assert names(news, "Spain", source="paper.example") == ["rally"]
    assert names(news, kind="central_bank", entities=["IT"]) == ["crisis"]
    assert (
        names(news, word="Improve")
        == names(news, polarity="positive", entities=["DE"])
        == ["rally"]
    )
    assert names(news, entities=["Japan"]) == names(news, "bond", entities=["DE"]) == []


def test_the_matching_paragraphs_come_with_highlights(news):
    (hit,) = search(news, "yield spain", entities=["IT"])
    assert marked(hit) == {
        0: [("Spain", None), ("Italy", "IT")],
        1: [("Spain", None), ("yields", None)],
        3: [("Italy", "IT"), ("Spain", None)],
    }
    assert hit.paragraphs[-1].sentiment < 0
    (hit,) = search(news, "central", kind="central_bank", entities=["IT"])
    assert [text for text, _ in marked(hit)[3]] == ["Italy", "European Central Bank"]
    assert marked(search(news, word="improve")[0]) == {1: [("improved", None)]}
    assert marked(search(news, source="paper.example")[0]) == {1: []}


def test_given_documents_are_listed_whatever_they_name(news):
    _, rally, crisis, _ = (hit.id for hit in search(news))
    assert names(news, ids=[crisis, rally, 999], entities=["IT"]) == ["rally", "crisis"]
    assert marked(search(news, ids=[crisis], entities=["IT"])[0])[0] == [("Italy", "IT")]
    assert names(news, "bonds", ids=[crisis, rally]) == ["crisis"]
    assert names(news, ids=[]) == []


def test_hits_are_counted_up_to_a_limit(news):
    assert [count_hits(news, most, text="Spain") for most in (2, 10)] == [2, 3]


def test_an_unknown_entity_is_offered_as_text(ws):
    with pytest.raises(InputError, match="Search for it as text instead"):
        search(ws, entities=["Atlantis"])


def test_text_is_never_query_syntax(workspace):
    text = (
        f"{prose(1)} Rock-and-roll, not U.S. debt: 4.5% at a@b.org near O'Neil’s Łódź café Ελλάδα"
    )
    store(workspace, article("a", text), article("b"))
    for query in ('"debt', "debt*", "NOT debt", "debt AND (roll", "NEAR(debt", "!debt & roll:*"):
        assert names(workspace, query) == ["a"], query
    for query in (
        "debt\0\ud800",
        "debt'; --",
        "U.S.",
        "4.5%",
        "b.org",
        "o'neil",
        "Łódź",
        "Ελλάδα",
        "cafe\u0301",
    ):
        assert names(workspace, query) == ["a"], query
    for query in ("debt OR garden", "deb*", "text:debt", "%", '"', "\\", "debtᦰx", "½"):
        assert names(workspace, query) == [], query


def test_pages_continue_across_steps_back_in_time(workspace, monkeypatch):
    monkeypatch.setattr(stored_search, "_FIRST_SLICE", 1)
    store(workspace, *(article(f"{n}", f"{prose(n)} Debt", days=-n * 7 % 30) for n in range(30)))
    pages = [search(workspace, "debt", limit=7, offset=start) for start in range(0, 35, 7)]
    times = [hit.published for page in pages for hit in page]
    assert len(set(times)) == 30
    assert times == sorted(times, reverse=True)


def test_mistakes_are_named(news):
    for conditions, message in [
        ({"entities": ["Atlantis\0"]}, "Atlantis"),
        ({"kind": "planet"}, "planet"),
        ({"text": " ".join(map(str, range(33)))}, "at most 32"),
        ({"text": "x" * 5000}, "at most 200"),
        ({"offset": 10**20}, "at most 100,000"),
    ]:
        with pytest.raises(InputError, match=message):
            search(news, **conditions)


def test_a_copied_database_is_searched_alike(news, tmp_path):
    copy = Database(tmp_path / "copy.db")
    copy_database(news.db, copy, lambda table, rows: None)
    with type(news)(news.home, news.settings, copy) as other:
        assert search(other, "bonds") == search(news, "bonds") != []


def test_chinese_is_found_inside_a_run_and_a_removed_text_is_not(workspace):
    store(
        workspace,
        article("a", f"{prose(1)} 欧洲央行宣布降息，GDP增长。"),
        article("b", f"{prose(2)} 中央银行行长 Bankası ещё Россия"),
    )
    assert names(workspace, "央行") == names(workspace, "降息 gdp") == ["a"]
    assert sorted(names(workspace, "行")) == ["a", "b"]
    assert names(workspace, "BANKASI еще россия") == names(workspace, "bankası") == ["b"]
    assert list(marked(search(workspace, "央行")[0]).values()) == [[("央行", None)]]
    with workspace.db.write(lock="documents") as connection:
        remove_texts(connection, [1])
    assert names(workspace, "行") == names(workspace, "the") == ["b"]


def test_a_long_korean_text_fits_the_index(workspace):
    syllables = random.Random(1).choices([chr(code) for code in range(0xAC01, 0xD7A3)], k=195_000)
    words = ("".join(syllables[start : start + 5]) for start in range(0, len(syllables), 5))
    with workspace.db.write(lock="documents") as connection:
        add_texts(connection, [(1, 1, "", " ".join(words))])
        assert read_texts(connection, [1])


@pytest.mark.thorough
def test_the_commands(comention, tmp_path):
    row = {"url": "https://a.example/1", "published": "2012-10-10", "title": "Debt\x1b[2J\ntalks"}
    file = tmp_path / "news.jsonl"
    file.write_text(json.dumps({**row, "text": "It rained.\n\nSpain sold bonds."}))
    comention("import", "documents", file)
    assert comention("annotate").stdout == "Annotated 1 document.\n"
    lines = comention("search", "sold", "bond", "--entity", "ES").stdout.splitlines()
    assert lines[1:4] == ["Debt[2J talks", "https://a.example/1", "  [2] Spain sold bonds."]
    (hit,) = json.loads(comention("search", "--window", "2012-W41", "--json").stdout)
    assert (hit["url"], hit["published"]) == (row["url"], "2012-10-10T00:00:00+00:00")
