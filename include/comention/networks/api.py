"""The Python API, which applies both methods to the caller's own data frames."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from comention.errors import InputError
from comention.networks.analysis import Analysis, analyse_window
from comention.networks.benchmark.model import invert
from comention.networks.comparison import PERMUTATIONS
from comention.networks.counting import Occurrences, Origin
from comention.networks.frames import require_columns
from comention.networks.links import METHODS, is_news_link, score_pairs
from comention.networks.market import Market, spikes_among
from comention.prices.instruments import choose_instrument, instrument_named
from comention.settings.analysis import AnalysisSettings
from comention.windows import Window


def analyse(
    mentions: pd.DataFrame,
    quotes: pd.DataFrame | None,
    window: str | Window,
    *,
    regions: Mapping[str, str] | None = None,
    permutations: int = PERMUTATIONS,
    **settings: Any,
) -> Analysis:
    """Build one window's news and market networks by both methods, and compare them.

    A news link joins two countries that documents name together more often than expected by chance.
    A market link joins two countries whose spreads move together. The method ``paper`` is that of
    Popović et al., *Extraction of Temporal Networks from Term Co-occurrences in Online Textual
    Sources*; ``calibrated`` corrects its statistical weaknesses. docs/explanation/method.md defines
    both.

    Args:
        mentions: The columns ``document, date, entity``. Optional columns are ``mentions`` (a
            count) and the document's ``source`` and ``language``. Each source gets its own null
            model.
        quotes: The columns ``date, country, spread_bp``, and optionally ``source`` and
            ``instrument``. Only one instrument is used. Pass None to analyse the news alone.
        window: ``2012-10`` for August to October 2012, ``2012-W41`` for that week, or
            ``2013-03-15..2013-04-15`` for those days. Rows outside the window are ignored, except
            that the quotes around it help to detect wrong quotes within it.
        regions: Each country's region, to test whether geography explains the agreement.
        permutations: The number of permutations in the significance test. The smallest possible
            p-value is 1 / (permutations + 1).
        settings: Any settings of ``[analysis]``. Without ``countries``, every entity is treated as
            a country.

    Here two ties are planted among 20 entities, and exactly those two links are found:

    >>> from comention.networks import sample_mentions, two_valued
    >>> truth = two_valued(entities=20, links=2, amplitude=100)
    >>> truth.query("importance > 1")[["a", "b"]].to_numpy().tolist()
    [['E00', 'E14'], ['E04', 'E17']]
    >>> analysis = analyse(sample_mentions(truth, documents=1000), None, "2012-10")
    >>> analysis.links.query("method == 'calibrated' and in_news")[["a", "b"]].to_numpy().tolist()
    [['E00', 'E14'], ['E04', 'E17']]

    A link shows only that two countries are named together. It does not show why, or that one
    affects the other.
    """
    chosen = AnalysisSettings().replaced(settings)
    window = window if isinstance(window, Window) else Window.parse(str(window))
    if permutations < 1:
        raise InputError("permutations must be at least 1.")
    occurrences = Occurrences.of(_within(_mentions(mentions, chosen), window), chosen.min_mentions)
    countries = sorted(set(chosen.countries or occurrences.entities))
    all_quotes = _quotes(quotes, chosen)
    quoted = _within(all_quotes, window)
    series = quoted.drop_duplicates(["instrument", "country"])
    instrument = choose_instrument(chosen.instrument, Counter(series["instrument"]))
    spikes = spikes_among(all_quotes[all_quotes["instrument"] == instrument], instrument)
    quoted = quoted[quoted["instrument"] == instrument]
    market = Market.of(quoted, countries, window, instrument, spikes)
    groups = {} if regions is None else dict(regions)
    return analyse_window(occurrences, market, chosen, groups, permutations, window)


def news_links(mentions: pd.DataFrame, method: str = "calibrated", **settings: Any) -> pd.DataFrame:
    """Test whether each pair of entities that share a document co-occurs more than by chance.

    Of the N documents with two or more entities, ``n_a`` name a, and ``n_ab`` name both a and b.
    The method ``paper`` ignores the sizes of documents, so ``expected`` = n_a * n_b / N. The null
    model of ``calibrated`` keeps each document's size, so a list of twenty countries is no evidence
    of a tie between them.

    Args:
        mentions: ``document, date, entity``, and optionally ``mentions``, ``source`` and
            ``language``. All dates are used.
        method: ``calibrated`` or ``paper``.
        settings: Settings of ``[analysis]``, such as ``z_threshold`` or ``false_discovery_rate``.

    Returns:
        A row for each pair, with ``a`` before ``b`` in the alphabet. ``in_news`` marks the links.

    >>> mentions = pd.DataFrame(
    ...     {"document": [1, 1, 2, 2, 3, 3], "date": "2012-10-01", "entity": [*"ABABCD"]}
    ... )
    >>> news_links(mentions, "paper", z_threshold=1)[["a", "b", "n_ab", "z", "in_news"]]
       a  b  n_ab         z  in_news
    0  A  B     2  1.414214     True
    1  C  D     1  1.414214     True

    Three documents of one day are too little evidence for the calibrated method:

    >>> news_links(mentions)["in_news"].tolist()
    [False, False]
    """
    chosen = AnalysisSettings().replaced(settings)
    if method not in METHODS:
        raise InputError(f"The method is {' or '.join(METHODS)}, not {method!r}.")
    pairs = score_pairs(_kept(mentions, chosen), method, every_pair=False)
    return pairs.assign(in_news=is_news_link(pairs, method, chosen))


def estimate_importances(mentions: pd.DataFrame, **settings: Any) -> pd.DataFrame:
    """Estimate each pair's importance in the paper's benchmark model from the mentions.

    This is the inverse of ``sample_mentions``, a problem that the paper leaves open. It finds the
    importances under which the model's expected co-occurrences equal the observed ones. The
    estimates average 1. They are unbiased, so sampling noise makes some small ones negative.

    Args:
        mentions: ``document, date, entity``, and optionally ``mentions``. Four entities or more.
        settings: ``min_mentions`` and ``countries``, as in ``[analysis]``.

    One pair of 15 has the importance 50 and the others 1, so it has 11.7 times the mean:

    >>> from comention.networks import sample_mentions, two_valued
    >>> mentions = sample_mentions(two_valued(6, links=1, amplitude=50), documents=2000, size=2)
    >>> estimate_importances(mentions).nlargest(1, "importance").round(1)
        a   b  importance
    4  E0  E5        11.7
    """
    return invert(_kept(mentions, AnalysisSettings().replaced(settings)))


def _kept(mentions: pd.DataFrame, settings: AnalysisSettings) -> Occurrences:
    occurrences = Occurrences.of(_mentions(mentions, settings), settings.min_mentions)
    return occurrences.among(settings.countries or occurrences.entities)


def _mentions(given: pd.DataFrame, settings: AnalysisSettings) -> pd.DataFrame:
    keys = ["document", "date", "entity"]
    require_columns(given, "mentions", keys)
    if "mentions" not in given:  # without counts, every row is an occurrence
        given = given.assign(mentions=settings.min_mentions)
    table = _checked(given, "mentions", keys, "mentions")
    if table["entity"].dtype == object:  # 1 and "1" are one entity
        table = table.astype({"entity": str})
    origins = {name: given[name].to_numpy() for name in Origin._fields if name in given}
    return table.assign(mentions=table["mentions"].fillna(0), **origins)


def _quotes(given: pd.DataFrame | None, settings: AnalysisSettings) -> pd.DataFrame:
    if given is None:
        given = pd.DataFrame(columns=["date", "country", "spread_bp"])
    table = _checked(given, "quotes", ["date", "country"], "spread_bp").astype({"country": str})
    table = table.assign(
        source=given.get("source", ""),
        instrument=given.get("instrument", choose_instrument(settings.instrument, {})),
    ).dropna(subset=["spread_bp"])
    names = {name: instrument_named(str(name)).name for name in table["instrument"].unique()}
    table["instrument"] = table["instrument"].map(names)
    if len(twice := table[table.duplicated(["date", "country", "instrument"])]):
        day, country = twice.iloc[0][["date", "country"]]
        raise InputError(f"The quote of {country} on {day:%Y-%m-%d} is given twice.")
    return table


def _checked(given: pd.DataFrame, name: str, keys: list[str], number: str) -> pd.DataFrame:
    """Parse ``date`` as a UTC day and the column ``number`` as a float.

    Raise ``InputError`` for an empty key or a value that cannot be parsed.
    """
    require_columns(given, name, [*keys, number])
    if gaps := [key for key in keys if (given[key].isna() | (given[key] == "")).any()]:
        raise InputError(
            f"The {name} have empty cells in {', '.join(gaps)}. If Namibia is among them, read"
            " the file with keep_default_na=False."
        )
    dates = pd.to_datetime(given["date"], utc=True, format="ISO8601", errors="coerce")
    numbers = pd.to_numeric(given[number], errors="coerce").astype(float)
    numbers = numbers.where(np.isfinite(numbers))
    for column, read, what in (("date", dates, "an ISO date"), (number, numbers, "a number")):
        if len(unread := given[column][read.isna() & given[column].notna()]):
            raise InputError(f"{str(unread.iloc[0])!r} in the {name}' {column} is not {what}.")
    return given[keys].assign(date=dates.dt.tz_localize(None).dt.floor("D"), **{number: numbers})


def _within(table: pd.DataFrame, window: Window) -> pd.DataFrame:
    return table[table["date"].between(pd.Timestamp(window.start), pd.Timestamp(window.last_day))]
