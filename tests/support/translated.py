"""Scores of the annotator on translated and foreign news, for tests and benchmarks alike."""

from hashlib import sha256

from tests.support.labelled import countries_in


def halves(rows):
    """The half that was read while the languages were written, and the one that was not."""
    unseen = [sha256(row["id"].encode()).digest()[0] % 2 for row in rows]
    return [[row for row, side in zip(rows, unseen, strict=True) if side == n] for n in (0, 1)]


def country_f1(pairs):
    """Micro-averaged, over pairs of the annotations of a translation and of its original."""
    sets = [(countries_in(one), countries_in(original)) for one, original in pairs]
    return 2 * sum(len(a & b) for a, b in sets) / sum(len(a) + len(b) for a, b in sets)


def agreement(pairs):
    return sum(one.financial == original.financial for one, original in pairs) / len(pairs)


def kept_of_those_english_keeps(pairs):
    return share_kept([one for one, original in pairs if original.financial])


def share_kept(annotations):
    return sum(one.financial for one in annotations) / len(annotations)
