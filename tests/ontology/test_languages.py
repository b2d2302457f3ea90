import csv
import json
import subprocess
import sys
import tomllib
import unicodedata
from functools import cache
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from comention.errors import SettingsError
from comention.jobs.corpus.tag import tag_file
from comention.ontology import load_ontology
from comention.ontology.annotator import Annotator
from comention.resources import bundled
from comention.text.sentences import sentence_spans
from tests.support import labelled, translated
from tests.support.manual import example

CASES = tomllib.loads(Path(__file__).with_name("languages.toml").read_text(encoding="utf-8"))
each_language = pytest.mark.parametrize("language", CASES)


@cache
def annotator_of(language):
    return Annotator(load_ontology(), language)


def read(language, text):
    return annotator_of(language).annotate("", text)


@pytest.fixture
def with_language(home):
    def load(code, **files):
        (folder := home.ontology / "languages" / code).mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            (folder / name.replace("_", ".")).write_text(content, encoding="utf-8")
        return load_ontology(home.ontology)

    return load


def test_every_shipped_language_has_cases():
    assert load_ontology().languages == sorted(["en", *CASES])


@pytest.mark.thorough
@each_language
@pytest.mark.parametrize("form", ["NFC", "NFD"])
def test_countries(language, form):
    def countries(text):
        found = read(language, unicodedata.normalize(form, text))
        return " ".join(sorted(labelled.countries_in(found)))

    expected = CASES[language]["countries"]
    assert {text: countries(text) for text in expected} == expected


@each_language
def test_institutions_and_terms_have_their_english_ids(language):
    def entities(text):
        return " ".join(one.entity for one in read(language, text).mentions)

    expected = CASES[language]["entities"]
    assert {text: entities(text) for text in expected} == expected
    assert all(read(language, text).financial for text in expected)


@each_language
def test_polarities(language):
    expected = CASES[language]["polarities"]
    assert {text: read(language, text).polarity for text in expected} == expected


@each_language
def test_every_name_finds_its_own_term(language):
    """Two words that the endings take for one would give one term's mentions to another."""
    terms = load_ontology().language(language).content.entities.values()
    names = {name: one.id for one in terms if one.kind == "term" for name in one.names}
    found = {name: [one.entity for one in read(language, name).mentions] for name in names}
    assert {name: ids for name, ids in found.items() if ids != [names[name]]} == {}


@each_language
@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.text(max_size=8) | st.sampled_from(["USA", "中", "Nord", "'", ".", "\n\n"])))
def test_any_text_gives_spans_inside_it(language, pieces):
    paragraphs = ["", *"".join(pieces).split("\n\n")]
    for found in read(language, "".join(pieces)).mentions:
        assert 0 <= found.start < found.end <= len(paragraphs[found.paragraph])


LEAST_F1_AND_AGREEMENT = {
    "de": (0.94, 0.98),
    "es": (0.95, 0.98),
    "fr": (0.92, 0.92),
    "it": (0.95, 0.94),
    "pt": (0.96, 0.92),
    "ru": (0.94, 0.96),
    "tr": (0.91, 0.95),
    "zh": (0.91, 0.97),
}


@pytest.mark.thorough
@each_language
def test_translations_have_the_countries_and_the_verdict_of_their_originals(language, data):
    rows = translated.halves(labelled.read(data / "languages" / "parallel.jsonl.gz"))[1]
    english = {row["id"]: row["text"] for row in rows if row["language"] == "en"}
    pairs = [
        (read(language, row["text"]), read("en", english[row["id"]]))
        for row in [row for row in rows if row["language"] == language][:100]
    ]
    least_f1, least_agreement = LEAST_F1_AND_AGREEMENT[language]
    assert translated.country_f1(pairs) >= least_f1
    assert translated.agreement(pairs) >= least_agreement


@pytest.mark.parametrize("language", ["es", "fr", "ru", "zh"])
def test_each_name_of_the_united_nations_finds_its_country_and_no_other(language):
    lines = (bundled("ontology") / "languages" / language / "un.csv").read_text(encoding="utf-8")
    rows = list(csv.reader(lines.splitlines()))[2:]
    expected = {name: {country} for country, names in rows for name in names.split("|")}
    assert len(expected) > 15
    assert {name: labelled.countries_in(read(language, name)) for name in expected} == expected


def test_a_user_teaches_a_word_that_overlaps_a_country(with_language):
    text = "甲中国债上涨"
    ontology = with_language("zh", mine_toml="[language.word_counts]\n500000 = '甲中'")
    assert labelled.countries_in(read("zh", text)) == {"CN"}
    assert labelled.countries_in(Annotator(ontology, "zh").annotate("", text)) == set()


def test_a_language_has_its_own_abbreviations():
    text = "Am 3. Mai zahlte Athen 2 Mrd. Euro. Das reichte."
    assert sentence_spans(text, load_ontology().abbreviations("de")) == [(0, 35), (36, 48)]
    assert load_ontology().abbreviations("xx") == load_ontology().abbreviations("en")


def test_a_user_adds_the_manuals_language(with_language):
    ontology = with_language("nl", nl_toml=example("Add a language"))
    assert ontology.version == load_ontology().version
    text = "De Griekse staatsschulden stegen, zegt Merkel over de rente van de banken."
    found = Annotator(ontology, "nl").annotate("", text)
    entities = [one.entity for one in found.mentions]
    assert entities == ["GR", "sovereign_debt", "angela_merkel", "interest_rate", "bank"]
    assert (found.financial, found.polarity) == (True, "negative")


def test_a_user_extends_a_shipped_language_and_removes_an_entity(with_language, with_files):
    with_files(a_toml="[entities.country]\nMT = { remove = true }")
    ontology = with_language("de", mine_csv="id;names;without_names\nAT;Alpenrepublik;\nGR;;Hellas")
    assert ontology.language("de").version != load_ontology().language("de").version
    found = Annotator(ontology, "de").annotate("", "Alpenrepubliken, Hellas, Malta und Polen")
    assert [one.entity for one in found.mentions] == ["AT", "PL"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('[entities.city]\nx = ["X"]', r"a\.toml: x: no entity has this id"),
        ('[language]\nstemmer = "klingon"', r"language\.stemmer: it is none of .*dutch"),
        ("[language]\nendigs = {}", r"language\.endigs: unknown key"),
        ('[rules.r]\nof = "GR"\nfollowed_by = "@no"', "there is no list, class or entity 'no'"),
    ],
)
def test_a_mistake_is_named_and_spares_the_other_languages(with_language, content, message):
    ontology = with_language("nl", a_toml=content)
    with pytest.raises(SettingsError, match=message):
        Annotator(ontology, "nl")
    assert ontology.language("en").content.entities


def test_an_unknown_language_is_named():
    with pytest.raises(SettingsError, match="no language 'xx', only de, en, es"):
        Annotator(load_ontology(), "xx")


@pytest.mark.thorough
def test_english_alone_loads_no_other_language():
    program = """
import sys
opened = []
sys.addaudithook(lambda event, args: event == "open" and opened.append(str(args[0])))
from comention.ontology import load_ontology
from comention.ontology.annotator import Annotator
Annotator(load_ontology()).annotate("", "Spain's debt rose.")
print(any("ontology/written/" in path for path in opened))
print(any("ontology/languages/" in path for path in opened), "nltk" in sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout.split() == ["True", "False", "False"]


@pytest.mark.thorough
def test_tag_takes_and_gives_the_language(tmp_path, caplog):
    lines = [
        {"text": "Die Schulden Griechenlands sind im vergangenen Jahr gestiegen."},
        {"text": "Grécia", "language": "PT-br"},
        {"text": "Greece"},
        {"text": "De staatsschuld van Portugal is het afgelopen jaar weer gestegen."},
        {"text": "Greece", "language": "xx"},
        {"text": "Greece", "language": 5},
    ]
    (file := tmp_path / "in.jsonl").write_text("\n".join(map(json.dumps, lines)))
    tagged = list(tag_file(file, tokens=True))
    assert [(one["language"], one["mentions"][-1]["entity"]) for one in tagged] == [
        ("de", "GR"),
        ("pt", "GR"),
        ("en", "GR"),
        ("nl", "PT"),
        ("xx", "GR"),
        ("en", "GR"),
    ]
    assert [one.get("read_as") for one in tagged] == [None, None, None, "en", "en", None]
    assert tagged[0]["tokens"][2]["lemma"] == "griechenland"
    assert [f"no language '{code}'" in caplog.text for code in ("nl", "xx", "de")] == [1, 1, 0]
