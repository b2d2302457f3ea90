from itertools import islice

import pytest

from comention.sample import newsroom as sample
from comention.sample.stories import stories
from comention.store.feeds.sites import load_template, save_template
from comention.text.html.extraction import extract
from comention.text.html.url_tree import SiteTemplate
from tests.html.pages import STORY, URL, article
from tests.support.sample import WORLD

PLUG = "The Example is the best-read paper in Belgium and Vietnam."


def story(number):
    return [f"{paragraph} That makes {number} in all." for paragraph in STORY]


def read(template, texts, number, *, folder="markets", **markup):
    html = article(texts, title=f"Story number {number}", **markup)
    found = extract(html, f"https://news.example/{folder}/{number}", template)
    return found.text.split("\n\n")


@pytest.mark.parametrize(("place", "learnt_after"), [(0, 2), (2, 6), (4, 2)])
def test_a_paragraph_on_every_page_goes(place, learnt_after):
    template = SiteTemplate()
    for number in range(10):
        texts = story(number)
        texts.insert(place, PLUG)
        assert read(template, texts, number) == (story(number) if number >= learnt_after else texts)


def test_a_long_notice_under_short_stories_goes():
    template = SiteTemplate()
    texts = [read(template, [f"Chile sold {n} bonds.", PLUG * 5], n) for n in range(4)]
    assert texts[2:] == [["Chile sold 2 bonds."], ["Chile sold 3 bonds."]]


def test_a_section_has_a_template_of_its_own():
    template = SiteTemplate()
    for number in range(0, 40, 4):
        for other in (1, 2, 3):
            read(template, story(number + other), number + other)
        last = read(template, [*story(number), PLUG], number, folder="opinion")
    assert last == story(36)
    assert read(template, [*story(40), PLUG], 40)[-1] == PLUG


def test_a_redesign_is_learnt():
    template = SiteTemplate()
    for number in range(60):
        last = read(template, [*story(number), PLUG if number < 40 else PLUG.upper()], number)
    assert last == story(59)


def test_a_page_with_nothing_but_the_template_is_empty():
    template = SiteTemplate()
    for number in range(8):
        read(template, [*story(number), PLUG], number)
    assert extract(article([PLUG]), URL, template).outcome == "empty"


@pytest.mark.parametrize("texts", [STORY, STORY[:1]])
def test_one_story_under_many_addresses_and_headlines_stays_whole(texts):
    template = SiteTemplate()
    assert all(read(template, texts, number) == texts for number in range(30))


def test_copies_with_a_line_of_their_own_stay_whole():
    template = SiteTemplate()
    for number in range(12):
        texts = [f"Desk {number} filed this report.", *STORY[:3]]
        assert read(template, texts, number) == texts


def test_a_page_downloaded_again_teaches_nothing():
    template = SiteTemplate()
    read(template, [*story(1), PLUG], 1)
    read(template, [*story(2), PLUG], 2)
    learnt = template.to_bytes()
    for _ in range(5):
        assert read(template, [*story(2), PLUG], 2) == [*story(2), PLUG]
    assert template.to_bytes() == learnt


def test_a_story_that_grows_keeps_its_first_paragraphs():
    template = SiteTemplate()
    texts = STORY[:2]
    for number in range(10):
        texts = [*texts, *story(number)]
        assert read(template, texts, number) == texts


def test_background_that_some_stories_share_stays():
    template = SiteTemplate()
    for number in range(60):
        texts = story(number) + STORY[:1] * (number % 3 == 2)
        assert read(template, texts, number) == texts


def test_statements_that_follow_a_formula_stay_whole():
    template = SiteTemplate()
    for number in range(20):
        texts = [*story(number)[:2], *STORY]
        assert read(template, texts, number) == texts


@pytest.mark.parametrize("site", sample.SITES, ids=lambda site: site.name)
def test_the_synthetic_newsroom_gives_its_stories(site):
    template = SiteTemplate()
    for number, told in enumerate(islice(stories(WORLD), 150)):
        found = extract(sample.page(site, told), f"http://127.0.0.1:1/a/{number}", template)
        assert (found.title, found.text) == (told.title, "\n\n".join(told.paragraphs))


def test_a_template_is_bounded():
    template = SiteTemplate()
    for number in range(1500):
        folder = chr(0x4E00 + number // 30)
        blocks = [f"{number} {n}" for n in range(60)]
        template.observe(f"https://news.example/{folder}/x", "", blocks)
    assert len(template.to_bytes()) < 200_000


def test_a_template_is_stored(workspace):
    for number in range(3):
        with workspace.db.write() as connection:
            template = load_template(connection, "news.example")
            last = read(template, [*story(number), PLUG], number)
            save_template(connection, "news.example", template)
    assert last == story(2)
    with workspace.db.read() as connection:
        assert load_template(connection, "other.example").to_bytes() == SiteTemplate().to_bytes()
