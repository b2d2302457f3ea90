"""The rules for events, merged from the ontology's files.

docs/reference/ontology-files.md describes their format.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from comention.ontology.content import Definitions
from comention.ontology.language import Files
from comention.ontology.merging import read_parts, refuse
from comention.ontology.patterns import PatternError, Vocabulary
from comention.ontology.phrases import Words
from comention.ontology.schema import EventRule, EventsEntry
from comention.text.tokens import folded

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
# These built-in lists hold no words. The event reader recognises their members in a text, and
# represents each by "@" and the list's name.
FOUND = ("start", "end", "country", "name", "number", "grade", "default_grade")
_BUILT_IN = (*FOUND, "any", "agency", "lender", "weekday")


@dataclass(frozen=True)
class EventRules:
    """The rules of all files, merged.

    ``agencies`` and ``lenders`` map the words of each name to the name that is displayed.
    """

    triggers: frozenset[str]
    title_cues: tuple[str, ...]
    agencies: Mapping[Words, str]
    lenders: Mapping[Words, str]
    words: Mapping[str, frozenset[Words]]
    parts: Mapping[str, str]
    rules: Mapping[str, EventRule]

    @cached_property
    def vocabulary(self) -> Vocabulary:
        """The vocabulary that assigns each word its symbol and parses the patterns."""
        found: dict[str, list[Words]] = {name: [(f"@{name}",)] for name in FOUND}
        found["grade"] += found["default_grade"]
        named = {"agency": self.agencies, "lender": self.lenders, "weekday": [*zip(WEEKDAYS)]}
        patterns = (pattern for rule in self.rules.values() for pattern in rule.patterns)
        return Vocabulary({**self.words, **found, **named}, self.parts, patterns)

    def mistakes_in(self, entry: EventsEntry) -> Iterator[str]:
        """Yield a message for each mistake in one file's entry. This compiles its patterns."""
        for table, others in (("words", self.parts), ("parts", self.words)):
            for name in getattr(entry, table):
                if name in others or name in _BUILT_IN:
                    yield f"{table}.{name}: another kind of list or part has this name"
        for name, part in entry.parts.items():
            yield from (f"parts.{name}: {fault}" for fault in self._pattern_errors(part))
        for name, rule in entry.rules.items():
            if not self.rules[name].kind:
                yield f"rules.{name}: no rule has this name, and a new one needs a kind"
            for wanted in (*rule.needs, *rule.unless):
                if wanted not in self.vocabulary.members:
                    yield f"rules.{name}: there is no list {wanted!r}{self.vocabulary.hint(wanted)}"
            for pattern in rule.patterns:
                faults = self._pattern_errors(pattern, needs_country=True)
                yield from (f"rules.{name}: in {pattern!r}, {fault}" for fault in faults)

    def _pattern_errors(self, pattern: str, needs_country: bool = False) -> Iterator[str]:
        try:
            groups = self.vocabulary.pattern(pattern).expression.groupindex
        except PatternError as mistake:
            yield str(mistake)
        except (re.error, OverflowError, RecursionError) as error:
            yield getattr(error, "msg", "it is too large")
        else:
            if needs_country and not any(group.startswith("country") for group in groups):
                yield "no [square brackets] mark the country"


def merge_events(files: Files, shipped: int) -> EventRules:
    """Merge the files' rules in order, or raise a SettingsError that lists their mistakes.

    Lists and patterns are added to earlier ones, and other values replace them. The first
    ``shipped`` files are not checked, since that would compile patterns that may never be needed.
    """
    entries = {name: part.events for name, part in read_parts(files).items() if part.events}
    words: dict[str, frozenset[Words]] = {}
    rules: dict[str, EventRule] = {}
    for entry in entries.values():
        for name, phrases in entry.words.items():
            words[name] = words.get(name, frozenset()).union(filter(None, map(folded, phrases)))
        for name, rule in entry.rules.items():
            rules[name] = _extended(rules[name], rule) if name in rules else rule
    all_entries = entries.values()
    merged = EventRules(
        frozenset(name for entry in all_entries for name in entry.triggers),
        tuple(cue.lower() for entry in all_entries for cue in entry.title_cues),
        {key: name for entry in all_entries for key, name in _by_words(entry.agencies)},
        {key: name for entry in all_entries for key, name in _by_words(entry.lenders)},
        words,
        {name: part for entry in all_entries for name, part in entry.parts.items()},
        rules,
    )
    user_entries = list(entries.items())[shipped:]
    refuse(
        [
            f"{file}: events.{fault}"
            for file, one in user_entries
            for fault in merged.mistakes_in(one)
        ]
    )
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
