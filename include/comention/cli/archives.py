"""Commands that import history, as documents or mentions, and that show what was imported."""

import logging
from collections.abc import Iterable
from functools import partial
from pathlib import PurePath

import click

from comention.cli.common import (
    imports,
    json_option,
    open_workspace,
    print_json,
    print_table,
    progress_bar,
)
from comention.errors import ComentionError, InputError
from comention.wording import counted, one_line

_files = click.argument("files", nargs=-1, required=True, metavar="FILE...")
_date_order = click.option(
    "--dayfirst/--monthfirst",
    default=None,
    help="How to read 05/06/2012, where no other date in the file settles it.",
)
_AGAIN = "Read a file even if it was imported before. With other options, it replaces that import."
_verbose = click.option("--verbose", is_flag=True, help="List every bad row, not only the first.")


@imports.command("documents")
@_files
@_date_order
@click.option(
    "--column",
    "columns",
    multiple=True,
    metavar="NAME=HEADING",
    help="The table's heading for a column, as in text=Inhalt. May be repeated.",
)
@click.option("--again", is_flag=True, help=_AGAIN)
@_verbose
def documents(
    files: tuple[str, ...],
    dayfirst: bool | None,
    columns: tuple[str, ...],
    again: bool,
    verbose: bool,
) -> None:
    """Import articles from tables, WARC, GDELT, or exports of Nexis, Factiva and ProQuest.

    Tables (CSV, JSON, JSON Lines, XLSX, Parquet) have the columns url, published, and text or
    html, and may have title and source. A FILE may be gzipped or zipped, a folder, or an http(s)
    address. An import that was stopped resumes when it is run again.
    """
    from comention.acquire.archives.reader import parse_columns
    from comention.jobs.archives.documents import DocumentImport

    headings = parse_columns(columns)
    tally = _Tally(len(files), verbose)
    with progress_bar("Importing") as progress:
        DocumentImport(
            open_workspace(),
            lambda done: tally.add([done.source], done.error or done.summary),
            dayfirst,
            again,
            headings,
            progress,
        ).run(files)
    tally.finish()
    click.echo("Next, `comention annotate` tags any new articles.", err=True)


@imports.command("mentions")
@_files
@click.option(
    "--source", metavar="NAME", help="The source of these documents.  [default: the file's name]"
)
@_date_order
@click.option("--again", is_flag=True, help=_AGAIN)
@_verbose
def mentions(
    files: tuple[str, ...], source: str | None, dayfirst: bool | None, again: bool, verbose: bool
) -> None:
    """Import another tagger's counts: document,date,entity,mentions.

    These documents count as financial. A FILE may be gzipped or zipped, or be an http(s) address.
    """
    from comention.acquire.web.failures import DownloadFailed
    from comention.jobs.archives.mentions import import_mentions

    if "-" in files and not source:
        raise InputError("Standard input has no file name to use as the source. Give --source.")
    job = partial(
        import_mentions, open_workspace(), source_name=source, dayfirst=dayfirst, again=again
    )
    # The files of one source are read together: a document may continue in the next.
    groups: dict[str, list[str]] = {}
    for file in files:
        groups.setdefault(source or PurePath(file).name, []).append(file)
    tally = _Tally(len(groups), verbose)
    for group in groups.values():
        try:
            with progress_bar("Importing") as progress:
                summary = job(*group, progress=progress)
        except (InputError, DownloadFailed) as error:
            tally.add(group, error)
        else:
            tally.add(group, summary)
    tally.finish()


@click.group("imports")
def imported() -> None:
    """See, change and undo the imports of documents and mentions."""


@imported.command("list")
@json_option()
def list_imports(as_json: bool) -> None:
    """List the imports of documents and mentions, the oldest first.

    Of the documents that an import read, `added` were not yet stored.
    """
    from comention.jobs.archives import imports as archives

    rows = [*map(archives.as_row, archives.list_imports(open_workspace()))]
    if as_json:
        print_json(rows)
    elif rows:
        shown = (row | {"imported": f"{row['imported']:%F %R}"} for row in rows)
        print_table(archives.COLUMNS, [[*row.values()] for row in shown])
    else:
        click.echo("No import of documents or mentions is recorded.")


@imported.command()
@click.argument("numbers", nargs=-1, required=True, type=int, metavar="ID...")
def undo(numbers: tuple[int, ...]) -> None:
    """Undo imports: delete their documents, and restore the documents that they replaced.

    An ID is from `comention imports list`. An undo that was stopped resumes when it is run again.
    """
    from comention.jobs.archives.imports import find_import
    from comention.jobs.undoing import undo_and_tell

    ws = open_workspace()
    for each in [find_import(ws, number) for number in sorted({*numbers}, reverse=True)]:
        with progress_bar("Undoing") as progress:
            said = undo_and_tell(ws, each.id, progress)
        click.echo(said)


@imported.command("sources")
@json_option()
def list_sources(as_json: bool) -> None:
    """Show which source each imported file counts as.

    Documents are compared within their source. Files that continue one another are one source.
    Articles that name their own site or source are not listed.
    """
    from comention.jobs.archives.sources import ImportedFile, imported_files

    files = imported_files(open_workspace())
    if as_json:
        print_json([each._asdict() for each in files])
    elif files:
        print_table(ImportedFile._fields, files)
    else:
        click.echo("No documents are stored under a file's name.")


@imported.command("set-source")
@click.argument("name")
@_files
def set_source(name: str, files: tuple[str, ...]) -> None:
    """Count these files as the source NAME, which may be a new one.

    FILE is a name that `comention imports sources` lists. Results with their news become outdated.
    """
    from comention.jobs.archives import sources

    sources.set_source(open_workspace(), name, files)
    click.echo(one_line(f"The source of {counted(len(files), 'file')} is now {name}."))


class _Tally:
    """Prints each file's outcome. If a file fails, the command fails after trying the others."""

    def __init__(self, files: int, verbose: bool) -> None:
        self._files, self._failed = files, 0
        if verbose:
            for name in ("jobs.archives.summary", "files.unpacking"):
                logging.getLogger(f"comention.{name}").setLevel(logging.DEBUG)

    def add(self, files: Iterable[str | PurePath], outcome: object) -> None:
        from comention.acquire.opening import shown

        if not isinstance(outcome, ComentionError):
            name = one_line(", ".join(shown(str(file)) for file in files))
            click.echo(f"{name}: {outcome}.")
        elif self._files == 1:
            raise outcome
        else:
            click.echo(f"Error: {outcome}", err=True)
            self._failed += 1

    def finish(self) -> None:
        if self._failed:
            raise ComentionError(f"{self._failed} of {self._files} files could not be imported.")


COMMANDS: list[click.Command] = [imported]  # the other two belong to the group `import`
