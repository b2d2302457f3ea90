"""The released readers of mentions, each of which had its own rules for what counts."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from datetime import date
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import ColumnElement, Connection, select

from comention.settings.analysis import AnalysisSettings
from comention.store.corpus import evidence
from comention.store.corpus.entities import entities_of_class
from comention.store.corpus.mentions import MentionRows, origins_of
from comention.store.corpus.selection import Selection, fingerprint, in_pieces, selected
from comention.store.db.bulk import among
from comention.store.db.days import days_of
from comention.store.tables import counting
from comention.store.tables.annotations import mentions
from comention.store.tables.documents import documents
from comention.windows import Window

if TYPE_CHECKING:
    import pandas as pd

    from comention.networks.counting import Occurrences

DOCUMENT_BITS = 40


def _codes(connection: Connection, ids: Collection[int]) -> dict[int, str]:
    return {each.id: each.code for each in evidence.all_entities(connection) if each.id in ids}


def in_languages(languages: Collection[str]) -> ColumnElement[bool]:
    """Use comention.open_home().search."""
    return counting.in_languages(documents.c, languages)


def in_languages_among(
    connection: Connection, ids: Collection[int], languages: Collection[str]
) -> list[int]:
    """Use comention.open_home().search."""
    which = among(connection, documents.c.id, ids), in_languages(languages)
    return list(connection.scalars(select(documents.c.id).where(*which)))


def entity_codes(connection: Connection, kind: str, only: Collection[str] | None) -> dict[int, str]:
    """Use comention.open_home().table("mentions")."""
    codes = entities_of_class(connection, kind)
    return {id_: code for id_, code in codes.items() if only is None or code in only}


def mention_rows(
    connection: Connection,
    days: range,
    codes: Mapping[int, str],
    finance_only: bool,
    min_mentions: int,
    number: ColumnElement[int] = mentions.c.document,
) -> MentionRows:
    """Use comention.open_home().table("mentions")."""
    rules = Selection(min_mentions=min_mentions, finance_only=finance_only)
    which = selected(connection, rules.during(days).naming([*codes.values()]), mentions)
    query = select(number, mentions.c.entity, mentions.c.day).where(which)
    places = {id_: place for place, id_ in enumerate(sorted(codes, key=codes.__getitem__))}
    rows = [(value, places[id_], day) for value, id_, day in connection.execute(query)]
    numbers, entities, on_days = np.array(rows, np.int64).reshape(-1, 3).T
    return MentionRows(numbers, entities.astype(np.int32), on_days.astype(np.int32))


def read_mentions(
    connection: Connection,
    window: Window | range,
    *,
    kind: str = "country",
    finance_only: bool = True,
    min_mentions: int = 1,
    entities: Collection[str] | None = None,
) -> "pd.DataFrame":
    """Use comention.open_home().table("mentions")."""
    import pandas as pd

    codes = entity_codes(connection, kind, entities)
    both = mentions.c.document * 2**15 + mentions.c.mentions
    rows = mention_rows(connection, days_of(window), codes, finance_only, min_mentions, both)
    entity = pd.Categorical.from_codes(rows.entities, pd.Index(sorted(codes.values()), dtype="str"))
    columns = {
        "document": rows.numbers // 2**15,
        "date": np.datetime64("0001-01-01", "s") + (rows.days - np.int64(1)) * 86_400,
        "entity": entity.remove_unused_categories(),
        "mentions": (rows.numbers % 2**15).astype(np.int16),
    }
    return pd.DataFrame(columns, copy=False)


def read_origins(connection: Connection, ids: NDArray[np.int64], days: range) -> Any:
    """Use comention.open_home().table("documents")."""
    return origins_of(connection, ids, Window.of_days(days))


def days_in_pieces(connection: Connection, days: range, documents_each: int) -> Iterator[range]:
    """Use comention.open_home().table("mentions"), with a shorter window."""
    pieces = in_pieces(connection, Selection().during(days), documents_each)
    return (piece.period.day_numbers for piece in pieces if piece.period)


def read_occurrences(
    connection: Connection, days: range, settings: AnalysisSettings, kind: str = "country"
) -> "Occurrences":
    """Use comention.open_home().compute."""
    from comention.store.results.occurrences import selected_occurrences

    codes = [*entity_codes(connection, kind, settings.countries or None).values()]
    selection = Selection.of(settings.model_dump(), Window.of_days(days))
    return selected_occurrences(connection, selection.naming(codes))


def news_fingerprint(connection: Connection, window: Window) -> str:
    """Use comention.open_home().windows, which says what is outdated."""
    return fingerprint(connection, Selection(window))


def documents_naming(
    connection: Connection, entity: int, days: range, *, min_mentions: int, finance_only: bool
) -> NDArray[np.int64]:
    """Use comention.open_home().search."""
    rows = mention_rows(connection, days, _codes(connection, [entity]), finance_only, min_mentions)
    return np.sort(rows.days.astype(np.int64) * 2**DOCUMENT_BITS + rows.numbers)


def count_on_days(
    connection: Connection, entity: int, days: Collection[int], *, finance_only: bool
) -> int:
    """Use comention.open_home().table("mentions")."""
    named = Selection().naming([*_codes(connection, [entity]).values()])
    some = [*map(date.fromordinal, days)]
    counts = evidence.count_by_entity(connection, replace(named, finance_only=finance_only), some)
    return sum(counts.values())


def documents_by_entity(
    connection: Connection, ids: Collection[int], days: range
) -> dict[int, int]:
    """Use comention.open_home().table("mentions")."""
    codes = _codes(connection, set(ids))
    counts = evidence.count_by_entity(connection, Selection().during(days).naming(codes.values()))
    return {id_: counts[code] for id_, code in codes.items() if code in counts}


def documents_by_day(connection: Connection, entity: int, days: range) -> dict[date, int]:
    """Use comention.open_home().table("mentions")."""
    named = Selection().during(days).naming(_codes(connection, [entity]).values())
    return evidence.count_by_day(connection, named)
