"""The ``extract`` command."""

import logging
from dataclasses import asdict

import click

from comention.cli.common import print_json
from comention.errors import InputError
from comention.wording import one_line

log = logging.getLogger(__name__)


@click.command()
@click.argument("file", metavar="FILE.jsonl")
def extract(file: str) -> None:
    """Print the articles in a file of web pages. Stores nothing.

    Reads lines of {url, html}, or standard input for -, and prints one line of {url, title, text,
    published, canonical, outcome, next_page, live_blog, reason} for each, in order. Each site's
    template is learnt as in fetch.
    """
    from comention.files.rows import BadRow
    from comention.jobs.corpus.extract import extract_file
    from comention.text.html.extraction import Page

    refused = 0
    for url, page in extract_file(file):
        if isinstance(page, BadRow):
            refused += 1
            log.warning(one_line(f"Line {page.line}: {page.reason}"))
            nothing = Page("", "", None, None, "empty", reason=page.reason)
            print_json({"url": url, **asdict(nothing), "outcome": "refused"})
        else:
            print_json({"url": url, **asdict(page)})
    if refused:
        raise InputError(f"{one_line(file)}: {refused:,} of its lines could not be read.")


COMMANDS: list[click.Command] = [extract]
