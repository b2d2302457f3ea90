"""Invented stories, written in the layouts of the news databases' exports."""

import io
import textwrap
import zipfile
from datetime import UTC, datetime
from html import escape
from typing import NamedTuple


class Story(NamedTuple):
    number: int
    title: str
    source: str
    published: datetime
    paragraphs: list[str]


STORIES = [
    Story(
        1,
        "Covid-19, part 1",
        "The Example Ledger",
        datetime(2020, 4, 6, tzinfo=UTC),
        [
            "MADRID: Spain sold four billion euros of bonds on Monday, and demand from Côte"
            " d’Ivoire to Zürich was twice the amount on offer.",
            "Subject: that was the one word of the minister's note to S&P.",
            "Italy comes to the market on Thursday.",
        ],
    ),
    Story(
        2,
        "May 5, 2010: the day that Greece remembers",
        "Daily Example (London)",
        datetime(2020, 5, 13, tzinfo=UTC),
        ["UPDATE: Greece has repaid the last of its loans.", "Smith: We are glad."],
    ),
    Story(
        3,
        "Chile holds its rates",
        "Example Wire",
        datetime(2020, 12, 1, tzinfo=UTC),
        ["Chile left its interest rate unchanged, as the bank's economists had expected it to."],
    ),
]
WORD = 'xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"'


def nexis_lines(stories):
    yield from ("Date and Time: Friday, 5. June 2020 09:31:00 CEST", "Job Number: 1")
    for story in stories:
        yield from (f"{story.number}. {story.title}", "Client/Matter: -None-", "Search Terms: Peru")
    for story in stories:
        yield from (story.title, story.source, f"{story.published:%B %-d, %Y %A}")
        yield from ("Correction Appended", "Copyright 2020 Example, of Peru All Rights Reserved")
        yield from ("Section:\xa0PERU", "Length:\xa040 words", "Byline:\xa0A Reporter", "Body")
        yield from story.paragraphs
        yield from ("Correction", "Peru was not meant.", "Correction-Date:\xa0January 2, 2021")
        yield from ("Classification", "Language:\xa0ENGLISH", "Geographic:\xa0PERU (92%)")
        yield from ("Load-Date:\xa0January 3, 2021", "End of Document")


def word_xml(lines):
    run = '<w:r><w:rPr><w:sz w:val="20"/></w:rPr><w:t xml:space="preserve">{}</w:t></w:r>'
    body = "".join(
        f"<w:p>{run.format(escape(line[:9]))}{run.format(escape(line[9:]))}</w:p>" for line in lines
    )
    return f'<?xml version="1.0"?><w:document {WORD}><w:body>{body}</w:body></w:document>'


def docx(xml, method=zipfile.ZIP_DEFLATED):
    """A Word file, of its XML as one text or in many pieces."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", method, compresslevel=1) as archive:
        archive.writestr("[Content_Types].xml", "<Types/>")
        with archive.open("word/document.xml", "w") as part:
            part.writelines([xml.encode()] if isinstance(xml, str) else xml)
    return packed.getvalue()


def nexis_docx(stories):
    return docx(word_xml(nexis_lines(stories)))


def nexis_text(stories):
    def blocks(story):
        yield f"{story.number} of {len(stories)} DOCUMENTS".center(78).rstrip()
        yield story.source.center(78)
        yield f"{story.published:%B %-d, %Y %A}".center(78) + "\n" + "Peru Edition".center(78)
        yield from ("Correction Appended", story.title, "BYLINE: A Reporter", "LENGTH: 40 words")
        yield from ("DATELINE: Peru", *map(textwrap.fill, story.paragraphs))
        yield from ("SUBJECT: PERU (90%)", "LOAD-DATE: January 3, 2021", "GRAPHIC: A bank in Peru")
        yield "Copyright 2020 Example, of Peru\nAll Rights Reserved"

    documents = (block for story in stories for block in blocks(story))
    return "\n\n".join(["Download Request: Selected Items", "Terms: (Peru)", *documents]) + "\n"


def _factiva_id(story):
    return f"EXAMPL00{story.published:%Y%m%d}eg{story.number:07}"


def _factiva_page(articles):
    wrapped = "".join(
        f'<div id="a" class="article"><div class="article enArticle">{one}</div></div><br/>'
        for one in articles
    )
    return f"<html><head><title>Factiva</title></head><body>{wrapped}© Factiva, Peru</body></html>"


def _factiva_paragraphs(texts):
    return "".join(f'<p class="articleParagraph enarticleParagraph">{escape(t)}</p>' for t in texts)


def factiva_html(stories):
    def table(story):
        fields = {
            "HD": f"<b class='enHeadline'>{story.title}</b>",
            "PD": f"{story.published:%-d %B %Y}",
            "SN": story.source,
            "CY": "(c) Example, of Peru",
            "LP": _factiva_paragraphs(story.paragraphs[:1]),
            "TD": _factiva_paragraphs(story.paragraphs[1:]),
            "RE": "peru : Peru",
            "AN": f"Document {_factiva_id(story)}",
        }
        row = '<tr><td class="index"><b>{}</b>&nbsp;</td><td>{}</td></tr>\n'
        return f"<table>{''.join(row.format(*field) for field in fields.items())}</table>"

    return _factiva_page(map(table, stories))


def factiva_html_without_codes(stories):
    return _factiva_page(
        f'<div id="hd"><span class="enHeadline">{story.title}</span></div><div>A Reporter</div>'
        f"<div>40 words</div><div>{story.published:%-d %B %Y}</div><div>{story.source}</div>"
        f"<div>EXAMPL</div><div>(c) Example, of Peru</div>{_factiva_paragraphs(story.paragraphs)}"
        f"<p>Peru Press</p><p>Document {_factiva_id(story)}</p>"
        for story in stories
    )


def factiva_xml(stories):
    def paragraphs(texts):
        return "".join(f"<paragraph>{escape(text)}</paragraph>\n" for text in texts)

    articles = "".join(
        f"<ppsarticle><article><accessionNo>{_factiva_id(story)}</accessionNo>\n"
        f"<copyright>Peru</copyright><headline>{paragraphs([story.title])}</headline>"
        f"<leadParagraph>{paragraphs(story.paragraphs[:1])}</leadParagraph>"
        f"<tailParagraphs>{paragraphs(story.paragraphs[1:])}</tailParagraphs>"
        f"<publicationDate><date>{story.published:%F}</date></publicationDate>"
        f"<region><name>Peru</name></region><sourceName>{story.source}</sourceName>"
        "</article></ppsarticle>\n"
        for story in stories
    )
    return f'<?xml version="1.0" encoding="utf-8"?>\n<PPSResponse>{articles}</PPSResponse>\n'


def _proquest_fields(story):
    return {
        "Subject": "Banks; Peru",
        "Business indexing term": "Subject: Peru",
        "Location": "Peru",
        "Publication title": f"{story.source}; Lima, Peru",
        "Publication date": f"{story.published:%b %-d, %Y}",
        "Country of publication": "Peru",
        "ProQuest document ID": 1000 + story.number,
        "Document URL": "https://proxy.example/login?url=https://www.proquest.com/docview/1",
        "Copyright": "Copyright 2020 Example, of Peru",
        "Last updated": "2021-01-03",
    }


def proquest_text(stories):
    def blocks(story):
        yield from (story.title, "Abstract: It is about Peru.")
        yield "Full text: " + "\n".join(story.paragraphs)
        yield "CREDIT: A Reporter in Peru"
        yield from (f"{label}: {value}" for label, value in _proquest_fields(story).items())
        yield "_" * 60

    documents = (block for story in stories for block in blocks(story))
    return "\n\n".join(["_" * 60, *documents, "Contact ProQuest\nDatabase copyright 2021"])


def proquest_html(stories):
    def document(story):
        text = "".join(f"<p>{escape(paragraph)}</p>" for paragraph in story.paragraphs)
        fields = {"Abstract": "It is about Peru.", "Full text": f"<text>{text}</text>"}
        labelled = (fields | _proquest_fields(story)).items()
        return f'<div><a name="DocID_MSTAR_{story.number}"></a><p>{story.title}</p>\n' + "".join(
            f"<p><strong>{label}: </strong>{value}</p>\n" for label, value in labelled
        )

    documents = "</div>".join(map(document, stories))
    return f"<html><body><p>Table of contents: Peru</p>{documents}</div></body></html>"


LAYOUTS = {
    layout.__name__: layout
    for layout in (
        *(nexis_docx, nexis_text, factiva_html, factiva_html_without_codes, factiva_xml),
        *(proquest_text, proquest_html),
    )
}


def export(layout, stories=STORIES):
    """The bytes of an export."""
    content = LAYOUTS[layout](stories)
    return content if isinstance(content, bytes) else content.encode()
