"""Records with nested fields, as in the JSON responses of APIs.

A nested field is named by its path, such as ``fields.bodyText``, so that a record reads like a row
of a table. ``[]`` in a path stands for every object of a list.
"""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from comention.files.words import WORDS

_MAX_DEPTH = 12


@lru_cache(maxsize=1000)
def plain_name(name: str) -> str:
    """Normalise a column's name by dropping its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold()) or name


_VALUE_KEYS = [*map(plain_name, WORDS["nested"]["value"])]
_GROUPS, _RECORD_LISTS, _OTHERS = (
    frozenset(map(plain_name, WORDS["nested"][kind])) for kind in ("groups", "records", "others")
)


class Record(NamedTuple):
    """A record's values by their paths, and its own path in the response."""

    values: dict[str, Any]
    path: str = ""


def flattened(node: dict[str, Any], depth: int = 0) -> dict[str, Any]:
    """Flatten an object into a dictionary of its values by their paths.

    >>> flattened({"headline": {"main": "Peru"}, "blocks": [{"text": "a"}, {"text": "b"}]})
    {'headline.main': 'Peru', 'blocks[].text': ['a', 'b']}
    """
    flat: dict[str, Any] = {}
    for key, value in node.items():
        if depth < _MAX_DEPTH and type(value) is dict and value:
            flat |= {f"{key}.{path}": each for path, each in flattened(value, depth + 1).items()}
        elif depth < _MAX_DEPTH and _is_list_of_objects(value):
            for item in value:
                for path, each in flattened(item, depth + 1).items():
                    flat.setdefault(f"{key}[].{path}", []).append(each)
        else:
            flat[key] = value
    return flat


def _is_list_of_objects(value: Any) -> bool:
    return type(value) is list and bool(value) and all(type(item) is dict for item in value)


def records_in(
    answer: dict[str, Any], lacks: Callable[[Record], int], tolerated: int = 0
) -> list[Record]:
    """Find the records in a JSON object, which may itself be a record. The list may be empty.

    ``lacks`` counts the required fields that an object lacks. A record may lack up to ``tolerated``
    of them.
    """
    required = lacks(Record({}))

    def in_list(items: list[Any], path: str, depth: int) -> list[Record]:
        found = [(item, in_object(item, path, depth)) for item in items if type(item) is dict]
        if not any(records for _, records in found):
            return []
        # A record's siblings in a list are meant as records too, and will be reported as bad.
        return [one for item, inner in found for one in inner or [Record(flattened(item), path)]]

    def in_object(node: dict[str, Any], path: str, depth: int) -> list[Record]:
        own = Record(flattened(node), path)
        is_record = lacks(own) <= tolerated
        shallow = {key: value for key, value in node.items() if type(value) not in (list, dict)}
        # An object with its own date or text is a record, unless it clearly holds a list of them.
        is_likely = is_record and lacks(Record(shallow, path)) < required
        inner: list[Record] = []
        for key, child in node.items():
            if key in shallow or depth >= _MAX_DEPTH or _is_other(key):
                continue
            if not is_likely or plain_name(key) in _RECORD_LISTS | _GROUPS:
                search = in_list if type(child) is list else in_object
                inner += search(child, f"{path}{key}.", depth + 1)
        # A single record outside any list may have more fields at this level, such as its URL.
        below = inner[0].path.removeprefix(path) if len(inner) == 1 else None
        is_wrapper = below is not None and any(key.startswith(below) for key in own.values)
        return [own] if is_record and (is_wrapper or not inner) else inner

    return in_object(answer, "", 0)


def _is_other(key: str) -> bool:
    return plain_name(key) in _OTHERS and not key.startswith("_")


def nested_place(
    header: Sequence[str], spellings: Sequence[str], beside: Collection[str] | None
) -> int | None:
    """Return the index of the shallowest path that ends in one of a column's plain ``spellings``.

    With ``beside``, the field must be in an object that leads to one of those paths, or in an
    object that only groups fields. This is needed because any nested object, such as an author, may
    have a title and a URL of its own.

    >>> nested_place(["desk.title", "author.title", "story.title.main"], ["title"], ["story.text"])
    2
    """
    ranked = []
    for place, path in enumerate(header):
        *parents, key = path.split(".")
        readings = [(parents, key, -1)]
        if parents and plain_name(key) in _VALUE_KEYS:
            readings.append((parents[:-1], parents[-1], _VALUE_KEYS.index(plain_name(key))))
        for owners, name, inner in readings:
            if plain_name(name) in spellings and _belongs_to_record(owners, beside):
                ranked.append(
                    (len(parents), inner >= 0, spellings.index(plain_name(name)), inner, place)
                )
    return min(ranked)[-1] if ranked else None


def _belongs_to_record(owners: list[str], beside: Iterable[str] | None) -> bool:
    if any(key.endswith("[]") or _is_other(key) for key in owners):
        return False
    if beside is None or not owners:
        return True
    outer = owners[:-1] if plain_name(owners[-1]) in _GROUPS else owners
    return any(path.split(".")[: len(outer)] == outer for path in beside)
