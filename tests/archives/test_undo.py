"""Listing imports, undoing them, correcting them, and storing the same content once."""

import gzip
import json
import shutil
from dataclasses import replace
from datetime import UTC, datetime

import pytest

from comention import open_home
from comention.acquire.archives.article import place_of
from comention.acquire.feeds.articles import Article
from comention.errors import InputError
from comention.jobs.advice import gather_advice
from comention.jobs.archives import imports
from comention.jobs.archives.documents import import_documents
from comention.jobs.archives.imports import list_imports, undo_import
from comention.jobs.archives.mentions import import_mentions
from comention.jobs.archives.sources import imported_files
from comention.jobs.results.outdated import outdated_windows
from comention.store.corpus import undo
from comention.store.feeds.downloads import count_waiting, queue_articles
from comention.store.tables.documents import addresses
from comention.store.tables.imports import import_marks
from comention.store.tables.imports import imports as imports_table
from tests.archives.stored import stored_documents, stored_mentions
from tests.support.articles import article, originals, prose, store, stored

HEADER = "document,date,entity,mentions\n"


def lines(*rows):
    return "\n".join(
        json.dumps({"url": name and f"https://wire.example/{name}", "published": day, "text": text})
        for name, day, text in rows
    )


def counts(ids, month=6, count=2):
    rows = (
        f"{n},2012-{month:02}-{1 + n % 28:02},{code},{count + n % 3}\n"
        for n in ids
        for code in ("ES", "IT")
    )
    return HEADER + "".join(rows)


def days(ws):
    return sorted(f"{row.published:%m-%d}" for row in stored_documents(ws))


def from_a_feed(name, text, **details):
    draft = article(name, text, **details)
    return replace(draft, address=place_of(draft.url)[1])


def test_the_commands_list_and_undo_imports(ws, saved, comention):
    comention("import", "documents", saved(lines(("a", "2012-06-05", prose(1))), "wire.jsonl"))
    comention("import", "mentions", saved(counts(range(30)), "counts.csv"), "--source", "mine")
    listed = json.loads(comention("imports", "list", "--json").stdout)
    assert [(row["id"], row["file"], row["documents"], row["options"]) for row in listed] == [
        (1, "wire.jsonl", 1, ""),
        (2, "counts.csv", 30, "source mine"),
    ]
    assert "2012-06-28" in comention("imports", "list").stdout
    open_home().compute("2012-06")

    said = comention("imports", "undo", 2).stdout
    assert (
        said
        == "Import 2 of counts.csv is undone. Outdated until they are computed again: 2012-06.\n"
    )
    assert [*stored(ws)] == ["a"]
    assert "Import 2 is undone already." in comention("imports", "undo", 2, fails=True).stderr
    assert "There is no import 9." in comention("imports", "undo", 1, 9, fails=True).stderr
    assert open_home().imports()["file"].tolist() == ["wire.jsonl"]


def test_an_undone_file_is_imported_anew_under_another_number(workspace, saved):
    file = saved(lines(("a", "2012-06-05", prose(1))))
    import_documents(workspace, file)
    undo_import(workspace, 1)
    assert import_documents(workspace, file).new == 1
    assert [each.id for each in list_imports(workspace)] == [2]


@pytest.mark.thorough
def test_only_the_windows_that_an_undo_touches_are_outdated(ws, saved):
    door = open_home()
    for month in (1, 6):
        door.import_mentions(saved(counts(range(30), month), f"{month}.csv"))
        door.compute(f"2012-{month:02}")
    door.compute("2012-01")
    door.undo_import(2)
    assert [each.record.window.label for each in outdated_windows(ws)] == ["2012-06"]
    door.compute("2012-06")
    assert outdated_windows(ws) == []


def test_what_an_import_displaced_comes_back_annotated(workspace, saved):
    teaser = from_a_feed("teaser", prose(1)[:100], text_origin="feed")
    store(workspace, teaser, from_a_feed("later", prose(2)))
    rows = ("teaser", "2012-10-10", prose(1)), ("earlier", "2012-10-01", prose(2))
    assert import_documents(workspace, saved(lines(*rows))).replaced == 1
    assert originals(workspace) == {"later": "earlier"}
    undo_import(workspace, 1)
    found = {row.url.rpartition("/")[2]: row for row in stored_documents(workspace)}
    assert {name: (row.status, row.financial) for name, row in found.items()} == {
        "teaser": ("kept", False),
        "later": ("kept", False),
    }
    assert (found["teaser"].text.strip(), found["teaser"].text_origin) == (teaser.text, "feed")


@pytest.mark.parametrize("feed_first", [True, False])
def test_a_feeds_article_is_downloaded_once_the_import_that_held_it_is_undone(
    workspace, saved, feed_first
):
    heading = from_a_feed("a", "")

    def listed():
        with workspace.db.write(lock="documents") as connection:
            queue_articles(connection, [Article(heading, heading.url, "wire.example", "A summary")])

    steps = listed, lambda: import_documents(workspace, saved(lines(("a", "2012-06-05", prose(1)))))
    for step in steps if feed_first else steps[::-1]:
        step()
    undo_import(workspace, 1)
    assert (stored(workspace)["a"]["status"], days(workspace)) == ("pending", ["10-10"])
    with workspace.db.read() as connection:
        assert count_waiting(connection) == 1


@pytest.mark.parametrize("name", ["a", None])
def test_reading_again_in_the_other_date_order_corrects_the_dates(workspace, saved, name, caplog):
    file = saved(lines((name, "05/06/2012", prose(1))))
    import_documents(workspace, file, dayfirst=False)
    copy = shutil.copy(file, file.with_name("archive (1).txt"))
    corrected = import_documents(workspace, copy, dayfirst=True, again=True)
    assert str(corrected) == "1 new document, in place of import 1"
    assert days(workspace) == ["06-05"]
    assert [(each.id, each.options) for each in list_imports(workspace)] == [
        (2, {"dayfirst": True})
    ]
    import_documents(workspace, file, dayfirst=False)
    assert "read with other options in import 2" in caplog.text


def test_options_that_read_nothing_do_not_undo_the_earlier_import(ws, saved):
    import_documents(ws, file := saved(lines(("a", "2012-06-05", prose(1)))))
    with pytest.raises(InputError):
        import_documents(ws, file, columns={"published": "text"}, again=True)
    assert (days(ws), len(list_imports(ws))) == (["06-05"], 1)


def test_reading_again_corrects_a_file_from_before_imports_were_recorded(ws, saved):
    import_documents(ws, file := saved(lines(("a", "05/06/2012", prose(1)))), dayfirst=False)
    with ws.db.write() as connection:
        connection.execute(imports_table.delete())
        for table in (addresses, import_marks):
            connection.execute(table.update().values(import_id=None))
    assert import_documents(ws, file, dayfirst=True, again=True).replaced == 1
    assert days(ws) == ["06-05"]


def test_mentions_in_the_other_date_order_replace_their_earlier_import(ws, saved):
    table = HEADER + "1,05/06/2012,ES,2\n"
    import_mentions(ws, saved(table, "counts.csv"), dayfirst=False)
    with pytest.raises(InputError, match=r"same file as counts\.csv, which import 1 read in"):
        import_mentions(ws, copy := saved(table, "counts (1).csv"), dayfirst=True)
    assert import_mentions(ws, copy, dayfirst=True, again=True).undone == [1]
    assert days(ws) == ["06-05"]


SECOND_DOWNLOADS = {
    "counts (1).csv": lambda table: table,
    "copy.csv.gz": lambda table: gzip.compress(table.encode()),
    "saved again.csv": lambda table: (
        table.replace(",", ";").replace("ES", "Spain").encode("utf-16")
    ),
    "a part.csv": lambda table: "".join(table.splitlines(keepends=True)[:41]),
}


@pytest.mark.parametrize("name", SECOND_DOWNLOADS)
def test_the_same_mentions_under_another_name_are_stored_once(ws, saved, caplog, name):
    import_mentions(ws, saved(table := counts(range(30)), "counts.csv"))
    before = stored_mentions(ws)
    summary = import_mentions(ws, saved(SECOND_DOWNLOADS[name](table), name))
    assert (summary.new, stored_mentions(ws), len(list_imports(ws))) == (0, before, 1)
    assert "holds the same documents as counts.csv" in caplog.text


def test_one_file_twice_in_one_source_is_not_added_up(ws, saved):
    files = [saved(counts([1]), name) for name in ("counts.csv", "counts (1).csv")]
    import_mentions(ws, *files, source_name="mine")
    assert stored_mentions(ws) == {("mine", "1"): ("2012-06-02", {"ES": 3, "IT": 3})}


@pytest.mark.parametrize("insisting", [{"again": True}, {"source_name": "other"}])
def test_a_user_may_insist_on_storing_them_twice(ws, saved, caplog, insisting):
    import_mentions(ws, saved(table := counts(range(30)), "counts.csv"))
    assert import_mentions(ws, saved(table, "counts (1).csv"), **insisting).new == 30
    assert "now count twice" in caplog.text


def test_a_longer_download_is_refused_with_the_source_that_it_continues(ws, saved):
    import_mentions(ws, saved(counts(range(30)), "counts.csv"))
    longer = saved(counts(range(50)), "counts (1).csv")
    with pytest.raises(InputError, match=r"30 of its 50 documents .* Give --source counts\.csv"):
        import_mentions(ws, longer)
    assert (
        str(import_mentions(ws, longer, source_name="counts.csv"))
        == "20 new documents, 30 already stored"
    )
    assert import_mentions(ws, saved(counts(range(50), count=5), "another tagger.csv")).new == 50


@pytest.mark.thorough
def test_briefings_at_one_address_are_a_document_each(workspace, saved):
    greeting = "Good morning, here is all that you need to know before the markets open today.\n\n"
    rows = [("briefing", f"2012-06-{n:02}", greeting + prose(n, 40 * n)) for n in range(1, 21)]
    assert str(import_documents(workspace, saved(lines(*rows)))) == "20 new documents"
    again = import_documents(workspace, saved(lines(*rows[::-1]), "reversed.jsonl"))
    assert str(again) == "0 new documents, 20 already stored"
    undo_import(workspace, 1)
    assert len(days(workspace)) == 20
    undo_import(workspace, 2)
    assert days(workspace) == []


@pytest.mark.parametrize(
    ("day", "text"),
    [
        ("2012-06-05", prose(2)),
        ("2012-06-09", prose(1)),
        ("2012-06-06", f"{prose(2, 30)}\n\n{prose(1).partition(chr(10))[2]}"),
    ],
    ids=["another text of that day", "a copy", "a revision"],
)
def test_the_summary_says_when_an_article_differed_from_the_stored_one(ws, saved, day, text):
    import_documents(ws, saved(lines(("a", "2012-06-05", prose(1)))))
    summary = import_documents(ws, saved(lines(("a", day, text))))
    assert str(summary) == (
        "0 new documents, 1 already stored, 1 of those with another text or date,"
        " and left as stored"
    )


def test_a_source_that_the_undone_file_stood_in_the_way_of_is_decided_anew(ws, saved):
    for name, month, count in (
        ("08", 8, 2),
        ("09", 10, 3),
        ("10", 10, 4),
    ):  # the second is misdated
        import_mentions(ws, saved(counts(range(30), month, count), f"wire-2012-{name}.csv"))
    assert len({each.source for each in imported_files(ws)}) == 2
    undo_import(ws, 2)
    assert [each.source for each in imported_files(ws)] == ["wire-2012-08.csv"] * 2


def test_a_stopped_undo_is_named_and_finished_by_the_next_import(ws, saved, monkeypatch):
    import_mentions(ws, saved(counts(range(30)), "counts.csv"))
    take_out = undo.take_out

    def stopping(connection, number, places):
        if places[0][0] > 10:
            raise KeyboardInterrupt
        take_out(connection, number, places)

    with monkeypatch.context() as patch:
        patch.setattr(imports, "_BATCH", 10)
        patch.setattr(undo, "take_out", stopping)
        with pytest.raises(KeyboardInterrupt):
            undo_import(ws, 1)
    assert (len(days(ws)), list_imports(ws)[0].state) == (20, "half undone")
    assert "comention imports undo 1" in [
        each.remedy for each in gather_advice(ws, datetime.now(UTC))
    ]
    import_documents(ws, saved(lines(("a", "2012-06-05", prose(1)))))
    assert (len(days(ws)), [each.id for each in list_imports(ws)]) == (1, [2])
