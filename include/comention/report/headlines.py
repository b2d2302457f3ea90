"""The example headlines that ``ties.csv`` gives for each tie."""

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
    """Build a tie's evidence from the quoted articles, using the passage if there is no title."""
    headlines = [
        Headline(each.document, each.title or each.text, each.url, each.source, each.published)
        for each in why.passages[:HEADLINES]
    ]
    return Evidence(why.documents, why.tone, headlines)
