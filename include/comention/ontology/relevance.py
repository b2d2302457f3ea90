"""The filter for strictly financial news."""

from collections.abc import Iterable, Mapping

from comention.ontology.content import Definitions
from comention.ontology.contexts import expand
from comention.ontology.entities import lineage
from comention.text.inflection import plural
from comention.text.tokens import Tokens, fold

# A word counts this often at most, and once more in 200 tokens: repetition is not a subject.
_REPEATS = 3
_TOKENS_A_REPEAT = 200


class FinanceFilter:
    """A document is financial when its weighted terms are many enough, and dense enough."""

    def __init__(self, content: Definitions) -> None:
        weights = content.filter_weights
        self._least = content.filter_limits["least"]
        self._per_token = content.filter_limits["per_100_tokens"] / 100
        by_class = {
            name: next(
                (weights[one] for one in lineage(name, content.classes) if one in weights), 0
            )
            for name in content.classes
        }
        self._entities = {
            entity.id: weights.get(entity.id, by_class[entity.category])
            for entity in content.entities.values()
        }
        self._words = {
            form: weight
            for name, weight in weights.items()
            for word in map(fold, expand(content.lists.get(name, ()), content))
            for form in (word, plural(word))
        }

    def accepts(self, text: Tokens, entities: Iterable[str]) -> bool:
        most = _REPEATS + len(text.keys) // _TOKENS_A_REPEAT
        score = _weigh(entities, self._entities, most)
        score += _weigh(filter(self._words.__contains__, text.keys), self._words, most)
        return score >= max(self._least, self._per_token * len(text.keys))


def _weigh(found: Iterable[str], weights: Mapping[str, float], most: int) -> float:
    score = 0.0
    times: dict[str, int] = {}
    for key in found:
        times[key] = seen = times.get(key, 0) + 1
        if seen <= most:
            score += weights[key]
    return score
