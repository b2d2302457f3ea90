"""Scores of the annotator on the labelled reference data, for tests and benchmarks alike."""

import gzip
import json
import re
from hashlib import sha256

_SHORTHAND = {"mln": "million", "dlrs": "dollars", "pct": "percent"}


def read(path):
    with gzip.open(path, "rt", encoding="utf-8") as lines:
        return [json.loads(line) for line in lines]


def held_out(rows):
    """The half that was never looked at while the rules and the dictionary were written."""
    return [row for row in rows if sha256(row["text"].encode()).digest()[0] % 2]


def countries_in(annotation):
    return {mention.entity for mention in annotation.mentions if mention.kind == "country"}


def countries_named(annotation):
    """Without the capitals and seats that act, which the corpora label as cities."""
    seats = {one[:3] for one in annotation.mentions if one.kind in ("city", "seat")}
    countries = (one for one in annotation.mentions if one.kind == "country")
    return {one.entity for one in countries if one[:3] not in seats}


def labelled_countries(article):
    named = (one for one in article["mentions"] if one["kind"] in ("country", "demonym"))
    return {mention["country"] for mention in named} - {None}


def country_f1(find, articles):
    """Micro-averaged, of the set of countries in each article."""
    pairs = [(find(article["text"]), labelled_countries(article)) for article in articles]
    shared = sum(len(found & true) for found, true in pairs)
    return 2 * shared / sum(len(found) + len(true) for found, true in pairs)


def sentiment_f1(polarity, sentences):
    """Macro-averaged over the three labels."""
    pairs = [(polarity(sentence["text"]), sentence["label"]) for sentence in sentences]
    scores = [
        2 * pairs.count((label, label)) / sum(pair.count(label) for pair in pairs)
        for label in ("negative", "neutral", "positive")
    ]
    return sum(scores) / len(scores)


def financial_stories(stories):
    """Those with a topic and 100 words, spelled as today's news is."""
    shorthand = re.compile(rf"\b({'|'.join(_SHORTHAND)})\b")
    return [
        story | {"text": shorthand.sub(lambda match: _SHORTHAND[match[0]], story["text"])}
        for story in stories
        if story["topics"] and len(story["text"].split()) >= 100
    ]


def share_kept(annotator, rows):
    kept = [annotator.annotate(row.get("title", ""), row["text"]).financial for row in rows]
    return sum(kept) / len(kept)
