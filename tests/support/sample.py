"""The sample without its web servers, for tests that only need its data."""

import json
from dataclasses import replace
from datetime import date
from functools import cache

import pandas as pd

from comention.sample import firms, market
from comention.sample.stories import bank_news, daily_news, stories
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


def write_documents(news, folder, name="synthetic"):
    file = folder / f"{name}-documents.jsonl"
    with file.open("w", encoding="utf-8") as lines:
        for number, story in enumerate(news):
            document = {
                "url": f"https://site-{number % 4}.example/{name}/{number}",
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


def fill_banks(workspace, world=WORLD, since=date.min):
    """Add the invented banks with their articles and quotes, and give the home in their study.

    Call it before ``fill``, whose articles the new names would have looked through again. The
    result's ``default`` is the workspace with the new settings.
    """
    from comention.jobs.archives.documents import import_documents
    from comention.jobs.corpus.annotate import annotate
    from comention.jobs.prices.imports import import_prices
    from comention.jobs.studies import in_study
    from comention.jobs.workspace import settings_of

    firms.set_up(home := workspace.home)
    banks = in_study(replace(workspace, settings=settings_of(home)), firms.STUDY)
    news = (story for story in bank_news(world) if story.published.date() >= since)
    import_documents(banks.default, write_documents(news, home.root, "banks"))
    annotate(banks.default)
    import_prices(banks, market.write_bank_quotes(world, home.root))
    return banks


def with_analysis(ws, **changes):
    analysis = ws.settings.analysis.replaced(changes)
    return replace(ws, settings=ws.settings.model_copy(update={"analysis": analysis}))


def without_delay(workspace):
    settings = workspace.settings.model_copy(update={"fetch": FetchSettings(delay_seconds=0)})
    return replace(workspace, settings=settings)
