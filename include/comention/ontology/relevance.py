"""The filter for strictly financial news."""

import logging
from collections import Counter
from collections.abc import Iterable

from comention.ontology.content import Definitions
from comention.ontology.contexts import expand
from comention.ontology.entities import lineage
from comention.text.inflection import plural
from comention.text.tokens import Tokens, fold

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
        self._words = {
            form: weight
            for name, weight in weights.items()
            for word in map(fold, expand(content.lists.get(name, ()), content))
            for form in (word, plural(word))
        }

    def accepts(self, text: Tokens, entities: Iterable[str]) -> bool:
        """Tell whether a text that mentions these entities is financial, and log why not."""
        most = _REPEATS + len(text.keys) // _TOKENS_A_REPEAT
        named, cues = Counter(entities), Counter(filter(self._words.__contains__, text.keys))
        score = sum(self._entities[key] * min(times, most) for key, times in named.items())
        score += sum(self._words[key] * min(times, most) for key, times in cues.items())
        needed = max(self._least, self._per_token * len(text.keys))
        if score < needed and log.isEnabledFor(logging.DEBUG):
            opening, terms = " ".join(text.words[:12]), [*filter(self._entities.get, named), *cues]
            log.debug("%r is not financial: %s weigh %.1f, not %.1f", opening, terms, score, needed)
        return score >= needed
