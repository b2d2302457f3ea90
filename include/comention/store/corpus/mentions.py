"""Reading a window's mentions, by the million."""

from collections.abc import Collection

import numpy as np
import pandas as pd
from sqlalchemy import Connection, Text, cast, func, select

from comention.store.corpus.entities import entities_of_class
from comention.store.db.bulk import among
from comention.store.db.days import days_of, within
from comention.store.tables.annotations import mentions
from comention.windows import Window

_COUNT_BITS, _DAY_BITS = 15, 7


def read_mentions(
    connection: Connection,
    window: Window,
    *,
    kind: str = "country",
    finance_only: bool = True,
    min_mentions: int = 1,
    entities: Collection[str] | None = None,
) -> pd.DataFrame:
    """Read ``document, date, entity, mentions`` for a class and its subclasses, unsorted.

    Drivers take a microsecond for each value that they hand over. So each row is packed into one
    number, and each entity's numbers into one text, which numpy reads.
    """
    codes = {
        id_: code
        for id_, code in entities_of_class(connection, kind).items()
        if entities is None or code in entities
    }
    day = mentions.c.day - days_of(window).start
    packed = (mentions.c.document * 2**_DAY_BITS + day) * 2**_COUNT_BITS + mentions.c.mentions
    query = select(mentions.c.entity, func.aggregate_strings(cast(packed, Text), " ")).where(
        among(connection, mentions.c.entity, codes),
        within(mentions.c.day, window),
        mentions.c.mentions >= min_mentions,
    )
    if finance_only:
        query = query.where(mentions.c.financial)
    numbers = {
        codes[id_]: np.fromstring(text, np.int64, sep=" ")
        for id_, text in connection.execute(query.group_by(mentions.c.entity))
    }
    found = sorted(numbers)
    rows = np.concatenate([np.empty(0, np.int64), *(numbers[code] for code in found)])
    entity = np.arange(len(found), dtype=np.int32).repeat([len(numbers[code]) for code in found])
    seconds = (rows >> _COUNT_BITS & 2**_DAY_BITS - 1) * 86_400
    columns = {
        "document": rows >> _COUNT_BITS + _DAY_BITS,
        "date": np.datetime64(window.start, "s") + seconds,
        "entity": pd.Categorical.from_codes(entity, pd.Index(found, dtype="str")),
        "mentions": (rows & 2**_COUNT_BITS - 1).astype(np.int16),
    }
    return pd.DataFrame(columns, copy=False)
