"""Which imported files are one source."""

import json

import pandas as pd
import pytest
from bs4 import BeautifulSoup
from fastapi.testclient import TestClient
from pandas.testing import assert_frame_equal

from comention import open_home
from comention.errors import InputError
from tests.support.articles import prose
from tests.support.explorer import Roles, mounted
from tests.support.sample import frames

ALIKE, UNLIKE = ("ES", "IT"), ("DE", "FR")


def write(folder, name, pair, first, last, a_day=1):
    days = pd.date_range(f"2012-{first}", f"2012-{last}").repeat(a_day)
    rows = (f"{name}{n},{day:%Y-%m-%d},{code},2\n" for n, day in enumerate(days) for code in pair)
    (file := folder / name).write_text("document,date,entity,mentions\n" + "".join(rows))
    return file


def sources(door):
    return door.imported_files().set_index("file")["source"]


CASES = {
    "alike": ([("early.csv", ALIKE, "08-01", "08-31"), ("late.csv", ALIKE, "08-31", "09-30")], 1),
    "dated": (
        [("a-2012-08.csv", ALIKE, "08-01", "08-31"), ("a-2012-10.csv", UNLIKE, "10-01", "10-31")],
        1,
    ),
    "unlike": ([("w1.csv", ALIKE, "08-01", "08-31"), ("w2.csv", UNLIKE, "09-01", "09-30")], 2),
    "too few": ([("wire.csv", ALIKE, "08-01", "08-31"), ("few.csv", ALIKE, "09-01", "09-05")], 2),
    "at once": ([("one.csv", ALIKE, "01-01", "08-31"), ("two.csv", ALIKE, "08-25", "08-31", 9)], 2),
    "a gap filled later": (
        [
            (f"{m}.csv", ALIKE, f"{n}-01", f"{n}-28")
            for m, n in (("aug", 8), ("oct", 10), ("sep", 9))
        ],
        1,
    ),
    "three archives": (
        [
            (f"s{desk}-2012-{month}.csv", ALIKE, f"{month}-01", f"{month}-30")
            for desk, month in ((1, "08"), (2, "08"), (1, "09"), (2, "09"), (0, "09"))
        ],
        3,
    ),
}


@pytest.mark.thorough
@pytest.mark.parametrize("case", CASES)
def test_which_files_are_one_source(ws, tmp_path, case):
    door, (files, count) = open_home(), CASES[case]
    for each in files:
        door.import_mentions(write(tmp_path, *each))
    assert sources(door).nunique() == count


@pytest.mark.thorough
@pytest.mark.parametrize("name", ["wire-%Y-%m.csv", "%b%y.CSV", "part-%W.csv"])
def test_an_archive_in_many_files_gives_what_it_gives_in_one(tmp_path, name):
    news = frames()[0].query("'2024-04-01' <= date <= '2024-06-30'")
    (folder := tmp_path / "archive").mkdir()
    for file, rows in news.groupby(news["date"].dt.strftime(name)):
        rows.to_csv(folder / file, index=False)
    whole, parts = open_home(tmp_path / "whole"), open_home(tmp_path / "parts")
    whole.import_mentions(news, source="wire")
    parts.import_mentions(folder)
    for door in (whole, parts):
        door.compute("2024-06")
    for table in ("links", "changes"):
        assert_frame_equal(parts.table(table), whole.table(table))


def test_files_of_texts_without_addresses_are_joined_by_their_names(ws, tmp_path):
    door = open_home()
    for month in ("08", "09"):
        rows = [{"published": f"2012-{month}-1{n}", "text": prose(month * n)} for n in (1, 2)]
        (file := tmp_path / f"wire {month} 2012.jsonl").write_text("\n".join(map(json.dumps, rows)))
        door.import_documents(file)
    assert sources(door).tolist() == ["wire 08 2012.jsonl"] * 2


@pytest.mark.thorough
def test_a_user_sees_the_decision_and_changes_it_for_good(workspace, tmp_path, comention):
    files = [
        write(tmp_path, f"wire-2012-{month}.csv", ALIKE, f"{month}-01", f"{month}-28")
        for month in ("08", "09", "10")
    ]
    assert (
        "count as one source: wire-2012-08.csv"
        in comention("import", "mentions", *files[:2]).stderr
    )
    door = open_home()
    assert door.why("ES", "IT", window="2012-10").sources == 1

    comention("imports", "set-source", "blog", "wire-2012-09.csv")
    door.import_mentions(files[2])
    listed = json.loads(comention("imports", "sources", "--json").stdout)
    assert [(each["source"], each["documents"], each["first"]) for each in listed] == [
        ("blog", 28, "2012-09-01"),
        ("wire-2012-08.csv", 28, "2012-08-01"),
        ("wire-2012-08.csv", 28, "2012-10-01"),
    ]
    assert door.why("ES", "IT", window="2012-10").sources == 2
    with pytest.raises(InputError, match=r"No imported file is called 'wire\.csv'"):
        door.set_source("blog", "wire.csv")


def test_the_source_of_a_file_is_changed_in_the_browser(ws, tmp_path):
    door = open_home()
    door.import_mentions(write(tmp_path, "<b>wire.csv", ALIKE, "08-01", "08-28"))
    client = TestClient(mounted(Roles()), headers={"authorization": "operator"})
    card = BeautifulSoup(client.get("/comention/setup/archives").text, "lxml").find(id="sources")
    assert card.summary.text == "<b>wire.csv: 1 file, 28 documents"
    typed = {"token": card.input["value"], "moved": card.option["value"], "name": "Wire"}
    client.post("/comention/setup/archives", data=typed | {"do": "set source"})
    assert sources(door).to_dict() == {"<b>wire.csv": "Wire"}
