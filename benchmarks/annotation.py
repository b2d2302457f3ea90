"""Countries, sentiment, the filter and speed in each language, beside the installed peers."""

import json
import os
import subprocess
import sys
import time
from importlib import import_module
from importlib.util import find_spec

from nltk.tokenize import NLTKWordTokenizer, PunktSentenceTokenizer

from benchmarks.support.harness import DATA, released_tree, show
from comention.ontology import load_ontology
from comention.ontology.annotator import Annotator
from tests.support import labelled, translated

COUNTRY_TARGETS = {"geowebnews": 0.945, "lgl": 0.83}
TRANSLATION_TARGETS = {"pt": 0.88, "ru": 0.88}  # 0.9 for the others
WITH_TOPICS = ("de", "fr", "tr")
# Annotates each line's stories, and answers with the CPU time. It runs on the release too.
TIMER = """
import json, sys, time
from comention.ontology import load_ontology
from comention.ontology.annotator import Annotator
annotator = Annotator(load_ontology())
for line in sys.stdin:
    stories, started = json.loads(line), time.process_time()
    for story in stories:
        annotator.annotate(story["title"], story["text"])
    print(time.process_time() - started, flush=True)
"""


def flashgeotext(module):
    geotext = import_module(f"{module.__name__}.geotext").GeoText()
    code = load_ontology().country_code
    return lambda text: {code(name) for name in geotext.extract(text)["countries"]} - {None}


def country_named_entity_recognition(module):
    return lambda text: {country.alpha_2 for country, _ in module.find_countries(text)}


def vader(module):
    analyser = import_module(f"{module.__name__}.vaderSentiment").SentimentIntensityAnalyzer()

    def polarity(text):
        score = analyser.polarity_scores(text)["compound"]
        return "neutral" if abs(score) < 0.05 else "positive" if score > 0 else "negative"

    return polarity


def installed(**peers):
    for name in peers.keys() - (found := {name for name in peers if find_spec(name)}):
        print(f"{name} is not installed")
    return {name: peers[name](import_module(name)) for name in sorted(found)}


def accuracy(what, score, ours, peers, rows, target):
    show(f"{what}: all", score(ours, rows), "F1", at_least=target)
    show(f"{what}: held-out half", score(ours, labelled.held_out(rows)), "F1")
    for name, peer in peers.items():
        show(f"{what}: all, by {name}", score(peer, rows), "F1")


def speed(annotator, stories):
    """The two take turns, so that both meet the same load on the machine."""
    sentences, words = PunktSentenceTokenizer(), NLTKWordTokenizer()
    ours = theirs = 0
    for first in range(0, len(stories), 500):
        batch, started = stories[first : first + 500], time.process_time()
        for story in batch:
            annotator.annotate(story["title"], story["text"])
        halfway = time.process_time()
        for story in batch:
            for sentence in sentences.tokenize(story["text"]):
                words.tokenize(sentence)
        ours, theirs = ours + halfway - started, theirs + time.process_time() - halfway
    show("annotating reuters21578 on one core", len(stories) / ours, "a second")
    show("its CPU time, nltk's split and tokenize = 1", ours / theirs, at_most=0.3)


def speed_against_the_release(stories):
    def timer(**options):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        return subprocess.Popen([sys.executable, "-c", TIMER], **pipes, **options)

    with (
        released_tree() as tree,
        timer(env=os.environ | {"PYTHONPATH": str(tree / "include")}, cwd=tree) as released,
        timer() as current,
    ):
        seconds = {released: 0, current: 0}
        for first in range(0, len(stories), 200):
            for process in seconds:
                print(json.dumps(stories[first : first + 200]), file=process.stdin, flush=True)
                seconds[process] += float(process.stdout.readline())
    show("its CPU time, the release's = 1", seconds[current] / seconds[released], at_most=1.1)


def translations(language, rows):
    """Annotate each translation and its original in turn, and return the two CPU times too."""
    originals = {row["id"]: row["text"] for row in rows if row["language"] == "en"}
    annotator, english = Annotator(load_ontology(), language), Annotator(load_ontology())
    # An annotator builds its rules on first use, which would outweigh so few texts.
    for row in translated.halves(rows)[0]:
        if row["language"] == language:
            annotator.annotate("", row["text"])
            english.annotate("", originals[row["id"]])
    annotated, seconds = [], [0, 0]
    for row in (row for row in rows if row["language"] == language):
        pair = []
        for side, (reader, text) in enumerate(
            [(annotator, row["text"]), (english, originals[row["id"]])]
        ):
            started = time.process_time()
            pair.append(reader.annotate("", text))
            seconds[side] += time.process_time() - started
        annotated.append({"id": row["id"], "pair": pair})
    return annotator, annotated, seconds


def by_halves(what, rows, score, **target):
    """The target is for the unseen half, or for the whole set where that has under 100 texts."""
    seen, unseen = translated.halves(rows)
    show(f"{what}: seen half", score(seen))
    show(f"{what}: unseen half", score(unseen), **(target if len(unseen) >= 100 else {}))
    if len(unseen) < 100:
        show(f"{what}: all {len(rows)}", score(rows), **target)


def other_language(language, parallel, topics):
    annotator, rows, (ours, originals) = translations(language, parallel)

    def of_pairs(what, score, least):
        by_halves(
            f"{language}: {what}",
            rows,
            lambda some: score([row["pair"] for row in some]),
            at_least=least,
        )

    of_pairs("countries, F1", translated.country_f1, TRANSLATION_TARGETS.get(language, 0.9))
    if language in WITH_TOPICS:
        for financial, target in ((True, {"at_least": 0.6}), (False, {"at_most": 0.1})):
            by_halves(
                f"{language}: filter, {'financial' if financial else 'other'} articles kept",
                [r for r in topics if (r["language"], r["financial"]) == (language, financial)],
                lambda some: labelled.share_kept(annotator, some),
                **target,
            )
    else:
        of_pairs("filter, agreement with English", translated.agreement, 0.85)
        of_pairs("filter, kept of what English keeps", translated.kept_of_those_english_keeps, 0.6)
    show(f"{language}: CPU time, the English originals' = 1", ours / originals, at_most=2)


def main():
    started = time.process_time()
    annotator = Annotator(load_ontology())
    show("loading the ontology and the annotator", time.process_time() - started, "CPU s")

    peers = installed(
        flashgeotext=flashgeotext, country_named_entity_recognition=country_named_entity_recognition
    )
    for name, target in COUNTRY_TARGETS.items():
        articles = labelled.read(DATA / "countries" / f"{name}.jsonl.gz")
        find = lambda text: labelled.countries_named(annotator.annotate("", text))  # noqa: E731
        accuracy(f"countries in {name}", labelled.country_f1, find, peers, articles, target)
        with_capitals = labelled.country_f1(
            lambda text: labelled.countries_in(annotator.annotate("", text)), articles
        )
        show(f"countries in {name}: all, with the capitals that act", with_capitals, "F1")
        show(
            f"filter: share of {name} kept", labelled.share_kept(annotator, articles), at_most=0.15
        )

    stories = labelled.read(DATA / "news" / "reuters21578.jsonl.gz")
    kept = labelled.share_kept(annotator, labelled.financial_stories(stories))
    show("filter: share kept of reuters21578 with a topic and 100 words", kept, at_least=0.9)
    accuracy(
        "sentiment in phrasebank",
        labelled.sentiment_f1,
        lambda text: annotator.annotate("", text).polarity,
        installed(vaderSentiment=vader),
        labelled.read(DATA / "sentiment" / "phrasebank.jsonl.gz"),
        0.62,
    )
    speed(annotator, stories)
    speed_against_the_release(stories)

    parallel = labelled.read(DATA / "languages" / "parallel.jsonl.gz")
    topics = labelled.read(DATA / "languages" / "topics.jsonl.gz")
    for language in sorted(set(load_ontology().languages) - {"en"}):
        other_language(language, parallel, topics)


if __name__ == "__main__":
    main()
