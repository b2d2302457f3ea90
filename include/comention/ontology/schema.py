"""The schema of an ontology file. docs/reference/ontology-files.md explains each key."""

from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints

RELATIONS = (
    "capital", "currency", "neighbours", "members", "leads", "issuer", "indices", "same_as",
)  # fmt: skip
FACTS = ("iso3", "fips", "office")

Identifier = Annotated[str, StringConstraints(pattern=r"^\w[\w.:\-]{0,99}$")]
Phrase = Annotated[
    str, StringConstraints(strip_whitespace=True, max_length=200, pattern=r"^[^\x00-\x1f]+$")
]
_ONE_OR_MORE = BeforeValidator(lambda value: [value] if isinstance(value, str) else value)
Phrases = Annotated[tuple[Phrase, ...], _ONE_OR_MORE]
_Weights = dict[Identifier, Annotated[float, Field(allow_inf_nan=False)]]
Case = Literal["lower", "capitalised", "upper", "headline"]
PartOfSpeech = Literal[
    "ADJ", "ADP", "ADV", "CONJ", "DET", "INTJ", "NOUN", "NUM", "PART", "PRON", "PROPN", "PUNCT",
    "VERB", "X",
]  # fmt: skip
Role = Literal[
    "positive", "negative", "rising", "falling", "good_when_rising", "bad_when_rising",
    "negations", "failures", "comparisons", "breaks", "neutral",
    # Only English has the following.
    "soaring", "plunging", "beating", "missing", "expectations", "concessions", "causes",
    "buy_calls", "sell_calls", "grading",
]  # fmt: skip


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


class EntityEntry(_Table):
    """One file's entry for an entity."""

    name: Phrase | None = None
    names: Phrases = ()
    demonyms: Phrases = ()
    without_names: Phrases = ()
    remove: bool = False
    parent: Identifier | None = None
    capital: Phrases = ()
    currency: Phrases = ()
    neighbours: Phrases = ()
    members: Phrases = ()
    leads: Phrases = ()
    issuer: Phrases = ()
    indices: Phrases = ()
    tickers: Phrases = ()
    same_as: Phrases = ()
    iso3: Phrase | None = None
    fips: Phrase | None = None
    office: Phrase | None = None


def _from_names(value: object) -> object:
    """Expand the short form of an entry, a list with the name first and then the other names."""
    if isinstance(value, list) and value:
        return {"name": value[0], "names": value[1:]}
    return value


class Constraints(_Table):
    """Conditions on a name's surroundings. All must hold; the cheapest come first."""

    followed_by: Phrases = ()
    not_followed_by: Phrases = ()
    preceded_by: Phrases = ()
    not_preceded_by: Phrases = ()
    case: Annotated[tuple[Case, ...], _ONE_OR_MORE] = ()
    not_case: Annotated[tuple[Case, ...], _ONE_OR_MORE] = ()
    in_document: Phrases = ()
    not_in_document: Phrases = ()
    in_sentence: Phrases = ()
    not_in_sentence: Phrases = ()
    lemma: Phrases = ()
    not_lemma: Phrases = ()
    pos: Annotated[tuple[PartOfSpeech, ...], _ONE_OR_MORE] = ()
    not_pos: Annotated[tuple[PartOfSpeech, ...], _ONE_OR_MORE] = ()


class Rule(Constraints):
    """A gazetteer rule: which names it selects, and the constraints on them."""

    of: Phrases = ()
    not_of: Phrases = ()
    names: Phrases = ()
    not_names: Phrases = ()
    either: tuple[Constraints, ...] = ()
    everywhere: bool = False
    countries_inside: bool = False
    names_parent: bool = False
    skipping: Phrases = ()
    word_boundary_at: Annotated[tuple[Literal["start", "end"], ...], _ONE_OR_MORE] = ()
    inflect: Literal["noun", "verb"] | None = None


class Filter(_Table):
    """The weights and the two thresholds of the filter for financial news."""

    weights: _Weights = {}
    extra_in_short_texts: _Weights = {}
    least: Annotated[float, Field(ge=0)] | None = None
    per_100_tokens: Annotated[float, Field(ge=0)] | None = None


class LanguageEntry(_Table):
    """One file's description of how its language is written. The fields are those of Grammar."""

    spaces: bool = True
    abbreviations: Phrases = ()
    endings: dict[Phrase, Annotated[str, StringConstraints(max_length=2000)]] = {}
    chained_endings: bool = False
    prefixes: Phrases = ()
    compounds: bool = False
    stemmer: Identifier | None = None
    variants: str = ""
    word_counts: dict[Annotated[int, Field(ge=1, le=10**12)], str] = {}


class TopicEntry(_Table):
    """One file's entry for a topic."""

    title: Phrase | None = None
    classes: Phrases = ()
    entities: Phrases = ()
    without: Phrases = ()
    least: Annotated[int, Field(ge=1, le=1000, strict=True)] | None = None


EventKind = Literal["downgrade", "upgrade", "outlook", "default", "rescue-request", "rescue-agreed"]
_Pattern = Annotated[str, StringConstraints(min_length=1, max_length=1000)]


class EventRule(_Table):
    """One file's entry for an event rule."""

    kind: EventKind | None = None
    patterns: Annotated[tuple[_Pattern, ...], _ONE_OR_MORE] = ()
    needs: Phrases = ()
    unless: Phrases = ()
    retells: bool = False
    remove: bool = False


class EventsEntry(_Table):
    """One file's ``[events]`` table. docs/reference/ontology-files.md explains each key."""

    triggers: Phrases = ()
    title_cues: Annotated[tuple[_Pattern, ...], _ONE_OR_MORE] = ()
    agencies: dict[Phrase, Phrases] = {}
    lenders: dict[Phrase, Phrases] = {}
    words: dict[Identifier, Phrases] = {}
    parts: dict[Identifier, _Pattern] = {}
    rules: dict[Identifier, EventRule] = {}


class Part(_Table):
    """The content of one file."""

    sovereigns: Phrases = ()
    classes: dict[Identifier, str] = {}
    # Keyed by class. The key is "" if a table without a class column extends earlier entities.
    entities: dict[str, dict[Identifier, Annotated[EntityEntry, BeforeValidator(_from_names)]]] = {}
    lists: dict[Identifier, Phrases] = {}
    rules: dict[Identifier, Rule] = {}
    ignore: Phrases = ()
    sentiment: dict[Role, Phrases] = {}
    # Words that count as written, and only where `sentiment` gives them no role.
    further_sentiment: dict[Literal["positive", "negative"], Phrases] = {}
    filter: Filter = Filter()
    language: LanguageEntry | None = None
    topics: dict[str, TopicEntry] = {}
    events: EventsEntry | None = None
