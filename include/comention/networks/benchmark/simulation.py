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
_DOCUMENT_COUNTS = [
    int(step * scale) for scale in (100, 1000, 10_000) for step in (1, 1.5, 2, 3, 5, 7)
]
MOST_TRIED = _DOCUMENT_COUNTS[-1]


@dataclass(frozen=True)
class Scenario:
    """The parameters of one benchmark model, with either an ``amplitude`` or an ``exponent``."""

    entities: int
    size: int
    links: int
    amplitude: float | None
    exponent: float | None
    drift: float  # the share of the total importance that lies on other pairs on the first day

    def importances(self, chance: np.random.Generator) -> pd.DataFrame:
        """Draw one set of true importances from this model."""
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
    """Simulate each method and threshold, and average ``found``, ``ppv`` and ``sensitivity``."""
    rng = np.random.default_rng(seed)
    trials = [row for _ in range(runs) for row in _run(scenario, documents, thresholds, rng)]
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
    """Find the minimum number of documents at which each method and threshold reach ``target``.

    Both PPV and sensitivity must reach it. If no number that is tried does, ``documents`` and the
    measures are missing values.
    """
    waiting, rows = list(thresholds), []
    for documents in _DOCUMENT_COUNTS:
        table = simulate(scenario, documents, waiting, runs=runs, seed=seed)
        reached = (table["ppv"] >= target) & (table["sensitivity"] >= target)
        rows.append(table[reached])
        waiting = [threshold for threshold, done in zip(waiting, reached, strict=True) if not done]
        if not waiting:
            break
    rows.append(table[~reached].drop(columns=["documents", "found", "ppv", "sensitivity"]))
    return pd.concat(rows, ignore_index=True).astype({"documents": "Int64"})


def least_documents(entities: int) -> int:
    """Estimate the number of documents below which the calibrated method misses most strong ties.

    The formula is empirical. It is fitted to the points at which simulations reach a sensitivity of
    0.5, with 20 to 1,000 entities, as many important pairs as entities, 4 entities per document and
    an amplitude of 100. To check a point, run ``comention simulate --entities 60 --documents 590``.

    >>> least_documents(60)
    590
    """
    return 330 + 3 * entities + entities**2 // 45


def _run(
    scenario: Scenario,
    documents: int,
    thresholds: Sequence[tuple[str, float]],
    rng: np.random.Generator,
) -> Iterator[tuple[str, float, int, float, float]]:
    """Simulate one data set, and yield ``(method, threshold, links found, PPV, sensitivity)``."""
    truth = scenario.importances(rng)
    stages = [truth]
    if scenario.drift:
        current, other = truth["importance"], scenario.importances(rng)["importance"]
        mixed = (
            1 - scenario.drift
        ) * current / current.sum() + scenario.drift * other / other.sum()
        stages.insert(0, truth.assign(importance=mixed))
    mentions = sample_mentions(stages, documents, size=scenario.size, seed=rng)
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
        # A power law has no threshold of importance. So if n links are found, the n most important
        # pairs count as the true links.
        true_links = scenario.links if scenario.exponent is None else len(ranks)
        sensitivity = (ranks <= scenario.links).sum() / scenario.links
        yield method, threshold, len(ranks), (ranks <= true_links).mean(), sensitivity
