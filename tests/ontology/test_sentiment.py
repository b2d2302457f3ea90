import pytest

from tests.support import labelled

POLARITIES = {
    "negative": [
        "Italian bond yields rose sharply and spreads widened.",
        "The yield on Spanish government bonds jumped.",
        "The spread between Italian and German bonds widened.",
        "The cost of insuring Portuguese bonds climbed.",
        "Unemployment in Greece rose to a record high.",
        "A rise in the deficit followed.",
        "Exports fell.",
        "The deficit was 5.2 billion, against 3.1 billion in 2011.",
        "Losses widened.",
        "The economy did not improve.",
        "The bank isn’t profitable.",
        "Portugal failed to cut its deficit.",
        "Moody's downgraded Spain.",
    ],
    "neutral": [
        "The meeting is on Tuesday in Paris.",
        "The ministry set up an office for goods and services.",
        "Best Buy is based in Minnesota.",
        "",
    ],
    "positive": [
        "Spain's borrowing costs fell to a record low.",
        "Italy cut its deficit.",
        "Exports grew while the trade deficit narrowed.",
        "Fears of a default eased.",
        "The company reported no losses.",
        "Profit was 5 million, compared with a loss of 7 million.",
        "It was not a surprise, but a success.",
        "Shares of Microsoft (MSFT.O) gained.",
    ],
}


@pytest.mark.parametrize(
    ("text", "polarity"), [(text, name) for name, texts in POLARITIES.items() for text in texts]
)
def test_polarity(annotator, text, polarity):
    assert annotator.annotate("", text).polarity == polarity


def test_each_paragraph_has_its_own_words_and_sentiment(annotator):
    found = annotator.annotate("Crisis", "It is not\n\nGood, and exports rose.")
    assert found.sentiment_words == [
        (0, 0, 6, "crisis", -1),
        (2, 0, 4, "good", 1),
        (2, 18, 22, "rise", 1),
    ]
    assert found.paragraph_sentiment == pytest.approx([-1 / 2, 0, 2 / 3])
    assert found.sentiment == 1 / 4


def test_accuracy_on_the_held_out_half_of_the_phrasebank(annotator, data):
    sentences = labelled.held_out(labelled.read(data / "sentiment" / "phrasebank.jsonl.gz"))
    score = labelled.sentiment_f1(lambda text: annotator.annotate("", text).polarity, sentences)
    assert score >= 0.76
