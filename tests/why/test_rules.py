"""The rules for passages, stories, themes and thin marks, on articles made by hand."""

import math
from dataclasses import replace
from datetime import timedelta
from itertools import count

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import hypergeom

from comention.report.why.articles import Article
from comention.report.why.explanation import read_closely
from comention.report.why.themes import Theme, least_documents, log_tail, rank_themes
from comention.report.why.titles import CountryFinder
from tests.support.articles import NOON, prose

NAMES = {"CL": "Chile", "PE": "Peru", "NO": "Norway", "JP": "Japan", "IN": "India", "IT": "Italy"}
find = CountryFinder({code: [name] for code, name in NAMES.items()})
numbers = count(1)

RELATION = "Chile agreed to lend Peru the money for a railway across the mountains."
LIST = "Shares rose in Japan, Chile, Peru, Norway and India."


def told(body="", title="", *, day=0, source="wire", countries=2):
    spans = find(f"{title}\n\n{body}")
    published = NOON + timedelta(days=day)
    return Article(next(numbers), published, source, title, body, None, "en", countries, spans)


def reading(*articles):
    return read_closely("CL", "PE", articles)


def quoted(*articles):
    return [passage.text for passage in reading(*articles).passages]


def test_a_sentence_that_relates_the_two_beats_neighbours_and_lists():
    neighbours = "Chile raised its rates. Peru did not follow."
    side_by_side = "Chile's index rose while Peru's fell."
    assert quoted(told(f"{LIST}\n\n{side_by_side}\n\nIt rained. {RELATION} It snowed.")) == [
        RELATION
    ]
    articles = told(LIST), told(f"It rained. {neighbours}", day=10), told(RELATION, day=20)
    assert quoted(*articles) == [RELATION, neighbours, LIST]


@pytest.mark.parametrize("joint", [" and ", " or southern ", ", as well as ", ", "])
def test_two_items_of_a_list_lose_to_a_sentence_on_their_dealings(joint):
    items = f"The bank said that its profit fell on bad loans in Chile{joint}Peru."
    dealings = "The minister said that Chile and Peru had signed a treaty on fishing."
    for better in (RELATION, dealings):
        assert quoted(told(f"{items}\n\nIt rained.\n\n{better}")) == [better]


def test_countries_that_stand_far_apart_give_no_passage():
    assert quoted(told("Chile rose. It rained. Peru fell."), told("Peru fell.", "Chile")) == []


def test_abbreviations_end_no_sentence():
    sentence = "Mr. Doe of Chile met Dr. J. Roe of Acme Inc. in Peru."
    assert quoted(told(f"It rained. {sentence} It snowed.")) == [sentence]


def test_a_long_sentence_is_cut_around_the_two_names():
    [passage] = reading(told(f"{'Word ' * 300}Chile sued Peru {'word ' * 300}today.")).passages
    assert 500 < len(passage.text) <= 600
    assert passage.text.startswith("… Word")
    assert passage.text.endswith("word …")
    assert [text for text, is_name in passage.pieces if is_name] == ["Chile", "Peru"]


@given(
    st.lists(st.sampled_from(["Chile ", "Peru", ". ", "\n\n", "。", "x" * 290, " ", "?”", "Mr"]))
)
def test_any_text_gives_a_short_passage_with_both_names_or_none(pieces):
    for passage in reading(told("".join(pieces).strip())).passages:
        assert len(passage.text) <= 600
        assert {text for text, is_name in passage.pieces if is_name} == {"Chile", "Peru"}


def test_passages_come_from_different_stories_and_sources():
    first = told(RELATION)
    again = told("Chile has agreed to lend Peru money for a mountain railway.", day=1, source="b")
    same_source = told("Chile and Peru will link their stock exchanges from next spring on.")
    other = told("Fishing, " * 40 + "and little else, divides Chile and Peru.", source="c")
    found = reading(first, again, same_source, other)
    assert found.stories == 3
    assert [passage.source for passage in found.passages][:2] in (["wire", "c"], ["wire", "b"])
    assert len({first.id, again.id} & {passage.document for passage in found.passages}) == 1


def test_a_passage_that_echoes_the_first_gives_way_to_one_that_says_more():
    echo = RELATION.replace("railway", "highway")
    other = "Fishing rights in the southern ocean, of all things, now divide Chile and also Peru."
    found = quoted(told(RELATION), told(echo, day=20), told(f"{'It rained. ' * 90}{other}", day=40))
    assert found[1] == other


def test_english_comes_first_and_each_language_gets_its_turn():
    texts = [
        "Chile sues Peru.",
        "Peru pays Chile.",
        "Chile und Peru streiten.",
        "Peru hilft Chile.",
    ]
    articles = [told(text, day=10 * n) for n, text in enumerate(texts)]
    articles[2:] = [replace(article, language="de") for article in articles[2:]]
    assert [passage.language for passage in reading(*articles).passages] == ["en", "de"] * 2


def test_titles_stand_in_for_missing_texts_those_with_both_names_first():
    titles = ["Copper slides", "Peru holds rates", "Miners in Chile look to Peru"]
    assert quoted(*(told(title=title) for title in titles)) == titles[::-1]


def varied(sentence, number, **details):
    return [told(f"{prose(n)}\n\n{sentence}", day=9 * n, **details) for n in range(number)]


def test_round_ups_make_a_tie_thin():
    found = reading(*varied(LIST, 8, countries=5), told(RELATION))
    assert found.thin.mark == "round-ups"
    assert "8 of 9" in found.thin.reason
    assert found.related_share == pytest.approx(1 / 9)
    assert not reading(*varied(LIST, 5, countries=5), *varied(RELATION, 4, countries=5)).thin


def test_one_story_told_four_times_makes_a_tie_thin():
    tellings = [
        RELATION,
        "Chile will lend Peru money for a railway across the mountains, officials agreed.",
        "A railway across the mountains of Peru gets money from Chile, which agreed to lend it.",
        "Chile agreed on Monday to lend money to Peru for its railway in the mountains.",
    ]
    found = reading(*(told(text, day=n) for n, text in enumerate(tellings)))
    assert (found.thin.mark, found.stories, len(found.passages)) == ("one story", 1, 1)
    assert not reading(*(told(text, day=10 * n) for n, text in enumerate(tellings))).thin


def test_a_title_that_returns_under_new_numbers_is_one_story_and_is_quoted_once():
    title = "Chile lends Peru money for long railway across the high mountains"
    found = reading(*(told(title=f"({n}) {title}", day=10 * n) for n in range(5)))
    assert (found.thin.mark, found.stories, len(found.passages)) == ("one story", 1, 1)
    routine = reading(*(told(title=f"Chile, Peru: rates on {n} May", day=9 * n) for n in range(3)))
    assert (routine.stories, len(routine.passages)) == (3, 1)


def test_what_the_data_cannot_show_makes_no_tie_thin():
    counts_only = reading(*(told() for _ in range(5)))
    assert counts_only == (5, None, None, None, [])
    titles = ["Copper slides", "Miners strike", "Ports reopen", "Exports climb"]
    assert not reading(*(told(title=title, countries=4) for title in titles)).thin
    assert reading(*(told(countries=9) for _ in range(5))).thin.mark == "round-ups"


def test_themes_are_frequent_in_the_tie_and_rare_elsewhere():
    assert [least_documents(documents) for documents in (4, 12, 13, 100)] == [3, 3, 4, 25]
    counts = {"bank": (18, 900), "debt": (10, 60), "debt crisis": (10, 20), "loan": (6, 30)}
    themes = [Theme(name, name, inside) for name, (inside, _) in counts.items()]
    elsewhere = {name: outside for name, (_, outside) in counts.items()}
    ranked = rank_themes(themes, 20, elsewhere, 1000)
    assert [theme.name for theme in ranked] == ["debt crisis", "loan"]


@pytest.mark.parametrize("case", [(3, 10, 40, 1000), (250, 1000, 9000, 10**6), (5, 9, 12, 14)])
def test_the_tail_is_scipys(case):
    hits, drawn, marked, total = case
    expected = hypergeom.logsf(hits - 1, total, marked, drawn)
    assert math.isclose(log_tail(*case), expected, abs_tol=1e-6)


@pytest.mark.parametrize(
    "aside",
    [
        "The minister said that growth in Chile was faster than in Peru last year.",
        "The minister said that Chile had grown, but Peru had shrunk last year.",
        "The minister told a Chile newspaper that Peru had a fine coast for tourists.",
        "The bank agreed to cut its outlook for countries like Chile and Peru at a meeting.",
    ],
)
@pytest.mark.parametrize(
    "dealings",
    [
        "Chile has blocked a large mining firm from Peru, its government said on Monday.",
        "The strike in the ports of Chile is hurting farmers in Peru, the minister said.",
    ],
)
def test_a_comparison_or_an_aside_loses_to_a_later_sentence_on_dealings(aside, dealings):
    assert quoted(told(f"{aside} It rained. {dealings}")) == [dealings]
