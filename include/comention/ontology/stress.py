"""What a text says of each country or firm: its tone, and whether it is in debt trouble."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

from comention.ontology.content import Definitions, lineage
from comention.text.sentences import sentences_with
from comention.text.tokens import PARAGRAPH_BREAK, Tokens

# A mention's first token, the token after its last, and its entity's id.
Named = tuple[int, int, str]

_Placed = TypeVar("_Placed", bound=tuple[Any, ...])  # the first field is a token's index

_MAX_LINK_TOKENS = 3  # between two names, as in ", and the"


class Reading(NamedTuple):
    """What one document says of one country.

    Attributes:
        in_title: Whether the title names the country.
        stress: Whether a sentence ties it to debt trouble.
       tone: The tone of the sentences that name it, from -1 to 1. None if it is unknown.
    """

    in_title: bool
    stress: bool
    tone: float | None


def stress_terms(english: Definitions) -> frozenset[str]:
    """Return the ids of the terms that signal debt trouble. All languages share them."""

    def members(items: Iterable[str]) -> set[str]:
        named = {item.removeprefix("@") for item in items}
        classes = {one for one in english.classes if named & {*lineage(one, english.classes)}}
        terms = (one for one in english.entities.values() if one.kind == "term")
        return {one.id for one in terms if one.id in named or one.category in classes}

    wanted, unwanted = (english.lists.get(f"{no}stress_terms", ()) for no in ("", "not_"))
    return frozenset(members(wanted) - members(unwanted))


def balance(values: Sequence[int]) -> float:
    """Average the signs, dividing by n + 1 so that one word gives a weaker tone than ten."""
    return sum(values) / (len(values) + 1)


class CountryReader:
    """Finds each country's tone and stress from its sentences, in the language of ``content``."""

    def __init__(self, content: Definitions) -> None:
        def phrases(name: str) -> set[tuple[str, ...]]:
            return set(map(content.spelling.keys, content.lists.get(name, ())))

        self.prepositions = phrases("before_the_country_in_trouble")
        self._conjunctions = phrases("conjunctions") | {(",",)}

    def read(
        self,
        tokens: Tokens,
        countries: Sequence[Named],
        terms: Sequence[Named],
        signs: Sequence[tuple[int, int]],
        *,
        short: bool,
        rivals: Sequence[Named] = (),
    ) -> dict[str, Reading]:
        """Return a Reading for each of the ``countries``, by id.

        ``terms`` are the mentions of stress terms, and ``signs`` has the token index and value of
        each sentiment word. All three sequences are in text order. A ``short`` text, such as a
        title with a summary, is treated as one sentence.

        Firms are read in the same way, with the countries as their ``rivals``: in "Goldman expects
        Greece to default", the trouble is not the bank's.
        """
        if not countries:
            return {}
        keys = tokens.keys
        troubled: set[str] = set()
        about: dict[str, list[int]] = {}
        sentences = [(0, len(keys))] if short else sentences_with(tokens, (c[0] for c in countries))
        for sentence in sentences:
            named = _within(countries, sentence)
            values = [value for _, value in _within(signs, sentence)]
            for code in {code for _, _, code in named}:
                about.setdefault(code, []).extend(values)
            others = _within(rivals, sentence)
            every = sorted([*named, *others]) if others else named
            for term in _within(terms, sentence):
                troubled.update(self._troubled_entities(keys, term, every, others or named))
        title_end = keys.index(PARAGRAPH_BREAK)
        in_title = {code for first, _, code in countries if first < title_end}
        return {
            code: Reading(code in in_title, code in troubled, round(balance(its_values), 3))
            for code, its_values in about.items()
        }

    def _troubled_entities(
        self,
        keys: tuple[str, ...],
        term: Named,
        countries: Sequence[Named],
        fallback: Sequence[Named],
    ) -> Iterator[str]:
        """Yield the countries that a stress term applies to: the nearest, and any listed with it.

        So "Germany resists a Greek bailout" does not attribute the borrower's trouble to the
        lender. If no country is close to the term, it applies to all the ``fallback`` ones.
        """

        def between(left: Named, right: Named) -> tuple[str, ...]:
            return keys[left[1] : right[0]] if right[0] - left[1] <= _MAX_LINK_TOKENS else ()

        def distance(country: Named) -> int:
            if between(term, country) in self.prepositions:
                return -1
            return max(term[0] - country[1], country[0] - term[1], 0)

        after = bisect_left(countries, term)
        neighbours = range(max(after - 1, 0), min(after + 1, len(countries)))
        first = last = min(neighbours, key=lambda place: distance(countries[place]))
        if distance(countries[first]) > _MAX_LINK_TOKENS:
            return (code for _, _, code in fallback)
        while first > 0 and between(*countries[first - 1 : first + 1]) in self._conjunctions:
            first -= 1
        while (
            last + 1 < len(countries) and between(*countries[last : last + 2]) in self._conjunctions
        ):
            last += 1
        return (code for _, _, code in countries[first : last + 1])


def _within(items: Sequence[_Placed], sentence: tuple[int, int]) -> Sequence[_Placed]:
    first, stop = sentence
    return items[bisect_left(items, (first,)) : bisect_left(items, (stop,))]
