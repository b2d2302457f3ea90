"""The overview of a period: its main stories, the countries that moved most, and the events.

A report opens with the overview of its last month, and the explorer with that of the last week.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from comention.monitor.events.grouping import Event
from comention.monitor.stories import Story
from comention.report.changes import Change
from comention.report.countries import Country
from comention.report.panels import Panel
from comention.report.ties import Spread
from comention.report.why.passages import Passage

# A story about the main country of an earlier story is listed under that story if it has at most
# this share of its articles.
_MAX_SIDE_STORY_SIZE = 0.5
# A tie is listed under a story that has at least this share of the tie's articles.
_MIN_SHARE_OF_A_TIE = 0.25
_MIN_MOVE_BP = 5
_MIN_MOVE_SHARE = 0.05  # as a share of the quote
_MIN_LEVEL_BP = 10  # keeps the move of a yield near zero from seeming huge
# A share price's move weighs as much as the same percentage move of a spread of 225 bp (15²).
_PRICE_AS_SPREAD = 15
_MAX_CHARTS_PER_STORY = 2


@dataclass
class Told:
    """A story as an overview presents it, with the material shown beside it.

    Attributes:
        side_stories: Smaller stories about its main country.
        passage: The opening of the article that the headline comes from.
        grown: The ties that grew with the story.
        charted: The story's countries whose charts no earlier story shows.
    """

    story: Story
    side_stories: list[Story] = field(default_factory=list)
    passage: Passage | None = None
    grown: list[Change] = field(default_factory=list)
    charted: list[Country] = field(default_factory=list)


class Mover(NamedTuple):
    """A country with a large move, and the measure that moved: ``spread`` or ``stress``."""

    country: Country
    measure: str

    @property
    def is_rise_of_stress(self) -> bool:
        """Whether the country is listed because its stress rose."""
        now, before = self.country.now.figures.stress, self.country.previous.figures.stress
        return self.measure == "stress" and (now or 0) > (before or 0)

    @property
    def panel(self) -> Panel:
        """The chart of the measure that moved."""
        country = self.country
        return country.news_panel("stress") if self.measure == "stress" else country.quote_panel


@dataclass(frozen=True)
class Overview:
    """A period's stories, movers and events, with the countries that they and the table show."""

    names: Mapping[str, str] = field(default_factory=dict)
    stories: Sequence[Told] = ()
    movers: Sequence[Mover] = ()
    events: Sequence[Event] = ()
    countries: Mapping[str, Country] = field(default_factory=dict)  # the watched ones first

    @property
    def watched(self) -> list[Country]:
        """The countries of ``analysis.watch``, in the user's order."""
        return [country for country in self.countries.values() if country.watched]

    @property
    def has_text(self) -> bool:
        """Whether any of the news has text to analyse. Imported mentions have none."""
        figures = (country.now.figures for country in self.countries.values())
        return bool(self.stories) or any(each.judged_documents for each in figures)

    @property
    def covered(self) -> list[Country]:
        """The table's rows: watched countries, then others with news or a quote, by attention."""
        others = [
            country
            for country in self.countries.values()
            if not country.watched and (country.now.figures.documents or country.spread)
        ]
        others.sort(key=lambda each: (-(each.now.figures.attention or 0), each.name))
        return [*self.watched, *others]

    def gravest_events(self, most: int) -> tuple[list[Event], list[Event]]:
        """Return the ``most`` events that are most severe, and the remaining ones, each by date."""
        by_severity = sorted(self.events, key=lambda each: (each.gravity, -each.documents))
        most_severe = by_severity[:most]
        return [e for e in self.events if e in most_severe], [
            e for e in self.events if e not in most_severe
        ]

    def told_above(self, country: Country, among: int) -> Story | None:
        """Return which of the first ``among`` stories is, or includes, a country's top story.

        An including story must be about the country. Return None if no story qualifies.
        """
        top = {story.document for story in country.stories[:1]}
        for told in self.stories[:among]:
            story = told.story
            held = story.articles if country.entity in story.entities else ()
            if top & {story.document, *(article.id for article in held)}:
                return story
        return None

    def is_charted(self, country: Country, among: int) -> bool:
        """Return whether one of the first ``among`` stories shows a country's full-size chart."""
        charted = (each for told in self.stories[:among] for each in told.charted[:1])
        return any(each.entity == country.entity for each in charted)


def told_once(stories: Iterable[Story], names: Mapping[str, str], most: int) -> list[Told]:
    """Select up to ``most`` stories, and nest under each the smaller ones on its main country."""
    told: list[Told] = []

    def is_side_story(story: Story, of: Story) -> bool:
        return story.documents <= _MAX_SIDE_STORY_SIZE * of.documents and any(
            main in story.entities or names.get(main, main) in story.headline
            for main in of.entities[:1]
        )

    for story in stories:
        if main := next((each for each in told if is_side_story(story, each.story)), None):
            main.side_stories.append(story)
        elif len(told) == most:
            break
        else:
            told.append(Told(story))
    return told


def give_charts(told: Sequence[Told], countries: Mapping[str, Country]) -> None:
    """Assign each country's chart to the first story that is about the country.

    A country other than the story's main country is charted only if it has a quote.
    """
    charted: set[str] = set()
    for each in told:
        own = [countries[code] for code in each.story.entities if code in countries]
        wanted = [one for one in own if one.spread or one.entity == each.story.entities[0]]
        each.charted = [one for one in wanted if one.entity not in charted][:_MAX_CHARTS_PER_STORY]
        charted |= {one.entity for one in each.charted}


def give_ties(told: Sequence[Told], grown: Iterable[tuple[Change, set[int]]]) -> None:
    """Assign each growing tie to the story that has the largest share of the tie's articles.

    ``grown`` pairs each change with the ids of its articles. The story must be about one of the
    tie's two countries.
    """
    held = [
        {article.id for story in (each.story, *each.side_stories) for article in story.articles}
        for each in told
    ]
    for change, ids in grown:
        shares = {
            place: len(ids & held[place]) / len(ids)
            for place, each in enumerate(told)
            if ids and {change.a, change.b} & set(each.story.entities)
        }
        best = max(shares, key=shares.__getitem__, default=None)
        if best is not None and shares[best] >= _MIN_SHARE_OF_A_TIE:
            told[best].grown.append(change)


def size_of_move(spread: Spread | None) -> float:
    """Score a move as its size over the square root of the quote, or 0 if too small to report.

    Percentages alone would favour the lowest spreads, and basis points alone the highest.

    >>> [round(size_of_move(Spread(*move, False, None)), 1) for move in ((380, 67), (37, -1))]
    [3.6, 0]
    """
    if not spread or not (change := spread.change_bp):
        return 0
    if not spread.unit:
        share = abs(change) / (spread.level_bp - change / 2)
        return _PRICE_AS_SPREAD * share if share >= _MIN_MOVE_SHARE else 0
    level = max(_MIN_LEVEL_BP, abs(spread.level_bp - change / 2))
    if abs(change) < max(_MIN_MOVE_BP, _MIN_MOVE_SHARE * level):
        return 0
    return abs(change) / math.sqrt(level)


def largest_moves(spreads: Mapping[str, Spread | None], most: int) -> list[str]:
    """List the countries whose quotes moved most, up or down."""
    sizes = {code: size for code, spread in spreads.items() if (size := size_of_move(spread))}
    return sorted(sizes, key=lambda code: (-sizes[code], code))[:most]
