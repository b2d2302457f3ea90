"""Problems with the quotes: sources that stop or miss days, unknown names, and wrong quotes."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

from comention.advice import Action, Advice
from comention.jobs.workspace import Workspace
from comention.prices.flags import DOUBTS, ENDED_AFTER
from comention.prices.instruments import CDS, instrument_named, is_estimate
from comention.prices.layouts.options import Options
from comention.prices.url_patterns import CATCH_UP, is_dated, record_name
from comention.settings.sections import FileOptions
from comention.store.prices.flags import (
    SourceExtent,
    imports_into_the_future,
    read_flags,
    source_extents,
)
from comention.store.prices.public import read_unknown_names
from comention.store.sources import attempts_since, coverage
from comention.windows import Window
from comention.wording import counted, listed

_PUBLIC = ("dtcc", "embi", "ice")
_OVERDUE = timedelta(days=7)  # longer than any market's holidays
_RETIRED = timedelta(days=60)  # a source that is silent this long was given up or replaced


def advice(ws: Workspace, now: datetime) -> Iterator[Advice]:
    """Yield each finding with its remedy."""
    with ws.db.read() as connection:
        extents = source_extents(connection)
    for name in _PUBLIC:
        yield from _about_public_source(ws, name, [e for e in extents if e.source == name])
    yield from _stopped_sources(ws, [e for e in extents if e.source not in _PUBLIC], extents, now)
    yield from _missed_days(ws, now)
    yield from _misfiled_tenors(ws, extents)
    yield from _stopped_countries(ws, extents, now)
    yield from _wrong_quotes(ws, now)


def _about_public_source(ws: Workspace, name: str, own: Sequence[SourceExtent]) -> Iterator[Advice]:
    """Report a public source's unknown names, and files that were read but gave no quote."""
    with ws.db.read() as connection:
        unknown, files = read_unknown_names(connection, name), coverage(connection, name)
    if unknown:
        yield Advice(
            f"The source {name} has {counted(len(unknown), 'name')} matching no country,"
            f" whose quotes are left out: {listed([*map(repr, unknown)], 8)}.",
            'If one is a country, add a line such as "NAME" = "TR" under [prices.aliases]',
            topic=f"quotes.{name}.names",
        )
    newest = max((extent.last_day for extent in own), default=None)
    if files.last_day and (newest is None or files.last_day - newest > _OVERDUE):
        since = f" since {newest}" if newest else ""
        yield Advice(
            f"The files of the source {name} have given no sovereign's quote{since}.",
            f"comention sources check {name} says what a file holds. If you undid their import,"
            f" comention sync {name} brings them back",
            topic=f"quotes.{name}.empty",
            actions=[Action.EDIT_SOURCES],
            needs_action=name in ws.settings.sources.enabled and files.done > _OVERDUE.days,
        )


def _stopped_sources(
    ws: Workspace, vendors: Sequence[SourceExtent], everyone: Sequence[SourceExtent], now: datetime
) -> Iterator[Advice]:
    """Report the vendors whose quotes have stopped. If all have, another check reports that."""
    today, fetched = now.date(), set(map(_filed_as, ws.settings.prices.urls))
    if all(today - extent.last_day > _OVERDUE for extent in everyone):
        return
    for extent in vendors:
        age, expected = today - extent.last_day, extent.key in fetched
        if age > _OVERDUE and (age < _RETIRED or expected):
            label = instrument_named(extent.instrument).label
            yield Advice(
                f"The {label} of the source {extent.source} end on {extent.last_day}, while other"
                " quotes go on.",
                "Check its entry under [[prices.urls]]"
                if expected
                else "comention import prices FILE, or drop the file in the home's inbox/prices",
                topic=f"quotes.stopped {extent.instrument} {extent.source}",
                actions=[] if expected else [Action.EDIT_QUOTES],
                needs_action=True,
            )


def _missed_days(ws: Workspace, now: datetime) -> Iterator[Advice]:
    """Report the recent weekdays that a URL source has not delivered."""
    for number, source in enumerate(ws.settings.prices.urls, 1):
        name = record_name(source.url)
        with ws.db.read() as connection:
            tried = sorted(attempts_since(connection, name, now.date() - CATCH_UP).values())
        # A file without a date in its address replaces the one before, so only the last counts.
        missed = [a for a in (tried if is_dated(source.url) else tried[-1:]) if a.state != "done"]
        if missed:
            failed = [attempt for attempt in missed if attempt.state == "failed"]
            days = listed([attempt.name for attempt in missed], 5)
            yield Advice(
                f"URL source {source.source or number} has given no quotes for"
                f" {days}. {(failed or missed)[-1].detail}",
                "Each daily run asks again, for three weeks. Unless those were holidays, check its"
                " entry under [[prices.urls]]",
                topic=f"quotes.missed {name}",
                needs_action=bool(failed),
            )


def _misfiled_tenors(ws: Workspace, extents: Sequence[SourceExtent]) -> Iterator[Advice]:
    """Report sources that are set to another tenor but have quotes stored as five-year CDS."""
    prices = ws.settings.prices
    rules = [rule for rule in (*prices.urls, *prices.inbox) if rule.source]
    filed, stored = set(map(_filed_as, rules)), {extent.key for extent in extents}
    for instrument, source in sorted({_filed_as(rule) for rule in rules if rule.tenor}):
        if (CDS, source) in stored - filed:
            yield Advice(
                f"The source {source} is set to give {instrument}, but has quotes stored as"
                " five-year CDS.",
                f"If they are not, find their imports with comention prices imports, then:"
                f" comention prices move NUMBER {instrument}",
                topic=f"quotes.misfiled {source}",
                actions=[Action.EDIT_QUOTES],
            )


def _filed_as(rule: FileOptions) -> tuple[str, str]:
    """Return the instrument and the source under which a setting stores its quotes."""
    return Options(instrument=rule.instrument, tenor=rule.tenor).wanted().name, rule.source or ""


def _stopped_countries(
    ws: Workspace, extents: Sequence[SourceExtent], now: datetime
) -> Iterator[Advice]:
    """Report the countries that a vendor has recently stopped quoting.

    Estimates from trades are left out, because gaps in trading are normal.
    """
    today = now.date()
    current = [e for e in extents if today - e.last_day < ENDED_AFTER and not is_estimate(e.source)]
    if not current:
        return
    with ws.db.read() as connection:
        ended = [f for f in read_flags(connection) if f.kind == "ended"]
    for extent in current:
        own = (f for f in ended if (f.instrument, f.source) == extent.key)
        if countries := [flag.country for flag in own if today - flag.first_day < _RETIRED]:
            yield Advice(
                f"The source {extent.source} no longer quotes {listed(countries, 12)}.",
                "comention import prices FILE --dry-run says what its newest file skips",
                topic=f"quotes.dropped {extent.instrument} {extent.source}",
                actions=[Action.EDIT_QUOTES],
            )


def _wrong_quotes(ws: Workspace, now: datetime) -> Iterator[Advice]:
    """Report recent suspect quotes, and the imports that have quotes dated in the future."""
    lately = Window(now.date() - ENDED_AFTER, now.date() + timedelta(days=1))
    with ws.db.read() as connection:
        doubts = [flag for flag in read_flags(connection, lately) if flag.kind in DOUBTS]
        misdated = imports_into_the_future(connection)
    if doubts:
        yield Advice(
            f"Some recent quotes look wrong. {listed([*map(str, doubts)], 3, separator='; ')}.",
            "Check them with their source. An import of the right quotes under the same source"
            " replaces them",
            topic="quotes.doubtful",
            actions=[Action.EDIT_QUOTES],
        )
    for number, file, day in misdated:
        yield Advice(
            f"Import {number}, of {file}, has a quote dated {day}, which is in the future.",
            f"comention prices undo {number}, then correct the date and import the file again",
            topic=f"quotes.future {number}",
            actions=[Action.EDIT_QUOTES],
        )
