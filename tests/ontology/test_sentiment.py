import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.sentiment import read_sentences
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
        "Profit before taxes fell.",
        "Export growth slowed.",
        "Profit booking dragged the index down.",
        "Stocks saw heavy profit taking.",
        "This is the worst stock market in the region.",
        "Fitch cut France to A+ from AA-.",
        "Moody's stripped the United States of its top rating.",
        "Moody's lowers Kenya to Caa1",
        "Scope moves Belgium from 'AA-' to 'A+'",
        "S&P revised its outlook on Chile to stable from positive.",
        "Fitch slashed Ghana by two notches",
        "South Africa loses its last investment-grade rating",
        "The lira hit a record low",
        "Zambia misses a coupon payment",
        "Britain loses its AAA rating",
        "Cowen cuts Acme to Market Perform",
        "Turkey's spreads surge to a record high",
        "Italy's yields top 7%",
        "Ghana's yields jump despite a successful auction",
        "Brazil's inflation exceeds forecasts",
        "Greek CDS +12%",
        "Acme EPS misses by $0.02",
        "Revenue was below the consensus.",
        "Acme -1.9% after results",
        "Nickel softens on global cues",
        "Sell Acme with a target of 137",
    ],
    "neutral": [
        "The meeting is on Tuesday in Paris.",
        "The ministry set up an office for goods and services.",
        "Best Buy is based in Minnesota.",
        "",
        "Is Acme a good stock to own?",
        "Acme to raise $500 million in an offering",
        "The ministry will sell bonds and buy dollars.",
        "The banks shored up the fund.",
        "Acme Changes Its Name To A Shorter One",
        "It expects a margin of 3-4%.",
        "Fitch affirms Peru at BBB",
        "The top court meets below the old town.",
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
        "S&P raised Italy to BBB+ from BBB.",
        "S&P lifts Greece out of junk",
        "Fitch lifts Greece to BBB-",
        "Moody's changes Portugal's outlook to stable from negative",
        "DBRS moved Cyprus to Baa3 from Ba1.",
        "Spreads tighten as fears recede",
        "Spain's yields tumble",
        "The deficit came in below expectations.",
        "Debt growth slowed.",
        "Acme tops Q4 estimates",
        "Acme beats on revenue",
        "Acme +4% premarket",
        "Gold climbs on war fears",
        "Despite the crisis, exports rose.",
        "Operating profit improved by 27% from 457 million.",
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


def test_the_words_that_decided_are_given(annotator):
    found = annotator.annotate("", "Fitch moved Peru to negative from stable, and bonds were -2%.")
    assert [(word.word, word.value) for word in found.sentiment_words] == [("move", -1), ("-%", -1)]


PIECES = "Fitch cut to from AA - + A ' 3 % beats forecasts growth up raise $ buy on despite ? , not"


@given(st.lists(st.sampled_from(PIECES.split()), max_size=12), st.sampled_from([" ", ""]))
def test_any_words_give_signs_within_the_text(annotator, words, space):
    text = space.join(words)
    for word in annotator.annotate("", text).sentiment_words:
        assert word.value in (1, -1)
        assert 0 <= word.start < word.end <= len(text)


@pytest.mark.parametrize(
    ("name", "least"), [("sentfin", 0.78), ("tweets", 0.7), ("phrasebank", 0.77)]
)
def test_accuracy_on_the_held_out_halves(annotator, data, name, least):
    sentences = labelled.held_out(read_sentences(name, data))
    score = labelled.sentiment_f1(lambda text: annotator.annotate("", text).polarity, sentences)
    assert score >= least
