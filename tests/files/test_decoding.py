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


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Зего Дугусе", "cp1251"),
        ("«Газпром» снизил цены", "cp1251"),
        ("Національний банк України", "cp1251"),
        ("Центральный банк снизил ключевую ставку до семи процентов", "koi8_r"),
        ("Η Ελλάδα επιστρέφει στις αγορές ομολόγων μετά την κρίση", "cp1253"),
        ("בנק ישראל הותיר את הריבית ללא שינוי והשקל התחזק מול הדולר", "cp1255"),
        ("한국은행이 기준금리를 동결했다고 오늘 발표했다", "cp949"),
        ("中国人民银行宣布下调存款准备金率以支持实体经济", "gb18030"),
    ],
)
def test_a_few_words_in_another_script(text, encoding):
    assert decode(f"url,title\n1,{text}".encode(encoding)) == f"url,title\n1,{text}"
