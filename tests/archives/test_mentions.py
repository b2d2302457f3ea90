import csv
import gzip
import io
import json
from datetime import UTC, datetime
from itertools import pairwise

import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from comention.errors import InputError
from comention.files.sorting import sorted_tables
from comention.jobs.archives.mentions import import_mentions
from comention.jobs.archives.uploads import try_documents, try_mentions
from comention.store.corpus.tagged import Tagged, add_tagged
from tests.archives.stored import stored_documents, stored_mentions, zipped

HEADER = "document,date,entity,mentions\n"
CLEAN = HEADER + "a,2012-06-05,NA,2\nb,2012-06-13,CI,3\na,2012-06-05,ZA,1\n"
EXPECTED = {("s", "a"): ("2012-06-05", {"NA": 2, "ZA": 1}), ("s", "b"): ("2012-06-13", {"CI": 3})}
AS_JSON = "\n".join(map(json.dumps, csv.DictReader(CLEAN.splitlines())))

SAVED_AGAIN = {
    "utf-16 tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "semicolons": CLEAN.replace(",", ";").replace("\n", "\r\n").encode("utf-8-sig"),
    "bare CR": CLEAN.replace("\n", "\r"),
    "title and gaps": "Tagger output\n\n" + CLEAN.replace("\n", "\n,,,\n"),
    "case": CLEAN.replace(HEADER, HEADER.upper()).replace("NA", "na").replace("CI", "Ci"),
    "names": CLEAN.replace("NA", "NAM").replace("CI", "Côte d’Ivoire").encode("cp1252"),
    "day first": CLEAN.replace("2012-06-05", "05/06/2012").replace("2012-06-13", "13/06/2012"),
    "month first": CLEAN.replace("2012-06-05", "6/5/12").replace("2012-06-13", "6/13/12"),
    "month names": CLEAN.replace("2012-06-05", "5-Jun-12").replace("2012-06-13", '"June 13, 2012"'),
    "serial dates": CLEAN.replace("2012-06-05", "41065").replace("2012-06-13", "41073"),
    "floats": CLEAN.replace(",2\n", ",2.0\n").replace(",3\n", ",3.000000e+00\n"),
    "JSON Lines": AS_JSON,
    "quoted": CLEAN.replace("a,2", '"a",2').replace("NA", '"NA"'),
    "joined files": CLEAN.replace("\nb,", f"\n\ufeff{HEADER}b,"),
    "a note of two lines": CLEAN.replace("ions\n", "ions,note\n").replace(",3\n", ',3,"x\ny"\n'),
    "Parquet": pd.read_csv(io.StringIO(CLEAN), keep_default_na=False).to_parquet(),
    "gzip": gzip.compress(CLEAN.encode()),
}


def test_scattered_rows_and_a_second_run(workspace, saved):
    first, second = (import_mentions(workspace, saved(CLEAN), source_name="s") for _ in range(2))
    assert stored_mentions(workspace) == EXPECTED
    assert (str(first), str(second)) == ("2 new documents", "0 new documents, 2 already stored")


@pytest.mark.thorough
@pytest.mark.parametrize("form", SAVED_AGAIN)
def test_the_same_mentions_however_they_are_saved(ws, saved, form):
    assert not import_mentions(ws, saved(SAVED_AGAIN[form]), source_name="s").bad_rows
    assert stored_mentions(ws) == EXPECTED


def test_an_open_date_order_is_refused_until_it_is_given(ws, saved):
    file = saved(HEADER + "a,05/06/2012,ES,2\n", "m.csv")
    with pytest.raises(InputError, match=r"m.csv: .*05/06/2012.*--dayfirst or --monthfirst"):
        import_mentions(ws, file)
    import_mentions(ws, file, dayfirst=False)
    assert stored_mentions(ws) == {("m.csv", "a"): ("2012-05-06", {"ES": 2})}


def test_ids_are_scoped_by_the_files_name(workspace, saved):
    for name, count in (("one.csv", 2), ("two.csv", 3), ("one.csv.gz", 4)):
        import_mentions(workspace, saved(f"{HEADER}1,2012-06-05,ES,{count}\n", name))
    assert set(stored_mentions(workspace)) == {("one.csv", "1"), ("two.csv", "1")}


def test_members_of_one_name_all_come_in_beside_what_is_stored(workspace, saved, caplog):
    years = {f"{year}/m.csv": f"{HEADER}1,{year}-06-05,ES,2\n" for year in (2011, 2012, 2013)}
    years["2013/m.csv"] += "2,2013-06-05,IT,1\n"
    import_mentions(workspace, saved(years["2011/m.csv"], "m.csv"))
    first, again = (import_mentions(workspace, saved(zipped(years))) for _ in range(2))
    assert (str(first), again.known) == ("3 new documents, 1 already stored", 4)
    assert {id_: day[:4] for (_, id_), (day, _) in stored_mentions(workspace).items()} == {
        "1": "2011",
        "2012/1": "2012",
        "2013/1": "2013",
        "2": "2013",
    }
    assert "taken for different documents: 2." in caplog.text


def test_the_quick_way_into_the_store_leaves_what_the_general_one_does(workspace, saved):
    counts = {"IT": 70_000, "ES": 2, "D'É": 1, "FR": 0}
    rows = "".join(f"a,2012-06-05,{code},{count}\n" for code, count in counts.items())
    import_mentions(workspace, saved(HEADER + rows), source_name="s")
    with workspace.db.write(lock="documents") as connection:
        add_tagged(connection, "s", [Tagged("b", datetime(2012, 6, 5, tzinfo=UTC), counts)])
    assert stored_mentions(workspace)["s", "a"] == stored_mentions(workspace)["s", "b"]
    one, other = (row._asdict() for row in stored_documents(workspace))
    assert {name for name in one if one[name] != other[name]} == {"id", "acquired", "reference"}


@given(st.lists(st.lists(st.integers(0, 9), max_size=30)), st.integers(1, 60))
def test_sorting_on_disk_keeps_equal_keys_together_and_in_order(parts, run_rows):
    rows = [
        [(key, f"{a}.{b}") for b, key in enumerate(part)] for a, part in enumerate(parts) if part
    ]
    tables = (pa.table([*zip(*part, strict=True)], names=["key", "place"]) for part in rows)
    with sorted_tables(tables, "key", run_rows) as ordered:
        found = [[tuple(row.values()) for row in table.to_pylist()] for table in ordered]
    everything = sorted((row for part in rows for row in part), key=lambda row: row[0])
    assert [row for table in found for row in table] == everything
    assert len({table[-1][0] for table in found}) == len(found)
    assert all(one[-1][0] < other[0][0] for one, other in pairwise(found))


def test_a_trial_refuses_what_the_import_would(saved):
    try_mentions(saved(CLEAN))
    try_documents(saved("date,Inhalt\n2012-06-05,Spain waits.\n"), columns={"text": "Inhalt"})
    with pytest.raises(InputError, match="no column text or html"):
        try_documents(saved(CLEAN))
    with pytest.raises(InputError, match="In line 2, 'soon' is not a date"):
        try_mentions(saved(HEADER + "a,soon,ES,1\n"))


def test_a_corrected_file_replaces_its_documents(workspace, saved, caplog):
    import_mentions(workspace, saved(CLEAN), source_name="s")
    summary = import_mentions(workspace, saved(HEADER + "a,2012-06-06,ES,4\n"), source_name="s")
    assert stored_mentions(workspace) == EXPECTED | {("s", "a"): ("2012-06-06", {"ES": 4})}
    assert summary.replaced == 1
    assert "its own --source" in caplog.text


def test_bad_rows_are_named_and_the_rest_is_kept(workspace, saved, caplog):
    bad = {
        "c,soon,ES,1": "'soon' is not a date",
        "c,2012-06-05,ES,-1": "not '-1'",
        "c,2012-06-05,ES,1.5": "not '1.5'",
        "c,2012-06-05,ES,inf": "not 'inf'",
        'c,2012-06-05,ES,"1,000"': "not '1,000'",
        "c,2012-06-05,ES": "not ''",
        "c,2012-06-05,\0,1": "entity is empty",
        ",2012-06-05,ES,1": "document must have",
        "c,05/06/2012,ES,1": "needs --dayfirst or --monthfirst",
        "a,2012-06-07,ES,1": "an earlier row dates document 'a' 2012-06-05",
    }
    file = saved(CLEAN + "\n" * 60 + "b,2012-06-13,CI,0\n" * 60 + "\n".join(bad))
    assert import_mentions(workspace, file, source_name="s").bad_rows == len(bad)
    assert stored_mentions(workspace) == EXPECTED
    for line, reason in enumerate(bad.values(), 125):
        assert any(f"line {line}: " in said and reason in said for said in caplog.messages), reason


def test_repeats_add_up_and_unknown_entities_are_named(workspace, saved, caplog):
    rows = "a\0,2012-06-05,GB,1\na\0,2012-06-05,gbr,2\na\0,2012-06-05,Spian,1\n"
    import_mentions(workspace, saved(HEADER + rows), source_name="s")
    assert stored_mentions(workspace) == {("s", "a"): ("2012-06-05", {"GB": 3, "SPIAN": 1})}
    assert "added up: 1." in caplog.text
    assert "count as no country: 'SPIAN'" in caplog.text


def test_a_count_is_capped_at_what_the_store_holds(workspace, saved):
    import_mentions(workspace, saved(HEADER + "a,2012-06-05,ES,1e30"), source_name="s")
    assert stored_mentions(workspace) == {("s", "a"): ("2012-06-05", {"ES": 32_767})}


def test_a_damaged_file_stores_nothing(ws, saved):
    rows = "".join(f"{number},2012-06-05,ES,2\n" for number in range(100_000))
    with pytest.raises(InputError, match="cut off"):
        import_mentions(ws, saved(gzip.compress((HEADER + rows).encode(), 1)[:-99]))
    assert stored_mentions(ws) == {}


@pytest.mark.thorough
def test_a_document_may_go_on_in_the_next_file_of_its_source(comention, ws, saved):
    *start, last = CLEAN.splitlines(keepends=True)
    one, two = saved("".join(start), "1.csv"), saved(HEADER + last, "2.csv")
    done = comention("import", "mentions", one, two, one, "--source", "s")
    assert done.stdout.endswith(": 2 new documents.\n")
    assert stored_mentions(ws) == EXPECTED


def test_standard_input_needs_a_source(comention):
    assert "Give --source" in comention("import", "mentions", "-", stdin=CLEAN, fails=True).stderr


@pytest.mark.thorough
def test_the_reference_file(ws, data):
    summary = import_mentions(ws, data / "news" / "mentions.csv.gz")
    assert (summary.new, summary.bad_rows) == (29_890, 0)
    assert sum(len(counts) for _, counts in stored_mentions(ws).values()) == 73_108
