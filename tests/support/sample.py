"""The sample without its web servers, for tests that only need its data."""

import json
from dataclasses import replace
from datetime import date
from functools import cache

import pandas as pd

from comention.sample import market
from comention.sample.stories import daily_news, stories
from comention.sample.world import World
from comention.settings import FetchSettings

WORLD = World(date(2024, 7, 10))  # its newest whole window is 2024-06


def frames(world=WORLD, storylines=False):
    """The mentions that a perfect annotator would find, and the quotes."""
    return tuple(frame.copy() for frame in _frames(world, storylines))


@cache
def _frames(world, storylines):
    rows = [
        (number, pd.Timestamp(story.published.date()), code, 3)
        for number, story in enumerate(stories(world) if storylines else daily_news(world))
        if story.topic == "finance"
        for code in story.countries
    ]
    quotes = pd.DataFrame(market.quotes(world), columns=["date", "country", "spread_bp"])
    return (
        pd.DataFrame(rows, columns=["document", "date", "entity", "mentions"]),
        quotes.assign(date=pd.to_datetime(quotes["date"]), source="synthetic"),
    )


def write_documents(news, folder):
    file = folder / "synthetic-documents.jsonl"
    with file.open("w", encoding="utf-8") as lines:
        for number, story in enumerate(news):
            document = {
                "url": f"https://site-{number % 4}.example/synthetic/{number}",
                "title": story.title,
                "published": story.published.isoformat(),
                "text": "\n\n".join(story.paragraphs),
            }
            print(json.dumps(document), file=lines)
    return file


def fill(workspace, world=WORLD, since=date.min):
    """Import and annotate the sample's articles, and import its quotes."""
    from comention.jobs.archives.documents import import_documents
    from comention.jobs.corpus.annotate import annotate
    from comention.jobs.prices.imports import import_prices

    news = (story for story in stories(world) if story.published.date() >= since)
    import_documents(workspace, write_documents(news, workspace.home.root))
    annotate(workspace)
    import_prices(workspace, market.write_quotes(world, workspace.home.root))


def with_analysis(ws, **changes):
    analysis = ws.settings.analysis.replaced(changes)
    return replace(ws, settings=ws.settings.model_copy(update={"analysis": analysis}))


def without_delay(workspace):
    settings = workspace.settings.model_copy(update={"fetch": FetchSettings(delay_seconds=0)})
    return replace(workspace, settings=settings)
