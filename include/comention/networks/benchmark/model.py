"""The paper's benchmark model: documents drawn from known importances of pairs.

A document is a set of entities, with a probability proportional to the sum of the importances of
its pairs. Importances are a table ``a, b, importance``.
"""

from collections.abc import Sequence
from math import comb

import numpy as np
import pandas as pd

from comention.errors import InputError
from comention.networks.counting import Counts, Occurrences, positions
from comention.networks.frames import require_columns
from comention.windows import Window

Seed = int | np.random.Generator


def two_valued(entities: int, links: int, amplitude: float, *, seed: Seed = 0) -> pd.DataFrame:
    """Make true importances in which a few random pairs are important and the rest are equal.

    Args:
        entities: The number of entities. They are named E0, E1 and so on.
        links: The number of important pairs.
        amplitude: The importance of those pairs. All other pairs have the importance 1.
        seed: A number or a numpy generator.

    >>> two_valued(entities=3, links=1, amplitude=100)
        a   b  importance
    0  E0  E1         1.0
    1  E0  E2       100.0
    2  E1  E2         1.0
    """
    pairs = _every_pair(entities)
    check_links(entities, links)
    important = np.random.default_rng(seed).permutation(len(pairs)) < links
    return pairs.assign(importance=np.where(important, float(amplitude), 1.0))


def power_law(entities: int, exponent: float, *, seed: Seed = 0) -> pd.DataFrame:
    """Make true importances w >= 1, drawn with a density proportional to w ** -exponent.

    Unlike ``two_valued``, this has no threshold between important pairs and the others.

    Args:
        entities: The number of entities. They are named E0, E1 and so on.
        exponent: At least 1.1. The smaller it is, the more a few pairs stand out.
        seed: A number or a numpy generator.

    >>> power_law(entities=3, exponent=2).round(2)
        a   b  importance
    0  E0  E1        1.97
    1  E0  E2        2.77
    2  E1  E2        1.02
    """
    if not exponent >= 1.1:  # nearer to 1, the largest importance overflows
        raise InputError(f"The exponent must be at least 1.1, not {exponent}.")
    pairs = _every_pair(entities)
    return pairs.assign(importance=1 + np.random.default_rng(seed).pareto(exponent - 1, len(pairs)))


def check_links(entities: int, links: int) -> None:
    """Raise ``InputError`` unless ``links`` is between 0 and the number of pairs."""
    if not 0 <= links <= (pairs := comb(entities, 2)):
        raise InputError(f"{entities} entities have {pairs} pairs: not {links} links.")


def _every_pair(entities: int) -> pd.DataFrame:
    if entities < 2:
        raise InputError(f"A pair takes 2 entities, not {entities}.")
    names = pd.Index([f"E{number:0{len(str(entities - 1))}}" for number in range(entities)])
    a, b = np.triu_indices(entities, 1)
    return pd.DataFrame({"a": names[a], "b": names[b]})


def sample_mentions(
    importances: pd.DataFrame | Sequence[pd.DataFrame],
    documents: int,
    *,
    size: int = 4,
    window: str | Window = "2012-10",
    seed: Seed = 0,
) -> pd.DataFrame:
    """Draw documents from the paper's benchmark model, as ``document, date, entity``.

    The probability of a set of entities is proportional to the sum of its pairs' importances. To
    sample a set, one pair is drawn in proportion to its importance, and the other entities are
    drawn uniformly. A set can arise from any of its pairs, so it gets exactly that probability.

    Args:
        importances: A table ``a, b, importance``. Several such tables are stages, evenly spaced
            from the first day to the last. Each pair's share is interpolated linearly between them.
        documents: The number of documents to draw.
        size: The number of entities in each document.
        window: The period over which the documents' dates are drawn uniformly.
        seed: A number or a numpy generator.

    >>> truth = pd.DataFrame({"a": ["DE", "ES"], "b": ["FR", "IT"], "importance": [1, 9]})
    >>> mentions = sample_mentions(truth, documents=1000, size=2)
    >>> round(len(mentions.query("entity == 'ES'")) / 1000, 1)
    0.9
    """
    stages = [importances] if isinstance(importances, pd.DataFrame) else list(importances)
    if not stages:
        raise InputError("The list of importances is empty.")
    for stage in stages:
        require_columns(stage, "importances", ["a", "b", "importance"])
    if documents < 0:
        raise InputError(f"The number of documents cannot be {documents}.")
    names = pd.Index(pd.concat(stage[end] for stage in stages for end in "ab").unique())
    if not 2 <= size <= len(names):
        raise InputError(f"A document has from 2 to {len(names)} entities, not {size}.")
    rng, days = np.random.default_rng(seed), Window.parse(str(window))
    day = rng.integers(days.days, size=documents)
    stage_of = (day / (days.days - 1) * (len(stages) - 1) + rng.random(documents)).astype(int)
    members = np.empty((documents, size), dtype=np.int64)
    for number, stage in enumerate(stages):
        in_stage = stage_of == number
        members[in_stage, :2] = _draw_pairs(stage, names, int(in_stage.sum()), rng)
    for filled in range(2, size):
        pick = rng.integers(len(names) - filled, size=documents)
        for taken in np.sort(members[:, :filled]).T:
            pick += pick >= taken
        members[:, filled] = pick
    return pd.DataFrame(
        {
            "document": np.repeat(np.arange(documents), size),
            "date": np.datetime64(days.start) + np.repeat(day, size).astype("timedelta64[D]"),
            "entity": pd.Categorical.from_codes(members.ravel(), names),
        }
    )


def _draw_pairs(
    importances: pd.DataFrame, names: pd.Index, count: int, rng: np.random.Generator
) -> Counts:
    weights = importances["importance"].to_numpy(float)
    if not (weights >= 0).all() or not 0 < weights.sum() < np.inf:
        raise InputError("Importances must be finite, not negative and not all zero.")
    ends = np.column_stack(positions(importances, names))
    if (ends[:, 0] == ends[:, 1]).any():
        raise InputError("An importance belongs to two different entities, a and b.")
    return ends[rng.choice(len(weights), count, p=weights / weights.sum())]


def invert(occurrences: Occurrences) -> pd.DataFrame:
    """Solve for the importances whose expected co-occurrences are the observed ones.

    Let w be a pair's share of the total importance, and s_a the sum of w over the pairs of entity a
    (its strength). The probabilities that a document holds a, or both a and b, are:

        P(a)    = s_a + one * (1 - s_a)
        P(a, b) = w + one * (s_a + s_b - 2 * w) + both * (1 - s_a - s_b + w)

    Here ``one`` and ``both`` are the probabilities that the uniformly drawn entities include one
    given entity, or two given entities. The equations are linear in w. They also hold for documents
    of mixed sizes if ``one`` and ``both`` are averaged over the documents.
    """
    count, documents, fill = len(occurrences.entities), occurrences.documents, occurrences.sizes - 2
    if count < 4 or (occurrences.sizes > count - 2).all():
        raise InputError("Importances need four entities, and documents that leave two out.")
    one = np.average(fill, weights=occurrences.weights) / (count - 2)
    both = np.average(fill * (fill - 1), weights=occurrences.weights) / ((count - 2) * (count - 3))
    pairs = occurrences.pairs()
    strengths = ((pairs["n_a"] + pairs["n_b"]) / documents - 2 * one) / (1 - one)
    shares = (pairs["n_ab"] / documents - (one - both) * strengths - both) / (1 - 2 * one + both)
    return pairs[["a", "b"]].assign(importance=shares * len(pairs))
