"""The words, and the shapes of words such as ``<name>``, that a rule looks for around a name."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, lru_cache

from comention.ontology.content import Definitions, Entity, lineage
from comention.ontology.phrases import PhraseTable, Words, has_capitals_of, places_of, places_of_key
from comention.text.english import IRREGULAR_VERBS, STOP_WORDS, plural, verb_forms
from comention.text.grammar import is_ordinary_word
from comention.text.sentences import ends_sentence, in_headline, starts_sentence
from comention.text.tokens import ENGLISH, Spelling, Tokens

Shape = Callable[[Tokens, int], bool]

_LONGEST_ACRONYM = 4
_IRREGULAR_PASTS = frozenset(
    form for verb, forms in IRREGULAR_VERBS.items() for form in forms or [verb]
)


def _is_number(tokens: Tokens, place: int) -> bool:
    return tokens.words[place][0].isdigit()


def _is_age(tokens: Tokens, place: int) -> bool:
    """Return whether an age starts here, as in "Jordan, 34, was" and "Jordan (34) was"."""
    match tokens.keys[place : place + 3]:
        case (",", years, ",") | ("(", years, ")") | (",", "aged", years):
            return years.isdigit() and len(years) <= 2
    return False


def _is_name(tokens: Tokens, place: int) -> bool:
    if not _may_be_name(tokens, place):
        return False
    if in_headline(tokens, place):
        return not is_ordinary_word(tokens.keys[place])
    return not tokens.words[place].isupper()


def _is_surname(tokens: Tokens, place: int) -> bool:
    return _may_be_name(tokens, place) and not is_ordinary_word(tokens.keys[place])


def _is_proper(tokens: Tokens, place: int) -> bool:
    word = tokens.words[place]
    return word.istitle() and not is_ordinary_word(tokens.keys[place])


def _is_past(tokens: Tokens, place: int) -> bool:
    word = tokens.words[place]
    return word in _IRREGULAR_PASTS or (word.endswith("ed") and word.islower() and len(word) > 4)


def _may_be_name(tokens: Tokens, place: int) -> bool:
    word = tokens.words[place]
    return (
        word[0].isupper()
        and (len(word) > _LONGEST_ACRONYM or not word.isupper())
        and tokens.keys[place] not in STOP_WORDS
        and not starts_sentence(tokens, place)
    )


SHAPES: dict[str, Shape] = {
    "<name>": _is_name,
    "<surname>": _is_surname,
    "<proper>": _is_proper,
    "<past>": _is_past,
    "<number>": _is_number,
    "<age>": _is_age,
}


_MANY_PHRASES = 40


def expand(
    items: Iterable[str], content: Definitions, seen: frozenset[str] = frozenset()
) -> Iterator[str]:
    """Replace each ``@name`` by the words of that list, or the names of that entity or class.

    ``~verb`` expands to all forms of the verb.
    """
    for item in items:
        name = item[1:]
        if item.startswith("~") and name:
            yield from _with_verb_forms(name, content)
        elif not (item.startswith("@") and name):
            yield item
        elif name in content.lists:
            if name not in seen:
                yield from expand(content.lists[name], content, seen | {name})
        elif name in content.classes and name not in content.shadowed:
            below = {one for one in content.classes if name in lineage(one, content.classes)}
            for entity in content.entities.values():
                if entity.category in below:
                    yield from with_plurals(entity.names, content)
        elif name in content.entities:
            yield from with_plurals(content.entities[name].names, content)


def with_plurals(names: Words, content: Definitions) -> list[str]:
    """Add the plurals of lower-case names. Only English needs them: elsewhere forms share a key."""
    nouns = filter(str.islower, names) if content.spelling is ENGLISH else ()
    return [*names, *map(plural, nouns)]


def _with_verb_forms(phrase: str, content: Definitions) -> list[str]:
    verb, space, rest = phrase.partition(" ")
    forms = verb_forms(verb) if content.spelling is ENGLISH else []
    return [phrase, *(form + space + rest for form in forms)]


def relative_to(entity: Entity, items: Words) -> Words:
    """Turn ``<self>`` and ``<parent>`` into references to this entity and its parent."""
    meanings = {"<self>": f"@{entity.id}", "<parent>": f"@{entity.parent or entity.id}"}
    return tuple(meanings.get(item, item) for item in items if entity.parent or item != "<parent>")


@lru_cache(maxsize=50_000)  # many contexts hold the same long lists
def tokens_of(item: str, spelling: Spelling) -> tuple[list[str], Words]:
    """Split an item into tokens, and return them both as written and as keys."""
    split = spelling.pattern.findall
    # A leading "'s" is a token only after a word, so a dummy word is put before it.
    written = split(f"x{item}")[1:] if item[:2] in ("'s", "’s") else split(item)
    return written, tuple(map(spelling.key, written))


class Context:
    """What one constraint looks for: phrases, shapes such as ``<name>``, ``<start>``, ``<end>``."""

    def __init__(self, items: Iterable[str], spelling: Spelling = ENGLISH) -> None:
        self._listed: list[tuple[list[str], Words]] = []
        self._shapes: list[Shape] = []
        self._start = self._end = False
        for item in items:
            if item == "<start>":
                self._start = True
            elif item == "<end>":
                self._end = True
            elif item in SHAPES:
                self._shapes.append(SHAPES[item])
            elif (tokens := tokens_of(item, spelling))[0]:
                self._listed.append(tokens)
        self.first_keys = frozenset([phrase[0] for _, phrase in self._listed])
        self.last_keys = frozenset([phrase[-1] for _, phrase in self._listed])
        self.has_only_phrases = not (self._shapes or self._start or self._end)

    # These two tables are built on first use, since most contexts' phrases never occur in a text.
    @cached_property
    def _phrases(self) -> PhraseTable[list[str]]:
        table = PhraseTable[list[str]]()
        for written, phrase in self._listed:
            table.add(phrase, written)
        return table

    @cached_property
    def _lengths_by_last(self) -> dict[str, set[int]]:
        lengths: dict[str, set[int]] = {}
        for _, phrase in self._listed:
            lengths.setdefault(phrase[-1], set()).add(len(phrase))
        return lengths

    def follows(self, tokens: Tokens, stop: int) -> bool:
        """Return whether an item begins at the token ``stop``, just after a name."""
        if stop == len(tokens.keys):
            return self._end
        if self._end and ends_sentence(tokens, stop):
            return True
        if tokens.keys[stop] in self.first_keys and any(self._phrase_ends(tokens, stop)):
            return True
        return bool(self._shapes) and self._has_shape(tokens, stop)

    def skip(self, tokens: Tokens, stop: int) -> int:
        """Return the first token, from ``stop`` on, at which no phrase begins."""
        while further := next(self._phrase_ends(tokens, stop), None):
            stop = further
        return stop

    def precedes(self, tokens: Tokens, first: int) -> bool:
        """Return whether an item ends just before the token ``first``."""
        if self._start and starts_sentence(tokens, first):
            return True
        if first == 0:
            return False
        if (key := tokens.keys[first - 1]) in self.last_keys:
            for length in self._lengths_by_last[key]:
                if length <= first and first in self._phrase_ends(tokens, first - length):
                    return True
        return bool(self._shapes) and self._has_shape(tokens, first - 1)

    def is_within(self, tokens: Tokens, stretch: range, name: Words) -> bool:
        """Return whether an item other than ``name`` itself occurs in a range of tokens."""
        keys = tokens.keys
        if self._shapes and any(self._has_shape(tokens, place) for place in stretch):
            return True
        return any(
            keys[stretch[place] : stop] != name
            for place in places_of(self.first_keys, keys[stretch.start : stretch.stop])
            for stop in self._phrase_ends(tokens, stretch[place])
        )

    def is_anywhere(self, tokens: Tokens, name: Words) -> bool:
        """Return whether an item other than ``name`` itself occurs anywhere in the document."""
        # With many phrases, a scan soon finds one. With few, usually none occurs, and a set
        # intersection shows that at once.
        if self._shapes or len(self.first_keys) > _MANY_PHRASES:
            return self.is_within(tokens, range(len(tokens.keys)), name)
        return any(
            tokens.keys[first:stop] != name
            for key in tokens.distinct_keys & self.first_keys
            for first in places_of_key(key, tokens.keys)
            for stop in self._phrase_ends(tokens, first)
        )

    def _phrase_ends(self, tokens: Tokens, first: int) -> Iterator[int]:
        for length, written in self._phrases.starting_at(tokens.keys, first):
            if has_capitals_of(written, tokens.words[first : first + length]):
                yield first + length

    def _has_shape(self, tokens: Tokens, place: int) -> bool:
        for has_shape in self._shapes:  # noqa: SIM110 (twice as fast as any())
            if has_shape(tokens, place):
                return True
        return False
