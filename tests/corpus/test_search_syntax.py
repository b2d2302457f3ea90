import json
from datetime import date

import pytest

import comention as front_door
from comention.errors import InputError
from comention.jobs.corpus import search as job
from comention.jobs.corpus.annotate import annotate
from comention.jobs.corpus.search import Highlight, Passage, search, search_page
from comention.store.corpus import search as stored_search
from tests.support.articles import article, prose, store
from tests.support.sample import with_analysis

TEXTS = {
    "swap": "Greece agreed a debt swap with U.S. banks in São Paulo.",
    "swapped": "Athens may swap debt, or not. It rained on 5 pipes.",
    "both": "Debt-swaps for Cyprus and Greece.",
    "apart": "Spain has debt\n\nSwap talks go on. Indebt swap.",
}
FOUND = {
    "debt swap": "swap swapped both apart",
    '"debt swap"': "swap both",
    "“DEBT swaps”": "swap both",
    "„debt swap“": "swap both",
    "«debt swap»": "swap both",
    '"debt swap': "swap both",
    '5" pipes OR Spain': "swapped",
    "debt-swap": "swap both",
    "debt - swap": "swap swapped both apart",
    '"swap debt"': "swapped",
    '"sao paulo" U.S.': "swap",
    "Athens OR Cyprus": "swapped both",
    "Athens OR OR Cyprus": "swapped both",
    "Athens or Cyprus": "",
    "(Athens OR Cyprus) AND Greece": "both",
    'Spain OR "debt swap" OR zebra': "swap both apart",
    'Greece Spain OR "debt swap" -Cyprus': "swap",
    "debt -Greece -Spain": "swapped",
    "debt −Greece NOT Spain": "swapped",
    'debt -"debt swap"': "swapped apart",
    "-debt-swap": "swapped apart",
    "-Greece": "swapped apart",
    "debt -debt": "",
    '"debt or not"': "swapped",
    '"OR"': "swapped",
    "NEAR(debt swap)": "",
    "^debt {Spain}: & | ! <-> \\ '\0": "apart",
    "-": "",
    '""': "",
}


def names(ws, text, **conditions):
    return [hit.url.rpartition("/")[2] for hit in search(ws, text, syntax=True, **conditions)]


def marks(ws, text):
    passages = search(ws, text, syntax=True)[0].paragraphs
    return [each.text[mark.start : mark.end] for each in passages for mark in each.highlights]


@pytest.fixture
def swaps(workspace):
    texts = enumerate(TEXTS.items())
    store(workspace, *(article(name, f"{prose(n)} {text}", days=-n) for n, (name, text) in texts))
    return workspace


@pytest.mark.parametrize("few", [1, 2000])
def test_phrases_alternatives_and_unwanted_words(swaps, monkeypatch, few):
    monkeypatch.setattr(stored_search, "_FEW", few)
    assert {query: " ".join(names(swaps, query)) for query in FOUND} == FOUND
    assert marks(swaps, '"debt swap" "in sao paulo" -zebra') == ["debt swap", "in São Paulo"]
    assert names(swaps, '"debt swap"', offset=1, source="wire.example") == ["both"]


@pytest.mark.parametrize(
    ("query", "message"),
    [
        *((query, "on each side") for query in ("OR OR", "a OR", "OR a", "a OR -b", "-a OR b")),
        *((query, "Brackets") for query in ("a -(b OR c)", "(a b) OR c")),
        ("deb*", "no wildcards"),
        ('"' + "a " * 33, "at most 32"),
        ("x" * 5000, "at most 200"),
    ],
)
def test_a_query_that_would_mislead_is_refused(ws, query, message):
    with pytest.raises(InputError, match=message):
        search(ws, query, syntax=True)


@pytest.mark.thorough
def test_the_syntax_holds_in_other_languages(workspace):
    ws = with_analysis(workspace, languages=["en", "ru", "zh"])
    russian = "Доходность облигаций Греции выросла, а ещё она просит у кредиторов новый заём."
    store(
        ws,
        article("ru", russian),
        article("ecb", "欧洲央行宣布降息，GDP增长。", days=-1),
        article("governor", "中央银行行长表示将继续购买债券。", days=-2),
    )
    annotate(ws)
    assert marks(ws, '"облигации Греция" "еще она"') == ["облигаций Греции", "ещё она"]
    assert names(ws, '"Греции облигаций"') == []
    assert names(ws, "央行 OR заем") == ["ru", "ecb"]
    assert names(ws, "行 -央行") == ["governor"]
    assert marks(ws, "「降息 gdp 增长」") == ["降息，GDP增长"]


def test_a_page_reads_only_so_many_texts_and_says_where_it_stopped(swaps, monkeypatch):
    def page(text, allowed):
        monkeypatch.setattr(job, "_MAX_READ", allowed)
        found = search_page(swaps, range(15), 100, text=text, syntax=True)
        return found.count, found.stopped

    assert page('"debt swap"', 2) == (1, date(2012, 10, 8))
    assert page('"debt swap"', 4) == (2, None)
    assert page("debt -Spain", 1) == (3, None)
    assert names(swaps, '"debt swap"') == ["swap", "both"]


def test_a_long_paragraph_is_cut_to_the_lines_around_its_matches():
    def excerpt(text, *starts):
        passage = Passage(1, text, None, [Highlight(at, at + 5, None) for at in starts])
        return "".join(f"[{piece}]" if mark else piece for piece, mark in passage.excerpt())

    rain = "Rain fell. " * 100
    text = f"{rain}Spain {rain}" * 5 + "Italy"
    shown = excerpt(text, *range(1100, 11000, 2206), len(text) - 5)
    assert (shown.count("[Spain]"), shown.count("…"), len(shown) < 600) == (2, 3, True)
    assert shown.endswith("fell. [Italy]")
    assert set(shown.split()) == {"…", "Rain", "fell.", "[Spain]", "[Italy]"}
    assert excerpt(text) == f"{rain[:318]} …"
    assert excerpt("Spain sold bonds.", 0) == "[Spain] sold bonds."
    assert len(excerpt("债" * 5000, 2500)) < 220


@pytest.mark.thorough
def test_the_command_and_the_front_door_need_the_option(comention, tmp_path):
    text = f"{'It rained. ' * 200}Spain sold bonds. {'It snowed. ' * 200}".strip()
    row = {"url": "https://a.example/1", "published": "2012-10-10", "title": "Debt", "text": text}
    (file := tmp_path / "news.jsonl").write_text(json.dumps(row | {"source": "Daily Wire"}))
    home = front_door.open_home()
    home.import_documents(file)
    assert [len(home.search("Spain OR Italy", syntax=on)) for on in (False, True)] == [0, 1]
    assert home.search("Spain")["paragraphs"][0] == [text]

    plain = comention("search", "Spain OR Italy", "--source", "wire")
    assert plain.stderr.splitlines() == [
        "Quotes, OR and -word have no special meaning without --syntax.",
        "No document matches. Sources with such a name: Daily Wire.",
    ]
    done = comention("search", "--syntax", '"sold bonds" -Italy')
    line = done.stdout.splitlines()[3]
    assert ("Spain sold bonds." in line, len(line) < 250, done.stderr) == (True, True, "")
