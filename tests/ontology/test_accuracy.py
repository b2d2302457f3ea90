from datetime import date
from itertools import islice

import pytest

from comention.sample.stories import stories
from comention.sample.world import World
from tests.support import labelled


@pytest.mark.parametrize(
    ("name", "least", "most_kept"), [("geowebnews", 0.954, 0.15), ("lgl", 0.879, 0.1)]
)
def test_general_news_has_its_countries_found_and_is_filtered_out(
    annotator, data, name, least, most_kept
):
    articles = labelled.read(data / "countries" / f"{name}.jsonl.gz")
    score = labelled.country_f1(
        lambda text: labelled.countries_named(annotator.annotate("", text)), articles
    )
    assert score >= least
    assert labelled.share_kept(annotator, articles) <= most_kept


@pytest.mark.thorough
def test_the_filter_keeps_financial_news(annotator, data):
    news = labelled.financial_stories(labelled.read(data / "news" / "reuters21578.jsonl.gz"))
    assert labelled.share_kept(annotator, news) >= 0.935


def test_the_filter_parts_the_samples_finance_from_its_sport(annotator):
    verdicts = {
        (story.topic, annotator.annotate(story.title, "\n\n".join(story.paragraphs)).financial)
        for story in islice(stories(World(date(2024, 7, 1))), 1000)
        if story.topic != "foreign"
    }
    assert verdicts == {("finance", True), ("sport", False)}
