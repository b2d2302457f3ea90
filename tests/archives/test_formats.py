"""Folders, zips, and tables that are no CSV or JSON Lines."""

import hashlib
import io
import json
import os
import signal
import zipfile
from datetime import datetime

import pandas as pd
import pytest

from comention.errors import InputError
from comention.jobs.archives import cleaning
from comention.jobs.archives.documents import DocumentImport, import_documents
from comention.store.corpus.imports import Mark, save_marks
from tests.archives.stored import stored_documents, zipped
from tests.archives.test_documents import ROWS, as_rows, json_lines, many, table
from tests.support.articles import prose
from tests.support.exports import STORIES, export

TYPED = pd.DataFrame(ROWS).assign(published=[datetime(2012, 6, 5, 8), datetime(2012, 6, 13)])  # noqa: DTZ001
GERMAN = {"published": "Datum", "text": "Inhalt", "title": "text"}


def workbook(**sheets):
    with pd.ExcelWriter(content := io.BytesIO()) as writer:
        for name, frame in sheets.items():
            frame.to_excel(writer, sheet_name=name, index=False, startrow=2, startcol=1)
    return content.getvalue()


def year(number):
    return json_lines([{"id": 1, "published": f"{number}-06-05", "text": prose(number)}])


FORMS = {
    "JSON": lambda: json.dumps(ROWS, indent=2),
    "JSON on one line": lambda: json.dumps(ROWS),
    "JSON objects": lambda: "\n".join(json.dumps(row, indent=1) for row in ROWS).encode("utf-16"),
    "an API's answer": lambda: json.dumps({"status": "ok", "articles": ROWS}),
    "XLSX": lambda: workbook(Notes=pd.DataFrame({"a": [1]}), June=TYPED[:1], More=TYPED[1:]),
    "Parquet": lambda: TYPED.to_parquet(),
    "Parquet in a zone": lambda: TYPED.assign(
        published=TYPED.published.dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo").dt.as_unit("ns")
    ).to_parquet(),
    "Parquet in a zip": lambda: zipped({"a/part-0.parquet": TYPED.to_parquet(), "a/_SUCCESS": ""}),
}


@pytest.mark.thorough
@pytest.mark.parametrize("form", FORMS)
def test_the_same_documents_in_any_format(ws, saved, form, caplog):
    assert not import_documents(ws, saved(FORMS[form]()), workers=1).bad_rows
    assert as_rows(ws) == ROWS
    assert ("lack the required columns: 'Notes'" in caplog.text) == (form == "XLSX")
    assert "UTF-8" not in caplog.text


@pytest.mark.parametrize(
    "save",
    [
        lambda frame: frame.to_csv(),
        lambda frame: frame.to_json(orient="records", date_format="iso"),
        lambda frame: frame.to_parquet(),
        lambda frame: workbook(Sheet=frame),
    ],
    ids=["CSV", "JSON", "Parquet", "XLSX"],
)
def test_columns_of_other_names(ws, saved, save):
    file = saved(save(TYPED.rename(columns=GERMAN)))
    with pytest.raises(InputError, match="no column Titel"):
        import_documents(ws, file, columns=GERMAN | {"title": "Titel"}, workers=1)
    import_documents(ws, file, columns=GERMAN, workers=1)
    assert as_rows(ws) == ROWS


@pytest.mark.thorough
def test_the_command_explains_and_takes_other_names(comention, saved):
    file = saved(table(ROWS).replace("text", "Inhalt", 1))
    assert "--column text=" in comention("import", "documents", file, fails=True).stderr
    assert "2 new" in comention("import", "documents", file, "--column", "text=inhalt").stdout


def test_a_workbook_past_the_limits_is_refused(ws, saved):
    with zipfile.ZipFile(io.BytesIO(workbook(Sheet=TYPED))) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    far = zipped(parts | {sheet: parts[sheet].replace(b'r="B4"', b'r="XFD1048576"')})
    with pytest.raises(InputError, match="over 20,000,000 cells"):
        import_documents(ws, saved(far), workers=1)
    large = bytearray(zipped(parts))
    size_field = large.index(b"PK\x01\x02") + 24
    large[size_field : size_field + 4] = (4 * 10**8).to_bytes(4, "little")
    with pytest.raises(InputError, match="past the limit of 300 MB"):
        import_documents(ws, saved(large), workers=1)


@pytest.mark.thorough
def test_a_cut_off_list_keeps_its_whole_items(ws, saved):
    content = "[" + many(9000).replace("\n", ",")[:-50]
    assert len(content) > 1 << 20
    with pytest.raises(InputError, match=r"cut off.* after item 8999.* 8,999 new documents"):
        import_documents(ws, saved(content), workers=1)


@pytest.mark.parametrize("opening", ["```json", "// saved on Monday"])
def test_a_line_before_a_list_is_named(ws, saved, opening):
    with pytest.raises(InputError, match="JSON after a code fence or a comment"):
        import_documents(ws, saved(f"{opening}\n[{many(1)}]"))


def test_every_member_of_a_zip_is_imported_or_named(workspace, saved, caplog):
    members = {f"{number}/news.jsonl": year(number) for number in (2011, 2012, 2013)}
    members |= {"licensed-articles.jsonl": year(2014), "readme/license-fees.jsonl": year(2015)}
    file = saved(zipped(members | {"LICENSE": "", "docs/README_en.txt": "", ".DS_Store": ""}))
    assert str(import_documents(workspace, file)) == "5 new documents"
    assert caplog.messages == [
        f"{file}: skipped, since they hold no data: LICENSE and docs/README_en.txt."
    ]
    assert import_documents(workspace, file).finished_before == 5


def test_a_zip_brings_in_what_an_earlier_version_left_out(ws, saved):
    file = saved(zipped({f"{number}/news.jsonl": year(number) for number in (2011, 2012, 2013)}))
    import_documents(ws, saved(year(2011), "news.jsonl"), workers=1)
    digest = hashlib.sha256(b"news.jsonl" + file.read_bytes()).hexdigest()
    with ws.db.write() as connection:
        save_marks(connection, {f"{digest} dayfirst=None": Mark(finished=True)})
    assert str(import_documents(ws, file)) == "2 new documents, 1 already stored"


@pytest.mark.filterwarnings("ignore:Duplicate name")
def test_a_bad_member_costs_only_itself(ws, saved):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, text in [
            ("a", "x,y\n1,2"),
            ("b", year(2010)),
            ("c", year(2011)),
            ("c", year(2012)),
        ]:
            archive.writestr(name, text)
    file = saved(content.getvalue().replace(b"2010-06-05", b"2010-06-06"))
    with pytest.raises(InputError, match=r"\(b\) is damaged.* 2 new documents") as failure:
        import_documents(ws, file, workers=1)
    assert "(a) has no header" in str(failure.value)


def test_a_folder_to_any_depth(ws, tmp_path, caplog):
    top = tmp_path / "news"
    contents = {"a/b/c/news.jsonl": year(2011).encode(), "a/news.jsonl": year(2012).encode()}
    contents |= {"x.docx": export("nexis_docx"), "y.zip": zipped({"z": year(2013)}), "a/x.png": b""}
    for name, content in contents.items():
        (top / name).parent.mkdir(parents=True, exist_ok=True)
        (top / name).write_bytes(content)
    (top / "a" / "round").symlink_to(top)
    os.mkfifo(top / "pipe")
    assert import_documents(ws, top).new == 3 + len(STORIES)
    assert caplog.messages == [f"{top}: skipped, since they hold no data: a/x.png."]
    (tmp_path / "empty").mkdir()
    with pytest.raises(InputError, match="a folder with no data file"):
        import_documents(ws, tmp_path / "empty")


def test_small_files_share_a_batch_and_each_gets_its_own_answer(ws, saved):
    files = [saved(year(2011), "a"), saved("{}\n{ ", "b"), "absent", saved(year(2011) * 2, "c")]
    done, batches = [], []
    DocumentImport(ws, done.append, progress=lambda *_: batches.append(1)).run(files)
    assert [each.source for each in done] == files
    assert [bool(each.error) for each in done] == [False, True, True, False]
    assert (str(done[3].summary), len(batches)) == ("0 new documents, 2 already stored", 1)


@pytest.mark.parametrize("workers", [1, 2])
def test_a_page_that_crashes_the_parser_is_refused_alone(ws, saved, monkeypatch, caplog, workers):
    def fragile(draft, identify):
        if draft.title == "Crash":
            signal.raise_signal(signal.SIGKILL)
        return prepare(draft, identify) if draft.title != "Bug" else 1 / 0

    prepare = cleaning.prepare
    monkeypatch.setattr(cleaning, "prepare", fragile)
    file = saved(json_lines([ROWS[0] | {"title": "Crash"}, *ROWS, ROWS[0] | {"title": "Bug"}]))
    assert import_documents(ws, file, workers=workers).bad_rows == 2
    assert as_rows(ws) == ROWS
    assert "line 4: reading it failed with ZeroDivisionError" in caplog.text


@pytest.mark.thorough
def test_texts_that_strain_the_index_stop_nothing(workspace, saved):
    syllables = [chr(0xAC00 + number * 7919 % 11172) for number in range(195_000)]
    hangul = " ".join(map("".join, zip(syllables[::3], syllables[1::3], syllables, strict=False)))
    odd = [
        {"url": f"https://{'a' * 3000}.example/", "text": hangul, "source": hangul},
        {"url": "https://b.example/" + hangul, "text": "ﷺ" * 195_000, "title": hangul},
    ]
    import_documents(workspace, saved(json_lines([*(ROWS[0] | row for row in odd), *ROWS])))
    assert len(stored_documents(workspace)) == 4


@pytest.mark.thorough
def test_verbose_names_every_file_that_is_passed_over(comention, saved):
    pictures = {f"{number:02}.png": "" for number in range(15)}
    file = saved(zipped({"news.jsonl": year(2011), **pictures}))
    assert "14.png" in comention("import", "documents", file, "--verbose").stderr
