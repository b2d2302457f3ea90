"""The assistant's tools. Each asks the Python API, and keeps the fields that are worth citing.

The docstrings and the descriptions of the arguments are what the assistant reads.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import AfterValidator, Field

from comention.api import OpenHome
from comention.errors import InputError
from comention.jobs.monitor.periods import RECENT_DAYS, periods_in
from comention.windows import Window, days_up_to

if TYPE_CHECKING:
    import pandas as pd

Answer = dict[str, Any]

_MAX_DAYS_OF_STORIES = 92  # finding them takes about a second for each month
_ARTICLES_OF_A_STORY = 3
_STEPS_OF_A_STORY = 4
_STORIES_IN_A_BRIEF = 5
_MAX_EVENTS = 200
_MAX_PERIODS = 48
_SERIES_COLUMNS = (
    *("date", "documents", "all_documents", "attention", "tone", "stress_documents", "stress"),
    *("stress_share", "quote", "instrument", "quote_note"),
)

_NAME = "A country, bank, company or institution, by name or code: Cyprus, CY, Deutsche Bank."
_DAYS = (
    "The period. 2013-03-01..2013-03-31 is those days, 2013-W12 is that ISO week, and 2013-03 is"
    " the THREE months that end with March 2013."
)
_WITHOUT_THE = AfterValidator(lambda name: name and re.sub(r"(?i)^\s*the\s+", "", name))
_Name = Annotated[str, Field(description=_NAME, max_length=200), _WITHOUT_THE]
_OptionalName = Annotated[str | None, Field(description=_NAME, max_length=200), _WITHOUT_THE]
_RecentWindow = Annotated[
    str | None, Field(description=f"{_DAYS} Default: the 30 days up to the newest news.")
]
_AnyWindow = Annotated[str | None, Field(description=f"{_DAYS} Default: all stored news.")]
_Topic = Annotated[
    str | None,
    Field(
        description="Only the news on one topic: sovereign, banking, trade, energy, monetary,"
        " conflict, or one that the user has added."
    ),
]
_Study = Annotated[
    str | None,
    Field(description="A list of entities that the user has set up. Default: the countries."),
]
_Limit = Annotated[int, Field(description="The most items to return.", ge=1, le=30)]


@dataclass(frozen=True)
class Tools:
    """The tools, as methods, on one home."""

    home: OpenHome

    def brief(
        self,
        entity: _Name,
        window: _RecentWindow = None,
        topic: _Topic = None,
        study: _Study = None,
    ) -> Answer:
        """Say what happened to one country or firm in up to three months. Start here.

        `documents` counts the financial articles about it, out of `all_documents`. `attention` is
        that share (0 to 1), weighted by source. `stress` is the share of all articles that tie it
        to debt trouble, such as a bailout, default or downgrade, and `stress_share` is the share
        of its own articles that do. `tone` is the mean sentiment of the sentences that name it,
        from -1 to 1. `quote` is its last CDS spread, bond spread or yield in basis points, or its
        share price: see `instrument`. `previous` has these figures for the equally long period
        before. `partners` and `names` count the articles that it shares with other entities.
        `stories` and `events` are as in the tools of those names.
        """
        period = self._short_period(window)
        found = self.home.brief(entity, window=period, topic=topic, study=study)
        answer = found.as_json()
        return answer | {
            "stories": [_story(story) for story in answer["stories"][:_STORIES_IN_A_BRIEF]],
            "credits": [credit._asdict() for credit in found.credits],
        }

    def stories(
        self,
        entity: _OptionalName = None,
        window: _RecentWindow = None,
        topic: _Topic = None,
        study: _Study = None,
        limit: _Limit = 8,
    ) -> Answer:
        """List the news stories of up to three months, or an entity's, the most important first.

        A story is a group of articles on one matter, and its `headline` is the title of one of
        them. `documents` counts its articles from the day `first` to the day `last`. `entities`
        are codes, the main one first. `steps` are its latest turns, and `articles` are the
        headline's article and the newest others.
        """
        period = self._short_period(window)
        found = self.home.stories(entity, window=period, topic=topic, study=study, limit=limit)
        return _days(period) | {"stories": [_story(story) for story in _records(found)]}

    def events(
        self,
        entity: _OptionalName = None,
        window: _RecentWindow = None,
        topic: _Topic = None,
        study: _Study = None,
    ) -> Answer:
        """List the countries' rating actions, defaults and rescues in a period, newest first.

        `kind` is downgrade, upgrade, outlook, default, rescue-request or rescue-agreed. `by` is
        the rating agency or the lenders, and `rating` the new grade. `date` is the day that the
        first report names, or else the day of that report. `documents` counts the articles that
        report it, and `passage` is a sentence of the article with this `title` and `url`. Events
        are read from the news by rules, so one can be missed or misread: check the passage.
        """
        period = self._period(window)
        found = self.home.events(entity, window=period, topic=topic, study=study)
        newest = _records(found)[::-1][:_MAX_EVENTS]
        return _days(period) | {"count": len(found), "events": newest}

    def why(
        self,
        a: _Name,
        b: _Name,
        window: _RecentWindow = None,
        topic: _Topic = None,
        study: _Study = None,
    ) -> Answer:
        """Explain why two countries, or other entities, are in the news together.

        `documents` counts the articles about both, over so many `days` and `sources`. `tone` is
        their sentiment, from -1 to 1. `themes` are the phrases that set these articles apart, and
        `passages` quote them. `related_share` is the share of the `examined` articles that relate
        the two in a sentence. If `thin` is true, the evidence is weak, and `thin_reason` says why.
        Being named together does not show that one affects the other.
        """
        period = self._period(window)
        found = self.home.why(a, b, window=period, topic=topic, study=study)
        return _days(period) | found.as_json()

    def search(
        self,
        text: Annotated[
            str | None,
            Field(description='Words that must all occur. "A phrase", OR and -word work too.'),
        ] = None,
        entity: _OptionalName = None,
        window: _AnyWindow = None,
        topic: _Topic = None,
        study: _Study = None,
        limit: _Limit = 10,
    ) -> Answer:
        """Find articles by their words, by an entity that they name, or both, newest first.

        Each has its best `paragraphs`, and its `sentiment` from -1 to 1. The list stops at `limit`,
        so its length is not a count of the coverage: use brief or series for that.
        """
        period = self._period(window) if window else None
        scope: dict[str, Any] = {"window": period, "topic": topic, "study": study}
        hits = self.home.search(text, entities=entity or (), limit=limit, syntax=True, **scope)
        return (_days(period) if period else {}) | {"articles": _records(hits)}

    def series(
        self,
        entity: _Name,
        window: _AnyWindow = None,
        topic: _Topic = None,
        study: _Study = None,
        by: Literal["day", "week", "month"] = "month",
    ) -> Answer:
        """Give an entity's attention, tone, stress and quote over time, for 48 periods at most.

        `date` is a period's first day, and the newest period comes first. The figures mean what
        they do in brief, and null means that a figure is not known. `peak` is the period with the
        most attention, with its main stories and their articles.
        """
        period = self._period(window) if window else None
        table = self.home.series(by, entities=entity, window=period, topic=topic, study=study)
        rows = _records(table[list(_SERIES_COLUMNS)])[::-1][:_MAX_PERIODS]
        answer: Answer = {"entity": next(iter(table["entity"]), entity), "by": by, "series": rows}
        if older := len(table) - len(rows):
            answer["omitted"] = {"series": older}
        if covered := [row for row in rows if row["documents"]]:
            start = max(covered, key=lambda row: row["attention"] or 0)["date"]
            [peak] = periods_in(days_up_to(start, 1), by)
            answer["peak"] = self.stories(entity, peak.label, topic, study, limit=2)
        return answer

    def _short_period(self, window: str | None) -> Window:
        if (period := self._period(window)).days > _MAX_DAYS_OF_STORIES:
            raise InputError(
                f"This tool takes at most {_MAX_DAYS_OF_STORIES} days, and {period} has"
                f" {period.days}. Use series or events to find the months that matter, and then"
                " ask for those."
            )
        return period

    def _period(self, window: str | None) -> Window:
        """Read a period, and refuse one without news, since zeros would pass for an answer."""
        if not (news := self.home.news_period()):
            raise InputError(f"The home {self.home.path} has no news yet.")
        period = Window.parse(window) if window else days_up_to(news.last_day, RECENT_DAYS)
        if period.end <= news.start or news.end <= period.start:
            raise InputError(
                f"There is no news from {period.start} to {period.last_day}. Choose a window"
                f" within {news.start}..{news.last_day}."
            )
        return period


def _days(period: Window) -> Answer:
    return {"from": period.start, "to": period.last_day}


def _records(table: "pd.DataFrame") -> list[Answer]:
    """Turn a data frame into rows of Python values, with None where a value is missing."""
    rows = table.astype(object).where(table.notna(), None).to_dict("records")
    return [{str(name): value for name, value in row.items()} for row in rows]


def _story(story: Mapping[str, Any]) -> Answer:
    """Keep a story's figures, its latest steps, and a few of its articles."""
    newest = story["articles"][::-1]
    headline_first = sorted(newest, key=lambda article: article["title"] != story["headline"])
    figures = ("headline", "first", "last", "documents", "entities", "themes")
    return {name: story[name] for name in figures} | {
        "steps": story["steps"][-_STEPS_OF_A_STORY:],
        "articles": headline_first[:_ARTICLES_OF_A_STORY],
    }
