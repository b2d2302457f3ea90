"""Exports whose parts are not in their usual places."""

import pytest

from comention.errors import InputError
from comention.files.rows import BadRow
from tests.news_databases.test_exports import read  # noqa: F401
from tests.support.exports import STORIES, docx, export, word_xml

# ruff: noqa: F811

TEXT = "Chile sold ten-year bonds."


def brief(rows):
    return [
        row.reason
        if isinstance(row, BadRow)
        else (row.title, row.source, f"{row.published:%F}", row.text)
        for row in rows
    ]


def classic(*blocks, numbering="1 of 1 DOCUMENTS"):
    return "\n\n".join([f"   {numbering}", *blocks, "   Copyright 2003 Sample"]) + "\n"


def uni(*head, text=(TEXT,), loaded="June 18, 2003"):
    fields = ["Copyright 2003 Sample", "Length:\xa060 words", "Body"]
    lines = [*head, *fields, *text, f"Load-Date:\xa0{loaded}", "End of Document"]
    return docx(word_xml(lines))


def older(title, source, *date, text=(TEXT,), loaded="June 18, 2003"):
    centred = (f"   {line}" for line in (source, *date))
    return classic(*centred, title, "LENGTH: 60 words", *text, f"LOAD-DATE: {loaded}")


BOTH = pytest.mark.parametrize("layout", [uni, older])


@pytest.mark.parametrize("layout", ["factiva_html_without_codes", "factiva_html", "nexis_docx"])
def test_a_first_paragraph_that_repeats_the_headline_does_not_count_twice(read, layout):
    story = STORIES[2]
    repeating = story._replace(paragraphs=[story.title, *story.paragraphs])
    assert brief(read(export(layout, [repeating]))) == brief(read(export(layout, [story])))


@pytest.mark.parametrize(
    "cover",
    [
        [],
        ["User Name: Reader", "Job Number: 1"],
        ["Job Number: 1", "Documents (1)", "1. Chile: back in the market", "Narrowed by: "],
        ["Job Number: 1", "1. Chile: back in the...", "Content Type", "Narrowed by", "News"],
    ],
)
@pytest.mark.parametrize(
    "lines",
    [["Andes Notes"], ["Example Blog Network ", "Andes Notes"], ["Andes Notes", "(Copper Diary)"]],
)
def test_a_collection_or_a_blog_beside_the_source(read, cover, lines):
    content = uni(*cover, "Chile: back in the market", *lines, "June 14, 2003 Saturday")
    assert brief(read(content)) == [
        ("Chile: back in the market", "Andes Notes", "2003-06-14", TEXT)
    ]


def test_a_headline_of_two_lines_stays_whole(read):
    content = uni("Chile is back;", "Demand is strong", "Blogs", "Andes Notes", "June 14, 2003")
    assert read(content)[0].title == "Chile is back; Demand is strong"


@pytest.mark.parametrize("labels", [[], ["DATELINE: Santiago"]])
@pytest.mark.parametrize("paragraphs", [1, 20])
def test_a_headline_above_the_date_and_the_length_after_the_text(read, labels, paragraphs):
    text = [TEXT] * paragraphs
    head = "   Sample Wire", "Chile is back", "   May 16, 2003, Friday\n   18:10 Central Time"
    content = classic(*head, *labels, *text, "LENGTH: 22 words", "LOAD-DATE: May 17, 2003")
    assert brief(read(content)) == [
        ("Chile is back", "Sample Wire", "2003-05-16", "\n\n".join(text))
    ]


@BOTH
@pytest.mark.parametrize(
    "date",
    [
        ["Correction Appended", "June 14, 2003 Saturday"],
        ["Correction Appended June 14, 2003 Saturday"],
        ["June 14, 2003 Saturday Correction Appended"],
    ],
)
def test_a_notice_of_a_correction_beside_the_date(read, layout, date):
    found = brief(read(layout("Chile is back", "Andes Notes", *date)))
    assert found == [("Chile is back", "Andes Notes", "2003-06-14", TEXT)]


@BOTH
def test_a_notice_of_a_correction_in_place_of_the_date(read, layout, caplog):
    head = "Chile is back", "Andes Notes", "Correction Appended"
    assert brief(read(layout(*head))) == [("Chile is back", "Andes Notes", "2003-06-18", TEXT)]
    assert "'Chile is back' has 'Correction Appended' in place of its date" in caplog.text
    assert brief(read(layout(*head, loaded="May 2, 2011"))) == [
        "'Chile is back' has 'Correction Appended' in place of its date"
    ]


@BOTH
@pytest.mark.parametrize("month", ["June 2003", "June, 2003", "Juni 2003", "May/June 2003"])
def test_a_date_with_only_a_month_is_reported_as_that(read, layout, month):
    content = layout("Chile is back", "Andes Notes", month, text=["May 5, 2001 was a bad day."])
    assert brief(read(content)) == [
        f"'Chile is back' is dated '{month}', which names no day, only a month"
    ]


def test_a_date_in_the_text_is_not_the_documents(read):
    content = uni("Chile is back", "Andes Notes", text=["May 5, 2001 was a bad day.", TEXT])
    assert brief(read(content)) == ["'Chile is back' has no date"]


@pytest.mark.parametrize(
    "body",
    [
        "<!-- Hide XML section from browser\n<DOC NUMBER=1>\n<DOCFULL> -->",
        '<DIV CLASS="c0"><P CLASS="c1"><SPAN CLASS="c2">1 of 2 DOCUMENTS</SPAN></P></DIV>',
        "<p>Dokument 1 von 2</p>",
    ],
)
def test_the_older_nexis_in_html_is_told_which_format_to_export(read, body):
    with pytest.raises(InputError, match=r"HTML export of Nexis.*Export again as DOCX or TXT"):
        read(f"<HTML><HEAD></HEAD><BODY>{body}</BODY></HTML>", "News.HTML")


def test_a_factiva_article_that_repeats_its_section(read):
    page = (
        '<html><body><div class="article deArticle"><div>Wirtschaft</div>'
        '<div id="hd"><span class="deHeadline">Wien zahlt weniger Zinsen</span></div>'
        '<div class="author">Von A. Beispiel</div><div>212 Wörter</div><div>3 März 2021</div>'
        "<div>07:45</div><div>Beispielblatt</div><div>BEISPL</div><div>Deutsch</div>"
        '<p class="articleParagraph dearticleParagraph">Wirtschaft</p>'
        '<p class="articleParagraph dearticleParagraph">Österreich borgt billiger als je.</p>'
        "<p>Dokument BEISPL0020210303eh330000a</p></div></body></html>"
    )
    assert brief(read(page)) == [
        (
            "Wien zahlt weniger Zinsen",
            "Beispielblatt",
            "2021-03-03",
            "Österreich borgt billiger als je.",
        )
    ]


def test_a_factiva_article_that_opens_with_its_author_and_its_date(read):
    page = (
        '<div class="article enArticle"><p><div id="hd"><b class="enHeadline">Lira slides</b></div>'
        "<div>By Ada Example</div><div>90 words</div><div>9 August 2018</div>"
        "<div>Strait Courier</div><div>STRCOU</div><div>English</div></p>"
        '<div class="articleParagraph"><p>By Ada Example</p><p>9 August 2018</p></div>'
        '<p class="articleParagraph">Turkey let its currency fall again.</p>'
        "<p>Document STRCOU0020180809ee8900004</p></div>"
    )
    ((*head, text),) = brief(read(page))
    assert head == ["Lira slides", "Strait Courier", "2018-08-09"]
    assert text.endswith("Turkey let its currency fall again.")


def test_two_collections_above_the_source_without_a_cover(read):
    lines = ["Ghana seeks a new loan", "Sample Blogs", "Sample Blogs: Africa", "Accra Ledger"]
    lines += ["March 3, 2023 Friday", "Copyright 2023 Sample", "Length:\xa09 words", "Body"]
    lines += ["Ghana asked for three billion dollars.", "End of Document"]
    lines += ["Kenya buys back a bond", "Nairobi Example", "March 4, 2023 Saturday"]
    lines += ["Length:\xa08 words", "Body", "Kenya paid its holders early.", "End of Document"]
    assert [row[:2] for row in brief(read("\r\n".join(lines)))] == [
        ("Ghana seeks a new loan", "Accra Ledger"),
        ("Kenya buys back a bond", "Nairobi Example"),
    ]


def test_a_collection_after_a_german_cover_with_a_table_of_filters(read):
    titles = ["Ungarn senkt den Leitzins; Der Forint gibt nach", "Polen wartet ab"]
    lines = ["Datum und Uhrzeit: Montag, 3. Juli 2023 09:00:00 CEST", "Auftragsnummer: 7"]
    lines += ["Dokumente (2)"]
    for number, title in enumerate(titles, 1):
        lines += [f"{number}. {title}", "Kunde/Akte: -Keine-", "Suchbegriffe: Zins", "Inhaltstyp"]
        lines += ["Eingegrenzt nach", "News", "Zeitraum: 2023"]
    for title in titles:
        lines += [title, "Beispiel Regionalzeitungen", "Donau-Bote", "Dienstag 20. Juni 2023"]
        lines += ["Länge:\xa020 words", "Body", "Die Notenbank hat getagt.", "End of Document"]
    assert [row[:2] for row in brief(read(docx(word_xml(lines))))] == [
        (title, "Donau-Bote") for title in titles
    ]


def test_all_the_labels_of_an_older_nexis_document_after_its_text(read):
    text = classic(
        "   Sample News Service",
        "   October 2, 1998, Friday, AM cycle",
        "Russia misses a payment",
        "MOSCOW: Russia did not pay the interest that fell due on\nThursday.",
        "Creditors meet in London next week.",
        "Germany holds most of the debt.",
        "SECTION: Financial pages",
        "LENGTH: 24 words",
        "BYLINE: A Reporter",
        "LOAD-DATE: October 3, 1998",
    )
    assert brief(read(text)) == [
        (
            "Russia misses a payment",
            "Sample News Service",
            "1998-10-02",
            "MOSCOW: Russia did not pay the interest that fell due on Thursday.\n\n"
            "Creditors meet in London next week.\n\nGermany holds most of the debt.",
        )
    ]


def test_a_german_wire_story_with_its_length_after_the_text(read):
    text = classic(
        "   Beispiel-Agentur",
        "   Montag 7. Januar 2002",
        "Argentinien wertet ab",
        "RUBRIK: Wirtschaft",
        "AUTOR: B. Beispiel",
        'Der Minister sagte: "Der Peso ist frei."',
        "LÄNGE: 8 Wörter",
        "UPDATE: 8. Januar 2002",
        "SPRACHE: GERMAN",
        numbering="Dokument 1 von 1",
    )
    assert brief(read(text)) == [
        (
            "Argentinien wertet ab",
            "Beispiel-Agentur",
            "2002-01-07",
            'Der Minister sagte: "Der Peso ist frei."',
        )
    ]
