"""Ids and short names, derived from full names."""

import re

from comention.text.tokens import folded

_LEGAL_FORM = re.compile(
    r"(,? (& |and )?(Inc|Incorporated|Corp|Corporation|Company|Companies|Co|Ltd|Limited|LLC|plc|AG"
    r"|SE|S\.?A|N\.?V|AB|Oyj|KGaA|Group|Holdings?)\.?)+$",
    re.IGNORECASE,
)


def slug(name: str) -> str:
    """Make an id from a name.

    >>> slug("Viktor Orbán"), slug("S&P 500")
    ('viktor_orban', 's_p_500')
    """
    if name.isascii() and name.isalpha():  # as most tickers are
        return name.lower()
    return "_".join(re.findall(r"\w+", " ".join(folded(name))))


def short_name(company: str) -> str:
    """Strip the legal form from a company's name.

    >>> short_name("NMI Holdings, Inc.")
    'NMI'
    """
    return _LEGAL_FORM.sub("", company)
