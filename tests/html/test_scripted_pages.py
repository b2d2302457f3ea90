"""Pages that a browser's scripts put together."""

import json
from html import escape

import pytest
from hypothesis import given
from hypothesis import strategies as st

from comention.text.html.extraction import extract
from tests.html.pages import OTHER_NEWS, STORY, TITLE, URL, article, page, paragraphs

BODY = paragraphs(STORY)
TEASERS = [{"title": title, "body": f"<p>{text}</p>" * 9} for title, text in OTHER_NEWS.items()]


def in_script(data, opening='<script id="__NEXT_DATA__" type="application/json">', end=""):
    return opening + json.dumps(data).replace("</", "<\\/") + end + "</script>"


def flight(*chunks):
    return "".join(in_script([1, chunk], "<script>self.__next_f.push(", ")") for chunk in chunks)


def rich_text(text):
    words = text.split(" ")
    spans = [words[0] + " ", " ".join(words[1:])]
    return {"nodeType": "paragraph", "content": [{"nodeType": "text", "value": s} for s in spans]}


IN_DATA = {
    "as markup": in_script({"props": {"pageProps": {"article": {"title": TITLE, "body": BODY}}}}),
    "as elements, assigned to a variable": in_script(
        {
            "related": TEASERS,
            "globalContent": {
                "headlines": {"basic": TITLE},
                "content_elements": [
                    {"type": "text", "content": STORY[0]},
                    {"type": "image", "caption": "The treasury building in Madrid, seen at dusk."},
                    *({"type": "text", "content": text} for text in STORY[1:]),
                ],
            },
        },
        "<script>window.Fusion = {}; Fusion.state=",
        ";Fusion.ready=true;",
    ),
    "as a tree of rich text": in_script(
        {"entry": {"fields": {"headline": TITLE, "story": {"content": [*map(rich_text, STORY)]}}}},
        '<script type="application/json" data-state>',
    ),
    "as such a tree under any name": in_script(
        {"title": TITLE, "doc": {"nodeType": "document", "content": [*map(rich_text, STORY)]}}
    ),
    "as a string to be parsed": in_script(
        json.dumps({"post": {"title": {"rendered": TITLE}, "content": {"rendered": BODY}}}),
        "<script>window.__STATE__ = JSON.parse(",
        ")",
    ),
    "in a flat table": in_script(
        [{"title": 1, "text": 2}, TITLE, "\n\n".join(STORY)],
        '<script type="application/json" id="__NUXT_DATA__">',
    ),
    "in a stream of components": flight(
        "1:I[4707,[],'']\n", "5:" + json.dumps(["$", "div", None, {"title": TITLE, "html": BODY}])
    ),
    "as a row of text in that stream": flight(
        f"2:T{len(BODY):x},{BODY}", '3:["$","div",null,{"dangerouslySetInnerHTML":{"__html":"$2"}}]'
    ),
    "in sections": in_script({"sections": [{"paragraphs": STORY[:2]}, {"paragraphs": STORY[2:]}]}),
    "under keys in another language": in_script({"ueberschrift": TITLE, "inhalt": BODY}),
    "in an object without quoted keys": in_script(BODY, "<script>start({post:{content:", "}})"),
    "in an attribute": '<div data-page="{}"></div>'.format(
        escape(json.dumps({"props": {"title": TITLE, "content": BODY}}))
    ),
}


@pytest.mark.parametrize("data", IN_DATA.values(), ids=IN_DATA)
def test_a_body_in_the_pages_data(data):
    found = extract(page(f'<div id="root"></div>{data}'), URL)
    assert (found.outcome, found.text) == ("article", "\n\n".join(STORY))


def test_the_data_completes_a_page_that_shows_its_summary_only():
    body = f"<main><h1>{TITLE}</h1><p>{STORY[0]}</p></main>{IN_DATA['as markup']}"
    assert extract(page(body), URL).text == "\n\n".join(STORY)


def test_other_stories_in_the_data_are_not_this_one():
    assert extract(page(in_script({"latest": TEASERS})), URL).outcome == "empty"


@pytest.mark.parametrize(
    ("shown", "outcome"),
    [("", "blocked"), (f"<p>{STORY[0]}</p>", "partial")],
)
def test_the_data_does_not_lift_a_paywall(shown, outcome):
    body = f"<h1>{TITLE}</h1>{shown}<p>Subscribe to continue reading.</p>{IN_DATA['as markup']}"
    assert extract(page(body), URL).outcome == outcome


STREAMED = {
    "whole": '<main><template id="B:0"></template><div class="pulse">Loading...</div></main>'
    f'<div hidden id="S:0"><article><h1>{TITLE}</h1>{BODY}</article></div>'
    '<script>$RC("B:0","S:0")</script>',
    "in nested pieces": f'<article><h1>{TITLE}</h1><div><!--$?--><template id="B:1"></template>'
    "<p>One moment, the story is on its way.</p><!--/$--></div></article>"
    f'<div hidden id="S:1">{paragraphs(STORY[:2])}<template id="P:a"></template></div>'
    f'<div hidden id="S:a">{paragraphs(STORY[2:])}</div>'
    '<script>$RS("S:a","P:a");$RC("B:1","S:1")</script>',
    "in a template": f'<h1>{TITLE}</h1><div><template id="pl-0-0-1"></template>Wird geladen…</div>'
    f'<template id="0-0-1">{BODY}</template><script>$df("0-0-1")</script>',
    "in a shadow root": f'<news-story><template shadowrootmode="open"><h1>{TITLE}</h1>{BODY}'
    "</template></news-story>",
    "in noscript": f'<div id="app"></div><noscript><h1>{TITLE}</h1>{BODY}</noscript>',
    "hidden until loaded": f'<div id="wrap" style="display:none"><h1>{TITLE}</h1>{BODY}</div>'
    '<div class="spinner">Please wait...</div>',
}


@pytest.mark.parametrize("body", STREAMED.values(), ids=STREAMED)
def test_a_body_that_a_script_brings_into_view(body):
    found = extract(page(body), URL)
    assert (found.outcome, found.title, found.text) == ("article", TITLE, "\n\n".join(STORY))


def test_other_hidden_text_stays_hidden():
    hidden = paragraphs(OTHER_NEWS.values())
    html = article(STORY[:1], after=f"<div hidden>{hidden}</div><template>{hidden}</template>")
    assert extract(html, URL).text == STORY[0]


SHELLS = {
    "a slogan": '<title>Example Ledger</title><div id="__next"><main><div>Example Ledger</div>'
    '<p>Notes on the world economy.</p></main></div><script src="/app.js"></script>',
    "a splash screen": "<title>The Example</title><app-root><h1>The Example</h1><p>Independent"
    ' reporting since 1921, wherever you are.</p></app-root><script type="module" src="/main.js">'
    "</script>",
    "a motto from the title": "<title>Ledger - News and notes on the world economy</title>"
    '<div id="root"><p>Notes on the world economy.</p></div><script src="a.js"></script>',
    "a line to the reader": "<h1>The Example Ledger of Markets</h1>"
    '<p>Your daily guide to money and power.</p><script src="a.js"></script>',
    "a placeholder": f'<title>{TITLE}</title><div id="app"><h1>{TITLE}</h1><p>Cargando…</p></div>'
    '<script src="/bundle.js"></script>',
}


@pytest.mark.parametrize("html", SHELLS.values(), ids=SHELLS)
def test_a_shell_has_no_article(html):
    found = extract(html, URL)
    assert (found.outcome, found.text) == ("empty", "")
    assert "scripts" in found.reason


def test_a_flash_in_an_app_is_an_article():
    body = (
        f'<div id="__next"><h1>{TITLE}</h1><p>Demand rose.</p></div><script src="/a.js"></script>'
    )
    assert extract(page(body), URL).text == "Demand rose."


KEYS = st.sampled_from(["title", "body", "content", "type", "children", "date", "text"])
VALUES = st.sampled_from([TITLE, BODY, "paragraph", "$1", "\ud800", 0, 1, 2, None])
DATA = st.recursive(VALUES, lambda parts: st.lists(parts) | st.dictionaries(KEYS, parts))
OPENINGS = ['<script type="application/json" id="__NUXT_DATA__">', "<script>state = "]


@given(DATA, st.sampled_from(OPENINGS))
def test_any_data_gives_storable_text(data, opening):
    found = extract(page(in_script(data, opening) + flight(f"1:T2,ab2:{json.dumps(data)}")), URL)
    assert b"\0" not in (found.title + found.text).encode()
    assert bool(found.text) == (found.outcome == "article")
