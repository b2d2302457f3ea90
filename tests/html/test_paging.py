import pytest

from comention.text.html.extraction import extract, join_pages
from tests.html.pages import STORY, URL, article


@pytest.mark.parametrize(
    ("url", "pager", "following"),
    [
        (URL, 'Page 1 of 2 <a rel="next" href="?page=2">Next page</a>', f"{URL}?page=2"),
        (f"{URL}/", f'Pages: <b>1</b> <a href="{URL}/2/">2</a> <a href="3/">3</a>', f"{URL}/2/"),
        (
            f"{URL}-2.html",
            '<a href="a1.html">1</a> <a href="a1-3.html">weiter</a>',
            f"{URL}-3.html",
        ),
        (f"{URL}_2.html", '<a href="a1.html">1</a> 2 <a href="a1_3.html">3</a>', f"{URL}_3.html"),
        (f"{URL}.html", '<a href="a1-2.html">Nächste Seite</a>', f"{URL}-2.html"),
        (f"{URL}?id=7&seite=2", '<a href="?seite=3&id=7">»</a>', f"{URL}?seite=3&id=7"),
        (f"{URL}?utm_source=rss", '<a href="a1/page/2">Next</a>', f"{URL}/page/2"),
    ],
)
def test_the_next_page_of_an_article(url, pager, following):
    found = extract(article(after=f"<div>{pager}</div>"), url)
    assert (found.next_page, found.text) == (following, "\n\n".join(STORY))


@pytest.mark.parametrize(
    ("url", "link"),
    [
        (URL, "/markets/a2"),
        ("https://news.example/story/2", "/story/3"),
        ("https://news.example/?p=2", "/?p=3"),
        (URL, "https://other.example/markets/a1?page=2"),
        (URL, "?page=3"),
        (URL, "a1/comment-page-2"),
        (URL, "?page=2#comments"),
        (URL, "http://[broken/2"),
    ],
)
def test_the_next_story_is_no_next_page(url, link):
    assert extract(article(after=f'<a rel="next" href="{link}">Next</a>'), url).next_page is None


def test_pages_join_without_what_each_repeats():
    first = extract(article(STORY[:2], head='<link rel="next" href="?page=2">'), URL)
    second = extract(article([STORY[0], *STORY[2:]]), first.next_page)
    whole = join_pages(first, second)
    assert (whole.outcome, whole.text, whole.next_page) == ("article", "\n\n".join(STORY), None)


def test_an_article_whose_next_page_is_a_wall_is_partial():
    wall = extract(article(["This article is for subscribers only."]), URL)
    joined = join_pages(extract(article(), URL), wall)
    assert (joined.outcome, joined.text) == ("partial", "\n\n".join(STORY))
