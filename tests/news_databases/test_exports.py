"""The exports of Nexis, Factiva and ProQuest. "Peru" is in all that is not a story's own text."""

import re
import unicodedata
import zipfile
from contextlib import suppress
from datetime import UTC, datetime

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from comention.acquire.archives.databases import documents
from comention.acquire.archives.databases.exports import (
    docx_xml,
    is_docx,
    is_export,
    read_export,
    word_lines,
)
from comention.acquire.opening import open_input
from comention.errors import InputError
from comention.files.rows import BadRow
from tests.support import exports
from tests.support.exports import LAYOUTS, STORIES, export

EXPECTED = [(s.title, s.source, s.published, "\n\n".join(s.paragraphs)) for s in STORIES]
TEXT_LAYOUTS = [layout for layout in LAYOUTS if layout != "nexis_docx"]


@pytest.fixture
def read(tmp_path):
    def read(content, name="download", dayfirst=None):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        with open_input(path) as file:
            return list(read_export(file, dayfirst)) if is_export(file) else None

    return read


def fields(rows):
    return [r if isinstance(r, BadRow) else (r.title, r.source, r.published, r.text) for r in rows]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_stories_and_nothing_else(read, layout, monkeypatch):
    assert fields(read(export(layout))) == EXPECTED
    monkeypatch.setattr(documents, "_CHUNK", 7)
    assert fields(read(export(layout))) == EXPECTED


@pytest.mark.parametrize("layout", TEXT_LAYOUTS)
@pytest.mark.parametrize(("encoding", "line_end"), [("utf-16", "\r\n"), ("cp1252", "\r")])
def test_an_export_saved_again(read, layout, encoding, line_end):
    text = export(layout).decode().replace("\n", line_end)
    assert fields(read(text.encode(encoding), "saved.csv")) == EXPECTED


@pytest.mark.parametrize(
    "content",
    [
        "\r\n".join(exports.nexis_lines(STORIES)),
        "\n\n".join(exports.nexis_lines(STORIES)).replace("\xa0", " "),
        exports.word_xml(exports.nexis_lines(STORIES)),
        exports.docx(exports.word_xml(exports.nexis_lines(STORIES)), zipfile.ZIP_STORED),
    ],
    ids=["text", "text with plain spaces", "xml", "stored"],
)
def test_a_docx_that_is_not_the_usual_zip(read, content):
    assert fields(read(content, "Files(3).DOCX")) == EXPECTED


@pytest.mark.parametrize(
    ("date", "length", "body", "heading", "label", "end"),
    [
        ("Montag 6. April 2020", "Länge", "Text", "Klassifizierung", "Land", "Ende des Dokuments"),
        ("lundi 6 avril 2020", "Longueur", "Corps", "Classification", "Pays", "Fin du document"),
        ("6 abril 2020 lunes", "Largo", "Nota", "Índice", "Lugar", "Fin del documento"),
    ],
)
def test_nexis_in_the_language_of_its_interface(read, date, length, body, heading, label, end):
    story = STORIES[0]
    lines = [story.title, story.source, date, f"{length}:\xa040", body, *story.paragraphs]
    lines += [heading, f"{label}:\xa0PERU", end]
    assert fields(read(exports.docx(exports.word_xml(lines * 2)))) == EXPECTED[:1] * 2


def test_the_older_nexis_layout_in_german(read):
    text = re.sub(r"(\d) of 3 DOCUMENTS", r"Dokument \1 von 3", exports.nexis_text(STORIES))
    german = {"BYLINE": "AUTOR", "LENGTH": "LÄNGE", "SUBJECT": "LAND", "LOAD-DATE": "UPDATE"}
    for english, label in (german | {"May 13, 2020 Wednesday": "Mittwoch 13. Mai 2020"}).items():
        text = text.replace(english, label)
    assert fields(read(text)) == EXPECTED


@pytest.mark.parametrize("layout", ["factiva_html", "factiva_html_without_codes"])
@pytest.mark.parametrize("day", ["6 de abril de 2020", "2020 年 4 月 6 日", "6 апреля 2020"])
def test_factivas_date_is_in_the_users_language(read, layout, day):
    assert fields(read(export(layout).decode().replace("6 April 2020", day))) == EXPECTED


def test_a_time_of_day_is_kept(read):
    text = exports.nexis_text(STORIES).replace("2020 Monday", "2020 Monday 9:20 PM EST")
    assert read(text)[0].published == datetime(2020, 4, 7, 2, 20, tzinfo=UTC)


def test_a_doubtful_date_is_named_and_not_guessed(read):
    text = exports.proquest_text(STORIES).replace("Apr 6, 2020", "06/04/2020")
    first, second, last = read(text.replace("May 13, 2020", "Spring 2020"))
    assert "--dayfirst" in first.reason
    assert "'Spring 2020', which names no day" in second.reason
    assert last.title == STORIES[2].title
    assert fields(read(text, dayfirst=True)) == EXPECTED


@pytest.mark.parametrize(
    "layouts",
    [
        ("nexis_docx", "nexis_text"),
        ("factiva_html", "factiva_xml"),
        ("factiva_html", "factiva_html_without_codes"),
        ("proquest_text", "proquest_html"),
    ],
)
def test_a_document_has_one_address_in_all_of_a_vendors_exports(read, layouts):
    first, second = read(export(layouts[0], STORIES[:2])), read(export(layouts[1], STORIES[1:]))
    assert first[1].address == second[0].address
    assert len({row.address for row in first + second}) == 3


def test_accents_that_are_saved_apart_leave_the_address_alone(read):
    text = exports.nexis_text(STORIES)
    assert read(unicodedata.normalize("NFD", text))[0].address == read(text)[0].address


@pytest.mark.parametrize("layout", TEXT_LAYOUTS)
def test_a_cut_off_export_names_the_document_that_it_ends_in(read, layout):
    content = export(layout)
    *whole, cut = fields(read(content[: content.rindex(b"unchanged")]))
    assert whole == EXPECTED[:2]
    assert cut.line == 3
    assert "cut off in 'Chile holds its rates'" in cut.reason


@pytest.mark.parametrize("layout", TEXT_LAYOUTS)
def test_wherever_an_export_is_cut_no_document_comes_out_changed(read, layout):
    content = export(layout)
    for length in range(len(content) // 2, len(content), 23):
        whole = [row for row in fields(read(content[:length])) if not isinstance(row, BadRow)]
        assert whole == EXPECTED[: max(1, len(whole))]


def test_a_cut_off_docx_gives_what_is_whole(tmp_path):
    stories = [STORIES[2]._replace(title=f"Story {n**9}") for n in range(200)]
    content = export("nexis_docx", stories)
    (tmp_path / "cut").write_bytes(content[: len(content) * 3 // 4])
    with (tmp_path / "cut").open("rb") as stream:
        assert is_docx(stream)
        *lines, end = word_lines(docx_xml(stream))
    assert end is None
    assert "End of Document" in lines
    assert lines == list(exports.nexis_lines(stories))[: len(lines)]


def test_a_docx_past_the_limit_is_refused(read, monkeypatch):
    monkeypatch.setattr(
        "comention.acquire.archives.databases.exports.MAX_UNPACKED_BYTES", 2_000_000
    )
    with pytest.raises(InputError, match="download: it unpacks to more than the limit of 2 MB"):
        read(exports.docx([b" " * 1_000_000] * 3))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"{\\rtf1\\ansi End of Document}", "is RTF"),
        (b"%PDF-1.7\n\xe2\xe3", "is PDF"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "is Word 97"),
        (b"<html>Your session has expired.", "is no Word file"),
        (exports.docx(exports.word_xml(["Dear Sir,", "Thank you."])), "has no document"),
    ],
)
def test_another_format_gets_the_ones_to_export_instead(read, content, cause):
    with pytest.raises(InputError, match=f"{cause}.*Export again as DOCX or TXT"):
        read(content, "Files.DOCX")


@pytest.mark.parametrize(
    "content",
    [
        'date,text\n2020-01-01,"Body\nEnd of Document\n1 of 2 DOCUMENTS\n"\n',
        '{"html": "<div class=\'article enArticle\'>"}\n',
        '<html><div class="article"><p>A page of the web.</p></div></html>',
        "",
    ],
)
def test_other_files_are_no_exports(read, content):
    assert read(content) is None


SAMPLES = {
    "nexis-uni-sample.docx": (10, "2019-07-01 09:20", "The Guardian(London)"),
    "lexisnexis-classic-sample.txt": (10, "2010-01-11 00:00", "Guardian.com"),
    "factiva-test.html": (2, "2011-12-29 15:32", "Test newspaper"),
    "factiva-reuters21578.xml": (19, "1987-02-26 00:00", "Reuters-21578"),
    "proquest-sample.html": (1, "2010-05-08 00:00", "Los Angeles Times"),
    "proquest-first3.txt": (3, "2022-03-09 00:00", "Toronto"),
}
LABEL = re.compile(
    r"^(?:load-date|length|byline|section|language|subject|credit|caption|full text|graphic):"
    r"|^(?:body|end of document|LP|TD)$|^copyright|all rights reserved",
    re.IGNORECASE | re.MULTILINE,
)


@pytest.mark.parametrize("name", SAMPLES)
def test_real_samples(read, data, name):
    content = (data / "archives" / name).read_bytes()
    found = read(content)
    assert (len(found), f"{found[0].published:%F %R}", found[0].source) == SAMPLES[name]
    assert len({row.address for row in found}) == len(found)
    assert all(row.title and row.text and not LABEL.search(row.text) for row in found)
    if not name.endswith("docx"):
        saved_again = "\r".join(content.decode("utf-8-sig").splitlines()).encode("utf-16")
        assert read(saved_again) == found


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.sampled_from(list(LAYOUTS)), st.integers(0, 4000), st.integers(0, 300), st.binary())
def test_any_damage_gives_rows_or_an_error_of_our_own(read, layout, place, length, noise):
    content = export(layout)
    with suppress(InputError):
        rows = read(content[:place] + noise + content[place + length :]) or []
        assert [row.line for row in rows] == list(range(1, len(rows) + 1))
