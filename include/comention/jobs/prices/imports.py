"""Importing quotes from files and from the public sources, and undoing such imports."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pandas as pd

from comention.acquire.opening import open_input
from comention.errors import InputError
from comention.files.opening import Input
from comention.home import Home
from comention.jobs.studies import in_study
from comention.jobs.workspace import Workspace
from comention.ontology import load_ontology
from comention.prices.countries import Countries
from comention.prices.firms import Firms
from comention.prices.flags import DOUBTS, Flag
from comention.prices.instruments import AUTO, CDS, ESTIMATED_SOURCE, PRICE, instrument_named
from comention.prices.layouts.formats import MAX_BYTES
from comention.prices.layouts.options import Options, Presumed
from comention.prices.layouts.reader import Reading, read_quotes
from comention.prices.public.signs import estimate_spreads
from comention.prices.public.table import PublicQuotes
from comention.prices.public.trades import by_country, priced_trades, standing_reports
from comention.prices.quality import find_flags, find_twins
from comention.prices.spikes import find_spikes
from comention.settings import Settings
from comention.store.corpus.entities import save_ontology
from comention.store.prices import imports as price_imports
from comention.store.prices.flags import read_flags, replace_flags
from comention.store.prices.imports import Changes, PriceImport, update_public_import
from comention.store.prices.public import other_live_quotes, replace_unknown_names, stored_reports
from comention.store.prices.series import SeriesKey
from comention.study import COUNTRIES, Study
from comention.wording import counted, listed

log = logging.getLogger(__name__)

_LONG_WEEKEND = timedelta(days=4)


@dataclass(frozen=True)
class Imported:
    """How a file was read, and what storing it changed."""

    file: str
    reading: Reading
    changes: Changes | None  # None after a dry run
    # Flags on the file's days for countries with identical quotes, including series stored earlier.
    twins: Sequence[Flag] = ()
    # Flags for suspect quotes on the file's days, and on the days just before them.
    spikes: Sequence[Flag] = ()
    study: Study = COUNTRIES

    def lines(self) -> list[str]:
        """Describe what was read, what was skipped and why, what looks wrong, and what changed."""
        series = self.reading.series
        quotes = counted(sum(map(len, series.values())), "quote")
        first, last = self.reading.period
        countries = counted(
            len({country for _, country in series}), self.study.one, self.study.many
        )
        details = [
            f"Source {source}: {' '.join(country for own, country in series if own == source)}."
            for source in sorted({source for source, _ in series})
        ]
        if self.reading.instrument != CDS:
            own = instrument_named(self.reading.instrument)
            unit = ", in basis points" if own.unit else ""
            details.insert(0, f"Instrument {own.name}: {own.label}{unit}.")
        if lacking := sorted(set(self.study.members) - {code for _, code in series}):
            details.append(f"Members without quotes in this file: {listed(lacking, 12)}.")
        details += self.reading.notes
        details += self._flag_lines()
        details += [
            f"Import {number} has the same quotes as another instrument. If that was a mistake,"
            f" run `comention prices undo {number}`."
            for number in (self.changes.elsewhere if self.changes else ())
        ]
        details.append(self._outcome())
        head = f"{self.file}: {quotes} of {countries}, {first} to {last}."
        return [head, *(f"  {line}" for line in details)]

    def _flag_lines(self) -> list[str]:
        series = self.reading.series
        flags = [
            flag
            for key, spreads in series.items()
            for flag in find_flags(*key, spreads, self.reading.instrument)
        ]
        flags += [*self.twins, *self.spikes]
        lines = []
        for kind in sorted({flag.kind for flag in flags}):
            same = [flag for flag in flags if flag.kind == kind]
            countries = " ".join(sorted({flag.country for flag in same}))
            longest = max(same, key=lambda flag: flag.last_day - flag.first_day)
            example = f"The longest: {longest}" if len(same) > 1 else longest
            lines += [f"Flagged {kind} ({len(same):,}): {countries}.", f"  {example}."]
        return lines

    def _outcome(self) -> str:
        if self.changes is None:
            return "Dry run: nothing is stored."
        if self.changes.number is None:
            return "Imported before: nothing has changed."
        added, revised = self.changes.added, self.changes.revised
        return f"Import {self.changes.number}: {added:,} new, {revised:,} revised."


def import_prices(
    ws: Workspace, file: str | Path, options: Options | None = None, *, dry_run: bool = False
) -> Imported:
    """Import the quotes of a file or URL, all or nothing."""
    with open_input(file, max_bytes=MAX_BYTES) as opened:
        return import_opened(ws, opened, options or Options(), dry_run=dry_run)


def import_opened(
    ws: Workspace, file: Input, options: Options, *, dry_run: bool = False
) -> Imported:
    """Read an open file and, unless this is a dry run, store its quotes as one import."""
    ws = in_study(ws, options.study) if options.study else ws
    options, ontology = _for_the_study(ws, options), load_ontology(ws.home.ontology)
    firms = None
    if ws.study.name:
        firms = Firms(ontology, ws.study.members, _aliases_of_firms(ws.home, ws.settings))
    reading = read_quotes(file, known_countries(ws.home, ws.settings), options, firms)
    if dry_run:
        twins, spikes = _check_file(reading, find_twins), _check_file(reading, find_spikes)
        return Imported(file.origin, reading, None, twins, spikes, ws.study)
    series = {SeriesKey(*key): spreads for key, spreads in reading.series.items()}
    name = file.name.encode(errors="replace").decode().replace("\0", "")
    # The views need the stored entities to distinguish a firm's quotes from a country's.
    if ws.study.firms:
        with ws.db.write(lock="documents") as connection:
            save_ontology(connection, ontology)
    with ws.db.write(lock="prices") as connection:
        changes = price_imports.add_import(
            connection, name, series, datetime.now(UTC), reading.instrument
        )
        flags = read_flags(connection)
    first, last = reading.period
    sources = {(reading.instrument, key.source) for key in series}
    own = [f for f in flags if (f.instrument, f.source) in sources and f.first_day <= last]
    twins = [f for f in own if f.kind == "twin" and f.last_day >= first]
    spikes = [f for f in own if f.kind in DOUBTS and f.last_day >= first - _LONG_WEEKEND]
    return Imported(file.origin, reading, changes, twins, spikes, ws.study)


def _for_the_study(ws: Workspace, options: Options) -> Options:
    """Add the study to the options, with the study's instrument as the default."""
    if not ws.study.firms and options.wanted().kind == PRICE:
        raise InputError("Share prices are those of firms. Give --study with a study of them.")
    options, setting = replace(options, study=ws.study.name), ws.settings.analysis.instrument
    if not ws.study.name or options.instrument or options.tenor or setting == AUTO:
        return options
    return replace(Presumed(**vars(options)), instrument=setting)


def _check_file(
    reading: Reading, find: Callable[[str, pd.DataFrame, str], list[Flag]]
) -> list[Flag]:
    """Run a check on each source's quotes in the file, without any stored quotes."""
    table = pd.DataFrame(reading.series).sort_index()
    sources = sorted({source for source, _ in reading.series})
    return [
        flag
        for source in sources
        for flag in find(source, pd.DataFrame(table[source]), reading.instrument)
    ]


def known_countries(home: Home, settings: Settings) -> Countries:
    """Return the country names that a home knows, from its ontology and ``prices.aliases``."""
    of_firms = _aliases_of_firms(home, settings)
    aliases = {key: name for key, name in settings.prices.aliases.items() if key not in of_firms}
    return Countries(load_ontology(home.ontology).country_code, aliases)


def _aliases_of_firms(home: Home, settings: Settings) -> dict[str, str]:
    """Map each of the ``prices.aliases`` that refers to a firm to that firm's id."""
    ontology, found = load_ontology(home.ontology), {}
    for alias, name in settings.prices.aliases.items():
        if not ontology.country_code(name) and len(firms := ontology.firms_called(name)) == 1:
            found[alias] = firms[0]
    return found


def list_imports(ws: Workspace) -> list[PriceImport]:
    """List the imports that have not been undone, oldest first."""
    with ws.db.read() as connection:
        return price_imports.list_imports(connection)


def undo_import(ws: Workspace, number: int) -> PriceImport:
    """Undo an import, restoring the quotes that it replaced."""
    with ws.db.write(lock="prices") as connection:
        return price_imports.undo_import(connection, number)


def move_import(ws: Workspace, number: int, instrument: str) -> PriceImport:
    """Move an import to another instrument, and return its record from before the move."""
    with ws.db.write(lock="prices") as connection:
        return price_imports.move_import(connection, number, instrument_named(instrument).name)


def store_public_quotes(ws: Workspace, source: str, instrument: str, read: PublicQuotes) -> Changes:
    """Store a public source's quotes, overwriting its earlier quotes for the same days."""
    quotes = {country: own.to_frame("spread_bp") for country, own in read.series.items()}
    with ws.db.write(lock="prices") as connection:
        replace_unknown_names(connection, source, read.unknown)
        return update_public_import(connection, source, instrument, quotes, datetime.now(UTC))


def estimate_from_trades(ws: Workspace) -> Changes:
    """Estimate the daily spreads again from all stored reports of trades.

    A late report, a vendor's quote or a new alias can settle or revise any earlier day.
    """
    with ws.db.read() as connection:
        if not (reports := stored_reports(connection)):
            return Changes(0, 0)
        first_file = min(report.published for report in reports)
        vendors = other_live_quotes(connection, ESTIMATED_SOURCE, first_file)
    named, unknown = by_country(standing_reports(reports), known_countries(ws.home, ws.settings))
    estimates = estimate_spreads(priced_trades(named, first_file), vendors)
    with ws.db.write(lock="prices") as connection:
        changes = update_public_import(
            connection, ESTIMATED_SOURCE, CDS, estimates.quotes, datetime.now(UTC), whole=True
        )
        for kind in ("unsettled", "presumed"):
            flags = [flag for flag in estimates.flags if flag.kind == kind]
            replace_flags(connection, CDS, ESTIMATED_SOURCE, kind, flags)
        replace_unknown_names(connection, ESTIMATED_SOURCE, unknown)
    log.info(
        "Estimates from public trades: %d countries, %d quotes new, %d revised.",
        *(len(estimates.quotes), changes.added, changes.revised),
    )
    return changes
