"""The Python API: the commands as methods, most of which return data frames.

The examples run on the sample home that ``comention demo`` makes. Jobs are imported when they are
used, since most of them are slow to import and a program needs few.
"""

import io
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from datetime import UTC, date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from comention.errors import ComentionError, InputError
from comention.home import Home
from comention.jobs.archives.summary import Summary as ImportSummary
from comention.jobs.workspace import Workspace
from comention.windows import Window

if TYPE_CHECKING:
    import pandas as pd

    from comention.jobs.status import Status
    from comention.report.brief import Brief
    from comention.report.why.explanation import Explanation

__all__ = ["ImportSummary", "OpenHome", "open_home"]

_Days = str | Window | None
_Day = date | str | None
_STORY_COLUMNS = (
    "headline",
    "first",
    "last",
    "documents",
    "entities",
    "themes",
    "articles",
    "steps",
)
_EVENT_COLUMNS = ("date", "entity", "kind", "by", "rating", "documents", "passage", "title", "url")


def open_home(path: str | Path | None = None, *, read_only: bool = False) -> "OpenHome":
    """Open a home: the one at ``path``, else ``$COMENTION_HOME``, else ``~/.comention``.

    Like a command, this creates the home if it is missing, and upgrades its database if it is old.
    With ``read_only`` it does neither, and any method that would change the database raises a
    ``StoreError``.

    >>> import comention
    >>> home = comention.open_home()
    >>> links = home.table("links", window="2024-06", method="calibrated")
    >>> list(links.columns[:8])
    ['window', 'kind', 'method', 'a', 'b', 'n_a', 'n_b', 'n_ab']
    """
    home = Home.default() if path is None else Home(Path(path).expanduser().resolve())
    with Workspace.open(home, read_only=read_only):
        return OpenHome(home.root, read_only)


@dataclass(frozen=True)
class OpenHome:
    """A home's news, quotes and results. ``open_home`` returns it, and it needs no closing.

    Each method does what the command of the same name does, and reads the settings anew. A
    ``window`` is ``"2012-10"``, ``"2012-W41"``, ``"2013-03-15..2013-04-15"`` or a ``Window``. A
    ``study`` is the name of a study in the settings; the default is the countries. Bad input raises
    a ``ComentionError``, and warnings are logged.
    """

    path: Path
    read_only: bool = False

    @contextmanager
    def _open(self, study: str | None = None) -> Iterator[Workspace]:
        from comention.jobs.studies import in_study

        with Workspace.open(Home(self.path), read_only=self.read_only) as ws:
            yield in_study(ws, study)

    def import_documents(
        self,
        file: str | Path,
        *,
        dayfirst: bool | None = None,
        columns: Mapping[str, str] | None = None,
        again: bool = False,
    ) -> ImportSummary:
        """Import articles from a file, a folder or a URL. Call ``annotate`` afterwards.

        ``columns`` maps column names to the table's own headings, as in ``{"text": "Inhalt"}``.
        """
        from comention.jobs.archives.documents import import_documents

        with self._open() as ws:
            return import_documents(ws, file, dayfirst=dayfirst, columns=columns, again=again)

    def import_mentions(
        self,
        file: "str | Path | pd.DataFrame",
        *,
        source: str | None = None,
        dayfirst: bool | None = None,
        again: bool = False,
    ) -> ImportSummary:
        """Import another tagger's counts, ``document, date, entity, mentions``.

        A data frame has no name, so it needs a ``source``, within which its ids are unique.

        >>> import comention, pandas as pd
        >>> counts = {"document": 1, "date": "2020-01-06", "entity": ["ES", "PT"], "mentions": 3}
        >>> comention.open_home().import_mentions(pd.DataFrame(counts), source="my tagger").new
        1
        """
        from comention.jobs.archives.mentions import import_mentions

        with self._open() as ws, tempfile.TemporaryDirectory() as folder:
            if not isinstance(file, str | Path):
                if not source:
                    raise InputError("A data frame has no file name to use. Give a source.")
                file.to_csv(file := Path(folder, "data frame.csv"), index=False)
            return import_mentions(ws, file, source_name=source, dayfirst=dayfirst, again=again)

    def import_prices(
        self, file: str | Path, *, dry_run: bool = False, study: str | None = None, **options: Any
    ) -> str:
        """Import quotes and return a summary. The options are those of ``import prices``."""
        from comention.jobs.prices.imports import import_prices
        from comention.prices.layouts.options import Options

        if unknown := sorted(options.keys() - (known := Options.__dataclass_fields__)):
            raise InputError(f"There is no option {unknown[0]}. The options: {', '.join(known)}.")
        with self._open(study) as ws:
            return "\n".join(import_prices(ws, file, Options(**options), dry_run=dry_run).lines())

    def add_feeds(self, *targets: str) -> int:
        """Add feeds by URL, from a file or as ``"starter"``, and return how many are new."""
        from comention.jobs.feeds.subscriptions import add_feeds

        with self._open() as ws:
            return add_feeds(ws, targets).added

    def fetch(self) -> str:
        """Poll the feeds that are due, store their new articles, and return a summary."""
        from comention.jobs.feeds.fetch import fetch

        with self._open() as ws:
            return "\n".join(fetch(ws).summary())

    def sync(
        self, source: str, first: date | str | None = None, last: date | str | None = None
    ) -> str:
        """Fetch what is missing from a public source, such as ``"embi"``, and return a summary."""
        from comention.jobs.sources.source import source_named
        from comention.jobs.sources.sync import sync

        with self._open() as ws:
            synced = sync(ws, source_named(source), datetime.now(UTC), _day(first), _day(last))
        if synced.cause:
            raise ComentionError(str(synced))
        return str(synced)

    def annotate(self) -> int:
        """Annotate the documents that are waiting or outdated, and return their number."""
        from comention.jobs.corpus.annotate import annotate

        with self._open() as ws:
            return annotate(ws, wait=True).annotated

    def compute(
        self,
        window: str | Window,
        *,
        topic: str | None = None,
        study: str | None = None,
        kind: str = "country",
        **settings: Any,
    ) -> "pd.DataFrame":
        """Compute and store a window, and return one summary row for each method.

        ``settings`` override keys of ``[analysis]`` for this result only. Use ``table`` to read the
        full result.

        >>> import comention
        >>> found = comention.open_home().compute("2024-05-15..2024-06-15", topic="sovereign")
        >>> found[["window", "topic", "method"]]
                           window      topic      method
        0  2024-05-15..2024-06-15  sovereign  calibrated
        1  2024-05-15..2024-06-15  sovereign       paper
        """
        from comention.jobs.results.compute import compute

        with self._open(study) as ws:
            result = compute(
                ws, _window(window), kind=kind.lower(), overrides=settings, topic=topic
            )
        return _frame(result.headlines())

    def report(
        self,
        window: str | Window,
        *,
        topic: str | None = None,
        study: str | None = None,
        out: str | Path | None = None,
    ) -> Path:
        """Write a window's report, computing the window if needed, and return the page's path."""
        from comention.jobs.results.report import publish

        folder = Path(out).expanduser() if out else None
        with self._open(study) as ws:
            return publish(ws, _window(window), out=folder, topic=topic)

    def forget(
        self, window: str | Window, *, topic: str | None = None, study: str | None = None
    ) -> None:
        """Delete a window's results and its report. Its news and quotes stay."""
        from comention.jobs.results.forget import forget

        with self._open(study) as ws:
            forget(ws, _window(window), topic)

    def table(
        self,
        name: str,
        *,
        window: str | Window | None = None,
        topic: str | None = None,
        study: str | None = None,
        kind: str | None = None,
        method: str | None = None,
        instrument: str | None = None,
        by: str | None = None,
        entities: str | Iterable[str] = (),
    ) -> "pd.DataFrame":
        """Read any table of ``export``, with the columns and types of its Parquet file.

        ``by`` and ``entities`` are for ``series`` and ``pairs``.

        >>> import comention
        >>> quotes = comention.open_home().table("prices", window="2024-W23")
        >>> quotes["date"].nunique()
        5
        """
        import pandas as pd

        from comention.jobs.results.export import export_table

        chosen: dict[str, Any] = {"kind": kind, "method": method, "instrument": instrument}
        chosen |= {"by": by, "entities": _names(entities)}
        period, stream = None if window is None else _window(window), io.BytesIO()
        with self._open(study) as ws:
            export_table(
                ws, name.lower(), stream, format="parquet", window=period, topic=topic, **chosen
            )
        return pd.read_parquet(stream)

    def method(
        self,
        window: str | Window | None = None,
        *,
        method: str = "calibrated",
        topic: str | None = None,
        study: str | None = None,
    ) -> str:
        """Return a paragraph, with references, that describes how a stored result was computed.

        The default is the newest three-month window.
        """
        from comention.jobs.results.describing import describe_method

        with self._open(study) as ws:
            return describe_method(ws, None if window is None else _window(window), topic, method)

    def series(
        self,
        by: str = "month",
        *,
        entities: str | Iterable[str] = (),
        window: _Days = None,
        topic: str | None = None,
        study: str | None = None,
    ) -> "pd.DataFrame":
        """Return each country's attention, tone, stress and quote by day, week or month.

        >>> import comention
        >>> spain = comention.open_home().series("month", entities="Spain", window="2024-06")
        >>> [str(day) for day in spain["date"]], bool(spain["attention"].between(0, 1).all())
        (['2024-04-01', '2024-05-01', '2024-06-01'], True)
        """
        return self.table(
            "series", window=window, topic=topic, study=study, by=by.lower(), entities=entities
        )

    def brief(
        self,
        entity: str,
        *,
        window: _Days = None,
        first: _Day = None,
        last: _Day = None,
        topic: str | None = None,
        study: str | None = None,
    ) -> "Brief":
        """Summarise what happened to a country, by default in the 30 days to the newest news.

        >>> import comention
        >>> found = comention.open_home().brief("Spain", window="2024-06").as_json()
        >>> found["entity"], found["from"], found["previous"]["to"]
        ('ES', '2024-04-01', '2024-03-31')
        """
        from comention.jobs.monitor.brief import brief

        with self._open(study) as ws:
            return brief(ws, entity, _period(ws, window, first, last), topic)

    def stories(
        self,
        entity: str | None = None,
        *,
        window: _Days = None,
        first: _Day = None,
        last: _Day = None,
        topic: str | None = None,
        study: str | None = None,
        limit: int = 20,
    ) -> "pd.DataFrame":
        """List a period's stories, or those about one country, the most important first."""
        from comention.jobs.corpus.selecting import entity_code
        from comention.jobs.monitor.stories import stories

        if limit < 1:
            raise InputError("The limit must be at least 1.")
        with self._open(study) as ws:
            code = None if entity is None else entity_code(ws, entity)
            period = _period(ws, window, first, last)
            found = stories(ws, period, entity=code, topic=topic, limit=limit)
        rows = (each.as_json() | {"first": each.first, "last": each.last} for each in found)
        return _frame(rows, _STORY_COLUMNS)

    def events(
        self,
        entity: str | None = None,
        *,
        window: _Days = None,
        first: _Day = None,
        last: _Day = None,
        topic: str | None = None,
        study: str | None = None,
    ) -> "pd.DataFrame":
        """List a period's rating actions, defaults and rescues, each with its passage."""
        from comention.jobs.corpus.selecting import entity_code
        from comention.jobs.monitor.events import events

        with self._open(study) as ws:
            code = None if entity is None else entity_code(ws, entity)
            found = events(ws, _period(ws, window, first, last), entity=code, topic=topic)
        return _frame((each.as_json() | {"date": each.date} for each in found), _EVENT_COLUMNS)

    def surges(
        self,
        first: _Day = None,
        last: _Day = None,
        *,
        window: _Days = None,
        topic: str | None = None,
        study: str | None = None,
    ) -> "pd.DataFrame":
        """List the countries whose attention or stress suddenly rose, as the daily run would."""
        from comention.jobs.monitor.surges import surges
        from comention.networks.shifts.surges import Surge

        with self._open(study) as ws:
            period = _period(ws, window, first, last)
            found = surges(ws, period.start, period.last_day, topic)
        return _frame(map(asdict, found), Surge.__dataclass_fields__)

    def why(
        self,
        a: str,
        b: str,
        *,
        window: str | Window,
        topic: str | None = None,
        study: str | None = None,
    ) -> "Explanation":
        """Explain why two countries, given by code or name, are in the news together.

        >>> import comention
        >>> found = comention.open_home().why("Spain", "PT", window="2024-06")
        >>> found.a, found.b, found.documents == sum(found.by_day.values()) > 0
        ('ES', 'PT', True)
        """
        from comention.jobs.results.why import why

        with self._open(study) as ws:
            return why(ws, a, b, _window(window), topic)

    def search(
        self,
        text: str | None = None,
        *,
        entities: str | Iterable[str] = (),
        window: str | Window | None = None,
        topic: str | None = None,
        study: str | None = None,
        source: str | None = None,
        kind: str | None = None,
        word: str | None = None,
        polarity: str | None = None,
        limit: int = 20,
        syntax: bool = False,
    ) -> "pd.DataFrame":
        """Find the documents that meet every condition, newest first, with their best paragraphs.

        With ``syntax``, the text may have "phrases", ``OR`` and ``-word``.

        >>> import comention
        >>> hits = comention.open_home().search(entities="Spain", window="2024-06", limit=3)
        >>> len(hits), list(hits.columns)
        (3, ['id', 'url', 'title', 'source', 'published', 'sentiment', 'paragraphs'])
        """
        from comention.jobs.corpus.search import Hit, search

        if limit < 1:
            raise InputError("The limit must be at least 1.")
        if polarity not in (None, "negative", "neutral", "positive"):
            raise InputError(f"The polarity is negative, neutral or positive, not {polarity!r}.")
        named = _names(entities)
        period = None if window is None else _window(window)
        chosen: dict[str, Any] = {"source": source, "kind": kind, "word": word, "limit": limit}
        chosen |= {"polarity": polarity, "syntax": syntax}
        with self._open(study) as ws:
            hits = search(ws, text, entities=named, window=period, topic=topic, **chosen)
        rows = (vars(hit) | {"paragraphs": [each.text for each in hit.paragraphs]} for hit in hits)
        return _frame(rows, Hit.__dataclass_fields__)

    def breakouts(
        self,
        first: date | str | None = None,
        last: date | str | None = None,
        *,
        topic: str | None = None,
        study: str | None = None,
    ) -> "pd.DataFrame":
        """List the pairs that were suddenly named together, optionally within a date range."""
        from comention.jobs.results.breakouts import breakouts
        from comention.jobs.results.export import COLUMNS

        with self._open(study) as ws:
            found = breakouts(ws, _day(first), _day(last), topic)
        return _frame(map(asdict, found), COLUMNS["breakouts"])

    def overlaps(
        self, *, weekly: bool = False, topic: str | None = None, study: str | None = None
    ) -> "pd.DataFrame":
        """List what news and market share in each stored month or week, by each method."""
        from comention.jobs.corpus.selecting import topic_name, topic_named
        from comention.jobs.results.history import Overlap, overlap_history

        with self._open(study) as ws:
            topic_named(ws, topic)  # it may be mistyped
            found = overlap_history(ws, weekly=weekly, topic=topic_name(topic))
        rows = (vars(each) | {"window": each.window.label} for each in found)
        return _frame(rows, Overlap.__dataclass_fields__)

    def windows(self) -> "pd.DataFrame":
        """List the stored results, oldest first. ``outdated`` says why one should be recomputed.

        >>> import comention
        >>> stored = comention.open_home().windows()
        >>> "2024-06" in set(stored["window"]), list(stored.columns)
        (True, ['window', 'kind', 'topic', 'documents', 'computed_at', 'marks', 'outdated'])
        """
        from comention.jobs.results.history import records_of_all_studies
        from comention.jobs.results.outdated import outdated_results

        columns = ("kind", "topic", "documents", "computed_at", "marks")
        with self._open() as ws:
            reasons = {(o.record.name, o.record.kind): o.reason for o in outdated_results(ws)}
            rows = [
                {"window": each.window.label, "outdated": reasons.get((each.name, each.kind))}
                | {name: getattr(each, name) for name in columns}
                for each in records_of_all_studies(ws)
            ]
        return _frame(rows, ("window", *columns, "outdated"))

    def studies(self) -> "pd.DataFrame":
        """List the studies of the settings, as ``studies list`` does."""
        from comention.jobs.studies import STUDY_COLUMNS, describe_studies

        with self._open() as ws:
            return _frame(describe_studies(ws), STUDY_COLUMNS)

    def members(self, study: str | None = None) -> "pd.DataFrame":
        """List a study's entities with name, class and home country. By default, every country.

        >>> import comention
        >>> comention.open_home().members().set_index("entity").loc["ES", "name"]
        'Spain'
        """
        from comention.jobs.studies import describe_members

        with self._open(study) as ws:
            return _frame(describe_members(ws))

    def news_period(self) -> Window | None:
        """Return the days from the oldest stored news to the newest, or None without any.

        >>> import comention
        >>> str(comention.open_home().news_period().last_day)
        '2024-07-09'
        """
        from comention.jobs.monitor.periods import days_with_news

        with self._open() as ws:
            return days_with_news(ws)

    def topics(self) -> dict[str, str]:
        """Map the name of each topic, built in or your own, to its title.

        >>> import comention
        >>> "sovereign" in comention.open_home().topics()
        True
        """
        from comention.ontology import load_ontology

        topics = load_ontology(Home(self.path).ontology).topics
        return {name: topic.title for name, topic in topics.items()}

    def imports(self) -> "pd.DataFrame":
        """List the imports of documents and mentions, as ``imports list`` does."""
        from comention.jobs.archives.imports import COLUMNS, as_row, list_imports

        with self._open() as ws:
            return _frame(map(as_row, list_imports(ws)), COLUMNS)

    def undo_import(self, number: int) -> None:
        """Leave the home as if the import with this ``id`` had never been made.

        >>> import comention, pandas as pd
        >>> home = comention.open_home()
        >>> counts = {"document": 1, "date": "2021-02-01", "entity": ["ES", "PT"], "mentions": 3}
        >>> _ = home.import_mentions(pd.DataFrame(counts), source="a mistake")
        >>> home.undo_import(home.imports()["id"].iloc[-1])
        >>> "a mistake" in set(home.imported_files()["file"])
        False
        """
        from comention.jobs.archives.imports import undo_import

        with self._open() as ws:
            undo_import(ws, int(number))

    def imported_files(self) -> "pd.DataFrame":
        """List which source each imported file counts as, as ``imports sources`` does."""
        from comention.jobs.archives.sources import ImportedFile, imported_files

        with self._open() as ws:
            return _frame((each._asdict() for each in imported_files(ws)), ImportedFile._fields)

    def set_source(self, source: str, *files: str) -> None:
        """Count these imported files as one source, as ``imports set-source`` does."""
        from comention.jobs.archives.sources import set_source

        with self._open() as ws:
            set_source(ws, source, files)

    def status(self) -> "Status":
        """Return the state of feeds, documents, quotes and windows, with ``advice`` on each.

        >>> import comention
        >>> comention.open_home().status().backlog
        0
        """
        from comention.jobs.status import status

        with self._open() as ws:
            return status(ws, datetime.now(UTC))


def _window(given: str | Window) -> Window:
    return given if isinstance(given, Window) else Window.parse(str(given))


def _period(ws: Workspace, window: _Days, first: _Day, last: _Day) -> Window:
    from comention.jobs.monitor.periods import period_of

    return period_of(ws, None if window is None else _window(window), _day(first), _day(last))


def _names(given: str | Iterable[str]) -> list[str]:
    return [given] if isinstance(given, str) else list(given)


def _day(given: date | str | None) -> date | None:
    try:
        return None if given is None else datetime.fromisoformat(str(given)).date()
    except ValueError:
        raise InputError(f"{given!r} is not a day. Write one as 2013-03-15.") from None


def _frame(
    rows: Iterable[Mapping[str, Any]], columns: Iterable[str] | None = None
) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(list(rows), columns=None if columns is None else list(columns))
