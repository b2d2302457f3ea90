import tomllib
import unicodedata
from pathlib import Path

import pytest

CASES = tomllib.loads(Path(__file__).with_name("sentences.toml").read_text(encoding="utf-8"))


@pytest.mark.parametrize("form", ["NFC", "NFD"])
def test_countries(annotator, form):
    def countries(text):
        mentions = annotator.annotate("", unicodedata.normalize(form, text)).mentions
        return {one.entity for one in mentions if one.kind == "country"}

    expected = {text: set(codes.split()) for text, codes in CASES["countries"].items()}
    assert {text: countries(text) for text in expected} == expected


def test_companies(annotator):
    def verdict(text, company):
        named = company in [one.entity for one in annotator.annotate("", text).mentions]
        return ("+" if named else "-") + company

    expected = CASES["companies"]
    assert {text: verdict(text, sign[1:]) for text, sign in expected.items()} == expected


def test_polarities(annotator):
    expected = CASES["polarities"]
    assert {text: annotator.annotate("", text).polarity for text in expected} == expected


def test_a_country_inside_a_name_has_its_own_span(annotator):
    found = annotator.annotate("", "Bank of Japan, Swiss National Bank")
    assert [one[1:4] for one in found.mentions] == [
        (0, 13, "boj"),
        (8, 13, "JP"),
        (15, 20, "CH"),
        (15, 34, "snb"),
    ]
