"""The headlines that stand for a tie in ``ties.csv``."""

from datetime import datetime
from typing import NamedTuple

from comention.report.why.explanation import Explanation

HEADLINES = 3


class Headline(NamedTuple):
    """An article's title, with where and when it appeared."""

    id: int
    title: str
    url: str | None
    source: str
    published: datetime


class Evidence(NamedTuple):
    """The articles behind a tie. ``tone`` is the mean sentiment of those that have one."""

    documents: int
    tone: float | None
    headlines: list[Headline]


def evidence_of(why: Explanation) -> Evidence:
    """Take the titles of the articles that an explanation quotes, or else its passages."""
    headlines = [
        Headline(each.document, each.title or each.text, each.url, each.source, each.published)
        for each in why.passages[:HEADLINES]
    ]
    return Evidence(why.documents, why.tone, headlines)
