from collections import Counter

import pytest

from comention.ontology import Ontology, load_ontology


def test_the_ontology_has_its_promised_size():
    entities = load_ontology().entities.values()
    kinds = Counter(entity.kind for entity in entities)
    least = {"country": 249, "city": 1000, "currency": 150, "company": 1000, "term": 300}
    assert {kind for kind, count in least.items() if kinds[kind] < count} == set()
    assert len({index for one in entities for index in one.relations.get("indices", ())}) >= 15
    leaders = [one for one in entities if one.kind == "leader"]
    assert len(leaders) > 200
    assert all(one.parent and one.facts["office"] for one in leaders)


def test_relations():
    entities = load_ontology().entities
    members = {name: len(entities[name].relations["members"]) for name in ("eu", "nato", "un")}
    assert members == {"eu": 27, "nato": 32, "un": 193}
    assert entities["GR"].relations["capital"] == ("athens_gr",)
    assert entities["GR"].relations["currency"] == ("EUR",)
    assert entities["athens_gr"].parent == "GR"
    assert entities["aapl_stock"].relations["issuer"] == ("apple_co",)


def test_sovereigns_cover_the_reference_panel(data):
    import pandas as pd

    quoted = set(pd.read_csv(data / "cds" / "cds_5y.csv.gz")["country"])
    assert len(quoted) == 55
    assert quoted <= set(load_ontology().sovereigns)


def test_regions_and_fips_codes():
    ontology = load_ontology()
    assert [ontology.regions[code] for code in ("ES", "CY", "PL", "MX", "US", "QA", "NZ")] == [
        "western_europe", "western_europe", "eastern_europe", "latin_america", "northern_america",
        "middle_east_and_africa", "asia_pacific",
    ]  # fmt: skip
    assert [ontology.fips[code] for code in ("RS", "GM", "UK")] == ["RU", "DE", "GB"]


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("na", "NA"),
        ("ZAF", "ZA"),
        (" u.k. ", "GB"),
        ("UK AND NI", "GB"),
        ("HELLENIC REPUBLIC", "GR"),
        ("The Netherlands", "NL"),
        ("Government of the Kingdom of Spain", "ES"),
        ("Korea, Republic of", "KR"),
        ("Korea, North", "KP"),
        ("Congo, Democratic Republic of the", "CD"),
        ("Republic of Congo", "CG"),
        ("Bosnia & Herzegovina", "BA"),
        ("south_africa", "ZA"),
        ("Republic", None),
        ("", None),
    ],
)
def test_country_code(text, code):
    assert load_ontology().country_code(text) == code


def test_every_code_and_name_of_a_country_leads_back_to_it():
    ontology = load_ontology()
    wrong = {
        text
        for country in ontology.entities.values()
        if country.kind == "country"
        for text in (country.id, country.facts["iso3"], country.name)
        if ontology.country_code(text) != country.id
    }
    assert wrong == set()


def test_find_takes_an_id_or_a_name():
    texts = ("ECB", "angela merkel", "Greece", "Apple", "nobody")
    assert list(map(load_ontology().find, texts)) == [
        "ecb",
        "angela_merkel",
        "GR",
        "apple_co",
        None,
    ]


def test_themes_are_found_but_make_no_text_financial(annotator):
    found = annotator.annotate("", "Sanctions, elections, a cease-fire and a flood of refugees")
    terms = [one.entity for one in found.mentions if one.kind == "term"]
    assert (terms, found.financial) == (["sanctions", "election", "ceasefire", "refugee"], False)


def test_countries_are_known_without_parsing_the_companies():
    def places(ontology):
        return ontology.sovereigns, ontology.regions, ontology.fips, ontology._country_names

    files = load_ontology()._files
    quick, whole = Ontology(files, ()), Ontology(files, ())
    assert whole.entities
    assert places(quick) == places(whole)
    assert "content" not in vars(quick)
