"""Topics: named sets of entities, by which the documents on one subject are selected."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from difflib import get_close_matches

from comention.ontology.content import Definitions, lineage
from comention.ontology.language import Files
from comention.ontology.merging import read_parts, refuse
from comention.ontology.schema import TopicEntry

# A topic's name becomes part of a folder's name.
_NAME = re.compile(r"[a-z][a-z0-9_-]{0,39}")
_DEFAULT_MIN_MENTIONS = 2


@dataclass(frozen=True)
class Topic:
    """A subject. A document is on the topic if it mentions ``entities`` at least ``least`` times.

    ``title`` is a phrase that can follow "articles on", such as "sovereign risk".
    """

    name: str
    title: str
    entities: frozenset[str]
    least: int


def merge_topics(files: Files, content: Definitions) -> dict[str, Topic]:
    """Merge the files' topics in order, or raise a SettingsError that lists their mistakes."""
    topics: dict[str, Topic] = {}
    mistakes: list[str] = []
    for file, part in read_parts(files).items():
        for name, entry in part.topics.items():
            faults = _mistakes(name, entry, content, is_new=name not in topics)
            mistakes += (f"{file}: topics.{name}{fault}" for fault in faults)
            blank = Topic(name, re.sub("[_-]", " ", name), frozenset(), _DEFAULT_MIN_MENTIONS)
            topics[name] = _extended(topics.get(name, blank), entry, content)
    refuse(mistakes)
    return dict(sorted(topics.items()))


def _extended(topic: Topic, entry: TopicEntry, content: Definitions) -> Topic:
    """Merge an entry into a topic. Entities are added; the title and the minimum are replaced."""
    classes = {
        name
        for name in content.classes
        if not set(entry.classes).isdisjoint(lineage(name, content.classes))
    }
    members = {one.id for one in content.entities.values() if one.category in classes}
    listed = set(map(content.main, set(entry.entities) & content.entities.keys()))
    return replace(
        topic,
        title=entry.title or topic.title,
        entities=(topic.entities | members | listed).difference(entry.without),
        least=entry.least or topic.least,
    )


def _mistakes(name: str, entry: TopicEntry, content: Definitions, is_new: bool) -> Iterator[str]:
    if not _NAME.fullmatch(name):
        yield (
            ": a topic's name has up to 40 lower-case letters, digits, _ and -,"
            " and starts with a letter"
        )
    if is_new and not (entry.classes or entry.entities):
        yield ": no topic has this name, and a new one needs classes or entities"
    for wanted in entry.classes:
        if wanted not in content.classes:
            yield f".classes: there is no class {wanted!r}{_hint(wanted, content)}"
    for key, listed in (("entities", entry.entities), ("without", entry.without)):
        for wanted in listed:
            if wanted not in content.entities and wanted not in content.removed:
                yield f".{key}: there is no entity {wanted!r}{_hint(wanted, content)}"


def _hint(wanted: str, content: Definitions) -> str:
    """Suggest what was meant: the other key, the id for a name, or a close spelling."""
    if wanted in content.classes:
        return "; it is a class"
    if wanted in content.entities:
        return "; it is an entity"
    for entity in content.by_precedence():
        if wanted.lower() in map(str.lower, entity.names):
            return f"; the id of {entity.name} is {entity.id}"
    close = get_close_matches(wanted, [*content.classes, *content.entities], n=1, cutoff=0.8)
    return f"; is it {close[0]!r}?" if close else ""
