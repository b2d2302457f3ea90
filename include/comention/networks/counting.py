"""The matrix of documents by entities, and the co-occurrence counts derived from it."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

Counts = NDArray[np.integer[Any]]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
# Four arrays with an entry for each day and each pair that co-occurs on it: one matrix row of that
# day, the positions of the pair's a and b, and the summed value.
_Meetings = tuple[Counts, Counts, Counts, Floats]

_ROWS_AT_ONCE = 50_000  # counting all at once takes some 400 MB more at the paper's volume
_NUMPY_DAY_ZERO = date(1970, 1, 1).toordinal()
# The "short" document size is this quantile of the sizes. In news, it is two entities.
_SHORT_QUANTILE = 0.1
# A document is a long list if size > clip(entities / 2, 2 * short size, 4 * short size).
_MIN_LIST_FACTOR = 2
_MAX_LIST_FACTOR = 4


class Origin(NamedTuple):
    """The source and language of documents, and the tagger that counted their mentions.

    An unknown field is the empty string.
    """

    source: str = ""
    language: str = ""
    tagger: str = ""


def _empty() -> Counts:
    return np.empty(0, np.int32)


@dataclass(frozen=True)
class Occurrences:
    """A binary matrix of documents by entities, with two or more entities in each document.

    One row may represent many documents that have the same day, origin and entities, so the matrix
    grows only with the number of distinct combinations. The entities are in alphabetical order, and
    the rows are sorted by day.

    Attributes:
        days: Each row's day, as ``date.toordinal`` numbers it.
        weights: The number of documents that each row represents. The default is 1.
        origin_of: Each row's index into ``origins``. The default is 0.
    """

    matrix: sparse.csr_array
    entities: pd.Index
    days: Counts
    weights: Counts = field(default_factory=_empty)
    origin_of: Counts = field(default_factory=_empty)
    origins: Sequence[Origin] = (Origin(),)

    def __post_init__(self) -> None:
        for name, default in (("weights", 1), ("origin_of", 0)):
            if not len(getattr(self, name)):
                object.__setattr__(self, name, np.full(len(self.days), default, np.int32))

    @classmethod
    def of(cls, mentions: pd.DataFrame, min_mentions: int) -> Self:
        """Build the matrix. An entity occurs where it has at least ``min_mentions`` mentions.

        Each document with two or more such entities gets a row. Rows of ``mentions`` with the same
        document and entity are added up. The columns ``source``, ``language`` and ``tagger`` are
        optional.
        """
        rows = numbered(mentions["document"].to_numpy())
        columns, names = pd.factorize(mentions["entity"])
        entities = pd.Index(names.astype(str))
        position = entities.argsort().argsort().astype(np.int32)
        shape = rows.max(initial=-1) + 1, len(entities)
        counts = sparse.csr_array(
            (mentions["mentions"].to_numpy(), (rows, position[columns])), shape
        )

        def first(values: Counts) -> Counts:
            """Take each document's minimum value, so that the order of rows does not matter."""
            least = np.full(shape[0], np.iinfo(np.int32).max, np.int32)
            np.minimum.at(least, rows, values.astype(np.int32))
            return least

        days = first(mentions["date"].to_numpy("datetime64[D]").view(np.int64) + _NUMPY_DAY_ZERO)
        origin_of, origins = _origins(mentions)
        matrix = (counts >= min_mentions).astype(np.int32)
        every = cls(matrix, entities.sort_values(), days, _empty(), first(origin_of), origins)
        kept = np.flatnonzero(every.sizes >= 2)
        return every.rows(kept[days[kept].argsort(kind="stable")]).without_absent()

    def rows(self, chosen: Counts | Flags | slice) -> Self:
        """Keep these rows only. All entities stay listed."""
        return replace(
            self,
            matrix=self.matrix[chosen],
            days=self.days[chosen],
            weights=self.weights[chosen],
            origin_of=self.origin_of[chosen],
        )

    def during(self, days: range) -> Self:
        """Keep the documents of these days only. All entities stay listed."""
        return self.rows(slice(*np.searchsorted(self.days, [days.start, days.stop])))

    def among(self, universe: Collection[str]) -> Self:
        """Keep these entities only, and the documents that still have two of them."""
        wanted = np.flatnonzero(self.entities.isin(list(universe)))
        if len(wanted) == len(self.entities):
            return self
        fewer = replace(self, matrix=self.matrix[:, wanted], entities=self.entities[wanted])
        return fewer.rows(fewer.sizes >= 2).without_absent()

    def without_absent(self) -> Self:
        """Drop the entities that are in no document."""
        present = np.flatnonzero(self.totals)
        if len(present) == len(self.entities):
            return self
        return replace(self, matrix=self.matrix[:, present], entities=self.entities[present])

    def merged(self) -> Self:
        """Merge the rows that have the same day, origin and entities, and sort them by day."""
        alike = self._group_numbers(self.days, self.origin_of)
        first = np.empty(alike.max(initial=-1) + 1, np.int64)
        first[alike] = np.arange(len(alike))
        weights = np.bincount(alike, self.weights).astype(np.int32)
        present = np.flatnonzero(weights)
        present = present[self.days[first[present]].argsort(kind="stable")]
        return replace(self.rows(first[present]), weights=weights[present])

    @cached_property
    def documents(self) -> int:
        """The number of documents."""
        return int(self.weights.sum())

    @cached_property
    def sizes(self) -> Counts:
        """The number of entities in each row."""
        return np.asarray(np.diff(self.matrix.indptr), np.int64)

    @cached_property
    def totals(self) -> Counts:
        """The number of documents of each entity."""
        return np.asarray(self.weights @ self.matrix, np.int64)

    @cached_property
    def is_long_list(self) -> Flags:
        """Whether each row names so many entities that it is a list or table rather than a story.

        The limit is derived from the size of the short documents, so that a large number of lists
        cannot raise it. Documents with fewer than two entities do not affect it.
        """
        weights = self.weights * (self.sizes >= 2)
        if not weights.any():
            return np.zeros(len(self.days), bool)
        up_to_size = np.bincount(self.sizes, weights).cumsum()
        short = int(up_to_size.searchsorted(_SHORT_QUANTILE * weights.sum()))
        min_limit, max_limit = _MIN_LIST_FACTOR * short, _MAX_LIST_FACTOR * short
        entities = np.count_nonzero((weights * (self.sizes <= max_limit)) @ self.matrix)
        return np.asarray(self.sizes > np.clip(entities // 2, min_limit, max_limit))

    @cached_property
    def long_lists(self) -> Self:
        """The long lists alone. All entities stay listed."""
        return self.rows(self.is_long_list)

    @cached_property
    def without_long_lists(self) -> Self:
        """The documents that the calibrated tests use. All entities stay listed."""
        return self.rows(~self.is_long_list) if self.is_long_list.any() else self

    def together(self, pairs: pd.DataFrame, values: Floats | int = 1) -> NDArray[Any]:
        """Count the documents that name each pair, or sum a per-row value over those documents."""
        if pairs.empty:
            return np.zeros(0, np.int64)
        weighted = sparse.diags_array(self.weights * values, dtype=None) @ self.matrix
        a, b = positions(pairs, self.entities)
        return np.asarray((self.matrix.T.tocsr() @ weighted)[a, b])

    @cached_property
    def set_of(self) -> Counts:
        """A number for each row, which is the same for rows with the same entities."""
        return self._group_numbers()

    @cached_property
    def story_of(self) -> Counts:
        """A number for each row, which is the same for rows of one day with the same entities."""
        return self._group_numbers(self.days)

    def _group_numbers(self, *columns: Counts) -> Counts:
        """Number the distinct combinations of entities and ``columns``, by first appearance."""
        # Each row is hashed as a sum of random 64-bit tags. Among a million different rows, the
        # probability of any collision is 1 in 30 million.
        count = len(self.entities)
        tags = np.random.default_rng(0).integers(2**64, size=count + len(columns), dtype=np.uint64)
        sums = self.matrix @ tags[:count]
        for column, tag in zip(columns, tags[count:], strict=True):
            sums += column.astype(np.uint64) * tag
        return np.asarray(pd.factorize(sums)[0], np.int32)

    def totals_by(self, groups: Counts, count: int) -> sparse.csr_array:
        """Count each entity's documents in each of ``count`` groups of rows."""
        shape = count, len(self.days)
        members = sparse.csc_array((self.weights, groups, np.arange(shape[1] + 1)), shape)
        return sparse.csr_array(members.tocsr() @ self.matrix)

    def pairs(self, *, every_pair: bool = True) -> pd.DataFrame:
        """Count ``a, b, n_a, n_b, n_ab, days`` for every pair, or only for co-occurring pairs."""
        count = len(self.entities)
        _, a, b, documents = map(np.concatenate, zip(*self._meetings_by_day, strict=True))
        keys = a.astype(np.int64) * count + b
        listed = np.flatnonzero(~np.tri(count, dtype=bool)) if every_pair else np.unique(keys)
        row = np.searchsorted(listed, keys)
        a, b = np.divmod(listed, max(count, 1))
        return pd.DataFrame(
            {
                "a": self.entities[a],
                "b": self.entities[b],
                "n_a": self.totals[a],
                "n_b": self.totals[b],
                "n_ab": np.bincount(row, documents, len(listed)).astype(np.int64),
                "days": np.bincount(row, minlength=len(listed)),
            }
        )

    def daily_meetings(self, values: sparse.csr_array) -> tuple[Counts, Counts, Floats]:
        """Sum ``values`` by day and co-occurring pair, and return the arrays ``(a, b, sum)``."""
        _, a, b, sums = map(np.concatenate, zip(*self._meetings(values, 0), strict=True))
        return a.astype(np.int64), b, sums

    def meetings(self, groups: Counts) -> Iterable[_Meetings]:
        """Count the documents of each co-occurring pair by day and group of rows, in batches."""
        return self._meetings(self.matrix, groups) if groups.any() else self._meetings_by_day

    @cached_property
    def _meetings_by_day(self) -> list[_Meetings]:
        return list(self._meetings(self.matrix, 0))

    def _meetings(self, values: sparse.csr_array, groups: Counts | int) -> Iterator[_Meetings]:
        """Sum the documents' ``values`` for each day, group and pair, in the order of the days."""
        cells = self.days.astype(np.int64) * (np.max(groups, initial=0) + 1) + groups
        cuts = np.searchsorted(self.days, np.unique(self.days[_ROWS_AT_ONCE::_ROWS_AT_ONCE]))
        for start, stop in pairwise([0, *cuts, len(self.days)]):
            matrix = self.matrix[start:stop]
            rows = np.arange(start, stop).repeat(self.sizes[start:stop])
            # A cell is a (day, group) combination, and a slot is one entity in one cell.
            slots = numbered(cells[rows] * len(self.entities) + matrix.indices)
            shape = stop - start, slots.max(initial=-1) + 1
            entry = np.empty(shape[1], np.int64)
            entry[slots] = np.arange(len(slots))
            by_slot = sparse.csr_array((self.weights[rows], slots, matrix.indptr), shape).T.tocsr()
            met = (by_slot @ values[start:stop]).tocoo()
            upper = matrix.indices[entry[met.row]] < met.col
            first = entry[met.row[upper]]
            yield rows[first], matrix.indices[first], met.col[upper], met.data[upper]


def stacked(pieces: Sequence[Occurrences]) -> Occurrences:
    """Concatenate consecutive periods that have the same entities and origins."""
    return replace(
        pieces[-1],
        matrix=sparse.csr_array(sparse.vstack([piece.matrix for piece in pieces], format="csr")),
        days=np.concatenate([piece.days for piece in pieces]),
        weights=np.concatenate([piece.weights for piece in pieces]),
        origin_of=np.concatenate([piece.origin_of for piece in pieces]),
    )


def positions(pairs: pd.DataFrame, entities: pd.Index) -> list[Counts]:
    """Return two arrays: the positions in ``entities`` of each pair's ``a`` and of its ``b``."""
    return [entities.get_indexer(pd.Index(pairs[end])) for end in "ab"]


def numbered(labels: NDArray[Any]) -> Counts:
    """Replace labels by small numbers, which keep the order of integer labels and may have gaps."""
    is_integer = labels.dtype.kind == "i" and len(labels) > 0
    if is_integer and int(labels.max()) - int(labels.min()) < 4 * len(labels):
        return np.asarray(np.subtract(labels, labels.min(), dtype=np.int64), np.int32)
    return pd.factorize(labels, sort=is_integer)[0].astype(np.int32)


def _origins(mentions: pd.DataFrame) -> tuple[Counts, list[Origin]]:
    """Return each row's origin number, and the distinct origins in alphabetical order."""
    named = [name for name in Origin._fields if name in mentions]
    if not named or mentions.empty:
        return np.zeros(len(mentions), np.int32), [Origin()]
    labels = mentions[named].astype("string").fillna("")
    numbers, distinct = pd.MultiIndex.from_frame(labels).factorize(sort=True)
    return numbers, [Origin(**dict(zip(named, values, strict=True))) for values in distinct]
