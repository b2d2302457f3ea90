"""Groups of copies, found through the signatures of texts and the keys of GDELT's rows.

A group is a set of documents connected by ``are_copies``, and ``copy_rank`` picks the member that
is kept. That choice does not depend on the order of arrival, but the group can. A text is compared
with only a few documents in each band of its signature, so a copy is missed if earlier texts have
filled all the bands that the two share.
"""

import logging
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

from sqlalchemy import Connection, func, select

from comention.store.corpus.annotations import delete_annotations
from comention.store.corpus.fulltext import read_texts
from comention.store.corpus.totals import retallied
from comention.store.corpus.versions import CopyKeys, record_merges
from comention.store.db.bulk import among, insert_rows, update_rows
from comention.store.tables.documents import copy_keys, documents, signatures
from comention.text.best_copy import copy_rank
from comention.text.duplicates import Signature, Wording, are_copies, signature_of

log = logging.getLogger(__name__)

# A band shared by more texts is boilerplate, or a story that any of the first few will match. The
# limit bounds the rows that a lookup reads, however much is stored.
_MAX_PER_BAND = 4
# Sites republish a wire story within this many days.
_KEY_DAYS = 2
# The columns of ``documents`` that an annotation fills.
ANNOTATED = ("edition", "checksum", "financial", "sentiment", "polarity", "stress")
_KEPT_ID = func.coalesce(documents.c.duplicate_of, documents.c.id)

_Pairs = Sequence[tuple[int, int]]


class _Groups:
    """Disjoint sets of documents."""

    def __init__(self, links: Iterable[tuple[int, int]]) -> None:
        self._parent = dict(links)

    def root(self, member: int) -> int:
        while (parent := self._parent.get(member, member)) != member:
            member = parent
        return member

    def join(self, one: int, other: int) -> None:
        first, last = sorted((self.root(one), self.root(other)))
        self._parent[last] = first


def group_copies(connection: Connection, new: Mapping[int, Signature]) -> None:
    """Index documents that were just stored as kept, and merge them with their copies."""
    join_copies(connection, *_index(connection, new))


def holders_of_keys(
    connection: Connection, wanted: Collection[tuple[int, Sequence[int]]], steps: int = 1
) -> dict[int, dict[int, int]]:
    """Map each wanted key to ``{day: document}`` for the days near the wanted days.

    One step covers the days on which a copy can appear. With two ``steps``, the result also covers
    the days of those copies' own copies.
    """
    reach = range(-steps * _KEY_DAYS, steps * _KEY_DAYS + 1)
    days = {day + step for day in {day for day, _ in wanted} for step in reach}
    hashes = {hash_ for _, keys in wanted for hash_ in keys}
    query = select(copy_keys).where(
        among(connection, copy_keys.c.day, days), among(connection, copy_keys.c.hash, hashes)
    )
    holders: dict[int, dict[int, int]] = defaultdict(dict)
    for day, hash_, id_ in connection.execute(query):
        holders[hash_][day] = id_
    return holders


def group_by_keys(connection: Connection, new: CopyKeys) -> None:
    """Merge documents without a text, given with their day and keys, if they share a key."""
    holders = holders_of_keys(connection, new.values())
    same, rows = [], []
    for id_, (day, keys) in new.items():
        for hash_ in keys:
            near = [other for held, other in holders[hash_].items() if abs(held - day) <= _KEY_DAYS]
            same += [(id_, other) for other in near]
            # A copy's key is not stored, or a title that recurs daily would chain a year of
            # documents into one group.
            if not near:
                holders[hash_][day] = id_
                rows.append((day, hash_, id_))
    insert_rows(connection, copy_keys, copy_keys.c.keys(), sorted(rows))
    join_copies(connection, same, keys=new)


def groups_of(connection: Connection, ids: Collection[int]) -> dict[int, int]:
    """Map every member of these documents' groups to its group's kept document."""
    kept = select(_KEPT_ID).where(among(connection, documents.c.id, ids))
    roots = set(connection.scalars(kept))
    copies = select(*documents.c["id", "duplicate_of"])
    found = connection.execute(copies.where(among(connection, documents.c.duplicate_of, roots)))
    return {root: root for root in roots} | dict(found.all())


def ungroup(connection: Connection, ids: Collection[int]) -> dict[int, Signature]:
    """Take the groups of these texts out of the index, before the texts are replaced.

    Returns the other texts of those groups, which the caller must group again.
    """
    members = unindex(connection, ids)
    return {id_: members[id_] for id_ in sorted(members.keys() - ids)}


def unindex(connection: Connection, ids: Collection[int]) -> dict[int, Signature]:
    """Take all the texts in these documents' groups out of the index, and return them."""
    texts = read_texts(connection, groups_of(connection, ids))
    indexed = {id_: signature_of(*text) for id_, text in texts.items()}
    hashes = {hash_ for each in indexed.values() for hash_ in (each.exact, *each.bands)}
    connection.execute(
        signatures.delete().where(
            among(connection, signatures.c.hash, hashes),
            among(connection, signatures.c.document, indexed),
        )
    )
    return indexed


def join_copies(
    connection: Connection, same: _Pairs, similar: _Pairs = (), keys: CopyKeys | None = None
) -> None:
    """Join the groups of the ``same`` pairs, and of the ``similar`` whose texts are copies.

    ``keys`` holds the keys by which new documents without a text were paired.
    """
    involved = {id_ for pair in (*same, *similar) for id_ in pair}
    if not involved:
        return
    query = select(documents.c.id, _KEPT_ID).where(among(connection, documents.c.id, involved))
    kept_for: dict[int, int] = dict(connection.execute(query).all())
    groups = _Groups(kept_for.items())
    texts = read_texts(connection, {id_ for pair in similar for id_ in pair})

    @lru_cache(maxsize=256)
    def wording(id_: int) -> Wording:
        return Wording(texts[id_][1])

    for one, other in same:
        groups.join(one, other)
    for one, other in similar:
        if groups.root(one) != groups.root(other) and are_copies(wording(one), wording(other)):
            groups.join(one, other)
    met: dict[int, set[int]] = defaultdict(set)
    for id_ in set(kept_for.values()):
        met[groups.root(id_)].add(id_)
    _keep_the_best(connection, [rivals for rivals in met.values() if len(rivals) > 1], keys or {})


def _index(connection: Connection, new: Mapping[int, Signature]) -> tuple[_Pairs, _Pairs]:
    """Store signatures, and return the pairs with identical words and those sharing a band."""
    hashes = {hash_ for each in new.values() for hash_ in (each.exact, *each.bands)}
    holders: dict[int, list[int]] = {}
    for hash_, id_ in connection.execute(
        select(signatures).where(among(connection, signatures.c.hash, hashes))
    ):
        holders.setdefault(hash_, []).append(id_)
    same, similar, rows = [], [], []
    for id_, signature in new.items():
        if signature.exact in holders:  # an identical text is indexed, and represents both
            same.append((id_, holders[signature.exact][0]))
            continue
        candidates: set[int] = set()
        for hash_ in {signature.exact, *signature.bands}:
            others = holders.setdefault(hash_, [])
            candidates.update(others)
            if len(others) < _MAX_PER_BAND:
                others.append(id_)
                rows.append((hash_, id_))
        similar += [(id_, other) for other in candidates - {id_}]
    insert_rows(connection, signatures, ("hash", "document"), sorted(rows))
    return same, similar


def _keep_the_best(connection: Connection, merged: list[set[int]], keys: CopyKeys) -> None:
    """Keep the best document of each set. The others and their copies become its duplicates."""
    ids = {id_ for rivals in merged for id_ in rivals}
    rows = connection.execute(select(documents).where(among(connection, documents.c.id, ids)))
    copies: dict[int, Any] = {row.id: row for row in rows}
    record_merges(connection, merged, {id_ for id_ in ids if copies[id_].words is None}, keys)
    beaten_by: dict[int, int] = {}
    for rivals in merged:
        best, *others = sorted(rivals, key=lambda id_: copy_rank(copies[id_]))
        for id_ in others:
            log.debug("%s is dropped as a copy of %s.", copies[id_].url, copies[best].url)
            beaten_by[id_] = best
    followers = select(documents.c.id, documents.c.duplicate_of).where(
        among(connection, documents.c.duplicate_of, beaten_by)
    )
    moved = {id_: {"duplicate_of": beaten_by[old]} for id_, old in connection.execute(followers)}
    update_rows(connection, documents, moved)
    lost = dict.fromkeys(ANNOTATED) | {"status": "duplicate"}
    demoted = {id_: {"duplicate_of": best, **lost} for id_, best in beaten_by.items()}
    with retallied(connection, demoted):
        update_rows(connection, documents, demoted)
    delete_annotations(connection, demoted)
