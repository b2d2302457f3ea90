"""The instruments, or kinds of market series. This module imports quickly.

A network never mixes instruments. Series of one kind correlate with each other, so a mixed network
would mainly show which countries are quoted in the same instrument.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from comention.errors import InputError

CDS = "cds"
BOND_SPREAD = "bond-spread"
YIELD = "yield"
PRICE = "price"
AUTO = "auto"
_ENOUGH_COUNTRIES = 10  # 45 pairs; fewer are too few for a network

# The public source whose quotes are estimated from trades, and the label shown beside them.
ESTIMATED_SOURCE = "dtcc"
ESTIMATE = "an estimate from public trades"
# An import that names no source or vendor gets a source name made of its layout, currency and
# tenor.
_LAYOUTS = {
    "long": "imported list of quotes",
    "wide": "imported table of quotes",
    "transposed": "imported table of quotes by country",
    "single": "imported series of quotes",
}
OF_FIRMS = "-firms"  # the suffix of such a source name for the quotes of firms
_NAMED_AFTER_LAYOUT = re.compile(
    rf"({'|'.join(_LAYOUTS)})(?:-([a-z]{{3}}))?(?:-\d+[ymwd])?(?:{OF_FIRMS})?"
)


@dataclass(frozen=True)
class Instrument:
    """A kind of series at one tenor. Spreads and yields are stored in basis points."""

    name: str  # as in settings, options and exports: cds, cds-10y
    kind: str  # the name without the tenor
    tenor: str
    label: str  # for headings and sentences: "CDS", "bond spreads"
    noun: str  # one quote: "CDS spread"
    meaning: str
    fidelity: str | None  # how well its network follows that of five-year CDS
    unit: str = "bp"  # empty for share prices, which are in any currency

    @property
    def signed(self) -> bool:
        """Whether quotes may be zero or negative, so that changes are differences, not ratios."""
        return self.kind in (BOND_SPREAD, YIELD)


# The figures in ``fidelity`` are rank correlations between the pairs' correlations in the
# instrument and in CDS, averaged over the windows of 2012 and 2013. The table is in
# docs/explanation/quote-quality.md#choosing-the-instrument.
_KINDS = {
    CDS: Instrument(
        name=CDS,
        kind=CDS,
        tenor="5Y",
        label="CDS",
        noun="CDS spread",
        meaning="A CDS spread is the yearly price of insuring a borrower's debt against default.",
        fidelity=None,
    ),
    BOND_SPREAD: Instrument(
        name=BOND_SPREAD,
        kind=BOND_SPREAD,
        tenor="10Y",
        label="bond spreads",
        noun="bond spread",
        meaning="A bond spread is what a borrower's bonds yield above those of a safe issuer.",
        fidelity="Bond spreads stand in for CDS. Their network followed that of CDS with a rank"
        " correlation of 0.83 for the EMBI in 2012 and 2013 (0.58 in 2015 to 2020), and of 0.61 for"
        " euro spreads over Germany.",
    ),
    YIELD: Instrument(
        name=YIELD,
        kind=YIELD,
        tenor="10Y",
        label="yields",
        noun="bond yield",
        meaning="A yield is the yearly return on a borrower's bonds at their market price.",
        fidelity="Yields stand in for CDS, and also move with interest rates. In the euro area in"
        " 2012 and 2013 their network followed that of CDS with a rank correlation of only 0.42.",
    ),
    PRICE: Instrument(
        name=PRICE,
        kind=PRICE,
        tenor="",
        label="share prices",
        noun="share price",
        meaning="A share price is what one share of a firm costs. Unlike a spread, it falls on bad"
        " news.",
        fidelity=None,
        unit="",
    ),
}
_UNITS = {"Y": "year", "M": "month", "W": "week", "D": "day"}
_NAME = re.compile(rf"(?:share-(?=price))?({'|'.join(_KINDS)})s?(?:-([1-9]\d?[ymwd]))?")


def instrument_named(name: str, tenor: str | None = None) -> Instrument:
    """Look up an instrument. Its tenor comes from the name, from ``tenor``, or is the default.

    >>> [instrument_named(name).name for name in ("CDS 5Y", "cds-10y", "Bond spreads")]
    ['cds', 'cds-10y', 'bond-spread']
    >>> instrument_named("yield", "2Y").label
    '2-year yields'
    """
    match = _NAME.fullmatch(re.sub(r"[\s_]+", "-", name.strip().lower()))
    if not match:
        raise InputError(
            f"There is no instrument {name!r}. The instruments: {', '.join(_KINDS)}, and the first"
            " three with another tenor, such as cds-10y."
        )
    usual, own = _KINDS[match[1]], (match[2] or "").upper()
    if usual.kind == PRICE and (own or tenor):
        raise InputError("Share prices have no tenor.")
    if tenor and not re.fullmatch(r"[1-9]\d?[YMWD]", tenor):
        raise InputError(f"--tenor must be a tenor such as 10Y or 6M, not {tenor!r}.")
    if own and tenor and own != tenor:
        raise InputError(f"--instrument {name} and --tenor {tenor} name different tenors.")
    tenor = own or tenor or usual.tenor
    if tenor == usual.tenor:
        return usual
    length = f"{tenor[:-1]}-{_UNITS[tenor[-1]]}"
    return replace(
        usual,
        name=f"{usual.kind}-{tenor.lower()}",
        tenor=tenor,
        label=f"{length} {usual.label}",
        noun=f"{length} {usual.noun}",
        fidelity=f"How well {length} {usual.label} follow five-year CDS has not been measured.",
    )


def choose_instrument(setting: str, quoted: Mapping[str, int]) -> str:
    """Resolve ``analysis.instrument``, given how many countries each instrument quotes.

    "auto" means CDS if at least ten countries have CDS quotes, and otherwise the instrument that
    quotes the most countries. It picks another tenor of CDS only if there are no five-year quotes.

    >>> choose_instrument("auto", {"cds": 10, "yield": 30})
    'cds'
    >>> choose_instrument("auto", {"cds": 4, "cds-10y": 30, "bond-spread": 17})
    'bond-spread'
    """
    if setting != AUTO:
        return instrument_named(setting).name
    if quoted.get(CDS, 0) >= _ENOUGH_COUNTRIES:
        return CDS

    def rank(name: str) -> tuple[object, ...]:
        kind = instrument_named(name).kind
        displaces = name != kind and bool(quoted.get(kind))
        return displaces, -quoted[name], list(_KINDS).index(kind), name

    return min((name for name in quoted if quoted[name]), key=rank, default=CDS)


def is_estimate(source: str) -> bool:
    """Return whether a source's quotes must be labelled with ``ESTIMATE``."""
    return source == ESTIMATED_SOURCE


def source_name(source: str) -> str:
    """Describe a source to an operator, keeping the name that options and settings take.

    >>> source_name("dtcc"), source_name("long")
    ('dtcc, an estimate from public trades', 'long')
    """
    return f"{source}, {ESTIMATE}" if is_estimate(source) else source


def source_label(source: str) -> str:
    """Describe a source to a reader, replacing a name derived from a file's layout with words.

    >>> source_label("dtcc"), source_label("markit-usd")
    ('dtcc, an estimate from public trades', 'markit-usd')
    >>> source_label("long"), source_label("wide-usd-10y")
    ('imported list of quotes', 'imported table of quotes in USD')
    """
    if not (unnamed := _NAMED_AFTER_LAYOUT.fullmatch(source)):
        return source_name(source)
    layout, currency = unnamed.groups()
    label = _LAYOUTS[layout]
    label = label.removesuffix(" by country") if source.endswith(OF_FIRMS) else label
    return label + (f" in {currency.upper()}" if currency else "")
