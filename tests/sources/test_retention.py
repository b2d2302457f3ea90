"""Removing GDELT's rows that are not financial. The mirror has one file a day."""

import random
from dataclasses import replace
from datetime import UTC, date, datetime
from functools import cache

import pytest
from sqlalchemy import func, select

from comention.errors import InputError
from comention.jobs.archives.documents import import_documents
from comention.jobs.archives.imports import undo_import
from comention.jobs.corpus.selecting import let_views_follow
from comention.jobs.monitor.events import events
from comention.jobs.results.compute import compute
from comention.jobs.results.outdated import outdated_results
from comention.jobs.results.report import publish
from comention.jobs.retention import prune_gdelt
from comention.jobs.sources import sync as syncing
from comention.jobs.sources.gdelt import SOURCE
from comention.jobs.sources.missing import forget_period
from comention.settings import Settings
from comention.store.corpus.entity_totals import recount_countries
from comention.store.corpus.selection import Selection, fingerprint
from comention.store.tables import metadata
from comention.store.tables.documents import documents
from comention.windows import Window
from tests.archives.stored import zipped
from tests.support.gdelt import countries, lines, row
from tests.support.mirror import Mirror
from tests.support.snapshot import exported

NOW = datetime(2024, 7, 10, 12, tzinfo=UTC)
FIRST, LAST = date(2024, 6, 3), date(2024, 6, 6)
WEEK = Window.of_week(FIRST)
FINANCE, WAR = ("ECON_SOVEREIGN_DEBT",) * 4, ("ARMEDCONFLICT", "TERROR")
SAME_TITLE = "The cup final ends in a draw again"


@cache
def rows_of(stamp, language=None):
    """Twelve financial rows, and 14 others of which two are copies and one names an agency."""
    chance = random.Random(stamp)

    def one(number, themes, **more):
        named = countries(*chance.sample(["ES", "IT", "GR", "DE"], 2))
        usual = {"places": named, "url": f"https://ledger.example/{stamp}/{number}{language or ''}"}
        tone = f"-2,1,3,4,20.{stamp}{number:02}{int(bool(language))},0,300"
        title = f"Story {number}{language or ''} of {stamp}"
        cells = usual | {"title": title} | more
        return row(number, stamp=stamp, themes=themes, tone=tone, language=language, **cells)

    return [
        *(one(n, FINANCE, organisations=("Siemens", "Toyota") * 2) for n in range(11)),
        one(11, FINANCE, title=f"Moody's cuts Spain to Baa{stamp[7]}", places=countries("ES")),
        *(one(n, WAR, organisations=("Boeing", "Siemens") * 2) for n in range(12, 23)),
        one(23, (), title=f"{SAME_TITLE} {language}"),
        one(24, (), title=f"{SAME_TITLE} {language}"),
        one(25, (), organisations=("Moody's",)),
    ]


def zip_of(name):
    rows = rows_of(name[:14], "deu" if "translation" in name else None)
    return zipped({name.removesuffix(".zip"): lines(*rows)})


@pytest.fixture(autouse=True)
def mirror(monkeypatch):
    monkeypatch.setattr(syncing, "_PAUSE_SECONDS", 0)
    with Mirror(gdelt=zip_of) as site:
        for name, value in (site.environment() | {"COMENTION_SOURCES__GDELT__EVERY": "96"}).items():
            monkeypatch.setenv(name, value)
        yield site


def changed(ws, *, days=0, **analysis):
    own = ws.settings.model_dump(include={"sources"})
    return replace(ws, settings=Settings(**own, retention={"gdelt_days": days}, analysis=analysis))


def fetch(ws, first=FIRST, last=LAST):
    forget_period(ws, SOURCE, first, last)
    assert not syncing.sync(ws, SOURCE, NOW, first, last).cause


def stored_rows(ws):
    with ws.db.read() as connection:
        return connection.scalar(select(func.count()).select_from(documents))


def totals(ws):
    with ws.db.read() as connection:
        tables = map(metadata.tables.get, ("daily_totals", "kept_totals", "entity_totals"))
        rows = [connection.execute(select(t).where(t.c.documents != 0)) for t in tables]
        return [*map(set, rows), fingerprint(connection, Selection())]


def answers(ws):
    """Results and series by each kind of selection, from totals that are made anew."""
    let_views_follow(ws)
    with ws.db.write(lock="documents") as connection:
        recount_countries(connection)
    found = [totals(ws), events(ws, WEEK)]
    for options in ({}, {"topic": "sovereign"}, {"kind": "company"}):
        result = compute(ws, WEEK, **options)
        assert result.record.documents
        found += [result.record.fingerprint, result.links.to_csv(), result.nodes.to_csv()]
    for options in ({}, {"topic": "sovereign"}, {"entities": ["Siemens", "war"]}):
        found.append(exported(ws, "series", by="day", **options))
    return found


def test_nothing_goes_unless_it_is_asked_for_and_old(ws):
    fetch(ws)
    assert prune_gdelt(ws, NOW) == prune_gdelt(changed(ws, days=37), NOW) == 0
    assert prune_gdelt(changed(ws, days=1, finance_only=False), NOW) == 0
    # The first day's copies stay while those of the next two days, in their group, are young.
    assert prune_gdelt(changed(ws, days=36), NOW) == 11
    assert stored_rows(ws) == 4 * 26 - 11


@pytest.mark.thorough
def test_every_answer_stays_the_same_also_under_rules_that_are_turned_on_later(workspace):
    both = changed(workspace, languages=["en", "de"], min_mentions=1)
    fetch(both)
    before = answers(both), answers(workspace)
    assert before[1][1], "there are events to compare"

    assert prune_gdelt(changed(workspace, days=30), NOW) == 2 * 4 * 13
    assert outdated_results(workspace) == []
    assert (answers(both), answers(workspace)) == before
    assert "Spain" in publish(workspace, WEEK).read_text()
    with workspace.db.read() as connection:
        for name in ("addresses", "mentions", "copy_keys"):
            owner = metadata.tables[name].c.document
            assert not connection.scalar(select(owner).where(owner.not_in(select(documents.c.id))))


@pytest.mark.thorough
def test_a_file_that_comes_again_counts_once(workspace, tmp_path):
    fetch(workspace)
    before, pruning = totals(workspace), changed(workspace, days=30)
    fetch(pruning, LAST, LAST)
    assert (totals(workspace), stored_rows(workspace)) == (before, 4 * 13)
    fetch(pruning)
    assert (totals(workspace), stored_rows(workspace)) == (before, 4 * 13)

    stamp = next(SOURCE.files(workspace.settings, FIRST, FIRST, NOW)).name[:14]
    (file := tmp_path / "saved.gkg.csv").write_text(lines(*rows_of(stamp)))
    assert import_documents(workspace, file, workers=1).new == 0
    assert totals(workspace) == before
    undo_import(workspace, 1)
    assert totals(workspace) == before


@pytest.mark.thorough
def test_counting_all_news_is_refused_until_the_rows_are_fetched_again(workspace, caplog):
    every = changed(workspace, finance_only=False)
    fetch(workspace)
    before = answers(every)
    assert prune_gdelt(changed(workspace, days=30), NOW) == 0  # the stored results count them
    answers(workspace)
    assert prune_gdelt(changed(workspace, days=30), NOW) == 4 * 13

    with pytest.raises(InputError, match=r"removed 46 rows.*--again --from 2024-06-03"):
        compute(every, WEEK)
    exported(every, "series", by="day")
    assert "retention.gdelt_days" in caplog.text
    fetch(every)
    assert totals(every) == before[0]
    assert answers(every) == before


@pytest.mark.thorough
def test_what_an_import_holds_stays_and_its_undo_is_exact(workspace, tmp_path):
    fetch(workspace)
    before = totals(workspace)
    stamp = next(SOURCE.files(workspace.settings, FIRST, FIRST, NOW)).name[:14]
    elsewhere = {"themes": (), "url": "https://other.example/1"}
    imported = [
        rows_of(stamp)[12],
        row(99, stamp=stamp, title=f"Story 13 of {stamp}", **elsewhere),
        row(1, stamp="20200318104500", themes=()),
    ]
    (file := tmp_path / "own.gkg.csv").write_text(lines(*imported))
    import_documents(workspace, file, workers=1)
    assert prune_gdelt(changed(workspace, days=30), NOW) == 4 * 13 - 2
    undo_import(workspace, 1)
    assert totals(workspace) == before


def test_rows_that_were_imported_before_imports_were_listed_stay(ws, tmp_path):
    (file := tmp_path / "own.gkg.csv").write_text(lines(*rows_of("20200318104500")))
    import_documents(ws, file, workers=1)
    with ws.db.write() as connection:
        connection.execute(metadata.tables["addresses"].update().values(import_id=None))
        connection.execute(metadata.tables["document_versions"].delete())
    assert prune_gdelt(changed(ws, days=30), NOW) == 0
