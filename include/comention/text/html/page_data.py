"""The data that a page carries for its scripts, in the forms that web frameworks give it."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from lxml import etree

_DECODER = json.JSONDecoder(strict=False)
# Where JSON begins in a script: after an assignment, or as the argument of a call.
_START = re.compile(r"""[=(]\s*(?=\{\s*"|\[\s*[{\[\d]|"[\[{])""")
# A body in an object that is JavaScript but not JSON, since its keys have no quotes.
_BARE_BODY = re.compile(r'[{,.]\s*\w{0,12}(?:body|content|html)\s*[:=]\s*(?=")', re.IGNORECASE)
_STREAM_ROW = re.compile(rb"([0-9a-f]{1,8}):(?:T([0-9a-f]{1,7}),)?")
_ATTRIBUTES = "//@data-page | //@data-props | //@data-state | //@data-react-props | //@props"
_SHORTEST_SCRIPT = 200  # characters; a shorter one holds no article
_MOST_TRIES = 50  # in one script, since each may read it to its end


def data_in(root: etree._Element) -> Iterator[Any]:
    """Yield the JSON values in a page's scripts and attributes. A value may contain itself."""
    stream: list[str] = []
    for script in root.iter("script"):
        text, kind = script.text or "", script.get("type", "")
        if "__next_f.push" in text[:100]:
            stream += (v[1] for v in _values(_START, text) if _is_chunk(v))
        elif len(text) < _SHORTEST_SCRIPT or "ld+json" in kind:
            continue
        elif "json" in kind:
            value = _parsed(text)
            yield _linked(value) if "NUXT" in script.get("id", "") else value
        else:
            yield from (_parsed(v) if isinstance(v, str) else v for v in _values(_START, text))
            yield from ({"body": body} for body in _values(_BARE_BODY, text))
    yield from _rows("".join(stream).encode(errors="ignore"))
    yield from map(_parsed, root.xpath(_ATTRIBUTES))  # type: ignore[arg-type]


def _parsed(text: str | bytes) -> Any:
    try:
        return json.loads(text, strict=False)
    except (ValueError, RecursionError):
        return None


def _values(start: re.Pattern[str], script: str) -> Iterator[Any]:
    """The JSON value after each match of ``start``."""
    position = 0
    for _ in range(_MOST_TRIES):
        if not (found := start.search(script, position)):
            return
        position = found.end()
        with suppress(ValueError, RecursionError):
            value, position = _DECODER.raw_decode(script, position)
            yield value


def _is_chunk(value: Any) -> bool:
    return isinstance(value, list) and len(value) == 2 and isinstance(value[1], str)


def _linked(table: Any) -> Any:
    """Undo Nuxt's flat table, in which every value is the position of another."""
    if not isinstance(table, list):
        return table
    for entry in table:
        if isinstance(entry, dict | list):
            for key in entry if isinstance(entry, dict) else range(len(entry)):
                if isinstance(entry[key], int) and 0 <= entry[key] < len(table):
                    entry[key] = table[entry[key]]
    return table


def _rows(stream: bytes) -> Iterator[Any]:
    """Read Next.js's stream: a line of JSON a row, and long texts apart, as "$" and their id."""
    texts: dict[str, str] = {}
    lines: list[bytes] = []
    position = 0
    while row := _STREAM_ROW.search(stream, position):
        if row[2]:
            position = row.end() + int(row[2], 16)
            texts[f"${row[1].decode()}"] = stream[row.end() : position].decode(errors="ignore")
        else:
            position = stream.find(b"\n", row.end()) + 1 or len(stream)
            lines.append(stream[row.end() : position])

    def with_texts(fields: dict[str, Any]) -> dict[str, Any]:
        return {key: texts.get(v, v) if isinstance(v, str) else v for key, v in fields.items()}

    for line in lines:
        with suppress(ValueError, RecursionError):
            yield json.loads(line, strict=False, object_hook=with_texts)
