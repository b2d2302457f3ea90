"""What a text says of each country: whose trouble a term is, and the tone of its own sentences."""

import pytest

from comention.ontology import load_ontology
from comention.ontology.annotator import Annotator
from tests.support.articles import prose

FILLER = prose("filler")  # makes a text long, so that it is read sentence by sentence


@pytest.fixture(scope="module")
def annotator():
    return Annotator(load_ontology())


def troubled(annotator, title, text):
    readings = annotator.annotate(title, text).readings
    return {code for code, reading in readings.items() if reading.stress}


@pytest.mark.parametrize(
    ("sentence", "expected"),
    [
        ("Portugal may need a bailout.", {"PT"}),
        ("Germany resists a Greek bailout.", {"GR"}),
        ("Ministers discussed a U.S. bailout for Argentina.", {"AR"}),
        ("Germany paid for the bailouts of Greece, Ireland and Portugal.", {"GR", "IE", "PT"}),
        ("Spain and Italy face contagion, an official in Finland said.", {"ES", "IT"}),
        ("Mr. Doe of the U.N. said that Peru was near a default.", {"PE"}),
        ("Peru exports copper. The debt crisis is elsewhere.", set()),
        ("Chile has a stable outlook.", set()),
        (
            "Peru's bonds rose after a court in Canada put off a ruling on the default.",
            {"PE", "CA"},
        ),
    ],
)
def test_a_term_of_trouble_goes_to_the_country_that_it_is_about(annotator, sentence, expected):
    assert troubled(annotator, "", f"{sentence}\n\n{FILLER}") == expected


def test_a_title_and_its_summary_are_read_as_one_sentence(annotator):
    title, summary = "Zambia meets its lenders", "A default is feared."
    assert troubled(annotator, title, summary) == {"ZM"}
    assert troubled(annotator, title, f"{summary}\n\n{FILLER}") == set()


def test_each_country_has_the_tone_of_its_own_sentences(annotator):
    text = f"Profits improved in Poland. Hungary suffered heavy losses. Austria votes.\n\n{FILLER}"
    readings = annotator.annotate("Poland and its neighbours", text).readings
    assert readings["PL"].tone > 0 > readings["HU"].tone
    assert readings["AT"].tone == 0
    assert [code for code, reading in readings.items() if reading.in_title] == ["PL"]


def test_other_languages_share_the_terms():
    german = Annotator(load_ontology(), "de")
    assert troubled(german, "", "Die Schuldenkrise in Griechenland beunruhigt die Anleger.") == {
        "GR"
    }


def test_a_user_can_add_a_term_and_take_one_away(tmp_path):
    lists = '[lists]\nstress_terms = ["@devaluation"]\nnot_stress_terms = ["@bailout"]\n'
    (tmp_path / "mine.toml").write_text(lists)
    mine = Annotator(load_ontology(tmp_path))
    assert troubled(mine, "Egypt announces a devaluation", "") == {"EG"}
    assert troubled(mine, "Egypt asks for a bailout", "") == set()
