import io
import zipfile
from collections import Counter

import pytest

from comention.errors import InputError
from comention.jobs.archives.documents import import_documents
from comention.store.corpus.tagged import holds_gdelt
from comention.windows import Window
from tests.archives.stored import stored_documents, stored_mentions
from tests.support.gdelt import countries, lines, row


def imported(workspace, file):
    """Each document with its mentions."""
    import_documents(workspace, file, workers=1)
    counts = stored_mentions(workspace)
    return [(one, counts[one.source, one.reference][1]) for one in stored_documents(workspace)]


@pytest.fixture
def rows_of(ws, saved):
    return lambda *rows: imported(ws, saved(lines(*rows)))


@pytest.fixture
def case(ws, data):
    folder = data.parent / "cases" / "gdelt"
    return lambda number: imported(ws, next(folder.glob(f"{number:02}-*")))


def test_a_row_becomes_a_tagged_document(workspace, saved, caplog):
    places = [(1, "Name", "RS"), (1, "Name", "RS"), (1, "Name", "WA"), (4, "Vigo, Spain", "SP")]
    first = row(
        url="https://example.org/a",
        title="Rates & bonds",
        places=[*places, (1, "Indian Ocean", "OS")],
        themes=["TAX_FNCACT", "ECON_SOVEREIGN_DEBT", "ECON_INTEREST_RATES", "ECON_OILPRICE"],
        people=["Angela Merkel", "Nobody Known", "Angela Merkel"],
        organisations=["International Monetary Fund", "United States"],
    )
    radio = row(3, url="Radio Example, in English", themes=["ECON_WORLDCURRENCIES_DOLLAR"] * 2)
    again = row(4, url="https://example.org/a?utm_source=x")
    summary = import_documents(
        workspace, saved(lines(first, ["20200318104500-2", "x"], radio, again))
    )
    assert stored_mentions(workspace)["ledger.example", "20200318104500-1"] == (
        "2020-03-18",
        {"RU": 2, "NA": 1, "angela_merkel": 2, "imf": 1}
        | {"sovereign_debt": 1, "interest_rate": 1, "oil_price": 1},
    )
    one, other = stored_documents(workspace)
    assert (one.title, one.financial, one.sentiment) == ("Rates & bonds", True, -0.5)
    assert (one.tagger, one.language, other.url, other.financial) == ("gdelt", "en", None, False)
    assert str(summary) == "2 new documents, 1 already stored, 1 bad row skipped"
    assert "line 2: 2 cells, but a GKG row has 27" in caplog.text
    with workspace.db.read() as connection:
        assert holds_gdelt(connection, Window.parse("2020-03"))
        assert not holds_gdelt(connection, Window.parse("2020-06"))


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("places", "title", "expected"),
    [
        ([(1, "Palestinian", "IS"), (1, "Israeli", "IS")], "", {"PS": 1, "IL": 1}),
        ([(1, "Serbs", "RB"), (1, "Gaza Strip", "GZ")], "", {"RS": 1, "PS": 1}),
        ([(1, "Chad", "CD"), (1, "Niger", "NG"), (1, "Nigerian", "NI")], "", {"NG": 1}),
        ([(1, "Jordan", "JO"), (4, "Amman, Amman, Jordan", "JO")], "", {"JO": 1}),
        ([(1, "Chad", "CD"), (1, "Chadian", "CD")], "", {"TD": 2}),
        ([(1, "Guinea", "GV"), (4, "Conakry, Conakry, Guinea", "GV")], "", {"GN": 1}),
        ([(1, "Guinea", "GV")], "Papua New Guinea devalues", {"PG": 1}),
        ([(1, "Congo", "CF"), (4, "Brazzaville, Brazzaville, Congo", "CF")], "", {"CG": 1}),
        ([(1, "Congo", "CF"), (4, "Goma, Democratic Republic Of The Congo", "CG")], "", {"CD": 1}),
        ([(1, "Congo", "CF")], "", {}),
    ],
)
def test_countries_that_gdelt_confuses(rows_of, places, title, expected):
    assert rows_of(row(places=places, title=title, themes=()))[0][1] == expected


def test_one_financial_word_is_not_enough(rows_of):
    one_word = row(1)
    one_word[8] = "ECON_DEBT,40;WB_1104_MACROECONOMIC_VULNERABILITY_AND_DEBT,40;"
    found = rows_of(one_word, row(2, themes=["ECON_DEBT"] * 2))
    assert [one.financial for one, _ in found] == [False, True]


def test_copies_count_once_within_a_few_days(workspace, saved):
    title, tone, brief = "Spain sells long bonds", "-1,1,2,3,20,0,50", "-1,1,2,3,20,0,49"
    later = [
        row(1, stamp="20200319000000", title=f"{title.upper()} | Radio 93.3", tone=tone),
        row(2, stamp="20200319000000", title="Retitled", tone=tone),
        row(3, stamp="20200325000000", title=title),
        row(4, title="Markets today", tone=brief),
        row(5, title="Markets today", tone=brief),
        row(6, title=f"{title} - minister"),
    ]
    import_documents(workspace, saved(lines(*later)), workers=1)
    found = imported(workspace, saved(lines(row(7, title=f"{title} - The Ledger"))))
    assert [one.duplicate_of for one, _ in found] == [7, 7, None, None, None, None, None]
    assert [bool(counts) for _, counts in found] == [False, False, True, True, True, True, True]


def test_an_article_has_the_date_that_its_page_states_if_that_can_be(rows_of):
    stated = ["20170102030405", "20200319000000", "19700101000000", "20209999999999"]
    found = rows_of(*(row(number, stated=time) for number, time in enumerate(stated)))
    assert [f"{one.published:%F}" for one, _ in found] == ["2017-01-02"] + ["2020-03-18"] * 3


def test_translated_rows_count_once_their_language_does(ws, saved, monkeypatch):
    file = saved(lines(row(language="deu", places=countries("AT"), themes=())))
    ((german, counts),) = imported(ws, file)
    assert (german.language, german.status, counts) == ("de", "not_english", {})
    monkeypatch.setenv("COMENTION_ANALYSIS__LANGUAGES", '["en", "de"]')
    with ws.open() as workspace:
        ((german, counts),) = imported(workspace, file)
    assert (german.status, counts) == ("kept", {"AT": 2})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "20200705\t1\t\tLEADER;\t\t\t\t-1.2,1,2,3,20,0\t\ta.example\thttps://a.example\n",
            "GKG 1",
        ),
        ("DATE\tNUMARTS\tCOUNTS\tTHEMES\n", "GKG 1"),
        ("1111\t20230702\t202307\t2023\t2023.4986\tUSA\n", "events"),
        ("1111\t20230702153000\t20230702153000\t1\ta.example\n", "mentions of events"),
    ],
)
def test_the_other_files_of_gdelt_are_named(ws, saved, content, message):
    with pytest.raises(InputError, match=f"holds GDELT's {message}"):
        imported(ws, saved(content))


def test_an_empty_member_has_no_rows(ws, saved):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("20160508141500.gkg.csv", "")
    assert imported(ws, saved(content.getvalue(), "a.zip")) == []


def test_a_stray_byte_is_replaced(ws, saved):
    file = saved(lines(row(title="Caf?")).encode().replace(b"Caf?", b"Caf\xe9"))
    assert imported(ws, file)[0][0].title == "Caf\ufffd"


def test_real_rows_of_2015(case):
    ((_, counts),) = case(1)
    assert counts.keys() & {"TR", "LY", "EG", "SY", "SA"} == {"TR", "LY", "EG", "SY"}


def test_real_rows_that_are_not_financial(case):
    assert [one.financial for one, _ in case(2)] == [False] * 3


@pytest.mark.parametrize("number", [3, 10])
def test_real_copies(case, number):
    assert Counter(one.status for one, _ in case(number)) == {"kept": 2, "duplicate": 2}


def test_real_rows_on_palestine(case):
    ((_, counts),) = case(4)
    assert counts["PS"] > counts["IL"]


def test_real_false_names(case):
    found = [counts for _, counts in case(5)]
    false = ["GH", "JE", "KR", "JO", "GN", "CG", "ET"]
    assert not [code for code, counts in zip(false, found, strict=True) if code in counts]
    assert (found[4]["GW"], found[5]["CD"]) == (29, 4)


def test_real_rows_with_rare_codes(case):
    found = [counts for one, counts in case(6) if one.status == "kept"]
    wanted = ["RS", "RS", "RS", "PS", "GE"]
    assert all(code in counts for code, counts in zip(wanted, found, strict=True))


def test_real_translated_rows(case):
    assert [(one.language, one.status) for one, _ in case(7)] == [("zh", "not_english")] * 2


def test_real_files_without_rows_of_gkg_2(case):
    with pytest.raises(InputError, match="GKG 1"):
        case(8)
    assert case(9) == []


def test_an_old_article(case):
    assert [f"{one.published:%F}" for one, _ in case(11)] == ["2021-03-09", "2026-09-01"]


@pytest.mark.thorough
def test_whole_real_files(ws, data):
    files = [data / "news" / "gdelt-gkg-sample.csv.gz", *sorted(data.glob("public/*.gkg.csv.*"))]
    summaries = [import_documents(ws, file, workers=1) for file in files]
    assert [(each.documents, each.bad_rows) for each in summaries] == [
        (rows, 0) for rows in (100, 951, 949, 300)
    ]


@pytest.mark.parametrize(
    ("tags", "mentions"),
    [
        ({"themes": ["ARMEDCONFLICT", "TERROR"]}, {"war": 1, "terrorism": 1}),
        ({"themes": ["ENV_SOLAR", "ENV_WINDPOWER"]}, {"renewable_energy": 2}),
        ({"themes": ["WB_612_HOUSING_FINANCE"]}, {"mortgage": 1}),
        (
            {"themes": ["WB_698_TRADE", "WB_776_TRADE_POLICY"]},
            {"foreign_trade": 1, "trade_policy": 1},
        ),
        ({"themes": ["WB_698_TRADE", "ECON_STOCKMARKET"]}, {"stock_market": 1}),
        ({"organisations": ["Harbour Savings Bank", "Leeds Food Bank", "West Bank"]}, {"bank": 1}),
        ({"organisations": ["Bank Of Japan"]}, {"boj": 1}),
    ],
)
def test_a_rows_tags_become_the_terms_of_topics(rows_of, tags, mentions):
    [(_, found)] = rows_of(row(places=[(1, "Peru", "PE")], **{"themes": ()} | tags))
    assert found == {"PE": 1} | mentions
