"""The list of imports under Set up, Archives."""

from comention.jobs.archives.imports import list_imports
from comention.jobs.archives.mentions import import_mentions
from comention.jobs.undoing import undo_for_user


def imported(ws, folder, name, count):
    (file := folder / name).write_text(f"document,date,entity,mentions\n1,2012-06-05,ES,{count}\n")
    import_mentions(ws, file)


def test_undo_starts_a_run_whose_outcome_the_page_shows(ws, tmp_path, get, post, press, host):
    imported(ws, tmp_path, "<img src=x>.csv", 2)
    page = get("setup/archives")
    assert "1. <img src=x>.csv" in page.select_one("#imports").text
    assert "Started undoing import 1" in press(page, "undo").text
    assert host.started == [("undo_import", {"number": 1})]

    undo_for_user(ws, 1, "ann", "a run")
    assert undo_for_user(ws, 1, "ann", "another") == "Import 1 is undone already."
    page = get("setup/archives")
    assert "Import 1 of <img src=x>.csv is undone." in page.text
    assert (page.select("#imports"), list_imports(ws)) == ([], [])
    assert "undone already" in post("archives", "undo", 400, number="1").text
    assert "does not say which" in post("archives", "undo", 400, number="9" * 30).text


def test_older_imports_are_a_click_away(ws, tmp_path, get):
    for count in range(1, 23):
        imported(ws, tmp_path, f"{count}.csv", count)
    link = get("setup/archives").select_one("#imports > p > a")
    assert link.text == "2 older imports"
    older = get(link["href"].partition("#")[0])
    assert [row.text for row in older.select("#imports strong")] == ["2. 2.csv", "1. 1.csv"]
