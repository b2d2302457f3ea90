"""The filter for strictly financial news."""

import logging
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import chain, islice

from comention.ontology.content import Definitions
from comention.ontology.contexts import expand, with_plurals
from comention.ontology.phrases import PhraseTable, Words, places_of
from comention.text.tokens import Tokens
from comention.thresholds import SHORT_TEXT_WORDS

log = logging.getLogger(__name__)

# A word counts at most 3 times, plus once per 200 tokens, so that mere repetition cannot make a
# text financial.
_MAX_REPEATS = 3
_TOKENS_PER_EXTRA_REPEAT = 200
_WORD = re.compile(r"[^\W_]+")


class FinanceFilter:
    """Accepts a document as financial if its terms' weights reach a minimum sum and density."""

    def __init__(self, content: Definitions) -> None:
        self._min_score = content.filter_limits["least"]
        self._per_token = content.filter_limits["per_100_tokens"] / 100
        self._weights = Weights(content.filter_weights, content)
        self._extras = Weights(content.filter_extras, content)

    def accepts(self, text: Tokens, entities: Iterable[str]) -> bool:
        """Return whether a text that mentions these entities is financial, and log why not."""
        entities = list(entities)
        score, terms = self._weights.score(text, entities)
        needed = max(self._min_score, self._per_token * len(text.keys))
        if (score < needed or self._extras.has_negative) and _is_short(text):
            score += self._extras.score(text, entities)[0]
        if score < needed and log.isEnabledFor(logging.DEBUG):
            opening = " ".join(text.words[:12])
            log.debug("%r is not financial: %s weigh %.1f, not %.1f", opening, terms, score, needed)
        return score >= needed


def _is_short(text: Tokens) -> bool:
    """Return whether a text is short. Words are counted as in the store, up to the limit only."""
    words = chain.from_iterable(map(_WORD.findall, text.words))
    return next(islice(words, SHORT_TEXT_WORDS - 1, None), None) is None


class Weights:
    """A table of weights, resolved to the entities and the cue words that it stands for."""

    def __init__(self, weights: Mapping[str, float], content: Definitions) -> None:
        self.has_negative = any(weight < 0 for weight in weights.values())
        by_class = {
            name: next((weights[k] for k in content.classes_in_rules(name) if k in weights), 0)
            for name in content.classes
        }
        self.entities = {
            one.id: weights.get(one.id, by_class[one.category]) for one in content.entities.values()
        }
        self.cues = cues = {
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

    def score(self, text: Tokens, entities: Iterable[str]) -> tuple[float, list[str]]:
        """Return the sum of a text's weights, and the entities and cue words that have one."""
        max_count = _MAX_REPEATS + len(text.keys) // _TOKENS_PER_EXTRA_REPEAT
        named = Counter(filter(self.entities.__getitem__, entities))
        cues = Counter(self._cues(text.keys))
        score = _weigh(named, self.entities, max_count) + _weigh(cues, self._weights, max_count)
        return score, [*named, *cues]

    def _cues(self, keys: Words) -> list[str]:
        cues = list(filter(self._cue_keys.__contains__, keys))
        if self._phrases.branches:
            for place in places_of(self._phrases.branches, keys):
                cues += (cue for _, cue in self._phrases.starting_at(keys, place)[:1])
        return cues


def _weigh(counts: Counter[str], weights: Mapping[str, float], max_count: int) -> float:
    """Sum the weights of the counted keys, counting each at most ``max_count`` times."""
    return sum(
        [
            weights[key] * (times if times < max_count else max_count)
            for key, times in counts.items()
        ]
    )
