"""``import documents``: archives of articles, stored batch by batch with a mark to resume from."""

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from comention.acquire.archives.gdelt import GkgRecord, is_gkg, read_gkg
from comention.acquire.archives.reader import ArchivedArticle, is_warc, place_of, read_articles
from comention.acquire.opening import open_inputs
from comention.acquire.web.addresses import is_web_address
from comention.errors import InputError
from comention.files.opening import Input
from comention.files.progress import Progress, no_progress
from comention.files.rows import BadRow
from comention.jobs.archives.cleaning import clean_batch, finish_pages
from comention.jobs.archives.summary import AllRowsBad, Summary, mention_guessed_encoding
from comention.jobs.workspace import Workspace
from comention.parallel import ordered_map, worker_pool
from comention.store.corpus.documents import add_documents
from comention.store.corpus.entities import save_ontology
from comention.store.corpus.imports import Mark, load_mark, save_mark
from comention.store.corpus.tagged import Tagged, add_tagged
from comention.store.corpus.totals import status_counts
from comention.store.feeds.url_trees import save_template

log = logging.getLogger(__name__)

R = TypeVar("R", bound=ArchivedArticle | GkgRecord | BadRow)
T = TypeVar("T")

_BATCH_ROWS = 1000
_BATCH_CHARACTERS = 3_000_000


def import_documents(
    ws: Workspace,
    source: str | Path,
    *,
    dayfirst: bool | None = None,
    again: bool = False,
    workers: int | None = None,
    progress: Progress = no_progress,
) -> Summary:
    """Import a file, or each file in a zip, from where an earlier run stopped."""
    summary = Summary()
    with worker_pool(workers) as pool, open_inputs(source, progress=progress) as files:
        for file in files:
            key = f"{file.digest()} dayfirst={dayfirst}"
            with ws.db.claim(f"import {key}", wait=True):
                with ws.db.read() as connection:
                    mark = Mark() if again else load_mark(connection, key)
                if mark.finished:
                    summary.finished_before += 1
                else:
                    _FileImport(ws, file, key, mark.line, summary, progress).run(pool, dayfirst)
    return summary


@dataclass
class _FileImport:
    ws: Workspace
    file: Input
    key: str
    resume_after: int
    summary: Summary
    progress: Progress
    unit: str = "line"
    damage: InputError | None = None

    def run(self, pool: Executor, dayfirst: bool | None) -> None:
        if is_warc(self.file):
            self.unit = "record"
        else:
            mention_guessed_encoding(self.file)
        if self.resume_after:
            log.info("%s: resuming after %s %d.", self.file.origin, self.unit, self.resume_after)
        if is_gkg(self.file):
            self._store_gkg()
        else:
            self._store_articles(pool, dayfirst)
        if self.damage:
            raise InputError(f"{self.damage} Up to there: {self.summary}.") from self.damage
        useless = self.summary.all_bad and not self.resume_after
        with self.ws.db.write() as connection:
            save_mark(connection, self.key, Mark(finished=not useless))
        if useless:
            raise AllRowsBad(self.file.origin)

    def _store_articles(self, pool: Executor, dayfirst: bool | None) -> None:
        batches = self._batches(read_articles(self.file, dayfirst))
        for last_line, cleaned in ordered_map(pool, clean_batch, batches):
            rows, templates = finish_pages(self.ws.db, cleaned)
            prepared = self._good(rows)
            with self.ws.db.write(lock="documents") as connection:
                # A batch can also turn stored documents into copies of its own.
                copies = status_counts(connection).get("duplicate", 0)
                new = [each.status for each in add_documents(connection, prepared) if each.new]
                copies = status_counts(connection).get("duplicate", 0) - copies
                for site, template in sorted(templates.items()):
                    save_template(connection, site, template)
                save_mark(connection, self.key, Mark(last_line))
            self.summary.duplicates += copies
            self.summary.not_english += new.count("not_english")
            self._count(len(new), len(prepared))

    def _store_gkg(self) -> None:
        from comention.ontology import load_ontology  # other files need none

        ontology = load_ontology(self.ws.home.ontology)
        for batch in self._batches(read_gkg(self.file)):
            tagged = [_tagged(record, ontology.fips) for record in self._good(batch)]
            with self.ws.db.write(lock="documents") as connection:
                save_ontology(connection, ontology)
                new = add_tagged(connection, "gdelt", tagged).new
                save_mark(connection, self.key, Mark(batch[-1].line))
            self._count(new, len(tagged))

    def _batches(self, rows: Iterable[R]) -> Iterator[list[R]]:
        """The rows still to store. Damage to the file ends them, so that all before it is kept."""
        batch: list[R] = []
        size = 0
        try:
            for row in rows:
                if row.line <= self.resume_after:
                    continue
                full = len(batch) >= _BATCH_ROWS or size >= _BATCH_CHARACTERS
                if full and row.line > batch[-1].line:  # a mark never splits a line
                    yield batch
                    batch, size = [], 0
                batch.append(row)
                size += len(row.text) + len(row.html) if isinstance(row, ArchivedArticle) else 0
        except InputError as error:
            self.damage = error
        if batch:
            yield batch

    def _good(self, rows: Sequence[T | BadRow]) -> list[T]:
        for row in rows:
            if isinstance(row, BadRow):
                self.summary.skip(self.file.origin, row, self.unit)
        return [row for row in rows if not isinstance(row, BadRow)]

    def _count(self, new: int, offered: int) -> None:
        self.summary.new += new
        self.summary.known += offered - new
        self.progress(*self.file.progress())


def _tagged(record: GkgRecord, countries: Mapping[str, str]) -> Tagged:
    mentions: dict[str, int] = {}
    for fips, count in record.countries.items():
        if country := countries.get(fips):  # the others are seas, reefs and the like
            mentions[country] = mentions.get(country, 0) + count
    url, address = place_of(record.url) if is_web_address(record.url) else (None, None)
    return Tagged(
        reference=record.id,
        published=record.published,
        mentions=mentions,
        url=url,
        address=address,
        title=record.title or None,
        site=record.site,
        financial=record.financial,
        sentiment=record.sentiment,
    )
