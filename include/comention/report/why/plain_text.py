"""Formats an explanation as plain text for a terminal."""

from collections.abc import Iterator, Mapping
from textwrap import fill
from typing import Any

from comention.report import wording
from comention.report.why.explanation import Explanation
from comention.windows import Window
from comention.wording import counted, one_line

_WIDTH = 96


def describe(
    found: Explanation,
    window: Window,
    topic: str | None = None,
    link: Mapping[str, Any] | None = None,
) -> Iterator[str]:
    """Yield lines that say what a pair's documents in a window show, and what is missing.

    ``link`` is the pair's row in the window's stored network, if there is one.
    """
    pair = one_line(" and ".join(found.names.values())) or f"{found.a}–{found.b}"
    yield f"{pair}, {wording.period(window)}" + (f", on {topic}" if topic else "")
    if not found.documents:
        yield (
            "No counted article names both. The settings analysis.min_mentions and"
            " analysis.finance_only decide what counts; comention search finds the others too."
        )
        return
    reading = found.reading
    yield f"{found.support}." + ("" if found.tone is None else f" {wording.tone(found.tone)}.")
    if link:
        yield (
            f"The computed network {'links' if link['in_news'] else 'does not link'} them:"
            f" {counted(link['n_ab'], 'article')}, where chance would give"
            f" {wording.roughly(link['expected'])}."
        )
    if reading.related_share is not None:
        share = wording.percent(reading.related_share)
        yield f"Of the {reading.examined} examined, {share} relate the two in one sentence."
    if found.thin:
        yield f"Thin: {found.thin}."
    if found.themes:
        themes = ", ".join(f"{theme.name} ({theme.documents})" for theme in found.themes)
        yield one_line(f"Themes, in {found.themes_examined:,} articles: {themes}.")
    elif reading.stories:
        yield "No theme stands out."
    if not reading.stories:
        yield "There is nothing to quote: this news came without titles or texts."
    elif not found.passages:
        yield "There is nothing to quote: the two never appear in the same or adjacent sentences."
    for passage in found.passages:
        title = passage.title if passage.title != passage.text else ""
        origin = (title, passage.source, wording.day(passage.published), passage.language)
        yield ""
        yield fill(one_line(passage.text), _WIDTH)
        yield one_line(f"  {' · '.join(filter(None, origin))}")
        if passage.url:
            yield one_line(f"  {passage.url}")
