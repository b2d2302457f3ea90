from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone

from comention.compat.adapters.corpus import read_mentions
from comention.ontology import load_ontology
from comention.store.corpus.entities import entity_names, save_ontology
from comention.store.corpus.selection import Selection, fingerprint
from comention.store.corpus.tagged import Tagged, add_tagged
from comention.store.corpus.totals import news_span, status_counts
from comention.store.exports import mention_rows
from comention.windows import Window
from tests.support.articles import NOON, article

OCTOBER = Window.parse("2012-10")


def add(ws, *tagged, source="tagger"):
    with ws.db.write(lock="documents") as connection:
        save_ontology(connection, load_ontology())
        return add_tagged(connection, source, tagged)


def read(ws, **options):
    with ws.db.read() as connection:
        frame = read_mentions(connection, OCTOBER, **options)
    return sorted((row[0], f"{row[1]:%m-%d}", *row[2:]) for row in frame.itertuples(index=False))


def test_a_window_has_its_first_and_last_moment_in_utc(workspace):
    first, end = datetime(2012, 8, 1, tzinfo=UTC), datetime(2012, 11, 1, tzinfo=UTC)
    instant = timedelta(microseconds=1)
    in_tokyo = (end - instant).astimezone(timezone(timedelta(hours=9)))
    times = (first - instant, first, in_tokyo, end)
    add(workspace, *(Tagged(str(n), time, {"NA": n + 1}) for n, time in enumerate(times)))
    assert read(workspace) == [(2, "08-01", "NA", 2), (3, "10-31", "NA", 3)]
    with workspace.db.read() as connection:
        assert [row[0] for row in mention_rows(connection, OCTOBER)] == [2, 3]
        assert [str(day) for day in news_span(connection)] == ["2012-07-31", "2012-11-01"]


def test_mentions_are_chosen_by_class_finance_count_and_entity(workspace):
    assert read(workspace) == []
    bank = load_ontology().find("European Central Bank")
    add(
        workspace,
        Tagged("1", NOON, {"ES": 10**9, "IT": 1, "FR": 0, bank: 2, "unheard of": 1}),
        Tagged("2", NOON, {"GR": 2}, financial=False),
    )
    spain, italy, greece = (1, "10-10", "ES", 32767), (1, "10-10", "IT", 1), (2, "10-10", "GR", 2)
    assert read(workspace) == [spain, italy]
    assert read(workspace, finance_only=False, min_mentions=2) == [spain, greece]
    assert read(workspace, entities=["IT", "XX"]) == [italy]
    assert read(workspace, kind="other") == [(1, "10-10", "unheard of", 1)]
    above = load_ontology().classes["central_bank"]
    assert read(workspace, kind=above) == [(1, "10-10", bank, 2)]
    with workspace.db.read() as connection:
        assert entity_names(connection, ["ES", "XX"]) == {"ES": "Spain"}


def test_importing_again_replaces_only_what_differs(workspace):
    def news():
        with workspace.db.read() as connection:
            return fingerprint(connection, Selection(OCTOBER))

    one, two = Tagged("1", NOON, {"ES": 2, "IT": 2}), Tagged("2", NOON, {"GR": 1})
    assert add(workspace, one, two) == (2, 0)
    before = news()
    assert add(workspace, two, one) == (0, 0)
    assert news() == before

    assert add(workspace, replace(one, mentions={"ES": 3}), two) == (0, 1)
    assert news() != before
    assert add(workspace, replace(two, published=NOON + timedelta(days=1))) == (0, 1)
    assert read(workspace) == [(1, "10-10", "ES", 3), (2, "10-11", "GR", 1)]
    assert add(workspace, one, two) == (0, 2)
    assert news() == before

    assert add(workspace, one, source="another") == (1, 0)
    with workspace.db.read() as connection:
        assert status_counts(connection) == {"kept": 3}


def test_a_tagged_article_that_is_stored_with_its_text_counts_once(news):
    before = read(news)
    assert add(news, Tagged("9", NOON, {"FR": 2}, address=article("crisis").address)) == (0, 0)
    assert read(news) == before
