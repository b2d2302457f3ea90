"""Building one window's networks by both methods, and comparing them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields

import numpy as np
import pandas as pd

from comention.networks.comparison import (
    PERMUTATIONS,
    main_core,
    most_central,
    precision_at_k,
    structure,
)
from comention.networks.counting import Occurrences
from comention.networks.distributions import distributions, effect_of_long_lists, exponential_fit
from comention.networks.language_shares import only_language
from comention.networks.links import LINK_COLUMNS, METHODS, mark_links, score_pairs
from comention.networks.market import Market, of_pairs
from comention.networks.shifts.last_month import no_shifts, shifts
from comention.settings.analysis import AnalysisSettings
from comention.windows import Window

# The paper keeps only the countries with quotes. With fewer than this, doing so would leave no news
# network.
_MIN_QUOTED_COUNTRIES = 10
_COUNTS = [
    *("documents", "countries", "news_links", "cds_links", "shared_links"),
    *("news_coreness", "cds_coreness", "core_overlap", "central_overlap"),
]


@dataclass(frozen=True, eq=False)
class Analysis:
    """The tables of one window, as ``analyse`` returns them.

    Each table has a ``method`` column. An undefined value is stored as a missing value.

    Attributes:
        links: Each pair's counts, test statistics and correlation. ``in_news`` and ``in_cds`` say
            whether the pair is a link of the news network and of the market network.
        nodes: Each entity's document count, and its core number and centrality in both networks.
        summary: The sizes and overlaps of the two networks.
        precision: Precision at each ``k``, and the precision expected by chance.
        left_out: The countries that are missing from a network, with the reason.
        distributions: Histograms of document sizes, occurrences and co-occurrences, and the effect
            of long lists on the paper method.
        changes: For each frequent pair, the test of the last month against the first two months
            (calibrated method only).

    >>> from comention.networks import analyse, sample_mentions, two_valued
    >>> analysis = analyse(sample_mentions(two_valued(20, 2, 100), 1000), None, "2012-10")
    >>> analysis.summary[["method", "documents", "countries"]]
           method  documents  countries
    0  calibrated       1000         20
    1       paper       1000         20
    """

    links: pd.DataFrame
    nodes: pd.DataFrame
    summary: pd.DataFrame
    precision: pd.DataFrame
    left_out: pd.DataFrame
    distributions: pd.DataFrame
    changes: pd.DataFrame = field(
        default_factory=lambda: _stacked({"calibrated": no_shifts()}), kw_only=True
    )

    @property
    def tested_changes(self) -> pd.DataFrame:
        """The rows of ``changes`` whose pair grew or faded, the largest change first."""
        changed = self.changes[self.changes["change"] != "steady"]
        return changed.sort_values(["log_p", "a", "b"], ignore_index=True)

    @property
    def metrics(self) -> pd.DataFrame:
        """``summary`` and ``precision`` as rows of ``metric, k, value``."""
        keys = list(self.summary.loc[:, :"method"])
        parts = [
            self.summary.melt(keys, var_name="metric"),
            self.precision.melt([*keys, "k"], var_name="metric"),
        ]
        table = pd.concat(parts).astype({"k": "Int64", "value": float})
        table = table.sort_values("method", kind="stable", ignore_index=True)
        return table[[*keys, "metric", "k", "value"]]


TABLES = [table.name for table in fields(Analysis)]


def analyse_window(
    occurrences: Occurrences,
    market: Market | None,
    settings: AnalysisSettings,
    regions: Mapping[str, str],
    permutations: int = PERMUTATIONS,
    window: Window | None = None,
    of_paper: Occurrences | None = None,
    *,
    firms: frozenset[str] = frozenset(),
    named_study: bool = False,
) -> Analysis:
    """Build and compare one window's networks by each method.

    Without a ``market``, the entities are not countries, and only pairs that co-occur get a row.
    Changes are tested only if the documents' ``window`` is given and is three months long.
    ``of_paper`` holds separate occurrences for the paper method, if that method counts mentions
    differently. ``firms`` are the entities that are not countries. With ``named_study``, a pair
    also gets a row if it has a correlation but one of its entities is absent from the news. Such a
    pair is in neither network.
    """
    tables: dict[str, dict[str, pd.DataFrame]] = {name: {} for name in TABLES}
    for method in METHODS:
        own = of_paper if of_paper and method == "paper" else occurrences
        if market is not None:
            correlations = (
                market.level_correlations() if method == "paper" else market.change_correlations()
            )
            kept, pairs, left_out = _countries(own, market, correlations, method, firms)
        else:
            kept, left_out = own, []
            pairs = score_pairs(kept, method, every_pair=False).assign(correlation=np.nan)
        links = mark_links(pairs, method, settings)
        calibrated_links = links[links["in_news"] & (method == "calibrated")]
        links = links.assign(only_language=only_language(calibrated_links, kept, firms))[
            LINK_COLUMNS
        ]
        if method == "calibrated":
            tables["changes"][method] = (
                shifts(kept, window, settings) if window and window.monthly else no_shifts()
            )
        nodes = _nodes(kept, links, method)
        tables["links"][method], tables["nodes"][method] = links, nodes
        tables["summary"][method] = _summary(kept, links, nodes)
        tables["precision"][method] = precision_at_k(
            links, method, regions=regions, seed=settings.seed, permutations=permutations
        )
        tables["left_out"][method] = pd.DataFrame(
            sorted(left_out), columns=["entity", "network", "reason"], dtype=str
        )
        tables["distributions"][method] = distributions(kept, links)
        if method == "paper" and market is not None:
            # These rows are stored under the calibrated method, so that the paper method's rows
            # stay as published.
            effect, described = effect_of_long_lists(kept, links, settings), tables["distributions"]
            described["calibrated"] = pd.concat([described["calibrated"], effect])
        if named_study and market is not None:
            tables["links"][method] = _with_market_only_pairs(links, correlations, kept)
    return Analysis(**{name: _stacked(by_method) for name, by_method in tables.items()})


def _stacked(by_method: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(by_method, names=["method"]).reset_index("method").reset_index(drop=True)


def _countries(
    occurrences: Occurrences,
    market: Market,
    correlations: pd.DataFrame,
    method: str,
    firms: frozenset[str],
) -> tuple[Occurrences, pd.DataFrame, list[tuple[str, str, str]]]:
    """Choose the countries that a method uses, and score their pairs.

    Return the occurrences of those countries, the scored pairs with their correlations, and a
    ``(country, network, reason)`` tuple for each country that is left out of a network.
    """
    countries = set(market.spreads.columns)
    excluded: dict[str, str] = {}
    if method == "paper":
        faults = market.faults_of_levels()
        if len(countries) - len(faults) >= _MIN_QUOTED_COUNTRIES:
            excluded = faults
    else:
        faults = market.faults_of_changes()
    kept = occurrences.among(countries - set(excluded))
    pairs = score_pairs(kept, method, firms=firms)
    pairs["correlation"] = of_pairs(correlations, pairs)

    compared = pairs.dropna(subset=["correlation"])
    other = "member" if firms else "country"
    left_out = [
        (code, "news", excluded.get(code, f"in no document with another {other}"))
        for code in countries - set(kept.entities)
    ]
    left_out += [
        (code, "cds", faults.get(code, f"too few days in common with another {other}'s quotes"))
        for code in set(kept.entities) - {*compared["a"], *compared["b"]}
    ]
    return kept, pairs, left_out


def _with_market_only_pairs(
    links: pd.DataFrame, correlations: pd.DataFrame, kept: Occurrences
) -> pd.DataFrame:
    """Add a row for each pair that has a correlation but has an entity absent from the news."""
    codes, values = correlations.index, correlations.to_numpy(float)
    is_silent = ~codes.isin(kept.entities)
    a, b = np.nonzero(np.triu(~np.isnan(values), 1) & (is_silent[:, None] | is_silent))
    if not len(a):
        return links
    totals = pd.Series(kept.totals, kept.entities).reindex(codes, fill_value=0).to_numpy()
    silent = pd.DataFrame(
        {"a": codes[a], "b": codes[b], "n_a": totals[a], "n_b": totals[b], "n_ab": 0, "days": 0}
        | {"expected": 0.0, "correlation": values[a, b], "in_news": False, "in_cds": False}
    )
    return pd.concat([links, silent], ignore_index=True)


def _nodes(kept: Occurrences, links: pd.DataFrame, method: str) -> pd.DataFrame:
    news, cds = structure(links[links["in_news"]]), structure(links[links["in_cds"]])
    compared = news
    if method == "calibrated":  # its news network also holds the countries without quotes
        compared = structure(links[links["in_news"] & links["correlation"].notna()])
    return pd.DataFrame(
        {
            "entity": kept.entities,
            "documents": kept.totals,
            "news_core": news["core"].reindex(kept.entities).array,
            "cds_core": cds["core"].reindex(kept.entities).array,
            "news_centrality": news["centrality"].reindex(kept.entities).array,
            "cds_centrality": cds["centrality"].reindex(kept.entities).array,
            "in_core_overlap": kept.entities.isin(main_core(compared) & main_core(cds)),
            "in_central_overlap": kept.entities.isin(most_central(compared) & most_central(cds)),
        }
    )


def _summary(kept: Occurrences, links: pd.DataFrame, nodes: pd.DataFrame) -> pd.DataFrame:
    counts: dict[str, float] = {"documents": kept.documents, "countries": len(nodes)}
    has_news, has_market = links["z"].notna().any(), links["correlation"].notna().any()
    if has_news:
        counts |= {"news_links": links["in_news"].sum(), "news_coreness": nodes["news_core"].max()}
    if has_market:
        counts |= {"cds_links": links["in_cds"].sum(), "cds_coreness": nodes["cds_core"].max()}
    if has_news and has_market:
        counts |= {
            "shared_links": (links["in_news"] & links["in_cds"]).sum(),
            "core_overlap": nodes["in_core_overlap"].sum(),
            "central_overlap": nodes["in_central_overlap"].sum(),
        }
    exponent, error = exponential_fit(kept.sizes, kept.weights)
    table = pd.DataFrame([counts], columns=_COUNTS, dtype="Int64")
    return table.assign(size_exponent=exponent, size_exponent_error=error)
