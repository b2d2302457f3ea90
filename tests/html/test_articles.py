import json
from functools import cache

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.extraction import f1, read_pages
from comention.errors import InputError
from comention.ontology import load_ontology
from comention.ontology.annotator import Annotator
from comention.text.html.blocks import html_to_text
from comention.text.html.extraction import extract
from tests.html.pages import STORY, TITLE, URL, article, page, paragraphs

HEADLINE = f"<h1>{TITLE}</h1>"
FIRST, SECOND = paragraphs(STORY[:3]), paragraphs(STORY[3:])
BODY = paragraphs(STORY)
PITCH = "Buy gold in Switzerland today, and never worry about your savings again."
CHATTER = paragraphs(
    f"I lost {n} euros in Greece, and nobody ever asked me why." for n in range(30)
)


def text_of(html):
    return extract(html, URL).text.split("\n\n")


@cache
def annotator():
    return Annotator(load_ontology())


def countries(found):
    mentions = annotator().annotate("", found.text).mentions
    return {mention.entity for mention in mentions if mention.kind == "country"}


@pytest.mark.parametrize(
    "advertisement",
    [
        f'<div class="ad"><p>{PITCH}</p></div>',
        f'<div id="topAdSlot">{PITCH}</div>',
        f"<aside>{PITCH}</aside>",
        f"<div><span>Advertisement</span><p>{PITCH}</p></div>",
        f"<div>Advertisement: {PITCH}</div>",
        f'<div><a href="https://gold.example">{PITCH}</a></div>',
    ],
)
@pytest.mark.parametrize(
    "layout",
    [
        '<article>{h1}<div class="body">{a}</div>{ad}<div class="body">{b}</div></article>',
        "{h1}<section>{a}</section>{ad}<section>{b}</section>",
        '<div class="top">{h1}{a}</div>{ad}<div class="rest">{b}</div>',
        '{h1}<div class="row"><div class="part1">{a}</div></div>{ad}'
        '<div class="row"><div class="part2">{b}</div></div>',
        '<div class="story-body">{a}</div>{ad}<div class="story-body">{b}</div>',
    ],
)
def test_a_body_in_two_containers_is_whole_and_has_no_advertisement(layout, advertisement):
    assert text_of(page(layout.format(h1=HEADLINE, a=FIRST, b=SECOND, ad=advertisement))) == STORY


@pytest.mark.parametrize("before", ["", HEADLINE + FIRST])
@pytest.mark.parametrize("after", ["", SECOND])
def test_words_in_different_blocks_never_join(before, after):
    found = extract(f"{before}<div>Talks moved to Spain<h3>Italy waits</h3></div>{after}", URL)
    assert "Talks moved to Spain\n\nItaly waits" in found.text
    assert {"ES", "IT"} <= countries(found)


@pytest.mark.parametrize(
    ("fragment", "text"),
    [
        ("Spain<br>Italy", "Spain Italy"),
        ("Spain<br> <br>Italy", "Spain\n\nItaly"),
        ("Spain waits.<br>Italy acts.", "Spain waits.\n\nItaly acts."),
        ("<ul><li>Spain<li>Italy</ul>", "Spain\n\nItaly"),
        ("<table><tr><td>Spain<td>5.2<tr><td>Italy<td>4.9</table>", "Spain | 5.2\n\nItaly | 4.9"),
        ("<b>S</b>pa&shy;in &amp; <a href=x>Italy</a>’s", "Spain & Italy’s"),
        ("Spain<img src=x>Italy", "Spain Italy"),
        ("Spain<button>More</button>Italy", "Spain Italy"),
        ("<pre>Spain\nwaits\n\nItaly acts</pre>", "Spain waits\n\nItaly acts"),
        ("Spain<script>x</script><p hidden>y</p><a style='display: none'>z</a>", "Spain"),
        ("<body>Spain</body></html><p>Italy", "Spain\n\nItaly"),
        ("Sp\0ain\ud800 &#0;&#27;", "Spain \ufffd"),
        ("Co\u0302te", "Côte"),
        ("3 < 4", "3 < 4"),
        ("", ""),
    ],
)
def test_text_of_a_fragment(fragment, text):
    assert html_to_text(fragment) == text


@pytest.mark.parametrize(
    ("encoding", "declared", "header"),
    [
        ("utf-8", "iso-8859-1", None),
        ("utf-8", "iso-8859-1", "iso-8859-1"),
        ("utf-8", "utf-16", None),
        ("utf-8-sig", "windows-1251", None),
        ("utf-16", "utf-8", "utf-8"),
        ("cp1252", "iso-8859-1", None),
        ("cp1252", "utf-8", "utf-8"),
        ("cp1252", "koi8-r", "latin1"),
        ("cp1252", "nonsense", "base64"),
    ],
)
def test_text_is_clean_whatever_the_page_declares(encoding, declared, header):
    sentence = "The lender said that “Côte d’Ivoire” had repaid its debt."
    html = article([sentence], head=f'<meta charset="{declared}">').encode(encoding)
    found = extract(html, URL, charset=header)
    assert found.text == sentence
    assert countries(found) == {"CI"}


@pytest.mark.parametrize(
    ("encoding", "sentence"),
    [
        ("iso-8859-2", "Wałęsa spoke in Łódź."),
        ("koi8-r", "Россия продала облигации."),
        ("x-mac-cyrillic", "Россия продала облигации."),
        ("shift_jis", "日本は国債を発行した。"),
        ("iso-2022-jp", "日本は国債を発行した。"),
    ],
)
def test_a_declared_legacy_encoding_is_used(encoding, sentence):
    head = f'<meta http-equiv="Content-Type" content="text/html; charset={encoding}">'
    assert text_of(article([sentence], head=head).encode(encoding.removeprefix("x-"))) == [sentence]


@pytest.mark.parametrize(
    "body",
    [
        f'<article>{HEADLINE}{BODY}</article><div id="comments">{CHATTER}</div>',
        f'<div class="sidebar">{CHATTER}</div><div>{HEADLINE}<div>{BODY}</div></div>',
        f'<div class="sidebar-layout comments-open">{HEADLINE}<div>{BODY}</div></div>',
        f'{HEADLINE}<div class="widget"><div>{BODY}</div></div>',
        f'{HEADLINE}<p class="byline">By Our Staff in Chile.</p>{BODY}',
        f"{HEADLINE}{FIRST}<figure><figcaption>A bank in Peru.</figcaption></figure>{SECOND}",
        f'{HEADLINE}{FIRST}<h3>More on this</h3><ul><li><a href="/x">Peru votes</a></ul>{SECOND}',
        f'{HEADLINE}{FIRST}<p>Read more: <a href="/x">Peru votes.</a></p>{SECOND}',
        f"{HEADLINE}{BODY}<p>© 2012 The Example, of Peru.</p>",
        f'{HEADLINE}<div class="phone">{BODY}</div><div class="desktop">{BODY}</div>',
        f"<header>{HEADLINE}<p>{STORY[0]}</p></header><div>{paragraphs(STORY[1:])}</div>",
        f"<div>{HEADLINE}{BODY}</div><div><h1>Peru votes</h1>{paragraphs([PITCH, PITCH])}</div>",
        f"<table><tr><td><a href='/'>Peru</a><td>{HEADLINE}{'<br><br>'.join(STORY)}</table>",
        f"<form>{HEADLINE}{'<div><font>' * 400}{BODY}",
    ],
)
def test_the_story_and_nothing_else(body):
    assert text_of(page(body)) == STORY


def test_headings_lists_and_tables_in_the_story_are_kept():
    more = "<h2>Next week</h2><ul><li>Chile</li></ul><table><tr><td>Peru<td>4.1</table>"
    assert text_of(article(after=more)) == [*STORY, "Next week", "Chile", "Peru | 4.1"]


@pytest.mark.parametrize("title", ["", TITLE])
@pytest.mark.parametrize("sentence", ["Chile holds rates.", "Chile holds its rates", STORY[0]])
def test_an_article_of_one_sentence(title, sentence):
    found = extract(article([sentence], title=title), URL)
    assert (found.text, found.outcome) == (sentence, "article")


def test_a_flash_whose_sentence_is_also_its_title():
    assert text_of(page(paragraphs(STORY[:1]), title=STORY[0])) == STORY[:1]


def test_readability_finds_a_story_that_every_name_denies():
    story = [f"{paragraph} That was on day {day}." for day in range(6) for paragraph in STORY]
    assert (
        text_of(page(f'<div class="sticky-footer"><div>{paragraphs(story)}</div></div>')) == story
    )


def test_a_page_that_scripts_draw_gives_its_structured_text():
    data = json.dumps({"@type": "NewsArticle", "articleBody": "\n".join(STORY)})
    head = f'<script type="application/ld+json">{data}</script>'
    assert text_of(page('<div id="app"></div>', head=head)) == STORY


@pytest.mark.parametrize(
    "html",
    [
        "",
        b"",
        "<!-- -->",
        page("<div id='app'>Loading</div>"),
        page(f'{HEADLINE}<video></video><div class="comments">{CHATTER}</div>'),
        b"%PDF-1.4\n1 0 obj\nThe stream ends here, as they all do.",
        b"\x89PNG\r\n\x1a\n" + bytes(range(256)) * 20,
    ],
)
def test_a_page_without_an_article_is_empty(html):
    found = extract(html, URL)
    assert (found.text, found.outcome) == ("", "empty")


@pytest.mark.parametrize(
    ("html", "limit"),
    [
        (b"x" * 10_000_001, "10 MB"),
        ("<div>" * 3000 + "x", "deep"),
        ("<br>" * 300_001, "tags"),
        ("<p " + " ".join(f"a{n}" for n in range(2000)) + ">", "attributes"),
    ],
    ids=["size", "depth", "tags", "attributes"],
)
def test_a_page_past_a_limit_is_refused(html, limit):
    with pytest.raises(InputError, match=limit):
        extract(html, URL)


MARKUP = [
    *(
        f"<{end}{tag}>"
        for tag in ("p", "div", "h1", "tr", "td", "li", "pre", "nav")
        for end in ("", "/")
    ),
    *("<br>", "<a href=x>", "</a>"),
    *("<title>", "</title>", "<div class=ad>", "Subscribe to continue reading.", "It fell…"),
    *("We use cookies.", "Advertisement", "\0", "\ud800", "\n\n", TITLE, *STORY),
]


@given(st.lists(st.sampled_from(MARKUP), max_size=30).map("".join))
def test_any_markup_gives_storable_paragraphs(html):
    found = extract(html, URL)
    assert b"\0" not in (found.title + found.text).encode()
    assert bool(found.text) == (found.outcome in ("article", "partial"))


@pytest.mark.thorough
@pytest.mark.parametrize(("name", "least"), [("mixed-sites", 0.975), ("same-site", 0.925)])
def test_accuracy_on_real_pages_without_templates(name, least, data):
    pages = read_pages(name, data)
    assert f1([extract(p["html"], p["url"]).text for p in pages], pages) >= least


@pytest.mark.parametrize("title", ["Page not found", "404 - Not Found", "Oops! Article not found."])
def test_an_error_page_is_no_article(title):
    assert extract(article(title=title), URL).outcome == "empty"
    assert extract(article(title="Missing billions not found"), URL).outcome == "article"


def test_json_is_no_article():
    assert extract('{"error": "The request could not be served."}', URL).outcome == "empty"


def test_a_short_post_may_end_in_a_credit():
    post = "Spain asks for aid. @Example"
    about = (
        "<div class='sidebar'><p>" + "We have written on all this for years. " * 9 + "</p></div>"
    )
    assert extract(page(f"{about}<div><h1>{TITLE}</h1><p>{post}</p></div>"), URL).text == post


def test_a_storys_list_is_no_menu_under_a_misleading_name():
    items = ["Chile", "Peru", "Kenya", "Egypt"]
    listed = "<ul>" + "".join(f"<li>{item}" for item in items) + "</ul>"
    body = f'<div class="sidebar-layout">{HEADLINE}{BODY}{listed}</div>'
    assert text_of(page(body)) == [*STORY, *items]
