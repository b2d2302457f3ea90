"""What a stored result is read from, what outdates it, and how it is forgotten."""

import gzip
from dataclasses import replace
from datetime import UTC, date, datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from comention.compat.adapters.corpus import read_mentions
from comention.errors import InputError
from comention.jobs.archives.documents import import_documents
from comention.jobs.archives.mentions import import_mentions
from comention.jobs.corpus.annotate import annotate
from comention.jobs.results.compute import compute, require_begun
from comention.jobs.results.forget import forget
from comention.jobs.results.outdated import outdated_windows
from comention.jobs.results.schedule import reason_not_to_mail, windows_due
from comention.jobs.workspace import Workspace
from comention.networks import news_links
from comention.ontology import load_ontology
from comention.report.folder import publish_folder
from comention.sample.stories import stories
from comention.settings import MailSettings
from comention.store.corpus.entities import save_ontology
from comention.store.corpus.tagged import Tagged, add_tagged
from comention.store.corpus.totals import retallied
from comention.store.results.records import stored_records
from comention.store.tables.documents import documents
from comention.windows import Window
from tests.networks import trials
from tests.support.mentions import add_news
from tests.support.sample import WORLD, frames, with_analysis, write_documents

JUNE = Window.parse("2024-06")
SCORES = ["a", "b", "n_ab", "days", "expected", "q_value", "in_news"]


def add_files(ws, mentions, names):
    files = []
    for name, rows in mentions.groupby(names):
        files.append(ws.home.root / name)
        rows[["document", "date", "entity", "mentions"]].to_csv(files[-1], index=False)
    import_mentions(ws, *files)


def reasons(ws):
    return [each.reason for each in outdated_windows(ws)]


def met(links):
    return links.loc[links["n_ab"] > 0, SCORES].reset_index(drop=True)


@pytest.mark.thorough
@pytest.mark.parametrize("interleaved", [False, True])
def test_stored_sources_have_their_own_nulls(workspace, monkeypatch, interleaved):
    monkeypatch.setattr("comention.store.results.occurrences._DOCUMENTS_A_PIECE", 100)
    mentions = frames()[0]
    mentions = mentions[mentions["date"].between("2024-04-01", "2024-06-30")]
    three = trials.with_favourites(mentions, np.random.default_rng(1), [300, 200, 100])
    three["mentions"] = 2
    add_files(workspace, three, three["source"] + three["date"].dt.strftime("-%Y-%m.csv"))
    if interleaved:  # as feeds and GDELT store them, with ids far apart
        monkeypatch.setattr("comention.store.corpus.mentions._SCAN_IF_ONE_IN", 0)
    countries = sorted(set(three["entity"]))
    links = compute(with_analysis(workspace, countries=countries), JUNE).links
    assert_frame_equal(met(links.query("method == 'calibrated'")), met(news_links(three)))


@pytest.mark.thorough
def test_a_first_window_in_monthly_files_leads_with_cyprus(ws, reference):
    news = reference[0][reference[0]["date"].between("2013-01-01", "2013-03-31")]
    add_files(ws, news, news["date"].dt.strftime("%B.csv"))
    lead = compute(ws, Window.parse("2013-03")).tested_changes.iloc[0]
    assert lead[["a", "b", "change", "n_before"]].tolist() == ["CY", "RU", "grew", 0]


@pytest.mark.thorough
def test_only_the_chosen_languages_count_and_changing_them_outdates(workspace):
    add_news(workspace, date(2024, 6, 1), date(2024, 6, 10))
    with workspace.db.write() as connection, retallied(connection, range(1, 9)):
        for language, ids in {"en": [1, 2, 3, 4], "ru": [5, 6, 7], None: [8]}.items():
            update = documents.update().where(documents.c.id.in_(ids))
            connection.execute(update.values(language=language, tagger="gdelt"))
    assert compute(workspace, JUNE).record.languages == {"en": 5, "unknown": 2}
    assert reasons(with_analysis(workspace, watch=["ES"])) == []
    both = with_analysis(workspace, languages=["RU", "en"])
    assert reasons(both) == ["its languages have changed"]
    record = compute(both, JUNE).record
    assert (record.documents, record.revision) == (10, "its languages have changed")
    assert compute(with_analysis(workspace, languages=["ru"]), JUNE).record.documents == 5


def test_a_period_of_any_length_keeps_its_ids_and_dates(workspace):
    days = [datetime(2012, 1, 1, tzinfo=UTC), datetime(2013, 12, 31, tzinfo=UTC)]
    with workspace.db.write(lock="documents") as connection:
        save_ontology(connection, load_ontology())
        add_tagged(connection, "wire", [Tagged(str(day), day, {"ES": 3}) for day in days])
        frame = read_mentions(connection, Window(date(2012, 1, 1), date(2014, 1, 1)))
    assert sorted(frame.itertuples(index=False, name=None)) == [
        (1, pd.Timestamp("2012-01-01"), "ES", 3),
        (2, pd.Timestamp("2013-12-31"), "ES", 3),
    ]


def test_changed_regions_outdate_a_result(ws, monkeypatch):
    add_news(ws, date(2024, 6, 1), date(2024, 6, 10))
    compute(ws, JUNE)
    monkeypatch.setitem(load_ontology(ws.home.ontology).regions, "ES", "elsewhere")
    assert reasons(ws) == ["its regions have changed"]
    assert compute(ws, JUNE).record.revision == "its regions have changed"
    assert reasons(ws) == []


@pytest.mark.thorough
def test_a_result_of_the_release_is_outdated_and_then_says_why_it_was_revised(home):
    home.create()
    kept = Path(__file__).parents[1] / "compatibility" / "format-0001.db.gz"
    home.database_file.write_bytes(gzip.decompress(kept.read_bytes()))
    with Workspace.open() as ws:
        [old] = [each for each in outdated_windows(ws) if each.record.window == WORLD.window]
        assert (old.record.instrument, "method" in old.reason) == ("cds", True)
        record = compute(ws, WORLD.window).record
        assert (record.revised, record.revision) == (True, old.reason)
        assert compute(ws, WORLD.window).record == record


@pytest.mark.thorough
def test_new_rules_are_named_as_the_reason_for_a_revision(ws):
    some = [story for story, _ in zip(stories(WORLD), range(20), strict=False)]
    import_documents(ws, write_documents(some, ws.home.root))
    annotate(ws, workers=1)
    window = Window.of_month(some[0].published.date())
    compute(ws, window)
    (ws.home.ontology / "more.toml").write_text(
        '[entities.country]\nGR = { names = ["percent"] }\n'
    )
    annotate(ws, workers=1)
    assert compute(ws, window).record.revision == "its rules for reading the news have changed"


def test_a_window_that_has_not_begun_is_refused(ws):
    with pytest.raises(InputError, match="2199-05 has not begun: it runs from 2199-03-01"):
        compute(ws, Window.parse("2199-05"))
    with pytest.raises(InputError, match="The last complete window is 2024-02"):
        require_begun(JUNE, date(2024, 3, 31))
    require_begun(JUNE, date(2024, 4, 1))
    with pytest.raises(InputError, match="there is no month 13"):
        Window.parse("2012-13")


def test_a_window_without_news_mails_nobody_even_if_asked(ws):
    mail = MailSettings(to=["analyst@example.org"])
    ws = replace(ws, settings=ws.settings.model_copy(update={"mail": mail}))
    compute(ws, JUNE)
    assert reason_not_to_mail(ws, JUNE, asked=True) == "The window 2024-06 has no news."


def test_a_forgotten_window_is_gone_and_is_not_caught_up(workspace):
    def due():
        return [window.label for window in windows_due(workspace, JUNE.shift(1), catch_up=True)]

    add_news(workspace, date(2024, 6, 1), date(2024, 6, 30))
    for kind in ("country", "company"):
        compute(workspace, JUNE, kind=kind)
    folder = workspace.home.reports / JUNE.label
    publish_folder(folder, {"index.html": b"", "summary.json": b'{"headline": "x", "marks": []}'})
    forget(workspace, JUNE)
    with workspace.db.read() as connection:
        assert stored_records(connection) == []
    assert not folder.exists()
    assert JUNE.label not in (workspace.home.reports / "index.html").read_text()
    assert due() == ["2024-07"]
    with pytest.raises(InputError, match="nothing to forget"):
        forget(workspace, JUNE)
    assert compute(workspace, JUNE).record.documents == 30
    assert due() == ["2024-06", "2024-07"]


@pytest.mark.thorough
def test_forgetting_spares_a_users_file_and_a_window_whose_news_comes_later(ws, comention):
    compute(ws, JUNE)
    publish_folder(folder := ws.home.reports / JUNE.label, {"index.html": b""})
    (folder / "notes.txt").write_text("mine")
    assert "is left" in comention("forget", "2024-06").stderr
    assert [file.name for file in folder.iterdir()] == ["notes.txt"]
    add_news(ws, date(2024, 6, 1), date(2024, 6, 30))
    assert JUNE in windows_due(ws, JUNE.shift(1), catch_up=True)
