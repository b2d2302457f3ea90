"""``annotate`` and ``search``."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import click

from comention.cli.common import (
    json_option,
    open_workspace,
    print_json,
    progress_bar,
    study_option,
    topic_option,
)
from comention.wording import counted, one_line

if TYPE_CHECKING:
    from comention.jobs.corpus.search import Hit, Passage
    from comention.jobs.workspace import Workspace

_NEAR_SOURCES = 5


@click.command()
@click.option("--all", "everything", is_flag=True, help="Also redo what is up to date.")
def annotate(everything: bool) -> None:
    """Annotate the documents that are waiting or outdated.

    After a change of the ontology, only the documents that it can affect are outdated. A long run
    first says how long it will take. It may be stopped at any time: the next run, without --all,
    finishes the work.
    """
    from comention.jobs.corpus import annotate as job

    with progress_bar("Annotating") as progress:
        done = job.annotate(
            open_workspace(),
            everything=everything,
            wait=True,
            progress=progress,
            announce=lambda text: click.echo(text, err=True),
        )
    click.echo(f"Annotated {counted(done.annotated, 'document')}.")


@click.command()
@click.argument("text", nargs=-1)
@click.option("--entity", "entities", multiple=True, metavar="E", help="An id or name; may repeat.")
@click.option("--window", metavar="W", help="Such as 2012-10 or 2012-W41.")
@click.option("--source", metavar="S", help="A site, or the source of an import.")
@click.option("--kind", metavar="CLASS", help="Any entity of this class or one below it.")
@click.option("--word", help="A sentiment word, in its dictionary form: fall.")
@click.option("--polarity", type=click.Choice(["negative", "neutral", "positive"]))
@topic_option
@study_option
@click.option("--limit", type=click.IntRange(min=1), default=20, show_default=True)
@click.option("--syntax", is_flag=True, help='Understand "phrases", OR and -word in TEXT.')
@json_option()
def search(text: tuple[str, ...], window: str | None, as_json: bool, **conditions: Any) -> None:
    """Find documents, the newest first, and show the lines around their matches.

    A document must have every word of TEXT, in any case and in the singular or the plural, and
    meet every option. Without --syntax, punctuation and words such as OR have no special meaning.
    With it, put TEXT in single quotes: --syntax '"debt swap" Greece OR Athens -Cyprus'.
    """
    from comention.jobs.corpus import search as job
    from comention.text.search_syntax import looks_like_syntax
    from comention.windows import Window

    period = None if window is None else Window.parse(window)
    ws, words = open_workspace(), " ".join(text)
    if not conditions["syntax"] and looks_like_syntax(words):
        click.echo("Quotes, OR and -word have no special meaning without --syntax.", err=True)
    hits = job.search(ws, words, window=period, **conditions)
    if as_json:
        print_json([asdict(hit) for hit in hits])
        return
    for hit in hits:
        _print_hit(hit)
    if not hits:
        click.echo(f"No document matches.{_near_sources(ws, conditions['source'])}", err=True)
    elif len(hits) == conditions["limit"]:
        click.echo(f"These are the newest {len(hits)}. --limit shows more.", err=True)


def _near_sources(ws: "Workspace", source: str | None) -> str:
    if not source:
        return ""
    from comention.jobs.corpus.finding import sources_meant

    near = [name for name in sources_meant(ws, source)[1][:_NEAR_SOURCES] if name != source]
    return f" Sources with such a name: {one_line(', '.join(near))}." if near else ""


def _print_hit(hit: "Hit") -> None:
    tone = "" if hit.sentiment is None else f"  sentiment {hit.sentiment:+.2f}"
    click.echo(f"{hit.published:%Y-%m-%d %H:%M}  {one_line(hit.source)}{tone}")
    if hit.title:
        click.secho(one_line(hit.title), bold=True)
    click.echo(one_line(hit.url or f"document {hit.id}"))
    for passage in hit.paragraphs:
        if passage.number:
            click.echo(f"  [{passage.number}] {_marked(passage)}")
    click.echo()


def _marked(passage: "Passage") -> str:
    pieces = ((one_line(text), mark) for text, mark in passage.excerpt())
    return "".join(click.style(text, "yellow") if mark else text for text, mark in pieces).strip()


COMMANDS: list[click.Command] = [annotate, search]
