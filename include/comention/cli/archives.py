"""Commands that import history: documents and mentions."""

import logging
from collections.abc import Callable, Iterable, Sequence
from functools import partial

import click

from comention.cli.common import imports, open_workspace, progress_bar
from comention.errors import ComentionError, InputError
from comention.wording import one_line

_files = click.argument("files", nargs=-1, required=True, metavar="FILE...")
_date_order = click.option(
    "--dayfirst/--monthfirst",
    default=None,
    help="How to read 05/06/2012, where no other date in the file settles it.",
)
_verbose = click.option("--verbose", is_flag=True, help="List every bad row, not only the first.")


@imports.command("documents")
@_files
@_date_order
@click.option("--again", is_flag=True, help="Read a file even if it was imported before.")
@_verbose
def documents(files: tuple[str, ...], dayfirst: bool | None, again: bool, verbose: bool) -> None:
    """Import articles from JSON Lines, CSV, WARC or GDELT GKG files.

    JSON Lines and CSV have the columns url, published, and text or html, and may have title and
    source. A FILE may be gzipped or zipped, or be an http(s) address. An import that was stopped
    goes on when it is run again.
    """
    from comention.jobs.archives.documents import import_documents

    job = partial(import_documents, open_workspace(), dayfirst=dayfirst, again=again)
    _import_each(job, [[file] for file in files], verbose)
    click.echo("Next, `comention annotate` tags any new articles.", err=True)


@imports.command("mentions")
@_files
@click.option(
    "--source", metavar="NAME", help="Whose document ids these are.  [default: the file's name]"
)
@_date_order
@_verbose
def mentions(
    files: tuple[str, ...], source: str | None, dayfirst: bool | None, verbose: bool
) -> None:
    """Import another tagger's counts: document,date,entity,mentions.

    These documents count as financial. A FILE may be gzipped or zipped, or be an http(s) address.
    """
    from comention.jobs.archives.mentions import import_mentions

    if "-" in files and not source:
        raise InputError("Standard input has no name to scope its document ids. Give --source.")
    job = partial(import_mentions, open_workspace(), source_name=source, dayfirst=dayfirst)
    # The files of one source are read together: a document may go on in the next.
    _import_each(job, [files] if source else [[file] for file in files], verbose)


def _import_each(
    job: Callable[..., object], groups: Sequence[Iterable[str]], verbose: bool
) -> None:
    """A file that cannot be read fails the command, after the others are in."""
    from comention.acquire.opening import shown
    from comention.acquire.web.downloads import DownloadFailed

    if verbose:
        logging.getLogger("comention.jobs.archives.summary").setLevel(logging.DEBUG)
    failed = 0
    for files in groups:
        name = one_line(", ".join(map(shown, files)))
        try:
            with progress_bar(name) as progress:
                summary = job(*files, progress=progress)
        except (InputError, DownloadFailed) as error:
            if len(groups) == 1:
                raise
            click.echo(f"Error: {error}", err=True)
            failed += 1
        else:
            click.echo(f"{name}: {summary}.")
    if failed:
        raise ComentionError(f"{failed} of {len(groups)} files could not be imported.")


COMMANDS: list[click.Command] = []
