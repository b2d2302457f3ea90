"""Countries, sentiment, the financial filter and speed, beside the peers that are installed."""

import time
from importlib import import_module
from importlib.util import find_spec

from nltk.tokenize import NLTKWordTokenizer, PunktSentenceTokenizer

from benchmarks.harness import DATA, show
from comention.ontology import load_ontology
from comention.ontology.annotator import Annotator
from tests.support import labelled

COUNTRY_TARGETS = {"geowebnews": 0.945, "lgl": 0.83}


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


def main():
    started = time.process_time()
    annotator = Annotator(load_ontology())
    show("loading the ontology and the annotator", time.process_time() - started, "CPU s")

    peers = installed(
        flashgeotext=flashgeotext, country_named_entity_recognition=country_named_entity_recognition
    )
    for name, target in COUNTRY_TARGETS.items():
        articles = labelled.read(DATA / "countries" / f"{name}.jsonl.gz")
        find = lambda text: labelled.countries_in(annotator.annotate("", text))  # noqa: E731
        accuracy(f"countries in {name}", labelled.country_f1, find, peers, articles, target)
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


if __name__ == "__main__":
    main()
