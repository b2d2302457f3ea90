import re
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from sqlalchemy import func, select

from comention.errors import ComentionError
from comention.jobs.corpus import annotate as job
from comention.jobs.corpus.annotate import annotate, backlog
from comention.store.corpus.documents import add_documents
from comention.store.corpus.editions import activate_edition
from comention.store.corpus.selection import Selection, fingerprint
from comention.store.corpus.totals import news_days
from comention.store.exports import mention_rows
from comention.store.tables import annotations
from comention.text.document import prepare
from comention.windows import Window
from tests.corpus.conftest import CRISIS
from tests.support.articles import article, prose, store, stored

OCTOBER, JANUARY = Window.parse("2012-10"), Window.parse("2012-01")


@pytest.fixture
def many(workspace, monkeypatch):
    """Thirty waiting documents, in eight blocks."""
    monkeypatch.setattr(job, "_BLOCK", 4)
    store(workspace, *(article(f"a{n}", f"{prose(n, 30)} Spain") for n in range(30)))
    return workspace


def mentions(ws, entity):
    with ws.db.read() as connection:
        return {id_: count for id_, _, code, count in mention_rows(connection) if code == entity}


def fingerprints(ws):
    with ws.db.read() as connection:
        return fingerprint(connection, Selection(OCTOBER)), fingerprint(
            connection, Selection(JANUARY)
        )


def test_kept_documents_are_annotated_once(news):
    rows = stored(news)
    assert {name: row["financial"] for name, row in rows.items() if name != "old"} == {
        "crisis": True,
        "copy": None,
        "rally": True,
        "football": False,
    }
    assert rows["crisis"]["sentiment"] < 0 < rows["rally"]["sentiment"]
    assert mentions(news, "ES") == {1: 3, 3: 1, 4: 2}
    assert (backlog(news), annotate(news).annotated) == (0, 0)
    with news.db.read() as connection:
        assert [day.day for day in news_days(connection, OCTOBER)] == [10, 12, 13]
        assert [day.day for day in news_days(connection, OCTOBER, finance_only=True)] == [10, 12]


def test_annotating_everything_again_changes_nothing(news):
    before = fingerprints(news), stored(news), mentions(news, "ES")
    assert annotate(news, everything=True).annotated == 4
    assert (fingerprints(news), stored(news), mentions(news, "ES")) == before


@pytest.mark.thorough
def test_a_changed_ontology_outdates_documents_and_only_the_windows_that_it_affects(news):
    october, january = fingerprints(news)
    addition = news.home.ontology / "mine.toml"
    addition.write_text('[entities.country]\nES = { names = ["La Roja"] }\n')
    assert (backlog(news), backlog(news, OCTOBER), backlog(news, JANUARY)) == (1, 1, 0)
    assert annotate(news).annotated == 1
    assert mentions(news, "ES")[4] == 3
    assert fingerprints(news)[0] != october
    assert fingerprints(news)[1] == january
    addition.unlink()
    assert annotate(news).annotated == 1
    assert fingerprints(news) == (october, january)


def test_an_earlier_copy_takes_over_and_the_story_still_counts_once(news):
    store(news, article("first", CRISIS, days=-1))
    assert backlog(news) == 1
    annotate(news)
    assert mentions(news, "ES") == {3: 1, 4: 2, 6: 2}
    with news.db.read() as connection:
        for table in (
            annotations.entity_spans,
            annotations.paragraphs,
            annotations.sentiment_words,
        ):
            assert not connection.scalar(select(func.count()).where(table.c.document == 1))


def test_a_document_that_becomes_a_copy_meanwhile_is_not_counted(workspace, monkeypatch):
    store(workspace, article("late", CRISIS))
    save = job._save

    def overtaken(*arguments):
        store(workspace, article("early", CRISIS, days=-1))
        return save(*arguments)

    monkeypatch.setattr(job, "_save", overtaken)
    annotate(workspace, wait=True)
    assert mentions(workspace, "ES") == {2: 2}


def test_a_text_that_is_revised_meanwhile_gets_its_own_annotation(workspace, monkeypatch):
    store(workspace, article("story", CRISIS))
    save, revised = job._save, prepare(article("story", CRISIS.replace("Spain", "Chile")))

    def overtaken(*arguments):
        with workspace.db.write(lock="documents") as connection:
            add_documents(connection, [revised], revised=True)
        return save(*arguments)

    monkeypatch.setattr(job, "_save", overtaken)
    assert (annotate(workspace).annotated, backlog(workspace)) == (0, 1)
    assert annotate(workspace).annotated == 1
    assert (mentions(workspace, "ES"), mentions(workspace, "CL")) == ({}, {1: 2})


def test_an_interrupted_run_over_everything_is_finished_by_a_plain_one(many):
    assert annotate(many, workers=2).annotated == 30

    def stop(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        annotate(many, everything=True, workers=1, progress=stop)
    assert backlog(many) == 27
    assert annotate(many, workers=1).annotated == 27
    assert mentions(many, "ES") == dict.fromkeys(range(1, 31), 1)


def test_runs_share_the_work(many):
    with ThreadPoolExecutor(3) as threads:
        runs = [threads.submit(annotate, many, workers=1, wait=True) for _ in range(3)]
    assert sum(run.result().annotated for run in runs) == 30
    assert mentions(many, "ES") == dict.fromkeys(range(1, 31), 1)


def test_a_claimed_block_is_left_alone_or_waited_for(many):
    with ThreadPoolExecutor(1) as threads:
        with many.db.claim("annotate:0:4"):
            assert annotate(many, workers=1).annotated == 26
            waiting = threads.submit(annotate, many, workers=1, wait=True)
            with pytest.raises(TimeoutError):
                waiting.result(timeout=0.2)
        assert waiting.result().annotated == 4


def test_a_run_stops_when_another_has_changed_the_ontology(many):
    def change(done, total):
        with many.db.write(lock="documents") as connection:
            activate_edition(connection, "newer")

    with pytest.raises(ComentionError, match="ontology changed"):
        annotate(many, workers=1, progress=change)
    assert annotate(many, workers=1).annotated == 27


def test_the_debug_log_says_why_an_article_is_not_financial(workspace, caplog):
    store(workspace, article("fair", f"{prose(1, 300)} Tax and police.", "Village fair"))
    with caplog.at_level("DEBUG", "comention"):
        annotate(workspace)
    assert re.search(r"'Village fair .* is not financial: .*'tax'.*'police'.* not 9\.", caplog.text)
    assert "Document 1, 'Village fair': financial is False" in caplog.text


def test_a_run_out_of_time_stores_its_block_and_leaves_the_rest(many):
    assert annotate(many, workers=1, budget=timedelta(0)).annotated == 3
    assert (backlog(many), annotate(many, budget=timedelta(hours=1)).annotated) == (27, 27)
