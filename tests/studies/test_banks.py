"""The class bank, and that a firm is one entity under all its names and tickers."""

import pytest

from comention.errors import InputError
from comention.ontology import load_ontology
from comention.ontology.annotator import Annotator
from comention.ontology.members import find_members


@pytest.fixture(scope="module")
def annotator():
    return Annotator(load_ontology())


def named(annotator, text, *kinds):
    mentions = annotator.annotate("", text).mentions
    return [each.entity for each in mentions if each.kind in (kinds or ("company", "country"))]


def test_each_default_country_has_a_bank_and_each_bank_a_seat():
    ontology = load_ontology()
    seats = {ontology.seat(code) for code in find_members(ontology, ["Banks"], ())}
    assert None not in seats
    assert seats >= set(ontology.sovereigns)


@pytest.mark.thorough
def test_each_name_of_a_bank_finds_that_bank(annotator):
    banks = [each for each in load_ontology().entities.values() if each.category == "bank"]
    missed = [
        (bank.id, name)
        for bank in banks
        for name in bank.names
        if named(annotator, f"The Belgian lender {bank.name} fell. So {name} said.", "company")
        != [bank.id] * 2
    ]
    assert missed == [], missed


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("Wachovia and Washington Mutual failed.", ["wachovia_co", "washington_mutual_co"]),
        ("Shares in Erste and Danske fell.", ["erste_co", "danske_bank_co"]),
        ("Cyprus Popular Bank was wound down.", ["CY", "laiki_bank_co"]),
        ("The BNP lost its seats, said Emma Goldman.", []),
        ("Countrywide protests began in National City.", []),
        ("The DNB supervises banks.", []),
        ("Fortis sells power and its shares rose.", ["fortis_co"]),
    ],
)
def test_a_bank_is_told_from_its_namesakes(annotator, text, found):
    assert named(annotator, text) == found


@pytest.mark.parametrize(
    "entries",
    [
        ("Fannie Mae", "FNMA", "FNM", "Federal National Mortgage Association"),
        ("Freddie Mac", "FMCC", "federal_home_loan_mortgage_co"),
        ("Bank of New York Mellon Corp", "BK", "BNY", "BNY Mellon"),
        ("Deutsche Bank AG", "DB", "DBK.DE", "Deutsche Bank Aktiengesellschaft"),
        ("NatWest", "RBS", "Royal Bank of Scotland"),
        ("Berkshire Hathaway", "BRK", "BRK.B"),
    ],
)
def test_a_firm_is_one_entity(entries):
    assert len(find_members(load_ontology(), entries, ())) == 1


def test_a_list_decides_what_a_short_word_means_or_is_refused():
    def members(*entries):
        return find_members(load_ontology(), entries, ())

    assert members("MS", "ALL", "C") == ["morgan_stanley_co", "allstate_co", "citigroup_co"]
    assert members("ES", "IT", "Bankia") == ["ES", "IT", "bankia_co"]
    with pytest.raises(InputError, match="code of Spain and the ticker of Eversource"):
        members("ES", "JPM")
    with pytest.raises(InputError, match=r"Waste Management.* and Washington Mutual"):
        members("WM", "JPM")


def test_a_firm_has_the_trouble_that_is_not_a_countrys(annotator):
    def troubled(text):
        found = annotator.annotate("", text)
        readings = found.readings | found.firm_readings
        return {code for code, reading in readings.items() if reading.stress}

    assert troubled("Goldman Sachs expects Greece to default on its debt.") == {"GR"}
    assert troubled("The bailout of Dexia was agreed with Barclays.") == {"dexia_co"}


@pytest.mark.thorough
@pytest.mark.parametrize("parent", ["institution", "company"])
def test_a_users_older_class_bank_keeps_its_meaning(tmp_path, parent):
    (tmp_path / "mine.toml").write_text(
        f'[classes]\nbank = "{parent}"\n[entities.bank]\nacme = ["Acme Trust"]\n'
        '[rules.mine]\nof = ["bank"]\nnot_followed_by = ["Stadium"]\n'
    )
    ontology = load_ontology(tmp_path)
    assert (ontology.entities["acme"].kind, ontology.entities["ubs_co"].kind) == (parent, "company")
    text = "Acme Trust lent to Acme Trust Stadium."
    assert named(Annotator(ontology), text, parent) == ["acme"]


def test_in_a_users_rule_bank_is_still_the_term(tmp_path):
    (tmp_path / "mine.toml").write_text('[rules.mine]\nof = ["bank"]\nfollowed_by = ["holiday"]')
    annotator = Annotator(load_ontology(tmp_path))
    assert named(annotator, "Barclays is a bank.", "company", "term") == ["barclays_co"]
