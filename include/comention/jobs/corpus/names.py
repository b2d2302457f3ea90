"""Entities in the news: their names, the most mentioned, and which are mentioned together."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from comention.errors import InputError
from comention.jobs.corpus.sampling import evenly
from comention.jobs.workspace import Workspace
from comention.store.corpus import evidence
from comention.store.corpus.entities import entity_names
from comention.store.corpus.evidence import StoredEntity
from comention.store.corpus.mentions import selected_mentions
from comention.store.corpus.selection import Selection, selected_by_day
from comention.store.corpus.tagged import holds_gdelt
from comention.windows import Window

_EXAMINED = 2000  # an entity's documents that are examined for other entities
_HISTORY_MONTHS = 24


@dataclass(frozen=True)
class EntityProfile:
    """An entity's documents in a period and in the two years up to it."""

    entity: StoredEntity
    documents: int
    by_month: dict[date, int]  # keyed by first day, for the months that have any news
    # The entities named with it, and the share of its documents that name each, largest first.
    named_with: list[tuple[StoredEntity, float]]


def names_of(ws: Workspace, codes: Collection[str]) -> dict[str, str]:
    """Return these entities' names by code, leaving out the entities that are not stored."""
    with ws.db.read() as connection:
        return entity_names(connection, codes)


def has_gdelt_news(ws: Workspace) -> bool:
    """Return whether any stored news is from GDELT, which must be credited where it is shown."""
    with ws.db.read() as connection:
        return holds_gdelt(connection)


def count_documents(ws: Workspace, selection: Selection) -> dict[str, int]:
    """Count each selected entity's documents. Entities without any are left out."""
    with ws.db.read() as connection:
        return evidence.count_by_entity(connection, selection)


def most_named(
    ws: Workspace, selection: Selection, groups: Mapping[str, Collection[str]], limit: int
) -> dict[str, list[tuple[StoredEntity, int]]]:
    """For each group of kinds, list the entities with the most documents."""
    with ws.db.read() as connection:
        known = {each.code: each for each in evidence.all_entities(connection)}
        ranked = {}
        for title, kinds in groups.items():
            members = selection.naming([code for code in known if known[code].kind in kinds])
            counts = Counter(dict(sorted(evidence.count_by_entity(connection, members).items())))
            ranked[title] = [(known[code], count) for code, count in counts.most_common(limit)]
    return ranked


def counted_beside(
    ws: Workspace, selection: Selection, groups: Sequence[tuple[Collection[str], int]]
) -> list[list[tuple[StoredEntity, int]]]:
    """List, for each group, the entities that share most documents with the selected entity.

    A group is a collection of kinds or codes, with the number of entities to list. An entity
    belongs to the first group that includes it. If there are many documents, an even sample picks
    the candidates, but their counts are always exact.
    """
    with ws.db.read() as connection:
        known = evidence.all_entities(connection)
        ids = np.sort(selected_mentions(connection, selection).numbers)
        examined = evenly(ids.tolist(), _EXAMINED)
        found = evidence.entity_counts(connection, examined, 1, selection)
        counts = {
            each: found[each.id]
            for each in known
            if each.id in found and each.code not in (selection.entities or ())
        }

        named = [set(names) for names, _ in groups]
        group_of = {
            each: next((n for n, own in enumerate(named) if own & {each.kind, each.code}), None)
            for each in counts
        }

        def first(group: int, limit: int) -> list[StoredEntity]:
            members = (each for each in counts if group_of[each] == group)
            return sorted(members, key=lambda each: (-counts[each], each.name))[:limit]

        if len(examined) < len(ids):
            likely = {each for n, (_, most) in enumerate(groups) for each in first(n, 2 * most)}
            others = sorted(likely, key=lambda each: each.code)
            rows = selected_mentions(connection, selection.naming([each.code for each in others]))
            shared = np.bincount(rows.entities[np.isin(rows.numbers, ids)], minlength=len(others))
            counts = dict(zip(others, shared.tolist(), strict=True))
    return [[(each, counts[each]) for each in first(n, most)] for n, (_, most) in enumerate(groups)]


def entity_profile(ws: Workspace, selection: Selection, code: str) -> EntityProfile:
    """Count an entity's documents, and find the other entities in an even sample of them."""
    period = selection.period
    assert period
    own = selection.naming([code])
    past = own.during(
        Window(Window.of_month(period.last_day).shift(3 - _HISTORY_MONTHS).start, period.end)
    )
    with ws.db.read() as connection:
        known = {each.id: each for each in evidence.all_entities(connection)}
        if not (entity := next((each for each in known.values() if each.code == code), None)):
            raise InputError(f"No entity has the id {code}.")
        news = selected_by_day(connection, Selection(past.period, languages=past.languages))
        months = Counter({day.replace(day=1): 0 for day in news})
        for day, count in evidence.count_by_day(connection, past).items():
            months[day.replace(day=1)] += count
        ids = sorted(selected_mentions(connection, own).numbers.tolist())
        examined = evenly(ids, _EXAMINED)
        counts = Counter(evidence.entity_counts(connection, examined, 1)).most_common()
    others = [(known[id_], count / len(examined)) for id_, count in counts if id_ != entity.id]
    return EntityProfile(entity, len(ids), dict(sorted(months.items())), others)
