"""``import mentions``: another tagger's counts, as ``document,date,entity,mentions``."""

import logging
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import datetime
from functools import lru_cache, partial
from itertools import groupby, islice
from operator import itemgetter
from pathlib import Path

from comention.acquire.opening import open_inputs
from comention.errors import InputError
from comention.files.date_column import date_reader
from comention.files.named_rows import read_records
from comention.files.opening import Input, mention_guessed_encoding
from comention.files.progress import Progress, no_progress
from comention.files.rows import BadRow, quoted
from comention.files.sorting import sorted_on_disk
from comention.jobs.archives.summary import AllRowsBad, Summary
from comention.jobs.workspace import Workspace
from comention.ontology import Ontology, load_ontology
from comention.store.corpus.entities import save_ontology
from comention.store.corpus.tagged import Tagged, add_tagged
from comention.text.cleaning import clean_line
from comention.wording import listed

log = logging.getLogger(__name__)

_COLUMNS = ("document", "date", "entity", "mentions")
_ALIASES = {
    "document": ("document id", "doc id", "doc", "article", "article id"),
    "date": ("published", "day"),
    "entity": ("entity id", "country"),
    "mentions": ("count",),
}
_MAX_DOCUMENT_ID, _MAX_ENTITY = 2000, 200  # characters: room for a web address; for any name
_BATCH = 10_000  # documents in a transaction

# Source, length of the id (so that 9 sorts before 10), id, file, line, date, entity, mentions.
_Mention = tuple[str, int, str, str, int, datetime, str, int]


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
    summary = reader.summary
    with sorted_on_disk(reader.read(sources)) as mentions:
        with ws.db.write(lock="documents") as connection:
            save_ontology(connection, ontology)
        for source, of_source in groupby(mentions, itemgetter(0)):
            documents = reader.documents(of_source)
            while batch := list(islice(documents, _BATCH)):
                with ws.db.write(lock="documents") as connection:
                    new, replaced = add_tagged(connection, source, batch)
                summary.new += new
                summary.replaced += replaced
                summary.known += len(batch) - new - replaced
                progress(reader.rows + reader.rows_grouped, 2 * reader.rows)
    if summary.all_bad:
        raise AllRowsBad(", ".join(reader.origins.values()))
    reader.warn()
    return summary


class _Reader:
    """Reads the rows of some files, and groups them into documents once they are sorted."""

    def __init__(
        self, ontology: Ontology, source: str | None, dayfirst: bool | None, progress: Progress
    ) -> None:
        self.summary = Summary()
        self.origins: dict[str, str] = {}
        self.rows = self.rows_grouped = self._repeats = 0
        self._ontology, self._source, self._dayfirst = ontology, source, dayfirst
        self._progress = progress
        self._unknown: dict[str, None] = {}
        self._entity = lru_cache(maxsize=100_000)(self._find_entity)

    def read(self, sources: Iterable[str | Path]) -> Iterator[_Mention]:
        """Give the good rows of all the files, and report the bad ones."""
        for source in sources:
            with open_inputs(source, progress=self._progress) as files:
                for file in files:
                    # A file named twice must not double its counts.
                    if (digest := file.digest()) not in self.origins:
                        self.origins[digest] = file.origin
                        yield from self._mentions(file)

    def _mentions(self, file: Input) -> Iterator[_Mention]:
        rows = partial(read_records, file, _COLUMNS, aliases=_ALIASES)
        read_date = date_reader(file.origin, rows, "date", self._dayfirst)
        mention_guessed_encoding(file)
        source, origin, read_entity = self._source or file.name, file.origin, self._entity
        for row in rows():
            if isinstance(row, BadRow):
                self.summary.skip(origin, row)
                continue
            line, values = row
            try:
                document = values["document"]
                if not 0 < len(document) <= _MAX_DOCUMENT_ID:
                    raise InputError(f"document must have 1 to {_MAX_DOCUMENT_ID:,} characters")
                facts = read_date(values["date"]), read_entity(values["entity"])
                count = _count(values["mentions"])
                yield source, len(document), document, origin, line, *facts, count
                self.rows += 1
            except KeyError as error:
                self.summary.skip(origin, BadRow(line, f"{error.args[0]} is missing"))
            except InputError as error:
                self.summary.skip(origin, BadRow(line, str(error)))
            if not line % 50_000:
                done, total = file.progress()
                self._progress(done, 2 * total)

    def _find_entity(self, text: str) -> str:
        name = clean_line(text)[:_MAX_ENTITY]
        if not name:
            raise InputError("entity is empty")
        if name in self._ontology.entities:
            return name
        if found := self._ontology.country_code(name) or self._ontology.find(name):
            return found
        self._unknown[name.upper()] = None
        return name.upper()

    def documents(self, mentions: Iterable[_Mention]) -> Iterator[Tagged]:
        """Join the sorted rows of each document."""
        for document, rows in groupby(mentions, itemgetter(2)):
            counts: dict[str, int] = {}
            for _, _, _, origin, line, moment, entity, count in rows:
                self.rows_grouped += 1
                if not counts:
                    published = moment
                elif moment != published and moment.date() != published.date():
                    reason = f"an earlier row dates document {quoted(document)} {published.date()}"
                    self.summary.skip(origin, BadRow(line, reason))
                    continue
                self._repeats += entity in counts
                counts[entity] = counts.get(entity, 0) + count
            yield Tagged(document, published, counts)

    def warn(self) -> None:
        """Tell the user what may not be as they meant it."""
        if self._repeats:
            log.warning("Rows that repeat a document's entity were added up: %d.", self._repeats)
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


@lru_cache(maxsize=1000)
def _count(text: str) -> int:
    with suppress(ValueError):
        number = float(re.sub(",00?$", "", text))
        if number >= 0 and number.is_integer():
            return int(number)
    raise InputError(f"mentions must be a whole number from 0 up, not {quoted(text)}")
