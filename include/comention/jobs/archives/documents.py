"""``import documents``: storing archives of articles in batches, with checkpoints to resume from.

Small files share batches, so that a thousand of them cost little more than one large file.
"""

from collections import Counter, deque
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import groupby, islice
from operator import attrgetter
from pathlib import Path

from comention.acquire.archives.article import ArchivedArticle
from comention.acquire.archives.gdelt import is_gkg
from comention.acquire.archives.notes import StrayNotes
from comention.acquire.archives.reader import check_columns, read_articles
from comention.acquire.opening import files_of, open_inputs, shown
from comention.acquire.web.failures import DownloadFailed
from comention.errors import InputError
from comention.files.opening import Input
from comention.files.progress import Progress, no_progress
from comention.files.rows import BadRow
from comention.jobs.archives.batches import ArchiveFile, Imported, Part, batches
from comention.jobs.archives.cleaning import (
    clean,
    finish_pages,
    language_unless_rare,
    with_language,
)
from comention.jobs.archives.imports import Register, options_key
from comention.jobs.archives.sources import decide_sources
from comention.jobs.archives.summary import AllRowsBad, Summary
from comention.jobs.workspace import Workspace
from comention.parallel import CRASHED, isolated_pool, map_batches
from comention.store.corpus.addresses import last_document
from comention.store.corpus.documents import store_articles
from comention.store.corpus.entities import save_ontology
from comention.store.corpus.import_log import Brought, ImportKey, count_imported
from comention.store.corpus.imports import (
    Mark,
    load_mark,
    load_marks,
    marks_without_import,
    save_marks,
)
from comention.store.corpus.languages import counted_languages
from comention.store.corpus.tagged import GDELT, add_tagged
from comention.store.corpus.totals import status_counts
from comention.store.db.database import Connection
from comention.store.feeds.sites import save_template
from comention.text.document import Prepared
from comention.text.hashing import stable_hash

_SMALL_BYTES = 300_000  # unpacked; a tenth of a batch


def import_documents(
    ws: Workspace,
    source: str | Path,
    *,
    dayfirst: bool | None = None,
    again: bool = False,
    workers: int | None = None,
    progress: Progress = no_progress,
    columns: Mapping[str, str] | None = None,
) -> Summary:
    """Import a file, or all files in a zip or a folder, resuming where an earlier run stopped.

    ``columns`` maps ``text``, ``published`` and the other fields to the table's own column names.
    """
    done: list[Imported] = []
    run = DocumentImport(ws, done.append, dayfirst, again, columns or {}, progress)
    run.run([source], workers)
    if error := done[0].error:
        raise error
    return done[0].summary


@dataclass
class DocumentImport:
    """One import run over files, zips and folders. ``done`` is called for each, in order.

    A file that cannot be read does not stop the others.
    """

    ws: Workspace
    done: Callable[[Imported], object]
    dayfirst: bool | None = None
    again: bool = False
    columns: Mapping[str, str] = field(default_factory=dict)
    progress: Progress = no_progress
    _under_way: deque[Imported] = field(default_factory=deque, init=False)
    _register: Register = field(init=False)
    # The keys of the checkpoints that belong to no recorded import, by the file's digest.
    _unrecorded: dict[str, set[str]] = field(default_factory=dict, init=False)

    def run(self, sources: Iterable[str | Path], workers: int | None = None) -> None:
        """Import everything, with one set of workers."""
        check_columns(self.columns)
        self._register = Register(self.ws, self.again)
        with self.ws.db.read() as connection:
            languages = counted_languages(connection)
            for key in marks_without_import(connection) if self.again else ():
                self._unrecorded.setdefault(key.partition(" ")[0], set()).add(key)
        if languages != set(self.ws.settings.analysis.languages):
            from comention.jobs.corpus.annotate import follow_languages  # slow to import

            follow_languages(self.ws)
        with isolated_pool(workers) as pool, closing(self._files(sources)) as files:
            for large, group in groupby(files, _unless_small):
                if large is None:
                    self._store_articles(pool, group)
                    continue
                # Wait for any other import of the same file, and do not repeat its work.
                with self.ws.db.claim(f"import {large.key}", wait=True):
                    with self.ws.db.read() as connection:
                        wanted = large.resume(load_mark(connection, large.key), again=self.again)
                    if wanted and large.is_gkg:
                        self._store_gkg(large)
                    elif wanted:
                        self._store_articles(pool, [large])
        with self.ws.db.write(lock="documents") as connection:
            self._register.finish(connection)
        self._report_done()
        decide_sources(self.ws)

    def _files(self, sources: Iterable[str | Path]) -> Generator[ArchiveFile, None, None]:
        """Open and yield each file that is still to be imported, closing it before the next."""
        paths: list[tuple[Imported, str | Path]] = []
        for imported in map(Imported, sources):
            self._under_way.append(imported)
            try:
                found = files_of(imported.source)
                imported.unfinished = len(found)
                paths += [(imported, path) for path in found]
            except InputError as error:
                imported.errors.append(error)
        with self.ws.db.read() as connection:
            marks = load_marks(connection)
        notes = StrayNotes(partial(read_articles, dayfirst=self.dayfirst, columns=self.columns))
        for number, (imported, path) in enumerate(paths):
            try:
                with open_inputs(path, progress=self.progress) as inputs:
                    for each in notes.data_among(inputs):
                        file = self._file(each, path, imported, (number, len(paths)))
                        if file.resume(marks.get(file.key, Mark()), again=self.again):
                            yield file
            except (InputError, DownloadFailed) as error:
                imported.errors.append(error)
            if number + 1 == len(paths) or paths[number + 1][0] is not imported:
                imported.errors += notes.finish()
            imported.unfinished -= 1

    def _file(
        self, opened: Input, path: str | Path, imported: Imported, share: tuple[int, int]
    ) -> ArchiveFile:
        imported.unfinished += 1
        of_gdelt, digest = is_gkg(opened, self.columns), opened.digest()
        # Other options give other documents, so they are part of the checkpoint's key.
        options = self.ws.settings.analysis.languages if of_gdelt else self.columns.items()
        key = f"{digest} {stable_hash(repr((self.dayfirst, sorted(options)))):x}"
        content = replace(opened, name="", path="").digest()  # the same under any name
        given = options_key(dayfirst=self.dayfirst, columns=dict(self.columns))
        import_key = ImportKey("documents", Path(shown(path)).name, content, given)
        self._register.begin(import_key)
        file = ArchiveFile(opened, imported, key, of_gdelt, share, import_key=import_key)
        file.corrects = bool(self._unrecorded.get(digest, set()) - {key})
        return file

    def _store_articles(self, pool: Executor, files: Iterable[ArchiveFile]) -> None:
        sent: deque[list[Part]] = deque()

        def rows_to_clean() -> Iterator[list[ArchivedArticle | BadRow]]:
            for batch in batches(files, self.dayfirst, self.columns):
                sent.append(batch)
                yield [row for part in batch for row in part.rows]

        work = partial(clean, identify=language_unless_rare)
        for cleaned in map_batches(pool, work, rows_to_clean(), _crashed):
            batch = sent.popleft()
            finished, templates = finish_pages(self.ws.db, cleaned)
            rows = map(with_language, finished)
            good = {p.file: p.file.good_rows([*islice(rows, len(p.rows))]) for p in batch}
            good = {file: prepared for file, prepared in good.items() if prepared}
            with self._storing(batch, good) as (connection, numbers):
                before = status_counts(connection).get("duplicate", 0)
                added, copies = _add_articles(connection, good, numbers)
                # A new document can also turn a stored document into its duplicate.
                copies = status_counts(connection).get("duplicate", 0) - before - copies
                batch[-1].file.whole.summary.duplicates += max(copies, 0)
                for site, template in sorted(templates.items()):
                    save_template(connection, site, template)
                brought = [
                    (numbers[file], Brought.of([one.draft.published for one in own], added[file]))
                    for file, own in good.items()
                ]
                count_imported(connection, brought)
            self._close(batch)

    def _store_gkg(self, file: ArchiveFile) -> None:
        from comention.jobs.archives.gdelt import tagger_for  # other files need no ontology

        tagger, summary = tagger_for(self.ws.home, self.ws.settings), file.whole.summary
        for (part,) in batches([file], self.dayfirst, self.columns):
            tagged = [*map(tagger.tagged, file.good_rows(part.rows))]
            with self._storing([part], [file] if tagged else []) as (connection, numbers):
                save_ontology(connection, tagger.ontology)
                before, number = status_counts(connection), numbers.get(file)
                new, replaced = add_tagged(connection, GDELT, tagged, GDELT, import_id=number)
                added = Counter(status_counts(connection)) - Counter(before)
                if number:
                    brought = Brought.of([each.published for each in tagged], new)
                    count_imported(connection, [(number, brought)])
            summary.new += new
            summary.replaced += replaced
            summary.known += len(tagged) - new - replaced
            summary.duplicates += added["duplicate"]
            summary.not_english += added["not_english"]
            self._close([part])

    @contextmanager
    def _storing(
        self, batch: Sequence[Part], with_documents: Iterable[ArchiveFile]
    ) -> Iterator[tuple[Connection, dict[ArchiveFile, int]]]:
        """Open a batch's transaction, and save the files' checkpoints at its end.

        Yields the connection, and the import number of each file that has documents in the batch.
        """
        keys = {file: file.import_key for file in with_documents if file.import_key}
        summaries = {key: file.whole.summary for file, key in keys.items()}
        for key, number in self._register.replace_earlier(summaries, ("dayfirst", "columns")):
            summaries[key].undone.append(number)
        with self.ws.db.write(lock="documents") as connection:
            imports = self._register.numbers(connection, [*summaries])
            numbers = {file: imports[key] for file, key in keys.items()}
            yield connection, numbers
            marks = {part.file.key: part.mark() for part in batch}
            save_marks(connection, marks, {file.key: id_ for file, id_ in numbers.items()})
            self._register.finish(connection, before=batch[-1].file.import_key)

    def _close(self, batch: Sequence[Part]) -> None:
        """Report a stored batch, and the files that end in it."""
        for file, rows, is_last, _ in batch:
            file.line = rows[-1].line if rows else file.line
            if is_last:
                file.whole.unfinished -= 1
                if file.error or (file.line and not file.has_good_rows):
                    file.whole.errors.append(file.error or AllRowsBad(file.input.origin))
        (number, files), (read, size) = batch[-1].file.share, batch[-1].position
        self.progress(number * size + read, files * size)
        self._report_done()

    def _report_done(self) -> None:
        while self._under_way and not self._under_way[0].unfinished:
            self.done(self._under_way.popleft())


def _add_articles(
    connection: Connection,
    good: Mapping[ArchiveFile, Sequence[Prepared]],
    imports: Mapping[ArchiveFile, int],
) -> tuple[Counter[ArchiveFile], int]:
    """Store articles, and return the new ones' count by file and the number of duplicates."""
    added, copies = Counter[ArchiveFile](), 0
    for corrects, files in groupby(good, attrgetter("corrects")):
        articles = [(file, prepared) for file in files for prepared in good[file]]
        batch, numbers = [one for _, one in articles], [imports[file] for file, _ in articles]
        last = last_document(connection)
        stored = store_articles(connection, batch, numbers, revised=corrects)
        for (file, _), ((id_, status, _, new), differs) in zip(articles, stored, strict=True):
            file.whole.summary.count(new, status, was_known=id_ <= last)
            file.whole.summary.differing += differs and not new
            added[file] += new and id_ > last
            copies += new and id_ > last and status == "duplicate"
    return added, copies


def _unless_small(file: ArchiveFile) -> ArchiveFile | None:
    return file if file.is_gkg or len(file.input.head(_SMALL_BYTES)) == _SMALL_BYTES else None


def _crashed(row: ArchivedArticle | BadRow) -> BadRow:
    return BadRow(row.line, CRASHED)
