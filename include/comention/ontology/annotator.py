"""The annotator, which finds a document's entities and sentiment, and whether it is financial."""

from bisect import bisect_right
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Literal, NamedTuple

from comention.ontology.foreign_tone import ForeignLexicon
from comention.ontology.gazetteer import Gazetteer
from comention.ontology.loading import Ontology
from comention.ontology.relevance import FinanceFilter
from comention.ontology.rules import DocumentTokens
from comention.ontology.sentiment import Lexicon
from comention.ontology.stress import CountryReader, Reading, balance, stress_terms
from comention.text.boilerplate import without_notes
from comention.text.tokens import PARAGRAPH_BREAK
from comention.thresholds import SHORT_TEXT_WORDS

# A sentiment closer to zero than this is neutral.
_NEUTRAL_BAND = 0.15
# Only the names of these kinds of entity can be sentiment words too. Those of other kinds, such as
# the company "Best Buy", cannot.
_KINDS_WITH_TONE = frozenset({"term", "index", "currency"})


class Mention(NamedTuple):
    """One occurrence of an entity's name in a text.

    Offsets count from the start of the paragraph. The title is paragraph 0.
    """

    paragraph: int
    start: int
    end: int
    entity: str
    kind: str


class SentimentWord(NamedTuple):
    """A word that affects the tone, with its dictionary form and its sign (±1) after negation."""

    paragraph: int
    start: int
    end: int
    word: str
    value: int


@dataclass(frozen=True, slots=True)
class Annotation:
    """Everything that the annotator found in one document. Sentiments range from -1 to 1."""

    financial: bool
    sentiment: float
    mentions: list[Mention]
    sentiment_words: list[SentimentWord]
    paragraph_sentiment: list[float]
    readings: dict[str, Reading] = field(default_factory=dict)  # by country
    # The entities named in bylines and notes. They do not count as mentions, but the financial
    # filter weighs them.
    in_notes: set[str] = field(default_factory=set)
    firm_readings: dict[str, Reading] = field(default_factory=dict)

    @property
    def polarity(self) -> Literal["negative", "neutral", "positive"]:
        """The sentiment as a label."""
        if abs(self.sentiment) < _NEUTRAL_BAND:
            return "neutral"
        return "positive" if self.sentiment > 0 else "negative"


class Annotator:
    """Annotates documents. It takes a second to build, so build it before forking workers.

    An annotator handles one ``language``, and raises a SettingsError if the ontology lacks it.

    >>> from comention.ontology import load_ontology
    >>> found = Annotator(load_ontology()).annotate("", "Italy’s budget deficit rose.")
    >>> [mention.entity for mention in found.mentions], found.polarity, found.financial
    (['IT', 'budget_deficit'], 'negative', True)
    """

    def __init__(self, ontology: Ontology, language: str = "en") -> None:
        content = ontology.language(language).content
        self.spelling = content.spelling
        self._gazetteer = Gazetteer(content)
        self._lexicon = Lexicon(content) if language == "en" else ForeignLexicon(content)
        self._filter = FinanceFilter(content)
        self._stress_terms, self._reader = stress_terms(ontology.content), CountryReader(content)

    def annotate(self, title: str, text: str) -> Annotation:
        """Find a document's entities and sentiment, and decide whether it is financial.

        A name in a byline, a correction or a note of exchange rates does not count as a mention.
        The financial filter does count it, since its thresholds were set on complete articles.
        """
        paragraphs = [title.replace("\n", " "), *text.split(PARAGRAPH_BREAK)]
        tokens = DocumentTokens(PARAGRAPH_BREAK.join(paragraphs), self.spelling)
        starts = [0, *accumulate([len(one) + len(PARAGRAPH_BREAK) for one in paragraphs])]
        span, new = tokens.span, tuple.__new__  # twice as fast as a named tuple's constructor
        news = f"{paragraphs[0]}{PARAGRAPH_BREAK}{without_notes(text)}"
        mentions, named = [], []
        names: set[int] = set()
        in_notes: set[str] = set()
        countries, firms, terms, signs = [], [], [], []
        for first, stop, entity in self._gazetteer.find(tokens):
            start, end = span(first, stop)
            named.append(entity.id)
            if news[start] == " ":  # the name is inside a note, which was blanked out
                in_notes.add(entity.id)
                continue
            number = bisect_right(starts, start) - 1
            shift = starts[number]
            mentions.append(
                new(Mention, (number, start - shift, end - shift, entity.id, entity.kind))
            )
            if entity.kind not in _KINDS_WITH_TONE:
                names.update(range(first, stop))
                if entity.kind == "country":
                    countries.append((first, stop, entity.id))
                elif entity.kind == "company":
                    firms.append((first, stop, entity.id))
            elif entity.id in self._stress_terms:
                terms.append((first, stop, entity.id))
        words = []
        values: dict[int, list[int]] = {}
        for first, stop, word, value in self._lexicon.read(tokens, names):
            start, end = span(first, stop)
            number = bisect_right(starts, start) - 1
            shift = starts[number]
            words.append(new(SentimentWord, (number, start - shift, end - shift, word, value)))
            values.setdefault(number, []).append(value)
            signs.append((first, value))
        tones = [0.0] * len(paragraphs)
        for number, paragraph_values in values.items():
            tones[number] = balance(paragraph_values)
        short = len(f"{title} {text}".split(maxsplit=SHORT_TEXT_WORDS)) < SHORT_TEXT_WORDS
        return Annotation(
            financial=self._filter.accepts(tokens, named),
            sentiment=balance([word.value for word in words]),
            mentions=mentions,
            sentiment_words=words,
            paragraph_sentiment=tones,
            readings=self._reader.read(tokens, countries, terms, signs, short=short),
            in_notes=in_notes,
            firm_readings=self._reader.read(
                tokens, firms, terms, signs, short=short, rivals=countries
            ),
        )
