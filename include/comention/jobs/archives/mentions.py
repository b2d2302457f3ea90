"""``import mentions``: another tagger's counts, sorted into documents and stored in bulk."""

import logging
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from functools import lru_cache
from itertools import groupby, pairwise
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from comention.acquire.archives.mentions import EPOCH, Mentions, read_mentions
from comention.acquire.opening import files_of, open_inputs, shown
from comention.files.opening import Input, mention_guessed_encoding
from comention.files.progress import Progress, no_progress
from comention.files.rows import BadRow, quoted
from comention.files.sorting import sorted_tables
from comention.jobs.archives.summary import AllRowsBad, Summary
from comention.jobs.workspace import Workspace
from comention.ontology import Ontology, load_ontology
from comention.store.corpus.counted import Counted, add_counted
from comention.store.corpus.entities import save_ontology
from comention.wording import listed

log = logging.getLogger(__name__)

_BATCH_ROWS = 100_000  # about this many go into one transaction
# A row is sorted by its source's number, its id's length (so that 9 precedes 10), and its id.
_SOURCE_DIGITS, _LENGTH_DIGITS = 7, 4
_MICROSECONDS_A_DAY = 86_400_000_000


def import_mentions(
    ws: Workspace,
    *sources: str | Path,
    source_name: str | None = None,
    dayfirst: bool | None = None,
    progress: Progress = no_progress,
) -> Summary:
    """Store each document whole, in place of an earlier version from the same source.

    Everything is read before anything is stored, since a document's rows may lie anywhere.
    """
    ontology = load_ontology(ws.home.ontology)
    reader = _Reader(ontology, source_name, dayfirst, progress)
    summary, stored_rows = reader.summary, 0
    with sorted_tables(reader.read(sources), "key") as tables:
        with ws.db.write(lock="documents") as connection:
            save_ontology(connection, ontology)
        for batch in (part for table in tables for part in _split(table)):
            documents = reader.documents(batch)
            with ws.db.write(lock="documents") as connection:
                for source, of_source in groupby(documents, itemgetter(0)):
                    counted = [*of_source]
                    new, replaced = add_counted(connection, source, counted)
                    summary.new += new
                    summary.replaced += replaced
                    summary.known += len(counted) - new - replaced
            stored_rows += len(batch)
            progress(reader.rows + stored_rows, 2 * reader.rows)
    if summary.all_bad:
        raise AllRowsBad(", ".join(file.origin for file in reader.files))
    reader.warn()
    return summary


def _split(table: pa.Table) -> Iterator[pa.Table]:
    """Cut sorted rows into batches, never inside a document."""
    starts = _starts(table)
    cuts = starts[np.searchsorted(starts, np.arange(0, len(table), _BATCH_ROWS))]
    return (table[start:stop] for start, stop in pairwise(sorted({*cuts.tolist(), len(table)})))


def _starts(table: pa.Table) -> np.ndarray:
    """Give the first row of each key, and then the number of rows."""
    keys = table["key"].combine_chunks()
    return np.array([0, *pc.run_end_encode(keys).run_ends.to_pylist()])


class _File(NamedTuple):
    origin: str
    source: str
    folder: str  # which tells it from other files of the same name


class _Row(NamedTuple):
    line: int
    time: int
    file: int
    entity: str
    mentions: int


class _Reader:
    """Reads the rows of some files, and groups them into documents once they are sorted."""

    def __init__(
        self, ontology: Ontology, source: str | None, dayfirst: bool | None, progress: Progress
    ) -> None:
        self.summary = Summary()
        self.files: list[_File] = []
        self.rows = self._repeats = self._shared_ids = 0
        self._ontology, self._source, self._dayfirst = ontology, source, dayfirst
        self._progress = progress
        self._unknown: dict[str, None] = {}
        self._folders = Counter[tuple[str, str]]()
        self._sources: dict[str, int] = {}  # numbered, as are the entities
        self._entities: dict[str, int] = {}
        self._entity_number = lru_cache(maxsize=100_000)(self._number_entity)

    def read(self, sources: Iterable[str | Path]) -> Iterator[pa.Table]:
        """Give the good rows of all the files, and report the bad ones."""
        digests = set()
        for path in (path for source in sources for path in files_of(source)):
            with open_inputs(path, progress=self._progress) as files:
                for file in files:
                    # A file named twice must not double its counts.
                    if (digest := file.digest()) not in digests:
                        digests.add(digest)
                        yield from self._read_file(file, Path(shown(path)).absolute().parent.name)

    def _read_file(self, file: Input, parent: str) -> Iterator[pa.Table]:
        folder = file.path.rpartition("/")[0] or parent
        self._folders[file.name, folder] += 1
        if (times := self._folders[file.name, folder]) > 1:
            folder += f" ({times})"
        self.files.append(_File(file.origin, self._source or file.name, folder))
        mention_guessed_encoding(file)
        for part in read_mentions(file, self._dayfirst):
            if isinstance(part, BadRow):
                self.summary.skip(file.origin, part)
            else:
                yield self._table(part)
                done, total = file.progress()
                self._progress(done, 2 * total)

    def _table(self, part: Mentions) -> pa.Table:
        self.rows += len(part.lines)
        source = self._sources.setdefault(self.files[-1].source, len(self._sources))
        try:
            ids = pa.array(part.documents, pa.large_string())
        except UnicodeEncodeError:  # JSON can hold half a character
            ids = pa.array(
                [id_.encode(errors="replace") for id_ in part.documents], pa.large_string()
            )
        lengths = pc.ascii_lpad(pc.utf8_length(ids).cast(ids.type), _LENGTH_DIGITS, "0")
        prefix, nothing = (
            pa.scalar(text, ids.type) for text in (f"{source:0{_SOURCE_DIGITS}}", "")
        )
        return pa.table(
            {
                "key": pc.binary_join_element_wise(prefix, lengths, ids, nothing),
                "line": np.array(part.lines),
                "time": np.array(part.times),
                "file": np.full(len(ids), len(self.files) - 1, np.int32),
                "entity": np.fromiter(map(self._entity_number, part.entities), np.int32),
                "mentions": np.array(part.counts, np.int32),
            }
        )

    def _number_entity(self, name: str) -> int:
        ontology = self._ontology
        code = (
            name
            if name in ontology.entities
            else ontology.country_code(name) or ontology.find(name)
        )
        if not code:
            code = name.upper()
            self._unknown[code] = None
        return self._entities.setdefault(code, len(self._entities))

    def documents(self, table: pa.Table) -> list[Counted]:
        """Join the sorted rows of each document."""
        starts = _starts(table)
        firsts = starts[:-1]
        lines, times, files, numbers, counts = (table[name].to_numpy() for name in _Row._fields)
        codes = np.array([*self._entities], object)[numbers].tolist()
        pairs = [*zip(codes, counts.tolist(), strict=True)]
        # Nearly all documents lie in one file, on one day, and name each entity once.
        mixed = np.zeros(len(firsts), bool)
        for column in (times // _MICROSECONDS_A_DAY, files):
            mixed |= np.minimum.reduceat(column, firsts) != np.maximum.reduceat(column, firsts)
        keys = table["key"].take(firsts)
        ids = pc.utf8_slice_codeunits(keys, _SOURCE_DIGITS + _LENGTH_DIGITS).to_pylist()
        headings = ids, files[firsts].tolist(), times[firsts].tolist(), mixed.tolist()
        documents: list[Counted] = []
        for (start, stop), id_, file, time, is_mixed in zip(
            pairwise(starts.tolist()), *headings, strict=True
        ):
            mentions = dict(pairs[start:stop])
            if is_mixed or len(mentions) < stop - start:
                places = (column[start:stop].tolist() for column in (lines, times, files))
                rows = zip(*places, *zip(*pairs[start:stop], strict=True), strict=True)
                documents += self._untangled(id_, [*map(_Row._make, rows)])
            else:
                documents.append(Counted(self.files[file].source, id_, _moment(time), mentions))
        return documents

    def _untangled(self, id_: str, rows: Sequence[_Row]) -> Iterator[Counted]:
        """Give the documents of rows that share an id.

        Files that merely have the same name, such as 2011/news.csv and 2012/news.csv, number their
        documents each for itself. All but the first file put their folder before the id.
        """
        by_file: dict[int, list[_Row]] = {}
        for row in rows:
            by_file.setdefault(0 if self._source else row.file, []).append(row)
        self._shared_ids += len(by_file) > 1
        for place, own in enumerate(by_file.values()):
            file, published = self.files[own[0].file], _moment(own[0].time)
            reference = f"{file.folder}/{id_}" if place else id_
            yield Counted(file.source, reference, published, self._added_up(id_, published, own))

    def _added_up(self, id_: str, published: datetime, rows: Sequence[_Row]) -> dict[str, int]:
        counts: dict[str, int] = {}
        for line, time, file, entity, count in rows:
            if _moment(time).date() != published.date():
                reason = f"an earlier row dates document {quoted(id_)} {published.date()}"
                self.summary.skip(self.files[file].origin, BadRow(line, reason))
            else:
                self._repeats += entity in counts
                counts[entity] = counts.get(entity, 0) + count
        return counts

    def warn(self) -> None:
        """Tell the user what may not be as they meant it."""
        if self._repeats:
            log.warning("Rows that repeat a document's entity were added up: %d.", self._repeats)
        if self._shared_ids:
            log.warning(
                "Ids that occur in several files of one name were taken for different documents:"
                " %d. Files whose documents go on in one another need a --source.",
                self._shared_ids,
            )
        if self._unknown:
            log.warning(
                "Entities that the ontology lacks are stored, but count as no country: %s.",
                listed([*map(quoted, self._unknown)], 10),
            )
        if self.summary.replaced:
            log.warning(
                "Documents with the same source and id were replaced. If this is another"
                " collection, give it its own --source, and import the first one again."
            )


@lru_cache(maxsize=20_000)
def _moment(microseconds: int) -> datetime:
    return EPOCH + timedelta(microseconds=microseconds)
