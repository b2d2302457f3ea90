"""Choosing the headlines that stand for a tie."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from textwrap import shorten
from typing import Any, NamedTuple

HEADLINES = 3
_OPENING = 160  # characters of its text that stand in for a missing title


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


def best_headlines(
    rows: Iterable[Any], mentions: Mapping[int, int], texts: Mapping[int, tuple[str, str]]
) -> list[Headline]:
    """Choose titles that name both countries, from the articles that speak most of both."""
    best: dict[str, Headline] = {}
    for row in sorted(rows, key=lambda r: (-r.named, -mentions[r.id], r.published, r.url)):
        opening = texts[row.id][1][: 2 * _OPENING] if row.id in texts else ""
        title = row.title or shorten(opening, _OPENING, placeholder=" …") or row.url
        best.setdefault(title.casefold(), Headline(row.id, title, *row[2:5]))
    return list(best.values())[:HEADLINES]
