"""Annotating a file of texts, without storing anything."""

import json
import logging
from collections.abc import Iterable, Iterator
from functools import cache, partial
from itertools import accumulate, islice
from pathlib import Path
from typing import Any

from comention.acquire.opening import open_input
from comention.errors import InputError
from comention.files.decoding import text_stream
from comention.files.json_lines import json_objects
from comention.files.rows import BadRow, bounded_lines
from comention.ontology import load_ontology
from comention.ontology.annotator import Annotator
from comention.parallel import ordered_map, worker_pool
from comention.text.cleaning import clean_text
from comention.text.document import MAX_CHARACTERS
from comention.text.grammar import Token, analyse, plain_tokens
from comention.text.language import language_code, language_of
from comention.text.tokens import PARAGRAPH_BREAK

log = logging.getLogger(__name__)

_LINES_PER_TASK = 100
_DETECTION_CHARACTERS = 3000  # the language is detected from the start of a text

_Line = tuple[int, dict[str, Any]] | BadRow


def tag_file(
    source: str | Path, user_folder: Path | None = None, *, tokens: bool = False
) -> Iterator[dict[str, Any]]:
    """Yield a result for each line, in order. A line that cannot be read gives an ``error``."""
    # Loaded before the workers fork, so that they inherit it.
    _annotator.cache_clear()
    _languages.cache_clear()
    _annotator(user_folder, "en")
    if tokens:
        list(analyse("Load."))
    unknown: set[str] = set()
    with open_input(source) as file, worker_pool() as pool:
        lines = json_objects(bounded_lines(text_stream(file.stream)))
        batches = iter(lambda: list(islice(lines, _LINES_PER_TASK)), [])
        for results in ordered_map(pool, partial(_tag_lines, user_folder, tokens), batches):
            for language in {one["language"] for one in results if "read_as" in one} - unknown:
                log.warning("The ontology has no language %r: it is read as English.", language)
                unknown.add(language)
            yield from results


@cache
def _annotator(user_folder: Path | None, language: str) -> Annotator:
    return Annotator(load_ontology(user_folder), language)


@cache
def _languages(user_folder: Path | None) -> list[str]:
    return load_ontology(user_folder).languages


def _tag_lines(user_folder: Path | None, tokens: bool, lines: list[_Line]) -> list[dict[str, Any]]:
    results = []
    for number, found in lines:
        result: dict[str, Any] = {"id": number}
        try:
            if isinstance(found, str):  # the reason why the line is bad
                raise InputError(found)
            record = {key.strip().lower(): value for key, value in found.items()} | found
            id_ = record.get("id", number)
            result["id"] = id_ if isinstance(id_, str | int | None) else json.dumps(id_)
            text = _text(record)
            result |= _tag(user_folder, text, record.get("language"), tokens)
        except InputError as error:
            result["error"] = f"Line {number}: {error}"
        results.append(result)
    return results


def _tag(user_folder: Path | None, text: str, given: object, tokens: bool) -> dict[str, Any]:
    code = language_code(given) if isinstance(given, str) else None
    language = code or language_of(clean_text(text[:_DETECTION_CHARACTERS]))
    # Fall back to English, which still finds the many names that all languages share.
    read_as = language if language in _languages(user_folder) else "en"
    annotator = _annotator(user_folder, read_as)
    result = {"language": language, **_annotate(annotator, text)}
    if read_as != language:
        result["read_as"] = read_as
    if tokens:
        result |= _layers(
            analyse(text) if read_as == "en" else plain_tokens(text, annotator.spelling)
        )
    return result


def _text(record: dict[str, Any]) -> str:
    text = record.get("text")
    if not isinstance(text, str):
        raise InputError('"text" is missing or is not a string')
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"the text is longer than the limit of {MAX_CHARACTERS:,} characters")
    return text


def _annotate(annotator: Annotator, text: str) -> dict[str, Any]:
    annotation = annotator.annotate("", text)
    lengths = (len(paragraph) + len(PARAGRAPH_BREAK) for paragraph in text.split(PARAGRAPH_BREAK))
    starts = [0, 0, *accumulate(lengths)]

    def span(paragraph: int, start: int, end: int) -> dict[str, int]:
        return {"start": starts[paragraph] + start, "end": starts[paragraph] + end}

    return {
        "financial": annotation.financial,
        "sentiment": round(annotation.sentiment, 4),
        "polarity": annotation.polarity,
        "mentions": [
            {**span(*one[:3]), "entity": one.entity, "kind": one.kind}
            for one in annotation.mentions
        ],
        "sentiment_words": [
            {**span(*one[:3]), "word": one.word, "value": one.value}
            for one in annotation.sentiment_words
        ],
    }


def _layers(found: Iterable[list[Token]]) -> dict[str, Any]:
    sentences = list(found)
    return {
        "sentences": [{"start": one[0]["start"], "end": one[-1]["end"]} for one in sentences],
        "tokens": [
            {**token, "sentence": number}
            for number, sentence in enumerate(sentences)
            for token in sentence
        ],
    }
