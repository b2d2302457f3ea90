"""Grouping a day's breakouts, surges and events by story, and putting the groups in order."""

from collections.abc import Collection, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field

from comention.monitor.events.grouping import Event
from comention.monitor.stories import Story
from comention.networks.shifts.breakouts import Breakout
from comention.networks.shifts.surges import Surge
from comention.report.why.explanation import Explanation

_NO_TROUBLE = ("upgrade", "outlook")
# The weight of an article in a story that is mainly about one of the item's countries.
_WEIGHT_IN_OWN_STORY = 3


@dataclass(frozen=True)
class Pair:
    """A pair that broke out, with what its week's articles say."""

    found: Breakout
    why: Explanation

    @property
    def codes(self) -> tuple[str, str]:
        """The two countries."""
        return self.found.a, self.found.b


@dataclass
class Section:
    """A day's items about one story or, if there is no story, about some countries.

    Attributes:
        events: The most severe first.
        surges: The strongest first.
        pair_groups: The pairs that broke out, in the groups that share their articles.
    """

    story: Story | None = None
    events: list[Event] = field(default_factory=list)
    surges: list[Surge] = field(default_factory=list)
    pair_groups: list[Sequence[Pair]] = field(default_factory=list)

    @property
    def pairs(self) -> list[Pair]:
        """The pairs of all groups."""
        return [pair for group in self.pair_groups for pair in group]

    @property
    def countries(self) -> list[str]:
        """The countries of the events, then of the pairs, then of the surges, each once."""
        codes = (
            *(event.entity for event in self.events),
            *_countries(self.pairs),
            *(surge.entity for surge in self.surges),
        )
        return list(dict.fromkeys(codes))


def group_by_story(
    pair_groups: Sequence[Sequence[Pair]],
    surges: Sequence[Surge],
    events: Sequence[Event],
    stories: Sequence[Story],
    articles: Mapping[Breakout | Surge, Set[int]],
) -> list[Section]:
    """Put each item under the story that holds its articles, or else under its countries.

    ``stories`` come with the most important first, and so do their sections. ``articles`` has the
    ids of the documents behind each breakout and surge.
    """
    with_story = [Section(story) for story in stories]
    without_story: list[Section] = []

    def section_for(countries: Collection[str], ids: Set[int]) -> Section:
        if (place := _best_story(stories, countries, ids)) is not None:
            return with_story[place]
        # A country that has a section already gets no second one, but a group of pairs does.
        for section in (*with_story, *without_story):
            if set(countries) <= set(section.countries):
                return section
        without_story.append(Section())
        return without_story[-1]

    for group in pair_groups:
        ids = {id_ for pair in group for id_ in articles[pair.found]}
        section_for(_countries(group), ids).pair_groups.append(group)
    for event in sorted(events, key=lambda each: each.gravity):
        section_for([event.entity], set(event.articles)).events.append(event)
    for surge in sorted(surges, key=lambda each: each.log_p):
        section_for([surge.entity], articles[surge]).surges.append(surge)
    return [section for section in (*with_story, *without_story) if section.countries]


def most_pressing_first(sections: Iterable[Section], watch: Collection[str]) -> list[Section]:
    """Order the sections: solid before thin, then watched, then debt trouble, then as given."""

    def rank(section: Section) -> tuple[bool, bool, bool]:
        pairs = section.pairs
        thin = bool(pairs) and not section.events and all(pair.why.thin for pair in pairs)
        trouble = any(event.kind not in _NO_TROUBLE for event in section.events) or any(
            surge.measure == "stress" for surge in section.surges
        )
        return thin, set(watch).isdisjoint(section.countries), not trouble

    return sorted(sections, key=rank)


def _countries(pairs: Iterable[Pair]) -> list[str]:
    return [code for pair in pairs for code in pair.codes]


def _best_story(stories: Sequence[Story], countries: Collection[str], ids: Set[int]) -> int | None:
    """Return the index of the story on these countries that has most of these articles.

    If no story has any, choose the first story that is mainly about one of the countries.
    """
    scores = {}
    for place, story in enumerate(stories):
        if any(code in countries for code in story.entities):
            is_own = story.entities[0] in countries
            held = sum(article.id in ids for article in story.articles)
            if held or is_own:
                scores[place] = held * (_WEIGHT_IN_OWN_STORY if is_own else 1)
    return max(scores, key=scores.__getitem__, default=None)
