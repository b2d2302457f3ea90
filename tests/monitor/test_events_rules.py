"""The rules for events on invented articles, and users' additions to the rules."""

from pathlib import Path

import pytest

from comention.errors import SettingsError
from comention.monitor.events.grouping import events_of
from comention.monitor.events.reading import Reader
from comention.monitor.events.sentences import Name, Opening
from comention.ontology import load_ontology
from comention.ontology.annotator import Annotator
from tests.support.articles import NOON
from tests.support.manual import example

WEDNESDAY = NOON.replace(year=2024, month=5, day=15)
LINES = (Path(__file__).parent / "event_cases.txt").read_text(encoding="utf-8").splitlines()
CASES = [line.split("=>") for line in LINES if line and not line.startswith("#")]


@pytest.fixture(scope="module")
def read():
    """Gives the events of an article of one paragraph, by an ontology's rules."""
    shipped = load_ontology()
    annotator, names = Annotator(shipped), {one.id: one.name for one in shipped.countries}
    readers = {}

    def events(title, text="", ontology=shipped):
        if ontology not in readers:
            readers[ontology] = Reader(ontology.event_rules, names)
        starts = 0, len(title) + 2
        countries = [
            Name(starts[one.paragraph] + one.start, starts[one.paragraph] + one.end, one.entity)
            for one in annotator.annotate(title, text).mentions
            if one.kind == "country"
        ]
        opening = Opening(1, WEDNESDAY, None, f"{title}\n\n{text}", countries)
        return events_of(readers[ontology].reports(opening, names))

    return events


@pytest.fixture
def with_rules(home):
    def load(content):
        home.create()
        (home.ontology / "mine.toml").write_text(content, encoding="utf-8")
        return load_ontology(home.ontology)

    return load


def labels(events):
    return "; ".join(f"{event.entity} {event.label}" for event in events)


@pytest.mark.parametrize(("article", "expected"), CASES, ids=[case[0][:70] for case in CASES])
def test_an_article_gives_its_events(read, article, expected):
    assert labels(read(*map(str.strip, article.split("|")))) == expected.strip()


@pytest.mark.parametrize(
    "dateline",
    [
        "May 3, Lima (Wire) - ",
        "LIMA (Wire) - ",
        "(Wire) - ",
        "LIMA/NEW YORK, May 15 (Wire) -- ",
        "LIMA, Peru — ",
        "LIMA—",
    ],
)
def test_the_passage_is_a_sentence_without_its_dateline(read, dateline):
    sentence = "Fitch cut Peru's rating (its lowest) - to BB - on Wednesday."
    (event,) = read("Fitch cuts Peru", f"{dateline}{sentence} Bonds fell.")
    assert (event.passage, event.title) == (sentence, "Fitch cuts Peru")


@pytest.mark.parametrize(
    ("when", "day"),
    [("on Monday", 13), ("late on Tuesday", 14), ("yesterday", 14), ("on Thursday", 15), ("", 15)],
)
def test_an_event_has_the_day_that_its_sentence_names(read, when, day):
    (event,) = read("Fitch cuts Peru", f"Fitch cut Peru's rating {when}.")
    assert event.date.day == day


def test_the_shipped_rules_have_no_mistakes(with_rules):
    shipped = Path(__file__).parents[2] / "ontology" / "written" / "events.toml"
    assert with_rules(shipped.read_text(encoding="utf-8")).event_rules.rules


def test_a_user_adds_words_agencies_and_rules(read, with_rules):
    ontology = with_rules(
        """
        [events.agencies]
        "Acme Ratings" = ["Acme"]
        [events.words]
        cuts = ["clobbers"]
        [events.rules.repudiation]
        kind = "default"
        patterns = ["@state repudiates its? @debts"]
        [events.rules.upgrade]
        remove = true
        """
    )
    assert labels(read("Acme clobbers Peru", "", ontology)) == "PE Downgrade by Acme Ratings"
    assert labels(read("Peru repudiates its debt", "", ontology)) == "PE Default"
    assert labels(read("Fitch cuts Peru", "", ontology)) == "PE Downgrade by Fitch"
    assert not read("Fitch upgrades Peru", "", ontology)


def test_the_manuals_rules_work(read, with_rules):
    ontology = with_rules(example("Add an event rule"))
    assert labels(read("Peru repudiates its debt", "", ontology)) == "PE Default"
    assert labels(read("Acme clobbers Peru", "", ontology)) == "PE Downgrade by Acme Ratings"
    assert ontology.version == load_ontology().version


@pytest.mark.thorough
@pytest.mark.parametrize("content", ['[events.words]\ncuts = ["axes"]', "[events.words\ncuts ="])
def test_the_rules_leave_the_version_and_the_entities_alone(with_rules, content):
    ontology = with_rules(content)
    assert ontology.version == load_ontology().version
    assert "PE" in ontology.entities


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("[events.rules.mine]\npatterns = '[@country]'", "a new one needs a kind"),
        ("[events.rules.mine]\nkind = 'coup'", "events.rules.mine.kind: should be 'downgrade'"),
        ("[events.rules.default]\npatterns = '[@contry]'", "no list or part '@contry'; is it"),
        ("[events.rules.default]\npatterns = '@country falls'", "no [square brackets] mark"),
        ("[events.rules.default]\npatterns = '[@country falls'", "a ] is missing"),
        ("[events.rules.default]\npatterns = '[@country] falls)'", ") has no opening bracket"),
        ("[events.rules.default]\npatterns = '* [@country]'", "its * has nothing before it"),
        ("[events.rules.default]\npatterns = '[@country]{x}'", "write a number of repeats"),
        ("[events.rules.default]\npatterns = '[@country]{3,1}'", "min repeat greater"),
        ("[events.rules.default]\nunless = 'hedge'", "there is no list 'hedge'; is it 'hedges'"),
        ("[events.parts]\nloop = 'a @loop'", "@loop contains itself"),
        ("[events.words]\ncountry = ['land']", "words.country: another kind of list"),
        ("[events]\ntriggers = ['nothing']", "there is no class or entity 'nothing'"),
        ("[events]\nverbs = []", "events.verbs: unknown key"),
        ("[events.words\n", "line 1"),
    ],
)
def test_a_mistake_is_named_with_its_file(with_rules, content, message):
    with pytest.raises(SettingsError, match=r"mine\.toml") as error:
        with_rules(content).event_rules  # noqa: B018
    assert message in str(error.value)


def test_rules_among_entities_are_refused(with_rules):
    with pytest.raises(SettingsError, match=r"put \[events\] in a separate file"):
        with_rules("ignore = ['x y']\n[events.words]\ncuts = ['axes']").entities  # noqa: B018


def test_check_names_a_mistake_in_the_rules(comention, with_rules):
    with_rules("[events.rules.default]\npatterns = '[@contry]'")
    assert "events.rules.default" in comention("ontology", "check", fails=True).stderr
