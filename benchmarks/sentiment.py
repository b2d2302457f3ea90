"""English sentiment and organisations, on the development half and the other half of each set."""

from benchmarks.annotation import installed, vader
from benchmarks.support.harness import DATA, show
from comention.ontology import load_ontology
from comention.ontology.annotator import Annotator
from tests.support import labelled

# Of the held-out halves. The PhraseBank's is its score before headlines were read.
SENTIMENT_TARGETS = {"sentfin": 0.76, "tweets": 0.68, "phrasebank": 0.7696}
# Of the whole set, whose halves have under 100 texts.
LEAST_PRECISION, LEAST_RECALL = 0.9, 0.33
ORGANISATIONS = {"company", "stock", "central_bank", "rating_agency", "institution", "organisation"}


def read_sentences(name, data=DATA):
    if name == "phrasebank":
        return labelled.read(data / "sentiment" / "phrasebank.jsonl.gz")
    headlines = labelled.read(data / "sentiment" / "headlines.jsonl.gz")
    return [row for row in headlines if row["id"].startswith(name)]


def read_articles(data=DATA):
    return labelled.read(data / "companies" / "finer-ord.jsonl.gz")


def halves(rows):
    held_out = labelled.held_out(rows)
    unseen = {row["id"] for row in held_out}
    return {"held-out half": held_out, "working half": [r for r in rows if r["id"] not in unseen]}


def organisation_scores(annotator, articles):
    """Precision and recall, where a span is right if it overlaps one of the other side."""
    precise, recalled = [], []
    for article in articles:
        # Without blank lines the text is one paragraph, so that offsets count from its start.
        mentions = annotator.annotate("", article["text"].replace("\n\n", " \n")).mentions
        found = [(one.start, one.end) for one in mentions if one.kind in ORGANISATIONS]
        true = [(one["start"], one["end"]) for one in article["spans"] if one["type"] == "ORG"]
        precise += (overlaps(span, true) for span in found)
        recalled += (overlaps(span, found) for span in true)
    return sum(precise) / len(precise), sum(recalled) / len(recalled)


def overlaps(span, others):
    return any(start < span[1] and span[0] < end for start, end in others)


def main():
    annotator = Annotator(load_ontology())
    peers = installed(vaderSentiment=vader)
    for name, target in SENTIMENT_TARGETS.items():
        for half, rows in halves(read_sentences(name)).items():
            score = labelled.sentiment_f1(lambda text: annotator.annotate("", text).polarity, rows)
            least = target if half == "held-out half" else None
            show(f"sentiment in {name}: {half}", score, "F1", at_least=least)
            for peer, polarity in peers.items():
                show(f"  by {peer}", labelled.sentiment_f1(polarity, rows), "F1")
    articles = read_articles()
    precision, recall = organisation_scores(annotator, articles)
    show("organisations in FiNER-ORD: precision", precision, at_least=LEAST_PRECISION)
    show("organisations in FiNER-ORD: recall", recall, at_least=LEAST_RECALL)
    for half, rows in halves(articles).items():
        precision, recall = organisation_scores(annotator, rows)
        show(f"  {half}: precision", precision)
        show(f"  {half}: recall", recall)


if __name__ == "__main__":
    main()
