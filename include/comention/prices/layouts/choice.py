"""Chooses one series for each country. For CDS, the default is the senior 5-year mid quote."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import groupby

import pandas as pd

from comention.errors import InputError
from comention.files.rows import quoted
from comention.prices.instruments import CDS, PRICE, instrument_named
from comention.prices.layouts.candidates import Candidate
from comention.prices.layouts.labels import FIELDS
from comention.prices.layouts.notes import Notes
from comention.prices.layouts.options import Options, Presumed

STANDARD_TENOR = instrument_named(CDS).tenor
_UNKNOWN = "Skipped, not a known {} (add it to prices.aliases)"
_CURRENCIES = ("USD", "EUR", "")


def eligible(
    candidates: Sequence[Candidate], options: Options, notes: Notes
) -> dict[str, list[Candidate]]:
    """Group the usable series by country, and add a note on why each other series is skipped."""
    wanted = options.wanted()
    tenor = wanted.tenor
    # An explicit --instrument overrides a title or file name that applies to all series.
    stated = bool(options.instrument) and not isinstance(options, Presumed)
    overruled = stated and len({x.terms.get("about") for x in candidates}) == 1
    quote = "price" if wanted.kind == PRICE else "spread"
    by_country, empty = defaultdict(list), set()
    for each in candidates:
        terms, country = each.terms, each.terms.get("country")
        if options.column and not each.is_called(options.column):
            continue
        if not each.numbers():
            empty.add(country)
        elif terms.get("sector") == "other":
            notes.add("Skipped, not a sovereign", _entity(each))
        elif (other := _other_instrument(each, wanted.kind, overruled)) and not options.column:
            instrument_keys = [quoted(key.text) for key in each.keys if "instrument" in key.terms]
            remark = f"Skipped, {other} and not {wanted.label} (see --instrument)"
            notes.add(remark, instrument_keys[0] if instrument_keys else _heading(each))
        elif terms.get("field") == "other" and not options.column:
            notes.add(f"Skipped, not a {quote} (see --column)", _heading(each))
        elif terms.get("tenor", tenor) != tenor:
            taking = f"the {tenor} tenor (see --tenor)" if tenor else wanted.label
            notes.add(f"Taking {taking}, skipped", terms["tenor"])
        elif terms.get("seniority") == "other":
            notes.add("Taking senior contracts, skipped", each.name)
        elif not country:
            notes.add(_UNKNOWN.format("name" if options.study else "country"), _entity(each))
        else:
            by_country[country].append(each)
    if lacking := sorted(country for country in empty if country and country not in by_country):
        notes.add("No quotes", " ".join(lacking))
    return by_country


def choose(
    rivals: list[Candidate], read: Callable[[Candidate], pd.Series], options: Options, notes: Notes
) -> tuple[Candidate, pd.Series]:
    """Choose and read a country's best series, and return the candidate with its quotes.

    Comparable series may extend it at either end, but never fill its gaps.
    """
    counts = {each: each.numbers() for each in rivals}
    by_currency: defaultdict[str, int] = defaultdict(int)
    for each, count in counts.items():
        by_currency[_currency(each)] = max(by_currency[_currency(each)], count)
    wanted = (options.currency or "").upper()

    def rank(each: Candidate) -> tuple[object, ...]:
        currency = _currency(each)
        return (
            bool(wanted) and currency != wanted,
            2 * by_currency[currency] < max(counts.values()),
            _CURRENCIES.index(currency) if currency in _CURRENCIES else len(_CURRENCIES),
            currency,
            "tenor" not in each.terms,
            not each.understood,
            "seniority" not in each.terms,
            "instrument" not in each.terms,
            each.terms.get("clause", "9"),
        )

    contracts = [[*same] for _, same in groupby(sorted(rivals, key=rank), rank)]
    best, series = _best_field(contracts[0], read, notes)
    for contract in contracts[1:]:
        if _currency(contract[0]) in (_currency(best), "") and contract[0].understood:
            same_side = [each for each in contract if _is_bid_or_ask(each) == _is_bid_or_ask(best)]
            if same_side and len(series):
                _, more = _best_field(same_side, read, notes)
                outside = (more.index < series.index[0]) | (more.index > series.index[-1])
                series = pd.concat([series, more[outside]]).sort_index()
                if outside.any():
                    notes.add("Extended by", same_side[0].name)
                    continue
        other = _currency(contract[0]) not in (_currency(best), "")
        remark = f"Taking {_currency(best)} (see --currency)" if other else "Taking a better match"
        notes.add(f"{remark}, skipped", *(each.name for each in contract))
    return best, series


def _other_instrument(candidate: Candidate, kind: str, overruled: bool) -> str | None:
    """Return the name of a series' instrument if it is not the wanted kind, or else None."""
    terms = candidate.terms
    if not candidate.may_be(kind):
        return instrument_named(terms["instrument"]).label if "instrument" in terms else "bonds"
    if "instrument" in terms or overruled or terms.get("about", kind) == kind:
        return None
    return instrument_named(terms["about"]).label


def _best_field(
    contract: list[Candidate], read: Callable[[Candidate], pd.Series], notes: Notes
) -> tuple[Candidate, pd.Series]:
    """Read a contract's best field: the mid, else the spread, else the mean of bid and ask."""
    by_field = defaultdict(list)
    for each in contract:
        by_field[_field(each)].append(each)
    fields = sorted(by_field, key=FIELDS.index)
    best, series = by_field[fields[0]][0], _merge_equivalent(by_field[fields[0]], read)
    used = fields[:1]
    if fields[-2:] == ["bid", "ask"] and fields[0] != "mid":
        bid, ask = (
            series if field == fields[0] else _merge_equivalent(by_field[field], read)
            for field in fields[-2:]
        )
        mid = ((bid + ask) / 2).dropna().round(9)
        # Next to bid and ask, a "spread" column may be the bid-ask spread.
        if fields[0] == "bid" or not 0.5 < (series / mid).median() < 2:
            notes.add("Taking the mean of bid and ask")
            if lone := len(bid) + len(ask) - 2 * len(mid):
                notes.add("Skipped, a bid or an ask alone", f"{lone:,} of {best.terms['country']}")
            series, used = mid, fields[-2:]
    if len(used) == 1 and (len(fields) > 1 or used[0] in ("bid", "ask") or not best.understood):
        notes.add("Taking the quotes from", _heading(best))
    return best, series


def _merge_equivalent(equals: list[Candidate], read: Callable[[Candidate], pd.Series]) -> pd.Series:
    """Merge series with equivalent labels, and refuse them if they contradict each other."""
    series = read(equals[0])
    for other in equals[1:]:
        more = read(other)
        differences = (series - more).abs()
        if len(differing := differences.index[differences > 1e-6]):
            raise InputError(
                f"{equals[0].name} and {other.name} differ on {differing[0]:%Y-%m-%d}, and both"
                f" could be the spread of {other.terms['country']}. Give --column with the"
                " heading or the sheet to take."
            )
        series = series.combine_first(more)
    return series


def _currency(candidate: Candidate) -> str:
    return candidate.terms.get("currency", "")


def _field(candidate: Candidate) -> str:
    field = candidate.terms.get("field", "")
    return field if field in FIELDS else ""


def _is_bid_or_ask(candidate: Candidate) -> bool:
    return _field(candidate) in ("bid", "ask")


def _heading(candidate: Candidate) -> str:
    """Name a series' field for a note, by its heading or else by its position."""
    texts = [label.text for label in candidate.labels if "field" in label.terms]
    texts += [label.text for label in candidate.headings]
    return quoted(texts[0]) if texts else candidate.grid.series_place(candidate.column)


def _entity(candidate: Candidate) -> str:
    """Name a series' entity for a note, using the unrecognised key if there is one."""
    unknown = [key.text for key in candidate.keys if not key.understood or not key.text]
    if not unknown:
        return candidate.name
    row = candidate.rows[0]
    place = "" if candidate.grid.transposed else f" in row {candidate.grid.sheet.lines[row]}"
    return quoted(unknown[0]) + place
