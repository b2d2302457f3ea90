"""``import documents``: archives of articles, stored batch by batch with a mark to resume from.

The modules that read pages are imported when the first page comes: files of text need none.
"""

import logging
import re
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from comention.acquire.archives.article import ArchivedArticle
from comention.acquire.archives.gdelt import GkgRecord, is_gkg, read_gkg, refuse_other_gdelt_files
from comention.acquire.archives.reader import is_warc, read_articles
from comention.acquire.opening import open_inputs
from comention.acquire.web.addresses import site_of
from comention.errors import InputError
from comention.files.opening import Input
from comention.files.progress import Progress, no_progress
from comention.files.rows import BadRow
from comention.jobs.archives.summary import AllRowsBad, Summary, mention_guessed_encoding
from comention.jobs.workspace import Workspace
from comention.parallel import ordered_map, worker_pool
from comention.store.corpus.documents import add_documents
from comention.store.corpus.entities import save_ontology
from comention.store.corpus.imports import Mark, load_mark, save_mark
from comention.store.corpus.tagged import GDELT, add_tagged
from comention.store.corpus.totals import status_counts
from comention.store.db.database import Database
from comention.store.feeds.url_trees import load_template, save_template
from comention.text.document import Draft, Prepared, prepare
from comention.text.html.url_tree import SiteTemplate

if TYPE_CHECKING:
    from comention.text.html.extraction import ParsedPage

log = logging.getLogger(__name__)

R = TypeVar("R", bound=ArchivedArticle | GkgRecord | BadRow)
T = TypeVar("T")

# A batch is one transaction and one task for a worker. It ends at either size.
_BATCH_ROWS, _BATCH_CHARACTERS = 1000, 3_000_000
# Content systems export their markup as "text".
_MARKUP = re.compile(r"<(?:/?p|/div|br ?/?)>", re.IGNORECASE)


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
            if is_gkg(file):
                key += f" {sorted(ws.settings.analysis.languages)}"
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
    """The import of one file, from the line after ``resume_after``."""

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
        elif not is_gkg(self.file):
            refuse_other_gdelt_files(self.file)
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
        from comention.jobs.archives.gdelt import tagger_for  # other files need none

        tagger = tagger_for(self.ws.home, self.ws.settings)
        for batch in self._batches(read_gkg(self.file)):
            tagged = [tagger.tagged(record) for record in self._good(batch)]
            with self.ws.db.write(lock="documents") as connection:
                save_ontology(connection, tagger.ontology)
                new = add_tagged(connection, GDELT, tagged, GDELT).new
                save_mark(connection, self.key, Mark(batch[-1].line))
            self._count(new, len(tagged))

    def _batches(self, rows: Iterable[R]) -> Iterator[list[R]]:
        """Group the rows still to store. Damage ends them, so that all before it is kept."""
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
        """Report the bad rows, and return the others."""
        for row in rows:
            if isinstance(row, BadRow):
                self.summary.skip(self.file.origin, row, self.unit)
        return [row for row in rows if not isinstance(row, BadRow)]

    def _count(self, new: int, offered: int) -> None:
        self.summary.new += new
        self.summary.known += offered - new
        self.progress(*self.file.progress())


class Parsed(NamedTuple):
    """A page that a worker has parsed, and that its site's template has yet to be applied to."""

    article: ArchivedArticle
    page: "ParsedPage"


def clean_batch(
    batch: Sequence[ArchivedArticle | BadRow],
) -> tuple[int, list[Prepared | Parsed | BadRow]]:
    """Do a worker's part for each row, which needs no database. Also gives the last line."""
    return batch[-1].line, [row if isinstance(row, BadRow) else _clean(row) for row in batch]


def _clean(article: ArchivedArticle) -> Prepared | Parsed | BadRow:
    line, url, address, source, title, published, text, html, charset, _ = article
    try:
        if html or published is None:
            from comention.text.html.extraction import read_page

            return Parsed(article._replace(html=""), read_page(html, url, charset=charset))
        if _MARKUP.search(text):
            from comention.text.html.blocks import html_to_text

            text = html_to_text(text.replace("\r\n", "\n").replace("\n\n", "<br><br>"))
        return prepare(Draft(url, address, title, text, source, published))
    except InputError as error:
        return BadRow(line, str(error))


def finish_pages(
    db: Database, rows: Sequence[Prepared | Parsed | BadRow]
) -> tuple[list[Prepared | BadRow], dict[str, SiteTemplate]]:
    """Apply the sites' templates to the parsed pages. Also gives the templates, newly taught."""
    sites = {site_of(row.article.url) for row in rows if isinstance(row, Parsed)} - {""}
    with db.read() as connection:
        templates = {site: load_template(connection, site) for site in sites}
    return [_finish(row, templates) if isinstance(row, Parsed) else row for row in rows], templates


def _finish(parsed: Parsed, templates: dict[str, SiteTemplate]) -> Prepared | BadRow:
    from comention.acquire.archives.pages import draft_of_page
    from comention.text.html.extraction import finish

    article = parsed.article
    page = finish(parsed.page, templates.get(site_of(article.url)))
    try:
        return prepare(draft_of_page(article, page))
    except InputError as error:
        return BadRow(article.line, str(error))
