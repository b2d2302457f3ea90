"""The commands that try the pipeline on a file, ``extract`` and ``tag``, and ``ontology``."""

import logging
from collections import Counter
from dataclasses import asdict

import click

from comention.cli.common import print_json, print_table
from comention.errors import ComentionError, InputError
from comention.home import Home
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


@click.command()
@click.argument("file", metavar="FILE.jsonl")
@click.option(
    "--tokens",
    is_flag=True,
    help="Add sentences, and tokens with lemma, part of speech and stop-word flag.",
)
def tag(file: str, tokens: bool) -> None:
    """Print the entities and the sentiment of a file of texts. Stores nothing.

    Reads lines of {id, text}, or standard input for -, and prints one line of {id, language,
    financial, sentiment, polarity, mentions, sentiment_words} for each, in order. A line may give
    its language; otherwise that is detected.
    """
    from comention.jobs.corpus.tag import tag_file

    refused = 0
    for result in tag_file(file, Home.default().ontology, tokens=tokens):
        if "error" in result:
            refused += 1
            log.warning(result["error"])
        print_json(result)
    if refused:
        raise InputError(f"{one_line(file)}: {refused:,} of its lines could not be read.")


@click.group()
def ontology() -> None:
    """Check and look into the ontology, with your additions in the home's ontology/ folder."""


@ontology.command()
def check() -> None:
    """Name the file and entry of every mistake, or print what the ontology holds.

    After a change, it also says how many stored documents are to be annotated again.
    """
    from comention.ontology.loading import load_ontology, ontology_files

    folder = Home.default().ontology
    loaded = load_ontology(folder)
    kinds = Counter(entity.kind for entity in loaded.entities.values())
    own = ontology_files(folder)
    for path in sorted(folder.rglob("[!.~]*")):
        if path.is_file() and path not in own:
            log.warning(one_line(f"{path} is not read: only .toml, .csv and .tsv files are."))
    own_languages = {path.name.lower() for path in folder.glob("languages/*")}
    for code in sorted(own_languages.intersection(loaded.languages)):
        loaded.language(code).content  # noqa: B018 (raises the mistakes)
    topics = [(one.name, one.title, len(one.entities), one.least) for one in loaded.topics.values()]
    loaded.event_rules  # noqa: B018 (raises the mistakes)
    print_table(["kind", "entities"], sorted(kinds.items()))
    click.echo()
    print_table(["topic", "title", "entities", "least"], topics)
    click.echo()
    click.echo(f"Languages: {', '.join(loaded.languages)}.")
    click.echo(f"No mistakes. Version {loaded.version}; files of your own: {len(own)}.")
    _print_backlog(Home.default())


def _print_backlog(home: Home) -> None:
    """Print what the next run has to annotate, without creating a database if there is none."""
    from comention.jobs.corpus.annotate import describe_backlog, read_backlog
    from comention.jobs.workspace import Workspace

    if not (home.database_file.exists() or home.recall("database")):
        return
    try:
        with Workspace.open(home, salvage=True) as ws:
            waiting = read_backlog(ws)
            if waiting.documents:
                click.echo(describe_backlog(ws, waiting))
            elif waiting.has_change:
                click.echo("The change affects none of the stored documents.")
    except ComentionError as error:  # the ontology's files are still valid
        log.warning("The stored documents were not looked at. %s", error)


@ontology.command()
@click.argument("entity")
def show(entity: str) -> None:
    """Print an entity, given by its id or by a name, as JSON."""
    from comention.ontology import load_ontology

    loaded = load_ontology(Home.default().ontology)
    identifier = loaded.find(entity)
    if identifier is None:
        raise InputError(f"The ontology has no entity called {entity!r}.")
    found = loaded.entities[identifier]
    print_json(
        {"id": found.id, "kind": found.kind, "class": found.category, "name": found.name}
        | {"parent": found.parent, "names": found.names, **found.relations, **found.facts}
        | ({"tickers": tickers} if (tickers := loaded.tickers_of(identifier)) else {})
    )


COMMANDS: list[click.Command] = [extract, tag, ontology]
