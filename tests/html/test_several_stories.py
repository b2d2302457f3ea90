"""Pages whose text is not one story: section fronts, live blogs and readers' responses."""

import json

import pytest

from comention.text.html.extraction import extract
from tests.html.pages import OTHER_NEWS, STORY, TITLE, URL, article, each_story, page, paragraphs

FRONTS = {
    "cards": "<main><h1>Markets</h1>{}</main>".format(
        each_story('<div class="card"><h2><a href="/{n}">{title}</a></h2><p>{text}</p></div>')
    ),
    "links to read on": "<h1>Latest on sovereign debt and ratings</h1><ul>{}</ul>".format(
        each_story(
            '<li><span class="kicker">{title}</span><div>{text} <a href="/s/{n}">Read on</a></div>'
        )
    ),
    "a flat archive": '<div id="content"><p>All our reports of the week, by date.</p>{}'.format(
        each_story('<h3><a href="/?p={n}">{title}</a></h3><small>4 May</small><p>{text}</p><hr>')
    ),
    "a blurb and a lead story": "<h1>Emerging markets: news and analysis</h1>"
    "<p>Our reporters follow the economies of the developing world, day by day.</p>"
    f'<div class="hero"><h2><a href="/x">{TITLE}</a></h2><p>{STORY[0]}</p></div>'
    + each_story('<div><h3><a href="/{n}">{title}</a></h3><p>{text}</p></div>'),
    "a link below each": "<h1>World</h1>"
    + each_story('<div><h2>{title}</h2><p>{text}</p><a href="/{n}">Read more</a></div>'),
    "a table, with a line break under each title": "<h1>Debt</h1><table>{}</table>".format(
        each_story('<tr><td><a href="/{n}"><b>{title}</b></a><br>{text} <a href="/{n}">More</a>')
    ),
    "linked titles that are no headings": "<h1>Wirtschaft</h1><section>{}</section>".format(
        each_story('<article><a class="t" href="/{n}.html">{title}</a><p>{text}</p></article>')
    ),
}


@pytest.mark.parametrize("body", FRONTS.values(), ids=FRONTS)
def test_a_section_front_has_no_article(body):
    found = extract(page(body, title="Markets"), "https://news.example/markets")
    assert (found.outcome, found.text, found.live_blog) == ("empty", "", False)
    assert "other articles" in found.reason


def test_cards_that_are_links_are_no_article():
    cards = each_story('<a href="/{n}"><div><h3>{title}</h3><p>{text}</p></div></a>')
    assert extract(page(cards, title="Economy"), URL).outcome == "empty"


def test_teasers_under_an_article_leave_it_an_article():
    teasers = each_story('<div><h2><a href="/{n}">{title}</a></h2><p>{text}</p></div>')
    html = page(f"<article><h1>{TITLE}</h1>{paragraphs(STORY)}</article><div>{teasers}</div>")
    assert extract(html, URL).text == "\n\n".join(STORY)


def linked_data(**fields):
    return f'<script type="application/ld+json">{json.dumps(fields)}</script>'


LIVE = {
    "declared": linked_data(**{"@type": "LiveBlogPosting"})
    + "<main><h1>Business live</h1>{}</main>".format(
        each_story("<article><time>1{n}:00</time><h2>{title}</h2><p>{text}</p></article>")
    ),
    "by its stamps alone": "<h1>Markets today: as it happened</h1><ol>{}</ol>".format(
        each_story('<li><div class="when">{n}.15pm GMT</div><h3>{title}</h3><p>{text}</p></li>')
    ),
    "stamps inside the paragraphs": "<article><h1>Der Börsentag im Ticker</h1>{}</article>".format(
        each_story("<p><b>+++ 0{n}:42 {title} +++</b><br>{text}</p>")
    ),
    "listed in linked data": linked_data(**{"@type": "LiveBlogPosting", "liveBlogUpdate": [{}, {}]})
    + each_story("<div><p>{text}</p></div>"),
    "in microdata": '<div itemtype="https://schema.org/LiveBlogPosting"><h1>The day</h1>'
    + each_story("<div><h2>{title}</h2><p>{text}</p></div>"),
    "by its title alone": "<h1>Markets live: bonds, rates and trade</h1>"
    + each_story("<article><time></time><h2>{title}</h2><p>{text}</p></article>"),
    "stamps in long headings": "<h1>What happened in the markets today</h1>"
    + each_story("<h2>1{n}:30 - {title}, a move that surprised few who follow it</h2><p>{text}"),
    "posts of some minutes ago": "<h1>Follow the day's economic news</h1><div>{}</div>".format(
        each_story("<section><span>{n}2 min ago</span><div><p>{text}</p></div></section>")
    ),
}


@pytest.mark.parametrize("body", LIVE.values(), ids=LIVE)
def test_a_live_blog_does_not_count(body):
    found = extract(page(body, title="Live"), URL)
    assert (found.outcome, found.text, found.live_blog) == ("empty", "", True)


def test_posts_under_a_summary_are_dropped():
    posts = each_story("<p>1{n}:05 Uhr</p><h3>{title}</h3><p>{text}</p>")
    assert extract(article(STORY[:1], after=posts), URL).text == STORY[0]


@pytest.mark.parametrize(
    "parts",
    [
        each_story("<h2>{title}</h2><p>{text}</p>"),
        each_story("<section><h2>{n}. {title}</h2><p>{text}</p></section>"),
        each_story("<p>At 1{n}:30 the news came. {text}</p>"),
        each_story("<p>{n}.25 percent was the rate before. {text}</p>"),
        each_story('<p><a href="/{n}">{title}</a>, we wrote. {text}</p>'),
        each_story("<div><b>Ann Lee, chief economist</b><p>{text}</p></div>"),
        "<ul>" + each_story("<li>0{n}:30 Data on trade</li>") + "</ul>",
    ],
)
def test_an_article_in_parts_is_one_article(parts):
    found = extract(article(STORY[:2], after=parts + paragraphs(STORY[2:])), URL)
    assert found.outcome == "article"
    assert found.text.count("\n\n") >= len(STORY) + len(OTHER_NEWS) - 1


SHORT = ["Romania sold 900 million lei of bonds on Monday.", "The next auction is on Thursday."]
RESPONSES = {
    "with buttons": '<section id="have-your-say"><h2>Have your say (5)</h2>{}</section>'.format(
        each_story(
            '<div class="opinion"><span>Subscriber {n}, 2 hours ago</span><p>{text}</p>'
            "<button>Reply</button></div>"
        )
    ),
    "in another language": '<div class="x7"><h3>5 Leserbriefe</h3><ol>{}</ol></div>'.format(
        each_story(
            "<li><b>leser{n}</b> <i>0{n}.03.2026, 14:1{n}</i><p>{text}</p><a href=#>Antworten</a>"
        )
    ),
    "flat, under a heading": "<h3>What readers think</h3>"
    + each_story("<p><b>trader{n} wrote:</b></p><blockquote>{text}</blockquote>"),
    "with names alone": "<div>{}</div>".format(
        each_story('<div class="m"><div>Tom from Leeds {n}</div><p>{text}</p></div>')
    ),
    "signed below": "<section><h2>Was meinen Sie?</h2>{}</section>".format(
        each_story("<blockquote><p>{text}</p><cite>Hans {n}, Bonn</cite></blockquote>")
    ),
    "in microdata": each_story('<div itemtype="https://schema.org/Comment"><p>{text}</p></div>'),
    "in a box of their own": "<section><h2>Letters from our readers</h2>{}</section>".format(
        each_story("<p>{text}</p>")
    ),
    "with votes and no heading": "<div>{}</div>".format(
        each_story(
            '<div class="c"><div>user_{n} · {n}d</div><div>{text}</div>'
            "<div>Like ({n}) Report</div></div>"
        )
    ),
}


@pytest.mark.parametrize("responses", RESPONSES.values(), ids=RESPONSES)
def test_readers_responses_are_not_the_article(responses):
    body = f"<main><section><h1>{TITLE}</h1>{paragraphs(SHORT)}</section>{responses}</main>"
    assert extract(page(body), URL).text == "\n\n".join(SHORT)
