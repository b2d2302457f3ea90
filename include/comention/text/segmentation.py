"""Where words begin and end in a language that is written without spaces, such as Chinese.

A few characters at a time are split into the likeliest sequence of words, using word frequencies.
Only ambiguous positions are examined, so most of a text is never split.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from math import log

# A name may be missing from the counts. It is taken to be at least as common as a small country's.
_MIN_NAME_SHARE = 5e-6
# The news names places more often than the counts say, so 巴西|北部 beats 巴|西北部.
_NAME_ADVANTAGE = 3
_CONTEXT = 5  # characters on either side of a name: its neighbouring word, and a part of the next


class Segmenter:
    """Detects whether a name's first or last character belongs to a neighbouring word.

    >>> words = Segmenter({"其中": 900, "中国": 900, "国债": 90, "债务": 90, "其": 90, "债": 9})
    >>> words.crossed_ends("其中国债", 1, 3), words.crossed_ends("中国债务", 0, 2)
    (('start', 'end'), ())
    """

    def __init__(self, counts: Mapping[str, int]) -> None:
        total = sum(counts.values()) or 1
        self._costs = {word: log(total / count) for word, count in counts.items()}
        self._unknown_cost = log(2 * total / min(counts.values(), default=1))
        self._longest = max(map(len, counts), default=1)
        self._pairs = {word[at : at + 2] for word in counts for at in range(len(word) - 1)}

    def crossed_ends(self, characters: Sequence[str], first: int, stop: int) -> tuple[str, ...]:
        """List the ends of ``characters[first:stop]`` that a word overlaps: "start", "end".

        A word that contains the entire name, as 中国人 contains 中国, overlaps neither end.
        """
        edges = ("".join(characters[max(at - 1, 0) : at + 1]) for at in (first, stop))
        if self._pairs.isdisjoint(edges):
            return ()
        offset = max(first - _CONTEXT, 0)
        nearby, first, stop = characters[offset : stop + _CONTEXT], first - offset, stop - offset
        crossed = []
        for begin, end in pairwise(self._boundaries(nearby, (first, stop))):
            if begin < first < end < stop:
                crossed.append("start")
            elif first < begin < stop < end:
                crossed.append("end")
        return tuple(crossed)

    def _boundaries(self, characters: Sequence[str], name: tuple[int, int]) -> list[int]:
        """Split characters into the words whose probabilities have the largest product."""
        best: list[tuple[float, list[int]]] = [(0, [0])]  # for each number of characters
        longest = max(self._longest, name[1] - name[0])
        for end in range(1, len(characters) + 1):
            choices = []
            for begin in range(max(end - longest, 0), end):
                cost = self._costs.get("".join(characters[begin:end]))
                if (begin, end) == name:
                    cost = min(self._unknown_cost if cost is None else cost, -log(_MIN_NAME_SHARE))
                    cost -= log(_NAME_ADVANTAGE)
                elif cost is None and end - begin == 1:
                    cost = self._unknown_cost
                if cost is not None:
                    choices.append((best[begin][0] + cost, begin))
            total, begin = min(choices)
            best.append((total, [*best[begin][1], end]))
        return best[-1][1]
