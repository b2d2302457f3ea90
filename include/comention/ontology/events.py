"""The rules for events: lists of words, and patterns over them. docs/events.md has the format.

A sentence is matched as a string with one character for each word or phrase, which stands for the
lists that hold it. So a pattern is a short regular expression, however long its lists are.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property

from comention.ontology.content import Definitions
from comention.ontology.language import Files
from comention.ontology.merging import read_parts, refuse
from comention.ontology.phrases import Words
from comention.ontology.schema import EventRule, EventsEntry
from comention.text.tokens import folded

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
# These lists have no words. The reader finds their members.
_FOUND = ("start", "end", "country", "number", "grade")
_BUILT_IN = (*_FOUND, "any", "agency", "lender", "weekday")
_PIECE = re.compile(r"[!&]\(|\{\d+(?:,\d+)?\}|[][()<>|?*+]|[^][()<>|?*+{\s]+|\{")
_OPERATORS = {"(": "(?:", "!(": "(?!", "&(": "(?=", "]": ")", ">": ")"}
_GROUPS = {"[": "country", "<": "actor"}
_BRACKETS = {"(": ")", "!(": ")", "&(": ")", "[": "]", "<": ">"}
_FIRST_SYMBOL = 0x100  # above every character that means something in a regular expression


class _Mistake(Exception):
    """A pattern cannot be read."""


@dataclass(frozen=True)
class EventRules:
    """The rules of all files, merged.

    ``agencies`` and ``lenders`` give, for the words of each name, the name that is shown.
    """

    triggers: frozenset[str]
    title_cues: tuple[str, ...]
    agencies: Mapping[Words, str]
    lenders: Mapping[Words, str]
    words: Mapping[str, frozenset[Words]]
    parts: Mapping[str, str]
    rules: Mapping[str, EventRule]

    @cached_property
    def _lists(self) -> dict[Words, frozenset[str]]:
        """The lists that hold each phrase. A word written in a pattern is a list of its own."""
        lists: dict[Words, set[str]] = defaultdict(set)
        named = {"agency": self.agencies, "lender": self.lenders, "weekday": zip(WEEKDAYS)}
        for name, phrases in (*self.words.items(), *named.items()):
            for phrase in phrases:
                lists[phrase].add(name)
        written = (
            *self.parts.values(),
            *(p for rule in self.rules.values() for p in rule.patterns),
        )
        for piece in set(_PIECE.findall(" ".join(written))):
            if _is_word(piece):
                lists[_keys(piece)].add(_own_list(piece))
        # A grade or a country may be spelt like a word, as "A" is, and is then not that word.
        lists |= {(f"@{name}",): {name} for name in _FOUND}
        lists["@default_grade",] = {"grade", "default_grades"}
        return {phrase: frozenset(names) for phrase, names in lists.items()}

    @cached_property
    def _symbol_of(self) -> dict[frozenset[str], str]:
        distinct = sorted({frozenset[str](), *self._lists.values()}, key=sorted)
        return {names: chr(number) for number, names in enumerate(distinct, _FIRST_SYMBOL)}

    @cached_property
    def symbols(self) -> dict[Words, str]:
        """The character of each phrase. That of ``()`` is for words in no list."""
        known = {phrase: self._symbol_of[names] for phrase, names in self._lists.items()}
        return known | {(): self._symbol_of[frozenset()]}

    @cached_property
    def members(self) -> dict[str, str]:
        """The characters of each list."""
        members: dict[str, str] = defaultdict(str)
        for names, symbol in self._symbol_of.items():
            for name in names:
                members[name] += symbol
        return members

    def expression(self, pattern: str) -> str:
        """Turn a pattern into a regular expression, with groups ``country…`` and ``actor…``."""
        pieces = enumerate(self._translate(pattern, ()))
        return "".join(f"(?P<{_GROUPS[one]}{n}>" if one in _GROUPS else one for n, one in pieces)

    def _translate(self, pattern: str, within: tuple[str, ...]) -> Iterator[str]:
        closing = []
        for piece in _PIECE.findall(pattern):
            name = piece[1:]
            if piece in _BRACKETS:
                closing.append(_BRACKETS[piece])
            elif piece in _BRACKETS.values() and (not closing or closing.pop() != piece):
                raise _Mistake(f"its {piece} closes nothing")
            if _is_word(piece):
                yield f"[{self.members[_own_list(piece)]}]"
            elif piece == "{":
                raise _Mistake("write a number of repeats as {2} or {0,3}")
            elif piece[0] != "@":
                yield _OPERATORS.get(piece, piece)
            elif name in within:
                raise _Mistake(f"{piece} contains itself")
            elif name in self.parts:
                yield from ("(?:", *self._translate(self.parts[name], (*within, name)), ")")
            elif name == "any":
                yield f"[^{self.members['start']}{self.members['end']}]"
            elif name in self.words or name in _BUILT_IN:
                yield f"[{self.members[name]}]" if self.members[name] else "(?:(?!))"
            else:
                raise _Mistake(f"there is no list or part {name!r}{self._hint(name)}")
        if closing:
            raise _Mistake(f"a {closing[-1]} is missing")

    def mistakes_in(self, entry: EventsEntry) -> Iterator[str]:
        """Yield a message for each mistake in one file's entry. This compiles its patterns."""
        for table, others in (("words", self.parts), ("parts", self.words)):
            for name in getattr(entry, table):
                if name in others or name in _BUILT_IN:
                    yield f"{table}.{name}: another kind of list or part has this name"
        for name, part in entry.parts.items():
            yield from (f"parts.{name}: {fault}" for fault in self._faults(part))
        for name, rule in entry.rules.items():
            if not self.rules[name].kind:
                yield f"rules.{name}: no rule has this name, and a new one needs a kind"
            for wanted in (*rule.needs, *rule.unless):
                if wanted not in self.words and wanted not in _BUILT_IN:
                    yield f"rules.{name}: there is no list {wanted!r}{self._hint(wanted)}"
            for pattern in rule.patterns:
                faults = self._faults(pattern, needs_country=True)
                yield from (f"rules.{name}: in {pattern!r}, {fault}" for fault in faults)

    def _faults(self, pattern: str, needs_country: bool = False) -> Iterator[str]:
        try:
            groups = re.compile(self.expression(pattern)).groupindex
        except _Mistake as mistake:
            yield str(mistake)
        except (re.error, OverflowError, RecursionError) as error:
            yield getattr(error, "msg", "it is too large")
        else:
            if needs_country and not any(group.startswith("country") for group in groups):
                yield "no [square brackets] mark the country"

    def _hint(self, name: str) -> str:
        close = get_close_matches(name, [*self.words, *self.parts, *_BUILT_IN], n=1, cutoff=0.8)
        return f"; is it {close[0]!r}?" if close else ""


def _is_word(piece: str) -> bool:
    return piece[0] not in "@{[]()<>|?*+" and piece not in _OPERATORS


def _keys(word: str) -> Words:
    return ("'s",) if word == "'s" else folded(word)


def _own_list(word: str) -> str:
    return "=" + " ".join(_keys(word))


def merge_events(files: Files, shipped: int) -> EventRules:
    """Lay each file's rules over those before it, or raise a SettingsError with the mistakes.

    Lists and patterns add up, and anything else replaces. The first ``shipped`` files are not
    checked, which would compile patterns that a reader may never need.
    """
    entries = {name: part.events for name, part in read_parts(files).items() if part.events}
    words: dict[str, frozenset[Words]] = {}
    rules: dict[str, EventRule] = {}
    for entry in entries.values():
        for name, phrases in entry.words.items():
            words[name] = words.get(name, frozenset()).union(filter(None, map(folded, phrases)))
        for name, rule in entry.rules.items():
            rules[name] = _extended(rules[name], rule) if name in rules else rule
    every = entries.values()
    merged = EventRules(
        frozenset(name for entry in every for name in entry.triggers),
        tuple(cue.lower() for entry in every for cue in entry.title_cues),
        {key: name for entry in every for key, name in _by_words(entry.agencies)},
        {key: name for entry in every for key, name in _by_words(entry.lenders)},
        words,
        {name: part for entry in every for name, part in entry.parts.items()},
        rules,
    )
    own = list(entries.items())[shipped:]
    refuse([f"{file}: events.{fault}" for file, one in own for fault in merged.mistakes_in(one)])
    return merged


def check_triggers(files: Files, content: Definitions) -> None:
    """Raise a SettingsError if a file's triggers are not all in the ontology."""
    known = {*content.classes, *content.entities, *content.removed}
    refuse(
        [
            f"{file}: events.triggers: there is no class or entity {wanted!r}"
            for file, part in read_parts(files).items()
            for wanted in (part.events.triggers if part.events else ())
            if wanted not in known
        ]
    )


def _extended(rule: EventRule, more: EventRule) -> EventRule:
    given = {key: getattr(more, key) for key in more.model_fields_set}
    added = {
        key: getattr(rule, key) + getattr(more, key) for key in ("patterns", "needs", "unless")
    }
    return rule.model_copy(update=given | added)


def _by_words(actors: Mapping[str, tuple[str, ...]]) -> Iterator[tuple[Words, str]]:
    for shown, names in actors.items():
        yield from ((words, shown) for words in map(folded, names or (shown,)) if words)
