"""Articles as tf-idf vectors, and their clustering. SciPy is avoided as it is slow to import."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from comention.monitor.stories.reading import Reading

Vector = Mapping[str, float]
Matrix = NDArray[np.float32]

# Added to the number of articles, so that a shared word still has weight in a small collection.
_PRIOR_ARTICLES = 100
_BATCH_SIZE = 500


def tf_idf(
    readings: Sequence[Reading], every: Sequence[Reading], without: str = ""
) -> list[Vector]:
    """Return a tf-idf vector of unit length for each of the ``readings``.

    Document frequencies are counted by language in ``every``, which must include the ``readings``.
    The feature named by ``without`` is left out.
    """
    sizes = Counter(each.language for each in every)
    frequencies: dict[str, Counter[str]] = defaultdict(Counter)
    for each in every:
        frequencies[each.language].update(each.features.keys())
    rarities = {
        language: {
            name: math.log((sizes[language] + _PRIOR_ARTICLES) / n) for name, n in own.items()
        }
        for language, own in frequencies.items()
    }
    return [
        unit({name: rarity[name] * n**0.5 for name, n in each.features.items() if name != without})
        for each in readings
        for rarity in [rarities[each.language]]
    ]


def unit(vector: Vector) -> Vector:
    """Scale a vector to the length 1."""
    length = math.hypot(*vector.values())
    return {name: weight / length for name, weight in vector.items()}


def total(vectors: Iterable[Vector]) -> dict[str, float]:
    """Add vectors up."""
    sums: dict[str, float] = {}
    for vector in vectors:
        for name, weight in vector.items():
            sums[name] = sums.get(name, 0) + weight
    return sums


def dot(short: Vector, long: Vector) -> float:
    """Return the inner product of two vectors."""
    return sum([weight * long.get(name, 0) for name, weight in short.items()])


def cosines(vectors: Sequence[Vector]) -> Matrix:
    """Return the matrix of cosines between unit vectors, computed with an inverted index.

    The diagonal is not meaningful.
    """
    rows_by_feature = defaultdict(list)
    for row, vector in enumerate(vectors):
        for name in vector:
            rows_by_feature[name].append(row)
    index = {
        name: (np.array(rows), np.array([vectors[row][name] for row in rows]))
        for name, rows in rows_by_feature.items()
        if len(rows) > 1
    }
    matrix = np.zeros((len(vectors), len(vectors)), np.float32)
    for own, vector in zip(matrix, vectors, strict=True):
        if shared := [name for name in vector if name in index]:
            rows, weights = zip(*map(index.__getitem__, shared), strict=True)
            factors = np.repeat([vector[name] for name in shared], [*map(len, rows)])
            own[:] = np.bincount(np.concatenate(rows), np.concatenate(weights) * factors, len(own))
    # The two triangles were summed in different orders, and clustering needs exact symmetry.
    return np.minimum(matrix, matrix.T, out=matrix)


def average_linkage(
    similarity: Matrix, least: float, sizes: Sequence[float] | None = None
) -> list[list[int]]:
    """Merge the most similar clusters while their mean similarity is at least ``least``.

    Returns the rows of each cluster. This is the nearest-neighbour chain algorithm, which takes
    quadratic time. It overwrites the matrix.

    >>> average_linkage(np.array([[1, 0, 0.6], [0, 1, 0.3], [0.6, 0.3, 1]], np.float32), 0.2)
    [[0, 2], [1]]
    """
    weights = list(sizes or [1.0] * len(similarity))
    members = {row: [row] for row in range(len(similarity))}
    np.fill_diagonal(similarity, -np.inf)
    finished, chain = [], list[int]()
    while members:
        chain = chain or [next(iter(members))]
        row = chain[-1]
        nearest = int(similarity[row].argmax())
        if similarity[row, nearest] < least:
            finished.append(sorted(members.pop(chain.pop())))
            similarity[:, row] = -np.inf
        elif len(chain) > 1 and similarity[row, chain[-2]] == similarity[row, nearest]:
            other = chain[-2]
            del chain[-2:]
            share = weights[row] / (weights[row] + weights[other])
            merged = share * similarity[row] + (1 - share) * similarity[other]
            similarity[other] = similarity[:, other] = merged
            similarity[:, row] = -np.inf
            weights[other] += weights[row]
            members[other] += members.pop(row)
        else:
            chain.append(nearest)
    return sorted(finished)


def closest(
    texts: Sequence[Sequence[str]], profiles: Sequence[Vector], least: float
) -> NDArray[np.int64]:
    """Return, for each text, the index of the profile that matches it best, or -1 if none does.

    A match needs two shared words and a cosine of at least ``least``. The profiles are assumed to
    have unit length.

    >>> closest([["debt", "swap"], ["debt", "vote"]], [{"debt": 0.6, "swap": 0.8}], 0.3).tolist()
    [0, -1]
    """
    rows: dict[str, int] = {}
    for profile in profiles:
        for word in profile:
            rows.setdefault(word, len(rows))
    weights = np.zeros((len(rows), len(profiles)), np.float32)
    for column, profile in enumerate(profiles):
        weights[[rows[word] for word in profile], column] = list(profile.values())
    found = np.full(len(texts), -1)
    # Texts with the same number of known words are summed in one array operation.
    by_length = defaultdict(list)
    for place, text in enumerate(texts):
        known = sorted({rows[word] for word in text if word in rows})
        if len(known) > 1:
            by_length[len(known)].append((place, len(text), *known))
    for same in by_length.values():
        for start in range(0, len(same), _BATCH_SIZE):
            places, lengths, *known_rows = np.array(same[start : start + _BATCH_SIZE]).T
            fit = weights[known_rows[0]]
            for each in known_rows[1:]:
                fit += weights[each]
            best = fit.argmax(axis=1)
            shared = weights[np.array(known_rows), best]
            fits = (shared.sum(axis=0) >= least * np.sqrt(lengths)) & ((shared > 0).sum(axis=0) > 1)
            found[places[fits]] = best[fits]
    return found
