"""Each constraint and its negation, on an entity that only this file knows."""

import pytest

from comention.ontology.gazetteer import Gazetteer
from comention.ontology.merging import merge
from comention.ontology.rules import DocumentTokens

BASE = """
[classes]
thing = ""
land = ""
[entities.land]
oz = ["Oz"]
[entities.thing]
it = { name = "bank", names = ["fall", "The Trust"], parent = "oz" }
[lists]
money = ["cash", "@coins"]
coins = ["gold coin", "@money"]
[rules.trial]
names = ["bank", "fall"]
"""


def found(rule, text):
    gazetteer = Gazetteer(merge([("trial.toml", (BASE + rule).encode())], shipped=1))
    return sum(entity.id == "it" for _, _, entity in gazetteer.find(DocumentTokens(text)))


@pytest.mark.parametrize(
    ("constraint", "holds", "fails"),
    [
        ('case = ["capitalised"]', "a Bank", "a BANK"),
        ('case = ["upper", "lower"]', "a bank", "a Bank"),
        ('case = ["headline"]', "Bank Cuts the Rate", "Bank cuts the rate"),
        ('followed_by = ["@money"]', "bank gold coin", "bank gold"),
        ('followed_by = ["<number>"]', "bank 5", "bank"),
        ('followed_by = ["<name>"]', "a bank Smith owns", "a bank. Smith owns it"),
        ('preceded_by = ["gold coin"]', "Gold coin bank", "coin bank"),
        ('preceded_by = ["<start>"]', "Yes. Bank", "Mr. Bank"),
        ('preceded_by = ["<parent>"]', "Oz bank", "oz bank"),
        ('in_sentence = ["@money"]', "Cash from Dr. Doe's bank.", "No cash. A bank."),
        ('in_document = ["@land"]', "A bank.\n\nOz.", "A bank."),
        ('in_document = ["<self>"]', "bank of The Trust", "bank, bank"),
        ('inflect = "verb"\nlemma = ["fall"]', "it fell", "it banked"),
        ('inflect = "noun"\npos = ["NOUN"]', "two banks", "it falls"),
    ],
)
def test_constraint_and_its_negation(constraint, holds, fails):
    *setup, line = constraint.split("\n")
    negation = "\n".join([*setup, f"not_{line}"])
    assert found(constraint, holds) > found(negation, holds)
    assert found(constraint, fails) == 0 < found(negation, fails)


def test_only_an_inflected_name_matches_its_other_forms():
    assert [found(rule, "banks fell") for rule in ("", 'inflect = "noun"', 'inflect = "verb"')] == [
        0,
        1,
        2,
    ]


def test_either_needs_one_whole_alternative():
    rule = 'either = [{ preceded_by = "a", followed_by = "run" }, { followed_by = "loan" }]'
    assert [found(rule, text) for text in ("a bank run", "bank loan", "bank run")] == [1, 1, 0]


def test_everywhere_lets_one_place_decide_for_the_document():
    rule, text = 'not_preceded_by = ["river"]\n', "A bank. The river bank."
    assert (found(rule, text), found(rule + "everywhere = true", text)) == (1, 0)


def test_a_shorter_name_wins_where_the_longest_fails_its_rule():
    longer = '[entities.land.x]\nname = "bank holiday"\n[rules.x]\nof = "x"\npreceded_by = "a"'
    assert (found(longer, "a bank holiday"), found(longer, "no bank holiday")) == (0, 1)
