"""The filter for strictly financial news."""

import logging
from collections import Counter
from collections.abc import Iterable, Mapping

from comention.ontology.content import Definitions
from comention.ontology.contexts import expand, with_plurals
from comention.ontology.entities import lineage
from comention.ontology.phrases import PhraseTable, Words, places_of
from comention.text.tokens import Tokens

log = logging.getLogger(__name__)

# A word counts this often at most, and once more in 200 tokens: repetition is not a subject.
_REPEATS, _TOKENS_A_REPEAT = 3, 200


class FinanceFilter:
    """A document is financial when its weighted terms are many enough, and dense enough."""

    def __init__(self, content: Definitions) -> None:
        weights, classes = content.filter_weights, content.classes
        self._least = content.filter_limits["least"]
        self._per_token = content.filter_limits["per_100_tokens"] / 100
        by_class = {
            c: next((weights[k] for k in lineage(c, classes) if k in weights), 0) for c in classes
        }
        self._entities = {
            one.id: weights.get(one.id, by_class[one.category]) for one in content.entities.values()
        }
        cues = {
            content.spelling.keys(cue): weight
            for name, weight in weights.items()
            for cue in with_plurals(tuple(expand(content.lists.get(name, ()), content)), content)
        }
        self._weights = {" ".join(cue): weight for cue, weight in cues.items()}
        self._cue_keys = frozenset(self._weights)
        self._phrases = PhraseTable[str]()
        for cue in cues:
            if len(cue) > 1:
                self._phrases.add(cue, " ".join(cue))

    def accepts(self, text: Tokens, entities: Iterable[str]) -> bool:
        """Tell whether a text that mentions these entities is financial, and log why not."""
        most = _REPEATS + len(text.keys) // _TOKENS_A_REPEAT
        named = Counter(filter(self._entities.__getitem__, entities))
        cues = Counter(self._cues(text.keys))
        score = _weigh(named, self._entities, most) + _weigh(cues, self._weights, most)
        needed = max(self._least, self._per_token * len(text.keys))
        if score < needed and log.isEnabledFor(logging.DEBUG):
            opening, terms = " ".join(text.words[:12]), [*named, *cues]
            log.debug("%r is not financial: %s weigh %.1f, not %.1f", opening, terms, score, needed)
        return score >= needed

    def _cues(self, keys: Words) -> list[str]:
        cues = list(filter(self._cue_keys.__contains__, keys))
        if self._phrases.branches:
            for place in places_of(self._phrases.branches, keys):
                cues += (cue for _, cue in self._phrases.starting_at(keys, place)[:1])
        return cues


def _weigh(counts: Counter[str], weights: Mapping[str, float], most: int) -> float:
    """Add up the weights of what was counted, each ``most`` times at most."""
    return sum([weights[key] * (times if times < most else most) for key, times in counts.items()])
