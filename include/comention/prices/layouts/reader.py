"""Reads a vendor's file into one series of quotes for each source and country."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import islice
from pathlib import PurePath

import pandas as pd

from comention.errors import InputError
from comention.files.opening import Input
from comention.files.rows import quoted
from comention.prices.countries import Countries
from comention.prices.firms import Firms
from comention.prices.instruments import BOND_SPREAD, CDS, OF_FIRMS, PRICE, YIELD
from comention.prices.layouts.candidates import Candidate, find_candidates
from comention.prices.layouts.cells import Cells
from comention.prices.layouts.choice import choose, eligible
from comention.prices.layouts.formats import read_grids
from comention.prices.layouts.grid import Grid, Kind
from comention.prices.layouts.labels import Labels
from comention.prices.layouts.layout import find_tables
from comention.prices.layouts.members import MemberLabels, of_members
from comention.prices.layouts.notes import Notes
from comention.prices.layouts.options import Options
from comention.prices.layouts.plausibility import (
    check_not_yields,
    check_scale,
    check_share_prices,
    check_yields,
    over_the_benchmark,
    without_negative_series,
    without_placeholders,
)

_TICKER = re.compile(r"[A-Z]{1,5}")


class NoQuotes(InputError):
    """The file has no numbers at all, like the files that vendors send for holidays."""


@dataclass(frozen=True)
class Reading:
    """The series read from a file, and notes on how it was read."""

    series: dict[tuple[str, str], pd.Series]  # by source and country
    notes: list[str]
    instrument: str = CDS

    @property
    def period(self) -> tuple[date, date]:
        """The first and the last day that has a quote."""
        first = min(spreads.index[0] for spreads in self.series.values())
        last = max(spreads.index[-1] for spreads in self.series.values())
        return first.date(), last.date()


def read_quotes(
    file: Input, countries: Countries, options: Options, firms: Firms | None = None
) -> Reading:
    """Read a vendor's file in any layout. With ``firms``, read the series of a study's members.

    If the file is ambiguous, raise an InputError that names the option to give.
    """
    # read to the end, to refuse a damaged or oversized archive early
    while file.stream.read(1 << 22):
        pass
    labels = MemberLabels(countries, firms) if firms else Labels(countries)
    try:
        return _read(file, labels, options, Notes())
    except InputError as error:
        raise type(error)(f"{file.origin}: {error}") from error


def _read(file: Input, labels: Labels, options: Options, notes: Notes) -> Reading:
    candidates = _candidates(file, labels, options, notes)
    firms = labels.firms if isinstance(labels, MemberLabels) else None
    if not firms:
        _set_tickers_aside(candidates, notes)
        _accept_guesses(candidates, notes)
    _name_single_series(candidates, labels, options, notes)
    if firms:
        candidates = of_members(candidates, firms, notes)
    by_country = eligible(candidates, options, notes)
    if not by_country:
        raise _nothing_to_take(candidates, options, notes)
    cells = Cells([each for rivals in by_country.values() for each in rivals], options, notes)
    chosen: list[tuple[Candidate, pd.Series]] = []
    for rivals in by_country.values():
        by_source = defaultdict(list)
        for each in rivals:
            by_source[options.source or each.terms.get("source")].append(each)
        chosen += [choose(same, cells.series, options, notes) for same in by_source.values()]
    cells.refuse_if_misread()

    taken = {each: spreads for each, spreads in chosen if len(spreads)}
    if not taken:
        raise _nothing_to_take([], options, notes)
    wanted, series = options.wanted(), {}
    if wanted.kind == PRICE:
        check_share_prices(taken)
    elif not wanted.signed:
        taken = without_negative_series(taken, notes)
    elif wanted.kind == BOND_SPREAD and options.scale != 1:
        taken = {each: over_the_benchmark(each, own, notes) for each, own in taken.items()}
    of_firms = {x for x in taken if firms and not firms.is_country(x.terms["country"])}
    _check_levels(taken, options, notes, of_firms=bool(of_firms))
    for source, (each, spreads) in zip(_sources([*taken], options), taken.items(), strict=True):
        country = each.terms["country"]
        kept = without_placeholders(country, spreads, notes) if wanted.kind == CDS else spreads
        if each in of_firms and not (options.source or "source" in each.terms):
            source += OF_FIRMS  # keep firms apart: a source's series are checked against each other
        series[source, country] = kept
    return Reading(dict(sorted(series.items())), notes.lines(), wanted.name)


def _check_levels(
    taken: Mapping[Candidate, pd.Series], options: Options, notes: Notes, *, of_firms: bool
) -> None:
    """Refuse numbers whose magnitude is implausible for the instrument and the unit."""
    stated = options.scale is not None or all("unit" in each.terms for each in taken)
    levels = {each.terms["country"]: spreads for each, spreads in taken.items()}
    wanted = options.wanted()
    if wanted.kind == PRICE:
        return
    if wanted.kind == YIELD:
        check_yields(levels, stated=stated, notes=notes)
        return
    sizes = {country: own.abs() if wanted.signed else own for country, own in levels.items()}
    check_scale(sizes, options.scale, stated=stated, notes=notes)
    if options.instrument or options.scale is not None:
        return
    if not of_firms:
        check_not_yields(taken, notes)
    elif not all(each.is_titled_spread for each in taken):
        notes.add(f"Taken as CDS spreads. If they are share prices, give --instrument {PRICE}")


def _candidates(file: Input, labels: Labels, options: Options, notes: Notes) -> list[Candidate]:
    grids = read_grids(file)
    file_name = labels.read(PurePath(file.name).stem, "entity")
    candidates = []
    for grid in grids:
        names = [labels.read(grid.sheet.name, "entity"), file_name]
        tables = find_tables(grid, labels, options.day)
        if not tables and grid.kinds.any():
            notes.add("Skipped, sheet without dated numbers", quoted(grid.sheet.name))
        for table in tables:
            candidates += find_candidates(table, labels, names, notes)
    if not candidates:
        raise _no_table(grids, labels)
    return candidates


def _no_table(grids: Sequence[Grid], labels: Labels) -> InputError:
    if not any(grid.kinds.any() for grid in grids):
        return NoQuotes("it is empty.")
    if any((grid.kinds >= Kind.NUMBER).any() for grid in grids):
        return InputError(
            "it has no column or row of dates beside its numbers. If they are all of one day,"
            " give --date."
        )
    first = [*islice(filter(None, map(str, grids[0].texts)), 100)]
    if grids[0].kinds.shape[1] > 1 and any(labels.read(text).role for text in first):
        return NoQuotes("it has headings, but no quotes.")
    return InputError(
        f"it has no table of numbers, and starts with {quoted(first[0])}. Cells must be separated"
        " by commas, semicolons, tabs or bars."
    )


def _set_tickers_aside(candidates: Sequence[Candidate], notes: Notes) -> None:
    """If most columns are unknown tickers, treat codes such as MS as tickers, not countries."""
    columns = [each for each in candidates if each.shape in ("wide", "transposed")]
    unknown = {
        label.text
        for each in columns
        if "country" not in each.terms
        for label in each.headings
        if not label.understood and _TICKER.fullmatch(label.text)
    }
    known = {each.terms["country"] for each in columns if each.terms.get("country")}
    coded = [each for each in columns if each.terms.get("country") and "bare" in each.terms]
    if len(unknown) > max(len(known), 1) and known == {each.terms["country"] for each in coded}:
        for each in coded:
            each.terms["sector"] = "other"
        notes.add("The headings look like firms' tickers, which --study reads")


def _accept_guesses(candidates: Sequence[Candidate], notes: Notes) -> None:
    """Read unknown tickers as abbreviated countries, if most of the file is about sovereigns."""
    known = {each.terms["country"] for each in candidates if each.terms.get("country")}
    unknown = {
        each: label
        for each in candidates
        if "country" not in each.terms
        for label in reversed(each.labels)
        if not label.understood
    }
    if len(known) < len({label.terms.get("guess", label.text) for label in unknown.values()}):
        return
    for each, label in unknown.items():
        if (country := label.terms.get("guess")) and country not in known:
            each.terms["country"] = country
            notes.add("Tickers taken as shortened countries", f"{quoted(label.text)} as {country}")


def _name_single_series(
    candidates: Sequence[Candidate], labels: Labels, options: Options, notes: Notes
) -> None:
    """Assign a country to series that name none, from ``--country`` or else from a title."""
    given = options.country and labels.find(options.country)
    if options.country and not given:
        known = "one member of the study" if options.study else "a known country"
        raise InputError(f"--country {quoted(options.country)} is not {known}.")
    if options.column:
        candidates = [each for each in candidates if each.is_called(options.column)]
        if len(candidates) == 1 and "country" not in candidates[0].terms:
            candidates[0].shape = "single"
    kind = options.wanted().kind
    candidates = [x for x in candidates if options.column or x.may_be(kind)] or candidates
    own = {each.terms["country"] for each in candidates if each.terms.get("country")}
    unnamed = [each for each in candidates if each.shape == "single"]
    if given and len(own) == 1 and given not in own:
        raise InputError(f"it names {own.pop()} as its country, but --country says {given}.")
    if given and len(own) > 1:
        notes.add("The file names its countries, so --country is not used")
        given = None
    for each in unnamed:
        if country := given or each.named:
            each.terms["country"] = country
            if not given:
                whose = "Name" if options.study else "Country"
                notes.add(f"{whose} taken from a title, or the sheet's or file's name", country)


def _nothing_to_take(candidates: Sequence[Candidate], options: Options, notes: Notes) -> InputError:
    reasons = " ".join(notes.lines())
    if options.column:
        return InputError(f"no quotes match --column {quoted(options.column)}. {reasons}".strip())
    candidates = [each for each in candidates if each.may_be(options.wanted().kind)]
    spreads = [each for each in candidates if "instrument" in each.terms] or candidates
    unnamed = all(x.shape == "single" and "country" not in x.terms for x in spreads)
    if spreads and unnamed and all(x.terms.get("sector") != "other" for x in spreads):
        headings = ", ".join(each.name for each in spreads[:3])
        whose, like = ("member of the study", "JPM") if options.study else ("known country", "TR")
        return InputError(
            f"it names no {whose} ({headings}). Give --country, name the file like {like}.csv,"
            f" or add the name to prices.aliases.{'' if options.study else ' Firms need --study.'}"
        )
    if options.study:
        what = options.wanted().label
        return InputError(f"it has no {what} of the study's members. {reasons}".strip())
    what = "yields" if options.wanted().kind == YIELD else "spreads"
    return InputError(f"it has no sovereign {what} to take. {reasons}".strip())


def _sources(chosen: Sequence[Candidate], options: Options) -> list[str]:
    """Return each series' source name. The default is layout and currency: ``bloomberg-usd``."""
    layouts = Counter(each.terms.get("vendor", each.shape) for each in chosen)
    currencies = {each.terms["currency"] for each in chosen if "currency" in each.terms}
    usual = currencies.pop() if len(currencies) == 1 else ""
    wanted = options.wanted()
    tenor = "" if wanted.name == wanted.kind else wanted.tenor

    def default(each: Candidate) -> str:
        parts = layouts.most_common(1)[0][0], each.terms.get("currency", usual)
        return "-".join(filter(None, [*parts, tenor])).lower()

    return [options.source or each.terms.get("source") or default(each) for each in chosen]
