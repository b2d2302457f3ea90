"""What a period brought: its stories, each told once, the countries that moved, and the events.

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

# A story on the country of an earlier one is told under it, if it is at most this part of its size.
_MAX_SIDE_STORY_SIZE = 0.5
_MIN_SHARE_OF_A_TIE = 0.25  # of its articles, which its story must hold
_MIN_MOVE_BP = 5
_MIN_MOVE_SHARE = 0.05  # of the quote
_MIN_LEVEL_BP = 10  # keeps the move of a yield near zero from seeming huge
_PRICE_AS_SPREAD = 15  # a share price's move weighs as the same percentage of a spread of 225 bp
_SPREADS_IN_A_STORY = 2


@dataclass
class Told:
    """A story with all that is said beside it.

    Attributes:
        side_stories: Smaller ones on its main country.
        passage: The opening of the headline's article.
        grown: The ties that grew with it.
        charted: Those of its countries that no earlier story has a chart of.
    """

    story: Story
    side_stories: list[Story] = field(default_factory=list)
    passage: Passage | None = None
    grown: list[Change] = field(default_factory=list)
    charted: list[Country] = field(default_factory=list)


class Mover(NamedTuple):
    """A country, and what moved: its ``spread`` or its ``stress``."""

    country: Country
    measure: str

    @property
    def is_rise_of_stress(self) -> bool:
        """Whether it is here because its stress rose."""
        now, before = self.country.now.figures.stress, self.country.previous.figures.stress
        return self.measure == "stress" and (now or 0) > (before or 0)

    @property
    def panel(self) -> Panel:
        """The chart of what moved."""
        country = self.country
        return country.news_panel("stress") if self.measure == "stress" else country.quote_panel


@dataclass(frozen=True)
class Overview:
    """A period's stories, movers and events, and the countries that they and a table need."""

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
        """Whether any of the news could be read, which imported mentions cannot."""
        figures = (country.now.figures for country in self.countries.values())
        return bool(self.stories) or any(each.judged_documents for each in figures)

    @property
    def covered(self) -> list[Country]:
        """The rows of the table: the watched countries, then by attention those with any figure."""
        others = [
            country
            for country in self.countries.values()
            if not country.watched and (country.now.figures.documents or country.spread)
        ]
        others.sort(key=lambda each: (-(each.now.figures.attention or 0), each.name))
        return [*self.watched, *others]

    def gravest_events(self, most: int) -> tuple[list[Event], list[Event]]:
        """Split the events into the gravest so many and the others, each by date."""
        by_gravity = sorted(self.events, key=lambda each: (each.gravity, -each.documents))
        gravest = by_gravity[:most]
        return [e for e in self.events if e in gravest], [
            e for e in self.events if e not in gravest
        ]

    def told_above(self, country: Country, among: int) -> Story | None:
        """Find a country's top story among the first so many, or one on it that includes that."""
        top = {story.document for story in country.stories[:1]}
        for told in self.stories[:among]:
            story = told.story
            held = story.articles if country.entity in story.entities else ()
            if top & {story.document, *(article.id for article in held)}:
                return story
        return None

    def is_charted(self, country: Country, among: int) -> bool:
        """Tell whether one of the first so many stories has a country's chart in full."""
        charted = (each for told in self.stories[:among] for each in told.charted[:1])
        return any(each.entity == country.entity for each in charted)


def told_once(stories: Iterable[Story], names: Mapping[str, str], most: int) -> list[Told]:
    """Take the first stories, and put under each the much smaller ones on its main country."""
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
    """Chart each country under the first story that is about it. A further one needs a quote."""
    charted: set[str] = set()
    for each in told:
        own = [countries[code] for code in each.story.entities if code in countries]
        wanted = [one for one in own if one.spread or one.entity == each.story.entities[0]]
        each.charted = [one for one in wanted if one.entity not in charted][:_SPREADS_IN_A_STORY]
        charted |= {one.entity for one in each.charted}


def give_ties(told: Sequence[Told], grown: Iterable[tuple[Change, set[int]]]) -> None:
    """Put each tie that grew under the story that holds most of its articles, given by their ids.

    The story must be about one of the two countries.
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
    """Measure a move against the square root of the quote. It is 0 if too small to tell of.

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
