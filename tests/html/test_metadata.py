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


def with_label(label, story=STORY, locale=""):
    html = article(story).replace("</h1>", f"</h1>{label}")
    return extract(html.replace("<html>", f'<html lang="{locale}">'), URL).published


@pytest.mark.parametrize(
    "label",
    [
        "17.04.2025",
        "04/17/2025",
        "17.04.25",
        "By Ann Lee | Thursday, April 17th, 2025",
        "17 апреля 2025 г.",
        "четверг, 17 апр. 2025",
        "17 NİSAN 2025 Perşembe",
        "Son Güncelleme Tarihi: 18.04.2025 | Yayınlanma: 17.04.2025",
        "Publié le jeudi 17 avril 2025, mis à jour le 19 avril 2025.",
        "Por Ana Ruiz, 17 de abril de 2025",
        "Aktualisiert am 19.4.2025</div><div>Veröffentlicht am 17. April 2025",
        "2025年4月17日 来源：新华社",
        "发布时间：2025-04-17",
        '<ul><li><a href="/by/lee">Ann Lee</a></li><li>17 Apr 2025</li></ul>',
        "<time>17 апреля 2025</time>",
    ],
)
def test_a_date_that_is_only_text(label):
    assert with_label(f"<div>{label}</div>") == datetime(2025, 4, 17, tzinfo=UTC)


def test_a_date_in_text_keeps_its_time_and_zone():
    assert with_label("<p>17 апреля 2025, 14:05 MSK</p>") == datetime(
        2025, 4, 17, 11, 5, tzinfo=UTC
    )


def test_months_in_the_language_that_the_page_declares():
    assert with_label("<p>17 kwietnia 2025</p>", locale="pl-PL").month == 4


def test_the_date_in_a_dateline():
    story = [f"MADRID, 17 April 2025 – {STORY[0]}", *STORY[1:]]
    assert with_label("", story) == datetime(2025, 4, 17, tzinfo=UTC)


FRENCH = ["Le Trésor a levé dix milliards d'euros, et la demande a dépassé toutes les attentes."]


@pytest.mark.parametrize(
    ("story", "locale", "month"),
    [(FRENCH, "", 3), (FRENCH, "en-US", 3), (STORY, "en-GB", 3), (STORY, "en-US", None)],
)
@pytest.mark.parametrize("label", ["05/03/2024", "05.03.2024"])
def test_the_order_of_day_and_month_is_not_guessed(label, story, locale, month):
    published = with_label(f"<p>{label}</p>", story, locale)
    assert (published and published.month) == month


@pytest.mark.parametrize(
    "label",
    [
        "<p>The next sale is on 5 May 2025.</p>",
        "<h2>Bonds that mature on 5 May 2035 found the most buyers</h2>",
        "<p>财政部将于2025年5月5日发行国债</p>",
        "<p>Updated 5 May 2025</p>",
        "<figure><figcaption>Madrid, 5 May 2019</figcaption></figure>",
        '<div><a href="/peru">Peru votes on a new budget</a><p>5 May 2019</p></div>',
        "<table><tr><td>5 May 2026<td>4.1<tr><td>5 May 2027<td>4.2</table>",
        "<p>31.02.2025</p>",
        "<p>Version 1.12.20.3</p>",
    ],
)
def test_a_text_that_is_not_the_articles_date(label):
    assert with_label(label) is None


@pytest.mark.parametrize(
    "today", ["<header>Monday, 5 May 2025</header>", "<div><p>5 May 2025</p></div>"]
)
def test_todays_date_above_the_article_is_not_its_own(today):
    assert extract(article().replace("<article>", f"{today}<article>"), URL).published is None
