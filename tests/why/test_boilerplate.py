"""Bylines, datelines and notes are neither quoted nor counted."""

from functools import cache

import pytest

from comention.monitor.events.sentences import sentence_bounds
from comention.ontology import load_ontology
from comention.ontology.annotator import Annotator
from comention.report.why.passages import opening_passage
from comention.text.boilerplate import news_sentences, without_notes
from tests.why.test_rules import RELATION, quoted, told

NOTES = [
    "(Reporting by Ann Lee in Chile and Bo Chan in Peru; editing by Cy Dow)",
    "(Additional reporting By Ann Lee in CHILE , Bo Chan in PERU. Writing by Cy Dow",
    "(Ann Lee in Chile and Bo Chan in Peru; Editing by Cy Dow)",
    "Additional reporting by Ann Lee in Chile and Bo Chan in Peru.",
    "Ann Lee in Chile and Bo Chan in Peru contributed to this report.",
    "To contact the reporters on this story: Ann Lee in Chile at ann@wire.example; Bo Chan in Peru",
    "($1 = 480.5 Chile pesos) ($1=2.6 Peru soles)",
    "(1 Chile peso = 0.005 Peru soles)",
    "(This story corrects the second paragraph to say Chile (not Peru))",
    "(Corrects to Chile from Peru in the headline)",
    "This article was amended on 3 May to say Chile, not Peru.",
    "An earlier version of this story put the mine in Chile, not Peru.",
    "Editor's note: This is the last of our series on Chile and Peru.",
    "(Bericht von Ann Lee in Chile und Bo Chan in Peru, redigiert von Cy Dow)",
    "(Reporte de Ann Lee en Chile y Bo Chan en Peru; editado por Cy Dow)",
]
BYLINES = ["By Ann Lee in Chile and Bo Chan in Peru", "Von Ann Lee in Chile und Bo Chan in Peru"]
DATELINES = [
    "LONDON, March 3 (Reuters) - ",
    "SANTIAGO/LIMA (Reuters) - - ",
    "(Reuters) - ",
    "Nicosia (dpa) – ",
    "BRUSSELS — ",
    "WASHINGTON—",
    "ST. LOUIS -- ",
    "LIMA, Peru (AP) — ",
    "ATLANTA (AP) ",
    "New York, NY – ",
    "Wien – ",
    "Madrid, 5 jun (EFE).- ",
    "SÃO PAULO, 3 Mar (Reuters) - ",
    "İSTANBUL (AA) - ",
    "(ANSA) - ROMA, 05 GIU - ",
    "МОСКВА, 5 июн — РИА Новости. ",
    "新华社北京6月5日电（记者王芳）",
    "By Ann Lee. BOSTON (Reuters) - ",
    "By ANN LEE and BO CHAN, Associated Press WASHINGTON (AP) — ",
    "(In May 3 item, corrects a name) By Ann Lee NEW YORK (Reuters) - ",
]
NEWS = [
    "By March, Chile had repaid Peru.",
    "By Monday Chile had repaid Peru.",
    "Peru - the poorer of the two - lent to Chile.",
    "U.S. - China talks go on.",
    "IMF–EU talks go on.",
    "Chile is the No. 2 lender to Peru.",
    "The Andean Bank (AB) - which Chile owns - lent to Peru.",
    "Chile lent 1 billion euros ($1.3 billion) to Peru.",
    "Reporting by banks in Chile is late, says Peru.",
    "With assistance from Chile, Peru built a railway.",
    "The report was updated on Monday to include Chile and Peru.",
    "The correction in Chile's shares spread to Peru.",
]


@cache
def annotator():
    return Annotator(load_ontology())


def named(body, kind="country"):
    return [each.entity for each in annotator().annotate("", body).mentions if each.kind == kind]


@pytest.mark.parametrize("joint", [" ", "\n\n"])
@pytest.mark.parametrize("note", NOTES)
def test_a_note_is_neither_quoted_nor_counted(note, joint):
    body = f"Norway raised its rates.{joint}{note}"
    assert quoted(told(body)) == []
    assert quoted(told(f"{RELATION}{joint}{note}")) == [RELATION]
    assert named(body) == ["NO"]


@pytest.mark.parametrize("byline", BYLINES)
def test_a_byline_is_neither_quoted_nor_counted_and_the_rest_keeps_its_place(byline):
    body = f"{byline}\n\nRates rose in Norway."
    assert quoted(told(body)) == []
    [mention] = [each for each in annotator().annotate("", body).mentions if each.kind == "country"]
    assert mention[:4] == (2, 14, 20, "NO")


@pytest.mark.parametrize("dateline", DATELINES)
def test_no_passage_begins_with_its_dateline(dateline):
    article = told(dateline + RELATION, "A loan")
    assert quoted(article) == [RELATION]
    assert opening_passage(article, []).text == RELATION
    assert [article.text[i:j] for i, j in sentence_bounds(article.text)] == ["A loan", RELATION]


def test_a_country_in_a_dateline_counts_but_makes_no_passage():
    body = "LIMA, Peru (AP) — Chile raised its rates."
    assert named(body) == ["PE", "CL"]
    assert quoted(told(body)) == []


@pytest.mark.parametrize("sentence", NEWS)
def test_news_that_looks_like_boilerplate_stays(sentence):
    assert list(news_sentences(sentence)) == [(0, len(sentence))]


def test_a_note_does_not_take_the_news_on_its_line_with_it():
    assert without_notes(f"Editor's note: This is part one. {RELATION}").strip() == RELATION


def test_an_opening_is_the_first_real_sentence_with_its_countries_marked():
    before = "By Ann Lee\n\n* Chile lends.\n\n* Peru borrows.\n\nA big loan.\n\nTHE DEAL\n\n"
    passage = opening_passage(told(f"{before}LIMA - {RELATION} It rained.", "A big loan"), ["PE"])
    assert passage.text == RELATION
    assert [text for text, is_name in passage.pieces if is_name] == ["Peru"]


def test_a_short_opening_takes_the_next_sentence_and_a_long_one_is_cut_at_a_word():
    assert (
        opening_passage(told(f"It is done. {RELATION} Yes."), []).text == f"It is done. {RELATION}"
    )
    text = opening_passage(told(f"Chile lent {'more, ' * 80}money."), []).text
    assert text.endswith(" more …")
    assert 280 < len(text) <= 300


@pytest.mark.parametrize("body", ["", "A loan.", NOTES[0], "* Chile lends.\n\n* Peru borrows."])
def test_an_article_without_a_real_sentence_has_no_opening(body):
    assert opening_passage(told(body, "A loan"), ["CL"]) is None


@pytest.mark.parametrize(
    ("body", "companies"),
    [
        ("The consortium AAR sold its stake, and its shareholders made a profit.", []),
        ("The company's profit fell, the APA agency reported.", []),
        ("AAR Corp won an order. AAR makes parts.", ["aar_co", "aar_co"]),
        ("BP sold its stake.", ["bp_co"]),
    ],
)
def test_initials_with_other_bearers_need_the_companys_full_name(body, companies):
    assert named(body, "company") == companies
