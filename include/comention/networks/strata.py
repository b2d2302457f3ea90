"""Which documents are compared with each other: those of one source.

Sources favour their own regions. Taken together, the favourites of one source would seem tied to
each other, and a source that comes or goes would seem a change in the news. So every calibrated
test is made within strata: each source is one, and the smallest are pooled.
"""

import logging
import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from scipy import sparse

from comention.networks.counting import Counts, Flags, Floats, Occurrences, Origin

log = logging.getLogger(__name__)

# With fewer documents, a source's favourites cannot be told from its ties.
_LEAST_DOCUMENTS = 3
_WEIGHT_OF_A_SITE = 4  # documents: too few for a change or a breakout by themselves

_IMPORTED_MENTIONS, _GDELT = "mentions", "gdelt"  # as taggers
_FILE_ENDING = re.compile(r"\.(csv|tsv|txt|jsonl?|ndjson|xlsx?|docx|rtf|html?|xml|warc|parquet)$")
_MONTH = "|".join(
    [
        "jan(uary)?",
        "feb(ruary)?",
        "mar(ch)?",
        "apr(il)?",
        "may",
        "june?",
        "july?",
        "aug(ust)?",
        "sep(t|tember)?",
        "oct(ober)?",
        "nov(ember)?",
        "dec(ember)?",
    ]
)
_DATE = re.compile(rf"(19|20)\d\d([-_. ]?[qwh]?\d\d?){{0,2}}|(?<![a-z])({_MONTH})(?![a-z])")
_STRAY_SHARE = 0.05  # of a file's documents may lie among those of the file next to it
# The cosine of two files' country totals. The months of one newswire have 0.7 to 1 with each
# other, and about 0.25 with a source that has other favourites.
_ALIKE = 0.5
_DOCUMENTS_TO_COMPARE = 20


class _Kinship(NamedTuple):
    """A sign that files are parts of one archive, beyond their following one another."""

    stem: Callable[[str], str]  # what their names must share
    least_likeness: float
    likeness_if_few: float  # where too few documents leave it open


_KINSHIPS = (  # the surest first
    _Kinship(lambda name: _DATE.sub("", name), 0, 0),
    _Kinship(lambda name: re.sub(r"\d+", "", _DATE.sub("", name)), _ALIKE, _ALIKE),
    _Kinship(lambda _: "", _ALIKE, 0),
)


@dataclass(frozen=True)
class Sources:
    """The sources of some documents. An archive in many files is one source.

    Attributes:
        of_row: The source of each row of the occurrences.
        pools: For each source, a number for its language and tagger.
        crawled: For each source, whether a crawler has found it, and no user chose it.
    """

    of_row: Counts
    pools: Counts
    crawled: Flags

    @classmethod
    def of(cls, occurrences: Occurrences) -> Self:
        """Find the sources, numbered by name so that the order of import changes nothing."""
        origins = occurrences.origins
        leaders = [origins[leader] for leader in _join_files(occurrences)]
        sources = {origin: number for number, origin in enumerate(sorted(set(leaders)))}
        of_origin = np.array([sources[leader] for leader in leaders], np.int32)
        pools = pd.factorize(pd.Series([(each.language, each.tagger) for each in sources]))[0]
        crawled = np.array([each.tagger == _GDELT for each in sources])
        return cls(of_origin[occurrences.origin_of], pools, crawled)

    def pooled_shares(self, documents: Floats) -> Floats:
        """Give the share of each source's documents that a test of change takes into its pool.

        A small source is pooled whole, and a crawled site with the weight of four documents: when
        many sites that were silent take up a pair, that is news, but one new site is none.
        """
        of_a_site = np.minimum(1, _WEIGHT_OF_A_SITE / np.maximum(documents, 1))
        return np.where(documents < _LEAST_DOCUMENTS, 1, self.crawled * of_a_site)


def strata_of(occurrences: Occurrences) -> Counts:
    """Give each row its stratum.

    Two monthly files of one archive are one stratum, and a site is another:

    >>> mentions = pd.DataFrame({"document": range(15), "entity": [["A", "B"]] * 15, "mentions": 1})
    >>> mentions["source"] = ["wire-2012-08.csv", "wire-2012-09.csv", "example.org"] * 5
    >>> mentions["date"] = pd.to_datetime(["2012-08-01", "2012-09-01", "2012-10-01"] * 5)
    >>> strata_of(Occurrences.of(mentions.explode("entity"), 1)).tolist()
    [1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0]
    """
    sources = Sources.of(occurrences)
    documents = np.bincount(sources.of_row, occurrences.weights, len(sources.pools))
    if sources.crawled.any():
        # A crawled site that tells the same one or two stories shows no more of its favourites.
        sets = sparse.csr_array((occurrences.weights, (sources.of_row, occurrences.set_of)))
        different = np.bincount(sets.tocoo().row, minlength=len(documents))
        documents = np.where(sources.crawled, different, documents)
    own = len(sources.pools) + np.arange(len(sources.pools))
    strata = np.where(documents < _LEAST_DOCUMENTS, sources.pools, own)
    return np.unique(strata, return_inverse=True)[1][sources.of_row]


def _is_file(origin: Origin) -> bool:
    return origin.tagger == _IMPORTED_MENTIONS or bool(_FILE_ENDING.search(origin.source.lower()))


def _join_files(occurrences: Occurrences) -> Counts:
    """Give each origin the first file of its archive, or itself.

    An import names a source after its file. Files that follow one another in time are one archive
    if only dates tell their names apart, or if they favour the same countries.
    """
    origins = occurrences.origins
    leaders = np.arange(len(origins))
    files = [number for number in np.unique(occurrences.origin_of) if _is_file(origins[number])]
    if len(files) < 2:
        return leaders
    archives = _Archives(occurrences, files)
    waiting = sorted(range(len(files)), key=lambda n: (archives.first[n], origins[files[n]]))
    for kinship in _KINSHIPS:
        heads: dict[Origin, list[int]] = defaultdict(list)
        # With a file for each article, this spares comparing thousands that could never be joined.
        least = 0 if kinship.likeness_if_few >= kinship.least_likeness else _DOCUMENTS_TO_COMPARE
        for part in [part for part in waiting if archives.before[part, -1] >= least]:
            origin = origins[files[part]]
            kin = heads[origin._replace(source=kinship.stem(origin.source.lower()))]
            head = archives.continued_by(part, np.array(kin, int), kinship)
            if head is None:
                kin.append(part)
                continue
            log.debug("%s continues %s.", origin.source, origins[files[head]].source)
            archives.join(head, part)
            leaders[leaders == files[part]] = files[head]
            waiting.remove(part)
    return leaders


class _Archives:
    """The days and the favourite entities of files, as they are joined into archives."""

    def __init__(self, occurrences: Occurrences, files: list[int]) -> None:
        count = len(occurrences.origins)
        self.totals = occurrences.totals_by(occurrences.origin_of, count)[files].toarray() * 1.0
        rows = np.flatnonzero(np.isin(occurrences.origin_of, files))
        days, day = np.unique(occurrences.days[rows], return_inverse=True)
        daily = np.zeros((len(files), len(days) + 1), np.int32)
        file = np.searchsorted(files, occurrences.origin_of[rows])
        np.add.at(daily, (file, day + 1), occurrences.weights[rows])
        self.before = daily.cumsum(axis=1, dtype=np.int32)  # each file's documents before each day
        self.first = (self.before > 0).argmax(axis=1) - 1
        self.last = self.before.argmax(axis=1) - 1

    def continued_by(self, part: int, heads: Counts, kinship: _Kinship) -> int | None:
        """Choose the archive that ends where this part begins, and is most like it."""
        documents = self.before[heads, -1]
        fewer = np.minimum(documents, self.before[part, -1])
        late = documents - self.before[heads, self.first[part] + 1]
        early = self.before[part, self.last[heads]]
        follows = np.minimum(late, early) <= _STRAY_SHARE * fewer
        heads, fewer = heads[follows], fewer[follows]
        totals, own = self.totals[heads], self.totals[part]
        likeness = totals @ own / np.linalg.norm(totals, axis=1) / np.linalg.norm(own)
        judged = np.where(fewer < _DOCUMENTS_TO_COMPARE, kinship.likeness_if_few, likeness)
        fits = np.flatnonzero(judged >= kinship.least_likeness)
        return int(heads[fits[likeness[fits].argmax()]]) if len(fits) else None

    def join(self, head: int, part: int) -> None:
        self.totals[head] += self.totals[part]
        self.before[head] += self.before[part]
        self.last[head] = max(self.last[head], self.last[part])
