"""What one article is about, and how much that matters to a sovereign-risk analyst."""

from collections import Counter
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass
from typing import NamedTuple

from comention.monitor.stories import titles
from comention.monitor.stories.story import Article

OPENING = 600  # characters of the body, in which an article says what happened

_UNIONS = frozenset({"euro_area", "eu"})
_RESCUE_FUND = "rescue_fund"
_STATE_KINDS = frozenset({"central_bank", "institution", "leader", "seat", "currency"})
_LOCAL_KINDS = frozenset({"city", "subdivision"})
_POLICY_KINDS = frozenset({"central_bank", "rating_agency"})
_POLICY_CLASSES = frozenset(
    """budget_term sovereign_debt_term rating_term rescue_term distress_term policy_tool_term
    exchange_rate_term politics_term conflict_term official_lender finance_ministry finance_minister
    central_banker political_leader""".split()  # noqa: SIM905
)
_POLICY_TERMS = frozenset({"expropriation", "sanctions", "economic_sanctions", "tariff"})
_BUSINESS_TERMS = frozenset({"bankruptcy", "insolvency", "resignation"})
_WORLD_CURRENCIES = frozenset({"USD", "EUR"})  # sums in any country may be given in these
_BUSINESS_CLASSES = frozenset(
    {"bank", "company", "corporate_term", "equity_term", "index", "stock"}
)

# What a mention adds to an entity's prominence, beside its share of the article's mentions.
_IN_TITLE = 2.0
_IN_OPENING = 0.5
_IN_TROUBLE = 1.0
_MIN_PROMINENCE = 0.5  # as a share of the top place's; a place below this is dropped
# Mentions that make an entity a subject if it is in neither the title nor the opening.
_MIN_MENTIONS_OF_SUBJECT = 4

_TITLE_WEIGHT = 2
_BASE_IMPORTANCE = 0.1
_OUTSIDE_TITLE_FACTOR = 0.4
_FIRM_IMPORTANCE = 0.5  # the importance of an article that has a study's firm in its title
_STRESS_FACTOR = 2
_MIN_TROUBLE_IMPORTANCE = 0.3  # below this, an article is not about a state's debt trouble


class Entity(NamedTuple):
    """An entity of the ontology. ``parent`` is the code of the place that it belongs to."""

    code: str
    kind: str
    category: str
    name: str
    parent: str | None

    @property
    def is_place(self) -> bool:
        return self.kind == "country" or self.code in _UNIONS


class Mention(NamedTuple):
    """An article's mentions of one entity: how many, where, and whether any shows stress."""

    entity: Entity
    times: int
    in_title: bool
    in_opening: bool
    stress: bool


@dataclass(frozen=True, eq=False)
class Reading:
    """The result of analysing an article's title, opening and mentions.

    Attributes:
        features: The count of each word stem, and of each prominent entity as ``@code``.
        places: The places that it is about, with their prominence. The main one has 1.
        subjects: The codes of all the entities that it is about.
        importance: From nearly 0 for a company's news to 2 for a sovereign's debt trouble.
        troubled: Those of its places that it ties to debt trouble.
    """

    article: Article
    language: str
    has_text: bool
    mentions: Sequence[Mention]
    title_words: Sequence[str]
    features: Mapping[str, int]
    places: Mapping[str, float]
    subjects: frozenset[str]
    importance: float
    troubled: Sequence[str]
    wrap: bool

    def importance_for(self, entity: str | None) -> float:
        """Return the article's importance for one of its subjects, or in general for None."""
        if entity is None:
            return self.importance
        if entity in self.places:
            return self.importance * self.places[entity]
        titled = any(each.in_title and each.entity.code == entity for each in self.mentions)
        return 1 if titled else _OUTSIDE_TITLE_FACTOR


def read(
    article: Article,
    language: str,
    opening: str,
    mentions: Sequence[Mention],
    members: Set[str] = frozenset(),
) -> Reading:
    """Analyse an article from its title, its mentions and the opening of its body, if any.

    In a study with firms, the study's ``members`` are used instead of places.
    """
    opening = titles.without_dateline(opening)
    title_words = titles.words(titles.headline(article))
    features = Counter(title_words * _TITLE_WEIGHT)
    features.update(titles.words(opening))
    for each in mentions:
        # A city in the opening is usually the dateline. If there is no body, all mentions count.
        if each.in_title or not opening or (each.in_opening and each.entity.kind != "city"):
            features[f"@{each.entity.code}"] = _TITLE_WEIGHT if each.in_title else 1
    others = {
        each.entity.code: each
        for each in mentions
        if not each.entity.is_place
        and (
            each.in_title
            or each.in_opening
            or each.times >= _MIN_MENTIONS_OF_SUBJECT
            or not opening
        )
    }
    importance = _importance(mentions, bool(opening))
    firms = members & others.keys()
    if members:
        places = _places(mentions, firms, members)
        own = [
            _FIRM_IMPORTANCE * (1 if others[code].in_title else _OUTSIDE_TITLE_FACTOR)
            for code in firms
        ]
        importance = max([importance if places.keys() - firms else _BASE_IMPORTANCE, *own])
    else:
        places = _places(mentions) or _countries_of_companies(mentions)
    # A company's bankruptcy is not debt trouble for the country whose court hears the case.
    stressed = [
        each.entity.code
        for each in mentions
        if each.stress and (each.entity.is_place or each.entity.code in firms)
    ]
    troubled = [
        code for code in stressed if code in places and importance >= _MIN_TROUBLE_IMPORTANCE
    ]
    if any(
        each.entity.code == _RESCUE_FUND and (each.in_title or each.in_opening) for each in mentions
    ):
        troubled = []  # news of a shared rescue fund is just as often about its contributors
    # The euro area and the EU have no stress of their own, so they take that of the countries named
    # with them.
    in_trouble = bool(troubled or (stressed and not _UNIONS.isdisjoint(places)))
    return Reading(
        article,
        language,
        bool(opening),
        mentions,
        list(dict.fromkeys(title_words)),
        features,
        places,
        frozenset([*places, *others]),
        importance * (_STRESS_FACTOR if in_trouble else 1),
        troubled,
        titles.is_wrap(article.title) or _opens_like_wrap(opening, mentions),
    )


def _places(
    mentions: Sequence[Mention], firms: Set[str] = frozenset(), among: Set[str] | None = None
) -> dict[str, float]:
    """Return the prominence of the places and of the given firms, with 1 for the main one.

    A mention of a central bank, leader or currency counts for its country.
    """
    counts: Counter[str] = Counter()
    position: dict[str, float] = {}
    for each in mentions:
        entity = each.entity
        counts_for_parent = entity.kind in _STATE_KINDS and entity.code not in _WORLD_CURRENCIES
        counts_for_parent |= entity.kind in _LOCAL_KINDS and each.in_title
        is_own = entity.is_place or entity.code in firms
        code = entity.code if is_own else entity.parent if counts_for_parent else None
        if code and (among is None or code in among):
            counts[code] += each.times
            own = _IN_TITLE * each.in_title + _IN_OPENING * each.in_opening
            position[code] = max(position.get(code, 0), own + _IN_TROUBLE * each.stress)
    max_count = max(counts.values(), default=1)
    scores = {code: position[code] + count / max_count for code, count in counts.items()}
    top = max(scores.values(), default=1)
    return {code: score / top for code, score in scores.items() if score >= _MIN_PROMINENCE * top}


def _countries_of_companies(mentions: Sequence[Mention]) -> dict[str, float]:
    titled = (each.entity for each in mentions if each.in_title)
    return {each.parent: 1 for each in titled if each.kind == "company" and each.parent}


def _importance(mentions: Sequence[Mention], has_text: bool) -> float:
    """Score an article by how much it is about a state, times how much it is about policy."""
    policy = rest = 0
    state = 0.0
    for each in mentions:
        entity = each.entity
        if entity.category in _BUSINESS_CLASSES or entity.code in _BUSINESS_TERMS:
            rest += each.times
        elif (
            entity.kind in _POLICY_KINDS
            or entity.category in _POLICY_CLASSES
            or entity.code in _POLICY_TERMS
        ):
            policy += each.times
        elif entity.kind == "term" and not has_text:
            # An article without a body was tagged by a third party, which finds some policy term in
            # almost any article.
            rest += each.times
        if entity.is_place or entity.kind in _STATE_KINDS:
            state = max(state, 1 if each.in_title else _OUTSIDE_TITLE_FACTOR)
    return _BASE_IMPORTANCE + state * policy / (policy + rest / 2 + 1)


def _opens_like_wrap(opening: str, mentions: Sequence[Mention]) -> bool:
    """Return whether the first sentence reports a broad market's move and an index is named."""
    quotes_index = any(each.entity.kind == "index" for each in mentions)
    return quotes_index and titles.is_wrap(opening.partition(". ")[0][:120])
