"""Parses DTCC's daily file of trade reports on single-name credit default swaps."""

import csv
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple

from comention.errors import InputError
from comention.files.dates import parse_day, parse_time
from comention.files.rows import quoted
from comention.wording import listed, one_line

NEW, CORRECTION, CANCELLATION = "NEWT", "CORR", "EROR"
_OTHER_ACTIONS = {"MODI", "TERM", "REVI", "VALU", "POSC", "PRTO", "MARU"}
_SENIOR_SOVEREIGN = re.compile(r"(?i)\bCDS Sov SN Sr$")
_COLUMNS = {
    "id": "Dissemination Identifier",
    "original": "Original Dissemination Identifier",
    "action": "Action type",
    "event": "Event type",
    "reported": "Event timestamp",
    "executed": "Execution Timestamp",
    "maturity": "Expiration Date",
    "notional": "Notional amount-Leg 1",
    "currency": "Notional currency-Leg 1",
    "coupon": "Fixed rate-Leg 1",
    "spread": "Spread-Leg 1",
    "notation": "Spread notation-Leg 1",
    "payment": "Other payment amount",
    "payment_type": "Other payment type",
    "package": "Package indicator",
    "name": "Underlying Asset Name",
    "underlier": "UPI Underlier Name",
    "product": "Unique Product Identifier",
    "kind": "UPI FISN",
}
_OPTIONAL = {"payment_currency": "Other payment currency", "odd": "Non-standardized term indicator"}
_NUMBER = re.compile(r"-?(\d{1,3}(,\d{3})+|\d*)(\.\d*)?([eE][+-]?\d\d?)?")
_COUPONS = (25, 100, 500, 1000)  # the standard ones, in basis points
_MIN_INDEX_LEGS = 3  # this many names with the same terms in the same second are an index trade
# If the unreadable rows exceed both this number and this share, the format has changed.
_MAX_BAD_ROWS = 5
_MAX_BAD_SHARE = 0.2
_FULL_DAY_ROWS = 500  # a weekday has over 1,000 rows, and about 200 of them are on sovereigns

_Row = dict[str, str]


class Report(NamedTuple):
    """A new trade, or a correction or cancellation of the report ``original``."""

    id: str
    original: str
    action: str
    published: date  # the day of its file
    reported: datetime
    # The remaining fields are unset if the report has no price for a senior sovereign contract.
    executed: datetime | None = None
    maturity: date | None = None
    name: str = ""
    underlier: str = ""
    product: str = ""
    currency: str = ""
    coupon: float | None = None  # in basis points
    cash: float | None = None  # as a share of the notional, without a sign
    # in basis points as reported; may be off by a factor of 100 or 10,000
    spread: float | None = None


@dataclass(frozen=True)
class DayFile:
    """A day's reports that may affect sovereign spreads, with the file's row count and faults."""

    reports: list[Report]
    rows: int
    faults: list[str]


def read_reports(lines: Iterable[str], published: date) -> DayFile:
    """Parse a day's CSV. Raise InputError if its columns or values are not the expected ones."""
    rows = list(_rows(lines))
    sovereign = sum(bool(_SENIOR_SOVEREIGN.search(row["kind"])) for row in rows)
    if len(rows) >= _FULL_DAY_ROWS and not sovereign:
        kinds = [quoted(kind) for kind, _ in Counter(row["kind"] for row in rows).most_common(4)]
        raise InputError(
            f"None of its {len(rows):,} rows has the UPI FISN 'NA/CDS Sov SN Sr' of a sovereign."
            f" They have {listed(kinds)}."
        )
    legs, reports, faults = _index_legs(rows), [], []
    for row in rows:
        try:
            if report := _report(row, published, is_leg=_terms(row) in legs):
                reports.append(report)
        except ValueError as fault:
            faults.append(f"line {row['line']} has {fault}")
    if len(faults) > max(_MAX_BAD_ROWS if reports else 0, _MAX_BAD_SHARE * sovereign):
        raise InputError(f"Its rows cannot be read: {listed(faults, 3, separator='; ')}.")
    return DayFile(reports, len(rows), faults)


def _rows(lines: Iterable[str]) -> Iterator[_Row]:
    reader = csv.reader(lines)
    try:
        header = next((cells for cells in reader if any(cells)), None)
        places = _column_indexes(header)
        for cells in filter(any, reader):
            if len(cells) <= max(places.values()):
                raise InputError(f"Line {reader.line_num} has too few cells: it may be cut off.")
            row = {key: cells[place].strip() for key, place in places.items()}
            yield dict.fromkeys(_OPTIONAL, "") | row | {"line": str(reader.line_num)}
    except csv.Error as error:
        raise InputError(f"Line {reader.line_num} is not CSV: {error}.") from None


def _column_indexes(header: list[str] | None) -> dict[str, int]:
    """Return each column's index, matching the names regardless of case and spacing."""
    if header is None:
        raise InputError("It is empty.")

    def plain(heading: str) -> str:
        return re.sub(r"\W", "", heading.lower())

    found = {plain(heading): place for place, heading in enumerate(header)}
    missing = [repr(name) for name in _COLUMNS.values() if plain(name) not in found]
    if len(missing) == len(_COLUMNS):
        raise InputError(f"It holds no trade reports, and starts with {quoted(','.join(header))}.")
    if missing:
        raise InputError(f"It lacks the column{'s' * (len(missing) > 1)} {listed(missing, 6)}.")
    wanted = _COLUMNS | _OPTIONAL
    return {key: found[plain(name)] for key, name in wanted.items() if plain(name) in found}


def _terms(row: _Row) -> tuple[str, ...]:
    return row["executed"], row["maturity"], row["notional"], row["payment"]


def _index_legs(rows: list[_Row]) -> set[tuple[str, ...]]:
    """Find the terms of index trades, which are reported once for each name in the index."""
    names = defaultdict(set)
    for row in rows:
        if row["payment"]:
            names[_terms(row)].add(row["product"] or row["name"] or row["underlier"])
    return {terms for terms, own in names.items() if len(own) >= _MIN_INDEX_LEGS}


def _report(row: _Row, published: date, *, is_leg: bool) -> Report | None:
    """Convert a row to a report, or to None if it is irrelevant.

    Raise a ValueError that names the cell if the row cannot be read.
    """
    action, sovereign = row["action"].upper(), bool(_SENIOR_SOVEREIGN.search(row["kind"]))
    if sovereign and action not in (NEW, CORRECTION, CANCELLATION, *_OTHER_ACTIONS):
        raise _unreadable(row, "action")
    if sovereign and action == NEW and not row["event"]:
        raise _unreadable(row, "event")
    # Keep corrections for any product, since one may say that a trade was really on a company.
    is_trade = sovereign and action == NEW and row["event"].upper() == "TRAD"
    if not is_trade and not (action in (CORRECTION, CANCELLATION) and row["original"]):
        return None
    ids = _identifier(row, "id"), "" if is_trade else _identifier(row, "original")
    bare = Report(*ids, action, published, _time(row, "reported"))
    bundled = is_leg or "true" in (row["package"].lower(), row["odd"].lower())
    if action == CANCELLATION or not sovereign or bundled:
        return bare
    try:
        return _with_price(bare, row)
    except ValueError:
        if is_trade:
            raise
        return bare  # the original report was wrong, so it must be replaced anyway


def _with_price(report: Report, row: _Row) -> Report:
    maturity = parse_day(row["maturity"])
    if row["maturity"] and not maturity:
        raise _unreadable(row, "maturity")
    spread = _number(row, "spread", row["spread"])
    return report._replace(
        executed=_time(row, "executed"),
        maturity=maturity,
        name=one_line(row["name"])[:200],
        underlier=one_line(row["underlier"])[:200],
        product=one_line(row["product"])[:50],
        currency=one_line(row["currency"])[:10].upper(),
        coupon=_coupon(row),
        cash=_cash(row),
        spread=spread * (1 if row["notation"] == "4" else 1e4) if spread else None,
    )


def _coupon(row: _Row) -> float | None:
    """Read a coupon that is a fraction, in percent or in basis points."""
    if not (rate := _number(row, "coupon", row["coupon"])):
        return None
    readings = [round(rate * factor, 6) for factor in (1e4, 100, 1)]
    return next((each for each in readings if each in _COUPONS), readings[0])


def _cash(row: _Row) -> float | None:
    """Return the upfront payment as a share of the notional. A capped trade has both scaled."""
    types = [each.strip() for each in row["payment_type"].upper().split(";")]
    amounts = row["payment"].split(";")
    currencies = {*row["payment_currency"].upper().split(";")} - {"", row["currency"].upper()}
    if types.count("UFRO") != 1 or len(types) != len(amounts) or currencies:
        return None
    amount = _number(row, "payment", amounts[types.index("UFRO")])
    notional = _number(row, "notional", row["notional"])
    return amount / notional if amount and notional and amount < notional else None


def _number(row: _Row, key: str, text: str) -> float | None:
    text = text.strip().removesuffix("+")
    if not text:
        return None
    if not _NUMBER.fullmatch(text) or not re.match(r"-?\.?\d", text):
        raise _unreadable(row, key)
    number = abs(float(text.replace(",", "")))
    return number if math.isfinite(number * 1e4) else None


def _identifier(row: _Row, key: str) -> str:
    if not re.fullmatch(r"[\w-]{1,60}", row[key]):  # not 5.8E+18, which has lost its digits
        raise _unreadable(row, key)
    return row[key]


def _time(row: _Row, key: str) -> datetime:
    moment = parse_time(row[key])
    if not moment or not 2000 <= moment.year < 2200:
        raise _unreadable(row, key)
    return moment


def _unreadable(row: _Row, key: str) -> ValueError:
    return ValueError(f"{quoted(row[key])} under {_COLUMNS[key]}")
