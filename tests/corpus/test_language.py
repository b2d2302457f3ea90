import gzip
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from comention.text.cleaning import clean_text
from comention.text.language import language_of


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
        ("政府は来年度の予算案を決定しました。", "ja"),
    ],
)
def test_short_texts(text, language):
    assert language_of(text) == language


def test_a_foreign_article_may_quote_an_english_sentence():
    quotation = "„It is the end of the crisis and the start of the recovery“, sagte er. "
    german = "Die Bundesregierung will das Defizit im kommenden Jahr deutlich senken. "
    assert language_of(quotation + german * 10) == "de"


def test_short_real_items_are_english(data):
    with gzip.open(data / "news" / "wikipedia" / "2013-07.jsonl.gz") as lines:
        assert {language_of(clean_text(json.loads(line)["text"])) for line in lines} == {"en"}


def test_the_detector_accepts_every_character_that_cleaning_leaves():
    for start in range(0, 0x110000, 1000):
        assert language_of(clean_text("".join(map(chr, range(start, min(start + 1000, 0x110000))))))


@given(st.text(" \n\r\t\x85\u2028\u2029\0a.\xa0"))
def test_cleaned_paragraphs_are_single_lines_and_never_empty(text):
    cleaned = clean_text(text)
    for paragraph in cleaned.split("\n\n") if cleaned else []:
        assert paragraph == " ".join(paragraph.split()) != ""
