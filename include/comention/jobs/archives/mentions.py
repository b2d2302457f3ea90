"""``import mentions``: another tagger's counts, sorted into documents and stored in bulk."""

import hashlib
import logging
import shlex
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from functools import lru_cache
from itertools import chain, groupby, pairwise
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from comention.acquire.archives.mentions import EPOCH, Mentions, read_mentions
from comention.acquire.archives.notes import StrayNotes
from comention.acquire.opening import files_of, open_inputs, shown
from comention.errors import InputError
from comention.files.opening import Input, mention_guessed_encoding
from comention.files.progress import Progress, no_progress
from comention.files.rows import BadRow, joined_errors, quoted
from comention.files.sorting import sorted_tables
from comention.jobs.archives.imports import Register, options_key
from comention.jobs.archives.sources import decide_sources
from comention.jobs.archives.summary import AllRowsBad, Summary
from comention.jobs.workspace import Workspace
from comention.ontology import Ontology, load_ontology
from comention.store.corpus.entities import save_ontology
from comention.store.corpus.import_log import Brought, ImportKey, count_imported
from comention.store.corpus.imports import files_with_mentions
from comention.store.corpus.tagged import Counted, add_counted, overlap_with
from comention.text.cleaning import clean_name
from comention.wording import listed

log = logging.getLogger(__name__)

_BATCH_ROWS = 200_000  # about this many go into one transaction
# A row is sorted by its source's number, its id's length (so that 9 precedes 10), and its id.
_SOURCE_DIGITS, _LENGTH_DIGITS = 7, 4
_MICROSECONDS_PER_DAY = 86_400_000_000
# Two files share documents if, in a sample of one, at least _MIN_SAME documents have the same id,
# day and counts in the other, and these make up _MIN_SAME_SHARE of those with the same id.
_SAMPLE = 2_000
_MIN_SAME = 10
_MIN_SAME_SHARE = 0.9


def import_mentions(
    ws: Workspace,
    *sources: str | Path,
    source_name: str | None = None,
    dayfirst: bool | None = None,
    progress: Progress = no_progress,
    again: bool = False,
) -> Summary:
    """Import mention counts. Each document fully replaces its earlier version from that source.

    Everything is read before anything is stored, since a document's rows may be anywhere in the
    input. Documents that are already stored under another source name are not stored twice, unless
    ``source_name`` or ``again`` is given. ``again`` also undoes an earlier import of the same file
    that used another date order.
    """
    ontology = load_ontology(ws.home.ontology)
    reader, register = _Reader(ontology, source_name, dayfirst, progress), Register(ws, again)
    summary, stored_rows, refusals = reader.summary, 0, []
    with sorted_tables(reader.read(sources), "key") as tables:
        if summary.bad_rows and not reader.rows:
            raise AllRowsBad(", ".join(file.origin for file in reader.files))
        key, insists = reader.import_key(sources), bool(again or source_name)
        if not insists:
            _refuse_other_date_order(register, key)
        summary.undone += [number for _, number in register.replace_earlier([key], ["dayfirst"])]
        register.begin(key)
        with ws.db.write(lock="documents") as connection:
            save_ontology(connection, ontology)
        batches = (reader.documents(part) for table in tables for part in _split(table))
        for name, own in groupby(batches, attrgetter("source")):
            rest = iter(own)
            other_source = _overlapping_source(ws, first := next(rest))
            if other_source and not insists:
                refusals += _skip_duplicates(ws, chain([first], rest), other_source, summary)
                continue
            if other_source:
                log.warning("%s has documents of %s, which now count twice.", name, other_source)
            for counted in chain([first], rest):
                with ws.db.write(lock="documents") as connection:
                    number = register.numbers(connection, [key])[key]
                    new, replaced = add_counted(connection, counted, import_id=number)
                    count_imported(connection, [(number, Brought.of(counted.published, new))])
                summary.new += new
                summary.replaced += replaced
                summary.known += len(counted.references) - new - replaced
                stored_rows += len(counted.counts)
                progress(reader.rows + stored_rows, 2 * reader.rows)
    with ws.db.write(lock="documents") as connection:
        register.finish(connection)
    reader.warn()
    decide_sources(ws)
    if refusals:
        rest_stored = f" Of the other files: {summary}." if summary.documents else ""
        raise InputError(" ".join(refusals) + rest_stored)
    progress(2 * reader.rows, 2 * reader.rows)
    return summary


def _refuse_other_date_order(register: Register, key: ImportKey) -> None:
    """Refuse a file that was imported under another name and date order, to avoid doubling it."""
    for _, other in register.other_readings([key], ["dayfirst"]):
        if other.file != key.file:
            raise InputError(
                f"{key.file} is the same file as {other.file}, which import {other.id} read in"
                " another date order. Give --again to replace that import."
            )


def _overlapping_source(ws: Workspace, batch: Counted) -> str | None:
    """Find another source that holds documents of this batch, with the same ids and counts."""
    size = len(batch.references)
    step = -(-size // _SAMPLE)
    span = Brought.of(batch.published, 0)
    with ws.db.read() as connection:
        names = files_with_mentions(connection, range(span.first_day, span.last_day + 1))
        if clean_name(batch.source) in names:  # the source is already known
            return None
        for name in names:
            same_id, same = overlap_with(connection, batch, name, step)
            if same >= min(size, _MIN_SAME) and same >= _MIN_SAME_SHARE * same_id:
                return name
    return None


def _skip_duplicates(
    ws: Workspace, batches: Iterable[Counted], other: str, summary: Summary
) -> list[str]:
    """Count a source's documents as known if the ``other`` source has all of them.

    Returns an empty list in that case, and otherwise a list with the reason for refusing them.
    """
    name, size, same = "", 0, 0
    for batch in batches:
        with ws.db.read() as connection:
            same += overlap_with(connection, batch, other).same
        name, size = batch.source, size + len(batch.references)
    if same < size:
        return [
            f"{name} was not imported: {same:,} of its {size:,} documents are stored already, from"
            f" {other}. Give --source {shlex.quote(other)} to add the others to those, or another"
            " name if they are another collection."
        ]
    summary.known += size
    log.warning(
        "%s holds the same documents as %s, and is not stored again. If it is another collection,"
        " give it a --source.",
        name,
        other,
    )
    return []


def _split(table: pa.Table) -> Iterator[pa.Table]:
    """Cut sorted rows into batches of one source, never inside a document."""
    starts = np.append(np.flatnonzero(_changes(table["key"])), len(table))
    by_size = starts[np.searchsorted(starts, np.arange(0, len(table), _BATCH_ROWS))]
    by_source = np.flatnonzero(_changes(table["source"]))
    cuts = sorted({*by_size.tolist(), *by_source.tolist(), len(table)})
    return (table[start:stop] for start, stop in pairwise(cuts))


def _changes(column: pa.ChunkedArray) -> NDArray[np.bool_]:
    """Return a mask of the first row and of each row that differs from the one before."""
    return np.append(True, pc.not_equal(column[1:], column[:-1]).to_numpy()).astype(bool)


class _File(NamedTuple):
    origin: str
    source: str
    folder: str  # distinguishes it from other files of the same name


class _Reader:
    """A reader of files of mentions, which groups their rows into documents once sorted."""

    def __init__(
        self, ontology: Ontology, source: str | None, dayfirst: bool | None, progress: Progress
    ) -> None:
        self.summary = Summary()
        self.files: list[_File] = []
        self.rows = self._repeats = self._shared_ids = 0
        self._ontology, self._source, self._dayfirst = ontology, source, dayfirst
        self._progress = progress
        self._digests: set[str] = set()
        self._unknown: dict[str, None] = {}
        self._folders = Counter[tuple[str, str]]()
        self._sources: dict[str, int] = {}  # numbered, as are the entities
        self._entities: dict[str, int] = {}
        self._entity_number = lru_cache(maxsize=100_000)(self._number_entity)

    def read(self, sources: Iterable[str | Path]) -> Iterator[pa.Table]:
        """Yield the good rows of all the files as tables, and report the bad rows."""
        notes = StrayNotes(lambda file: read_mentions(file, self._dayfirst, lambda _: 0))
        for path in (path for source in sources for path in files_of(source)):
            with open_inputs(path, progress=self._progress) as files:
                for file in notes.data_among(files):
                    digest = hashlib.file_digest(file.stream, "sha256").hexdigest()
                    file.stream.seek(0)
                    # A file that comes twice, under any name, must not double its counts.
                    if digest not in self._digests:
                        self._digests.add(digest)
                        yield from self._read_file(file, Path(shown(path)).absolute().parent.name)
        if errors := notes.finish():
            raise errors[0] if len(errors) == 1 else InputError(joined_errors(errors))

    def import_key(self, sources: Iterable[str | Path]) -> ImportKey:
        """Describe the import of the files that were read."""
        names = listed([*dict.fromkeys(Path(shown(source)).name for source in sources)], 3)
        digest = hashlib.sha256("".join(sorted(self._digests)).encode()).hexdigest()
        # Ids are unique only within a source, so the same content under another name is another
        # import.
        scopes = sorted({file.source for file in self.files})
        options = options_key(dayfirst=self._dayfirst, source=self._source, names=scopes)
        return ImportKey("mentions", names, digest, options)

    def _read_file(self, file: Input, parent: str) -> Iterator[pa.Table]:
        folder = file.path.rpartition("/")[0] or parent
        self._folders[file.name, folder] += 1
        if (times := self._folders[file.name, folder]) > 1:
            folder += f" ({times})"
        self.files.append(_File(file.origin, self._source or file.name, folder))
        mention_guessed_encoding(file)
        for part in read_mentions(file, self._dayfirst, self._entity_number):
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
        # JSON can hold a lone surrogate.
        except UnicodeEncodeError:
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
                "source": np.full(len(ids), source, np.int32),
                "file": np.full(len(ids), len(self.files) - 1, np.int32),
                "line": part.lines,
                "time": part.times,
                "entity": part.entities.astype(np.int32),
                "count": part.counts.astype(np.int32),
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

    def documents(self, table: pa.Table) -> Counted:
        """Join the sorted rows of each document of one source."""
        columns = ("file", "line", "time", "entity", "count")
        files, lines, times, entities, counts = (table[name].to_numpy() for name in columns)
        is_new_id = _changes(table["key"])
        # Files that merely share a name, such as 2011/news.csv and 2012/news.csv, each number their
        # own documents. If an id recurs, it is prefixed with the folder in all but the first file.
        is_first = is_new_id if self._source else is_new_id | _changes(table["file"])
        firsts, owners = np.flatnonzero(is_first), np.cumsum(is_first) - 1
        keys = table["key"].take(firsts)
        ids = pc.utf8_slice_codeunits(keys, _SOURCE_DIGITS + _LENGTH_DIGITS).to_pylist()
        for owner in np.flatnonzero(~is_new_id[firsts]):
            ids[owner] = f"{self.files[files[firsts[owner]]].folder}/{ids[owner]}"
            self._shared_ids += 1

        published = [*map(_moment, times[firsts].tolist())]
        days = times // _MICROSECONDS_PER_DAY
        good = days == days[firsts][owners]
        for row in np.flatnonzero(~good):
            id_, day = quoted(ids[owners[row]]), published[owners[row]].date()
            bad = BadRow(int(lines[row]), f"an earlier row dates document {id_} {day}")
            self.summary.skip(self.files[files[row]].origin, bad)

        codes = sorted(self._entities)
        ranks = np.argsort([self._entities[code] for code in codes])
        pairs, places = np.unique(
            (owners * len(codes) + ranks[entities])[good], return_inverse=True
        )
        self._repeats += len(places) - len(pairs)
        sums = np.bincount(places, counts[good]).astype(np.int64)
        source = self.files[files[0]].source
        return Counted(source, ids, published, codes, *np.divmod(pairs, len(codes)), sums)

    def warn(self) -> None:
        """Warn about anything in the input that the user may not have intended."""
        if self._repeats:
            log.warning("Rows that repeat a document's entity were added up: %d.", self._repeats)
        if self._shared_ids:
            log.warning(
                "Ids that occur in several files of one name were taken for different documents:"
                " %d. If a document's rows are spread over several files, give --source.",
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
                " collection, undo this import, and give it its own --source."
            )


@lru_cache(maxsize=20_000)
def _moment(microseconds: int) -> datetime:
    return EPOCH + timedelta(microseconds=microseconds)
