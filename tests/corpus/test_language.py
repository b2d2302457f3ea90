import gzip
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from comention.text.cleaning import clean_text
from comention.text.grammar import analyse
from comention.text.language import evident_language, language_of
from comention.text.sentences import sentence_spans
from tests.support.labelled import read


@pytest.mark.parametrize(
    ("text", "language"),
    [
        ("Rajoy resigns.", "en"),
        ("OESTERREICHISCHE LANDESBANK SETS BOND", "en"),
        ("Nicaragua, Paraguay Sign Trade Pact", "en"),
        ("4.5 12 1,200", "en"),
        ("Le gouvernement prévoit une baisse du déficit pour l'année prochaine.", "fr"),
        ("El Gobierno aprueba los presupuestos para el próximo año.", "es"),
        ("Правительство утвердило бюджет на следующий год.", "ru"),
        ("Merkez Bankası Faizi Yüzde Kırka İndirdi", "tr"),
        ("La Bolsa cae por el temor a una recesión", "es"),
        ("Erdoğan meets Orbán", "en"),
        ("Qtly div 10 cts vs 10 cts prior", "en"),
        ("A股收盘：沪指跌1.2%", "zh"),
        ("政府は来年度の予算案を決定しました。", "ja"),
    ],
)
def test_short_texts(text, language):
    assert language_of(text) == language


def test_a_table_of_figures_is_english_unless_its_words_say_otherwise():
    rows = "".join(f"\n\nVOL {n}7,660 OPN/INT 1{n}1,210 up {n}45 unch" for n in range(9))
    assert evident_language(f"GRAIN VOLUMES, pvs vs lst{rows}") == "en"
    assert language_of("Umsatz und Gewinn der Banken: 1,5 gegenueber 2,5 Prozent. " * 12) == "de"


def test_a_foreign_article_may_quote_an_english_sentence():
    quotation = "„It is the end of the crisis and the start of the recovery“, sagte er. "
    german = "Die Bundesregierung will das Defizit im kommenden Jahr deutlich senken. "
    assert language_of(quotation + german * 10) == "de"


def test_short_real_items_are_english(data):
    with gzip.open(data / "news" / "wikipedia" / "2013-07.jsonl.gz") as lines:
        assert {language_of(clean_text(json.loads(line)["text"])) for line in lines} == {"en"}


@pytest.mark.thorough
@pytest.mark.parametrize(("length", "least"), [(45, 0.95), (110, 0.98), (5000, 0.99)])
def test_the_share_of_real_texts_whose_language_is_found(data, length, least):
    texts = read(data / "languages" / "parallel.jsonl.gz")[2::3]
    right = [language_of(clean_text(one["text"][:length])) == one["language"] for one in texts]
    assert sum(right) / len(right) >= least


@pytest.mark.parametrize(
    "sentences",
    [
        ['He said: "No."', "The U.S. Treasury sold 4.5 bn, J. Doe said.", "Why?"],
        ["Am 3. Mai zahlte Athen 2 Mrd. Euro.", "„Das reicht.“", "Es war 2012.", "Ende"],
        [
            "It bid 9 mln N.Z. Dlrs for Acme S.A. Holdings.",
            "It sold MSFT.O.",
            "It was 2.5.",
            "Why?",
        ],
        ["« Non ! »", "Il part… enfin."],
        ["他说：“不会违约。”", "收益率为4.5%！", "为什么？"],
    ],
)
def test_sentences(sentences):
    text = ("" if "他" in sentences[0] else " ").join(sentences)
    spans = sentence_spans(text, {"u.s", "mrd", "<number>"})
    assert [text[start:end] for start, end in spans] == sentences


def test_the_detector_accepts_every_character_that_cleaning_leaves():
    for start in range(0, 0x110000, 1000):
        assert language_of(clean_text("".join(map(chr, range(start, min(start + 1000, 0x110000))))))


@given(st.text(" \n\r\t\x85\u2028\u2029\0a.\xa0"))
def test_cleaned_paragraphs_are_single_lines_and_never_empty(text):
    cleaned = clean_text(text)
    for paragraph in cleaned.split("\n\n") if cleaned else []:
        assert paragraph == " ".join(paragraph.split()) != ""


def test_tokens_are_grouped_into_the_sentences_that_passages_have():
    text = "It left at 2 a.m. on Monday. The broker E.F. Hutton sold."
    spans = [(tokens[0]["start"], tokens[-1]["end"]) for tokens in analyse(text)]
    assert spans == sentence_spans(text) == [(0, 28), (29, 57)]
