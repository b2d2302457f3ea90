import io

import pytest

from comention.files.decoding import decode, text_stream

WESTERN = "country;note\nCôte d’Ivoire;“Zürich” – 5 €\nSão Tomé;Türkiye\n"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((WESTERN, name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252")),
        *((WESTERN, f"utf-{bits}-{order}") for bits in (16, 32) for order in ("le", "be")),
        ("Café", "latin-1"),
        ("Côte d’Ivoire, Zürich, São Tomé, México", "mac_roman"),
        ("Côte d'Ivoire, Zürich, São Tomé, México", "cp850"),
        ("Rząd ogłosił, że Białoruś spłaci dług", "cp1250"),
        ("Банк России повысил ключевую ставку, а рубль укрепился к доллару", "cp1251"),
        ("日本銀行は金利を引き上げた。東京の株式市場は下落しました。", "cp932"),
    ],
)
def test_encodings(text, encoding):
    assert decode(text.encode(encoding)) == text


def test_line_ends():
    assert decode(b"a\rb\r\nc\n") == "a\nb\nc\n"


def test_a_windows_row_in_a_utf8_file():
    assert decode("Zürich, Genève\n".encode() + b"Caf\xe9") == "Zürich, Genève\nCafé"


def test_the_first_accent_may_come_late():
    assert decode(b"plain\n" * 300_000 + b"Z\xfcrich").endswith("plain\nZürich")


def test_a_stream_can_be_decoded_twice():
    binary = io.BufferedReader(io.BytesIO(WESTERN.encode("utf-16")))
    assert [text_stream(binary).read() for _ in range(2)] == [WESTERN] * 2
