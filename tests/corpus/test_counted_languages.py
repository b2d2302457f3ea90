import pytest

from comention.errors import SettingsError
from comention.jobs.corpus.annotate import annotate, backlog
from comention.jobs.corpus.search import search
from comention.store.corpus.selection import Selection, fingerprint
from comention.store.corpus.totals import status_counts
from comention.store.exports import mention_rows
from comention.windows import Window
from tests.support.articles import article, store
from tests.support.sample import with_analysis

OCTOBER, JANUARY = Window.parse("2012-10"), Window.parse("2012-01")
RUSSIAN = "Доходность облигаций Греции выросла, а Эллада просит у кредиторов новый заём."
CHINESE = "希腊国债收益率上升，欧洲央行表示将继续购买债券。"


def reading(ws, *languages):
    return with_analysis(ws, languages=list(languages))


def state(ws):
    with ws.db.read() as connection:
        greece = {id_: n for id_, _, code, n in mention_rows(connection) if code == "GR"}
        prints = [fingerprint(connection, Selection(window)) for window in (OCTOBER, JANUARY)]
        return status_counts(connection), greece, prints


@pytest.fixture
def mixed(news):
    """The five English articles, then a Russian and a Chinese one in October."""
    store(news, article("ru", RUSSIAN, "Долги"), article("zh", CHINESE, "债务"))
    return news


@pytest.mark.thorough
def test_adding_a_language_annotates_its_stored_texts_and_dropping_it_undoes_that(mixed):
    before = state(mixed)
    assert (annotate(mixed).annotated, before[1]) == (0, {5: 1})
    both = reading(mixed, "en", "ru")
    assert (backlog(both), backlog(both, OCTOBER), backlog(both, JANUARY)) == (1, 1, 0)
    assert (annotate(both).annotated, backlog(both)) == (1, 0)
    statuses, greece, (october, january) = state(both)
    assert (statuses["kept"], statuses["not_english"], greece) == (5, 1, {5: 1, 6: 1})
    assert (october == before[2][0], january == before[2][1]) == (False, True)
    assert (annotate(mixed).annotated, state(mixed)) == (0, before)


@pytest.mark.thorough
def test_a_changed_language_outdates_its_own_texts_alone(mixed):
    annotate(three := reading(mixed, "en", "ru", "zh"))
    (folder := mixed.home.ontology / "languages" / "ru").mkdir(parents=True)
    (folder / "mine.csv").write_text("id,names\nGR,Эллада", encoding="utf-8")
    assert (backlog(three), annotate(three).annotated, backlog(three)) == (1, 1, 0)
    assert state(three)[1] == {5: 1, 6: 2, 7: 1}


@pytest.mark.thorough
def test_new_texts_of_a_chosen_language_count_at_once(news):
    annotate(both := reading(news, "en", "zh"))
    store(both, article("zh", CHINESE, "债务"))
    assert (annotate(both).annotated, state(both)[1]) == (1, {5: 1, 6: 1})


def test_a_search_finds_inflected_forms_and_entities_in_a_chosen_language(mixed):
    annotate(three := reading(mixed, "en", "ru", "zh"))
    assert [hit.id for hit in search(three, "облигация кредитор")] == [6]
    assert {hit.id for hit in search(three, entities=["Greece"])} == {5, 6, 7}


def test_an_unknown_language_is_named_and_changes_nothing(mixed):
    before = state(mixed)
    with pytest.raises(SettingsError, match=r"analysis\.languages: .* no language 'xx'"):
        annotate(wrong := reading(mixed, "en", "xx"))
    assert (backlog(wrong), state(mixed)) == (0, before)
