import pytest

from comention.errors import InputError, SettingsError
from comention.ontology import load_ontology
from tests.support.manual import example

SHIPPED = ["banking", "conflict", "energy", "monetary", "sovereign", "trade"]
FOOD = '[topics.food]\nentities = ["wheat", "rice"]'


def test_six_topics_are_shipped():
    assert list(load_ontology().topics) == SHIPPED
    assert load_ontology().topic("Sovereign").title == "sovereign risk"


def test_an_unknown_topic_is_refused_with_the_list_of_topics():
    with pytest.raises(InputError, match=f"no topic 'sport'.*{', '.join(SHIPPED)}"):
        load_ontology().topic("sport")


def test_a_class_brings_its_subclasses_and_the_users_entities(with_files):
    topic = with_files(
        a_toml='[topics.public-money]\nclasses = ["fiscal_term"]\nwithout = ["budget"]',
        b_toml='[entities.tax_term]\nsalt_tax = ["salt tax"]',
    ).topic("public-money")
    assert {"salt_tax", "austerity", "gilt"} <= topic.entities
    assert topic.entities.isdisjoint({"budget", "inflation"})
    assert (topic.title, topic.least) == ("public money", 2)


def test_a_user_changes_a_shipped_topic(with_files):
    shipped = load_ontology().topic("energy")
    mine = '[topics.energy]\nentities = "lithium"\nwithout = ["coal"]\nleast = 9'
    topic = with_files(a_toml=mine).topic("energy")
    assert topic.entities == shipped.entities - {"coal"} | {"lithium"}
    assert (topic.title, topic.least) == (shipped.title, 9)


def test_the_manuals_topics_work(with_files):
    ontology = with_files(topics_toml=example("Add a topic"))
    food, energy = ontology.topic("food"), ontology.topic("energy")
    assert (food.title, food.least, len(food.entities)) == ("food supplies", 3, 6)
    assert energy.entities & {"lithium", "coal"} == {"lithium"}
    assert ontology.version == load_ontology().version


def test_a_removed_entity_leaves_its_topics(with_files):
    ontology = with_files(a_toml="[entities.term]\ncrude_oil = { remove = true }")
    assert "crude_oil" not in ontology.topic("energy").entities


@pytest.mark.parametrize("content", [FOOD, FOOD.encode("utf-16"), "[topics.food]\nentities = ["])
def test_topics_leave_the_version_and_the_entities_alone(with_files, content):
    ontology = with_files(mine_toml=content)
    assert ontology.version == load_ontology().version
    assert ontology.find("Greece") == "GR"


def test_a_file_called_topics_may_hold_entities(with_files):
    mine = '[entities.term]\ntopics = ["hot topics"]\n[lists]\ntopics = ["news"]'
    ontology = with_files(topics_toml=mine)
    assert ontology.find("hot topics") == "topics"
    assert ontology.version != load_ontology().version
    assert list(ontology.topics) == SHIPPED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('[topics.Food]\nentities = ["rice"]', "topics.Food: a topic's name has"),
        ('[topics."../a"]\nentities = ["rice"]', "a topic's name has"),
        (f'[topics.{"a" * 41}]\nentities = ["rice"]', "a topic's name has"),
        ("[topics.enrgy]\nleast = 2", "a new one needs classes or entities"),
        ('[topics.a]\nclasses = ["tax_terms"]', "no class 'tax_terms'; is it 'tax_term'"),
        ('[topics.a]\nclasses = ["rice"]', "it is an entity"),
        ('[topics.a]\nentities = ["tax_term"]', "it is a class"),
        ('[topics.a]\nentities = ["Maize"]', "the id of corn is corn"),
        ('[topics.energy]\nwithout = ["xyzzy"]', "topics.energy.without: there is no entity"),
        ("[topics.energy]\nleast = 0", "topics.energy.least: should be greater"),
        ('[topics.energy]\nwords = ["a"]', "topics.energy.words: unknown key"),
        ('[topics]\nfood = ["rice"]', "topics.food: should be a valid table"),
        ("[topics.food]\nentities = [", "Invalid"),
        (f'{FOOD}\n[entities.term]\nrye = ["rye"]', "in a separate file"),
    ],
)
def test_a_mistake_is_named_with_its_file(with_files, content, message):
    with pytest.raises(SettingsError, match=f"mine.toml: .*{message}"):
        with_files(mine_toml=content).topic("energy")


def test_languages_without_words_for_a_topic_are_named(with_files):
    ontology = with_files(a_toml='[topics.tin]\nentities = ["tin", "GR"]')
    assert ontology.languages_without(ontology.topic("tin"), ["en", "de", "nl"]) == ["de", "nl"]
    assert ontology.languages_without(ontology.topic("trade"), ["en", "de"]) == []


def test_a_topic_without_terms_needs_only_its_names(with_files):
    ontology = with_files(a_toml='[topics.ecb]\nentities = ["ecb"]')
    assert ontology.languages_without(ontology.topic("ecb"), ["en", "de"]) == []


@pytest.mark.thorough
def test_check_lists_and_checks_the_topics(comention, with_files):
    with_files(a_toml=FOOD)
    rows = [line.split() for line in comention("ontology", "check").stdout.splitlines()]
    assert ["food", "food", "2", "2"] in rows
    with_files(a_toml='[topics.food]\nentities = ["rye"]')
    assert "a.toml: topics.food.entities" in comention("ontology", "check", fails=True).stderr


def topics_of(found, *, short):
    """Name the topics of a document, given the entity of each of its mentions."""
    return {
        topic.name
        for topic in load_ontology().topics.values()
        if sum(entity in topic.entities for entity in found) >= (1 if short else topic.least)
    }


@pytest.mark.parametrize(
    ("text", "topics"),
    [
        ("Portugal asks for a bailout", {"sovereign"}),
        ("Fitch lowers its view of Chile", {"sovereign"}),
        ("Lenders pull back from mortgages", {"banking"}),
        ("Trade tensions with Mexico grow", {"trade"}),
        ("A pipeline across Chad reopens", {"energy"}),
        ("Norges Bank weighs a rate cut", {"monetary"}),
        ("The ceasefire holds", {"conflict"}),
        ("The finance minister blocks a merger of two firms deep in debt", set()),
        ("A patent war weighs on earnings for the fiscal year", set()),
    ],
)
def test_a_headline_is_on_its_topics(annotator, text, topics):
    found = [mention.entity for mention in annotator.annotate(text, "").mentions]
    assert topics_of(found, short=True) == topics


CORE_TERMS = {
    "banking": {"bank", "banking", "loan", "mortgage"},
    "conflict": {"war", "troops", "air_strike", "ceasefire", "sanctions"},
    "energy": {"oil", "natural_gas", "fuel", "refinery", "renewable_energy"},
    "monetary": {"central_banking", "interest_rate", "inflation", "asset_purchase"},
    "sovereign": {"sovereign_debt", "bailout", "credit_rating", "budget_deficit", "imf"},
    "trade": {"export", "tariff", "foreign_trade", "trade_talks", "anti_dumping"},
}


@pytest.mark.parametrize("code", load_ontology().languages)
def test_every_language_has_the_core_terms_of_every_topic(code):
    ontology = load_ontology()
    named = {one.id for one in ontology.language(code).content.entities.values() if one.names}
    for name, terms in CORE_TERMS.items():
        assert terms <= named & ontology.topic(name).entities
