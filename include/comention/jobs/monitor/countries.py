"""Reading countries' figures and quotes for a period, as every page and mail shows them."""

from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import date, timedelta
from typing import ParamSpec, Protocol, TypeVar

from comention.jobs.corpus.names import names_of
from comention.jobs.monitor.series import figures_of, last_quote
from comention.jobs.workspace import Workspace
from comention.monitor.series import Figures
from comention.ontology import load_ontology
from comention.report.countries import Country, Quotes, Standing
from comention.store.monitor.series import frozen_beside, quotes_beside
from comention.store.prices.flags import read_flags
from comention.windows import Window

_CHART_DAYS = 90
_SHORT_CHART_DAYS = 35  # for a period of up to a week, so that it remains visible
_MAX_CHART_POINTS = 200

_Arguments = ParamSpec("_Arguments")
_Item = TypeVar("_Item")


class Run(Protocol):
    """A caller of slow readers. A page's may return a cached list, or an empty one until ready."""

    def __call__(
        self,
        read: Callable[_Arguments, list[_Item]],
        /,
        *arguments: _Arguments.args,
        **options: _Arguments.kwargs,
    ) -> list[_Item]: ...


def at_once(
    read: Callable[_Arguments, list[_Item]],
    /,
    *arguments: _Arguments.args,
    **options: _Arguments.kwargs,
) -> list[_Item]:
    """Call a reader directly and wait for its result. This is the default ``Run``."""
    return read(*arguments, **options)


def _days_before(period: Window) -> Window:
    """Return the period of the same length that ends where this one begins."""
    return Window(period.start - timedelta(days=period.days), period.start)


def _first_charted_day(period: Window, before: Window) -> date:
    """Return the day on which the charts of a period begin."""
    days = _CHART_DAYS if period.days > 7 else _SHORT_CHART_DAYS
    return min(before.start, period.end - timedelta(days))


def read_countries(
    ws: Workspace,
    codes: Sequence[str],
    period: Window,
    topic: str | None = None,
    *,
    before: Window | None = None,
    instrument: str | None = None,
    run: Run = at_once,
) -> dict[str, Country]:
    """Read these countries, in this order, without their stories and events.

    Args:
        before: The period to compare with. By default it has the same length.
        instrument: Overrides the setting ``analysis.instrument``.
    """
    if not codes:
        return {}
    before = before or _days_before(period)
    moving = _moving_periods(_first_charted_day(period, before), period)
    if not (figures := run(_figures, ws, tuple(codes), (period, before, *moving), topic)):
        return {}  # the figures are deferred, so the quotes are not needed yet
    quotes = charted_quotes(ws, codes, Window(moving[0].last_day, period.end), instrument)
    names = names_in_full(ws, codes)
    countries = {}
    for code, (now, previous, *trend) in figures:
        own = quotes.get(code, Quotes())
        countries[code] = Country(
            entity=code,
            name=names[code],
            now=Standing(period, now, last_quote(own.live, period)),
            previous=Standing(before, previous, last_quote(own.live, before)),
            trend=list(zip(moving, trend, strict=True)),
            quotes=own,
        )
    return countries


def names_in_full(ws: Workspace, codes: Collection[str]) -> Mapping[str, str]:
    """Return these entities' names, stored or not. An unknown entity is named by its code."""
    stored = names_of(ws, codes)
    if len(stored) == len(set(codes)):
        return stored
    known = load_ontology(ws.home.ontology).entities
    return {code: known[code].name if code in known else code for code in codes} | stored


def charted_quotes(
    ws: Workspace, codes: Collection[str], span: Window, instrument: str | None = None
) -> dict[str, Quotes]:
    """Read these countries' live and frozen quotes. Countries without any are left out."""
    setting, priority = instrument or ws.settings.analysis.instrument, ws.settings.prices.priority
    with ws.db.read() as connection:
        live = quotes_beside(connection, span, codes, setting, priority)
        runs = [flag for flag in read_flags(connection, span) if flag.kind == "frozen"]
        latest = {code: own[-1].instrument for code, own in live.items()}
        frozen = frozen_beside(
            connection, span, [run for run in runs if run.country in codes], setting, latest
        )
    found = {}
    for code in live.keys() | frozen.keys():
        own = [each for each in live.get(code, ()) if each.instrument == latest[code]]
        days = {each.date for each in own}
        since, stale = frozen.get(code, (None, []))
        found[code] = Quotes(own, [each for each in stale if each.date not in days], since)
    return found


def _figures(
    ws: Workspace, codes: Sequence[str], periods: Sequence[Window], topic: str | None
) -> list[tuple[str, list[Figures]]]:
    return list(figures_of(ws, codes, periods, topic))


def _moving_periods(first: date, period: Window) -> list[Window]:
    """List the moving weeks that end on each day from ``first`` to the end of the period.

    A single day's share is too noisy, especially at weekends, which have few articles. A long span
    gets fewer and longer windows.
    """
    days = (period.end - first).days
    step = -(-days // _MAX_CHART_POINTS)
    length = timedelta(weeks=step)
    ends = (period.end - timedelta(days=back) for back in reversed(range(0, days + step - 1, step)))
    return [Window(end - length, end) for end in ends]
