from datetime import UTC, datetime

import pytest

from comention.text.html.extraction import extract
from tests.html.pages import STORY, TITLE, URL, article, paragraphs


@pytest.mark.parametrize(
    ("markup", "title"),
    [
        (f"<title>{TITLE} - Markets | The Example</title>", TITLE),
        (f"<title>The Example :: {TITLE}</title>", TITLE),
        (f"<title>The Example</title><h1><a href='/'>The Example</a></h1><h1>{TITLE}</h1>", TITLE),
        (f"<title>Bonds</title><meta property='og:title' content='{TITLE}'>", TITLE),
        ("<title>Oil - up | The Daily Example</title><h1>Oil - up</h1>", "Oil - up"),
        ("<title>Oil up | The Daily Example</title><h1>Oil up</h1>", "Oil up"),
        (
            "<title>Spain - Italy talks end</title><h2>Spain - Italy talks end</h2>",
            "Spain - Italy talks end",
        ),
        ("<title>S&amp;amp;P cuts\n Spain</title>", "S&P cuts Spain"),
        ("<title> | The Example</title><h1></h1>", ""),
        ("<svg><title>Logo</title></svg>", ""),
    ],
)
def test_title(markup, title):
    found = extract(markup + paragraphs(STORY), URL)
    assert (found.title, found.text) == (title, "\n\n".join(STORY))


@pytest.mark.parametrize(
    "markup",
    [
        '<meta property="article:published_time" content="2012-06-05T10:00:00+02:00">',
        '<meta name="DC.date" content="Tue, 05 Jun 2012 10:00:00 CEST">',
        '<script type="application/ld+json">{"@graph": [{"@type": "WebSite"},'
        ' {"@type": ["NewsArticle"], "datePublished": "2012-06-05T08:00:00Z"}]}</script>',
        '<script type="application/ld+json">{broken</script><time datetime="2012-06-05 08:00">',
        '<meta name="date" content="0001-01-01T00:00:00Z"><time>5 June 2012 08:00</time>',
        '<ul><li><time datetime="2011-01-01"></time></ul><time datetime="2012-06-05T08:00Z">',
    ],
)
def test_date(markup):
    assert extract(article(after=markup), URL).published == datetime(2012, 6, 5, 8, tzinfo=UTC)


def test_the_date_in_the_address_is_the_last_resort():
    dated = extract(article(), "https://news.example/2012/jun/05/a1")
    assert dated.published == datetime(2012, 6, 5, tzinfo=UTC)
    assert extract(article(), URL).published is None


@pytest.mark.parametrize(
    ("link", "canonical"),
    [
        ("/a1", "https://news.example/a1"),
        ("//other.example/?p=1", "https://other.example/?p=1"),
        ("https://news.example/", None),
        ("javascript:void(0)", None),
        ("http://[broken", None),
        ("", None),
    ],
)
def test_canonical_link(link, canonical):
    html = article(head=f'<link rel="Canonical" href="{link}">')
    assert extract(html, URL).canonical == canonical


BORROWED = {
    "a comment's": '<section class="comments"><div class="comment">'
    '<time datetime="2026-12-01T10:00:00Z">8 hours ago</time><p>Good news.</p></div></section>',
    "another story's": '<div><a href="/peru">Peru votes on Sunday</a> '
    '<span itemprop="datePublished" content="2026-11-02"></span></div>',
    "a quoted post's": "<blockquote><p>We will pay in full.</p>"
    '<time class="published" datetime="2019-05-01T09:00Z">1 May 2019</time></blockquote>',
    "a sidebar's": '</article><aside><time class="published" datetime="2026-11-02"></time></aside>',
    "a teaser's": '<div><h3><a href="/p">Peru Votes On A Budget</a></h3>'
    '<div><time datetime="2026-11-02">2 Nov</time></div></div>',
    "an event's": '<p>The vote is on <time datetime="2027-01-15">15 January</time>, the ministry'
    " said in its statement.</p>",
    "a comment's, in a meta tag": '<div class="comment">'
    '<meta itemprop="datePublished" content="2026-12-01"><p>Good.</p></div>',
    "an update's": '<p>Updated <time itemprop="dateModified" datetime="2026-08-01"></time></p>',
    "another story's, in linked data": '<script type="application/ld+json">[{"@type":'
    ' "DiscussionForumPosting", "datePublished": "2026-12-02"}, {"@type": "NewsArticle",'
    ' "headline": "Peru votes on Sunday", "url": "https://b.example/peru",'
    ' "datePublished": "2026-11-02"}]</script>',
}


@pytest.mark.parametrize("markup", BORROWED.values(), ids=BORROWED)
def test_a_date_that_is_not_the_articles_is_passed_over(markup):
    dated = extract(article(after=markup), "https://b.example/2026/03/10/spain")
    assert dated.published == datetime(2026, 3, 10, tzinfo=UTC)
    assert extract(article(after=markup), URL).published is None


def test_a_date_beside_the_articles_own_linked_title_is_its_own():
    body = f'<h2><a href="{URL}">{TITLE}</a></h2><time datetime="2012-06-05"></time>'
    found = extract(f"<title>{TITLE}</title><article>{body}{paragraphs(STORY)}</article>", URL)
    assert found.published == datetime(2012, 6, 5, tzinfo=UTC)
