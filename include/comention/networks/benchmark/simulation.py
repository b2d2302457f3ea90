"""How well each method recovers the benchmark model's important pairs."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from comention.networks.benchmark.model import power_law, sample_mentions, two_valued
from comention.networks.counting import Occurrences
from comention.networks.links import is_news_link, score_pairs
from comention.settings.analysis import AnalysisSettings

_THRESHOLD_SETTING = {"paper": "z_threshold", "calibrated": "false_discovery_rate"}
_LADDER = [int(step * scale) for scale in (100, 1000, 10_000) for step in (1, 1.5, 2, 3, 5, 7)]
MOST_TRIED = _LADDER[-1]


@dataclass(frozen=True)
class Scenario:
    """One model. It has either an ``amplitude`` or an ``exponent``."""

    entities: int
    size: int
    links: int
    amplitude: float | None
    exponent: float | None
    drift: float  # the share of the first day's importance that lies on other pairs

    def importances(self, chance: np.random.Generator) -> pd.DataFrame:
        """Draw one truth of this model."""
        if self.amplitude is not None:
            return two_valued(self.entities, self.links, self.amplitude, seed=chance)
        assert self.exponent is not None
        return power_law(self.entities, self.exponent, seed=chance)


def simulate(
    scenario: Scenario,
    documents: int,
    thresholds: Sequence[tuple[str, float]],
    *,
    runs: int,
    seed: int,
) -> pd.DataFrame:
    """Average the links ``found``, ``ppv`` and ``sensitivity`` of each method and threshold."""
    chance = np.random.default_rng(seed)
    trials = [row for _ in range(runs) for row in _run(scenario, documents, thresholds, chance)]
    table = pd.DataFrame(trials, columns=["method", "threshold", "found", "ppv", "sensitivity"])
    means = table.groupby(["method", "threshold"], sort=False, as_index=False).mean()
    model = {name: np.nan if value is None else value for name, value in asdict(scenario).items()}
    return means.assign(**model, documents=documents)[[*model, "documents", *means]]


def documents_needed(
    scenario: Scenario,
    target: float,
    thresholds: Sequence[tuple[str, float]],
    *,
    runs: int,
    seed: int,
) -> pd.DataFrame:
    """Find for each method and threshold the least documents that reach ``target``.

    Both PPV and sensitivity must. Where none do, ``documents`` and the figures are missing.
    """
    waiting, rows = list(thresholds), []
    for documents in _LADDER:
        table = simulate(scenario, documents, waiting, runs=runs, seed=seed)
        reached = (table["ppv"] >= target) & (table["sensitivity"] >= target)
        rows.append(table[reached])
        waiting = [threshold for threshold, done in zip(waiting, reached, strict=True) if not done]
        if not waiting:
            break
    rows.append(table[~reached].drop(columns=["documents", "found", "ppv", "sensitivity"]))
    return pd.concat(rows, ignore_index=True).astype({"documents": "Int64"})


def least_documents(entities: int) -> int:
    """Estimate the documents below which the calibrated method misses most strong ties.

    The three constants have no theory behind them. They draw a curve through the points at which
    simulations reach a sensitivity of one half, for 20 to 1,000 entities, as many important pairs,
    4 entities in a document and an amplitude of 100. To check a point:
    ``comention simulate --entities 60 --documents 590``.

    >>> least_documents(60)
    590
    """
    return 330 + 3 * entities + entities**2 // 45


def _run(
    scenario: Scenario,
    documents: int,
    thresholds: Sequence[tuple[str, float]],
    chance: np.random.Generator,
) -> Iterator[tuple[str, float, int, float, float]]:
    """Draw one truth and its documents, and score what each method and threshold finds."""
    truth = scenario.importances(chance)
    stages = [truth]
    if scenario.drift:
        now, other = truth["importance"], scenario.importances(chance)["importance"]
        mixed = (1 - scenario.drift) * now / now.sum() + scenario.drift * other / other.sum()
        stages.insert(0, truth.assign(importance=mixed))
    mentions = sample_mentions(stages, documents, size=scenario.size, seed=chance)
    occurrences = Occurrences.of(mentions.assign(mentions=1), min_mentions=1)
    ranked = truth[["a", "b"]].assign(
        rank=truth["importance"].rank(method="first", ascending=False)
    )
    scored = {
        method: score_pairs(occurrences, method, every_pair=False).merge(ranked, on=["a", "b"])
        for method in dict(thresholds)
    }
    for method, threshold in thresholds:
        settings = AnalysisSettings().replaced({_THRESHOLD_SETTING[method]: threshold})
        ranks = scored[method].loc[is_news_link(scored[method], method, settings), "rank"]
        # A power law has no line between important and not: as many count as were found.
        true = scenario.links if scenario.exponent is None else len(ranks)
        sensitivity = (ranks <= scenario.links).sum() / scenario.links
        yield method, threshold, len(ranks), (ranks <= true).mean(), sensitivity
