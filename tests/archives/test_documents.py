import csv
import gzip
import io
import json
import random
import signal
import subprocess
import sys
import zipfile
import zlib

import pytest

from comention.errors import InputError
from comention.home import Home
from comention.jobs.archives.documents import import_documents
from comention.jobs.workspace import Workspace
from tests.archives.stored import stored_documents

ROWS = [
    {
        "url": "https://example.org/day#item-1",
        "published": "2012-06-05T08:00:00Z",
        "title": "Côte d’Ivoire sells bonds",
        "text": 'The sale, its first in years, was "a success".\n\nBanks in Zürich bought most.',
    },
    {
        "url": "https://example.org/day#item-2",
        "published": "2012-06-13T00:00:00Z",
        "title": "",
        "text": "Spain asked its partners for help with the banks; Italy waited.",
    },
]
WORDS = [f"{word} {number}" for word in ROWS[1]["text"].split() for number in range(100)]


def json_lines(rows):
    return "".join(json.dumps(row, ensure_ascii=False) + "\n" for row in rows)


def table(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows([rows[0], *(row.values() for row in rows)])
    return text.getvalue()


def dated(*dates):
    return [row | {"published": date} for row, date in zip(ROWS, dates, strict=True)]


def many(count):
    """Distinct articles, but for every tenth, which copies one from far above."""
    return json_lines(
        {
            "url": f"https://example.org/{number}",
            "published": "2012-06-05",
            "text": " ".join(
                random.Random(number if number % 10 else number // 7).choices(WORDS, k=20)
            ),
        }
        for number in range(count)
    )


def as_rows(workspace):
    return [
        {
            "url": row.url,
            "published": f"{row.published:%Y-%m-%dT%H:%M:%SZ}",
            "title": row.title,
            "text": row.text.removeprefix(row.title).strip(),
        }
        for row in stored_documents(workspace)
    ]


SAVED_AGAIN = {
    "CSV": table(ROWS),
    "Excel, German": table(dated("05.06.2012 08:00", "13.06.2012"), delimiter=";").encode("cp1252"),
    "Excel, Unicode": table(dated("6/5/12 8:00 AM", "6/13/12"), delimiter="\t").encode("utf-16"),
    "title and gaps": "Saved articles\r\n,,,\r\n" + table(ROWS) + ",,,\r\n\r\n",
    "other names": table(ROWS).replace("url,published,title,text", "Link,DATE,Headline,Body"),
    "bare CR": table(ROWS, lineterminator="\n").replace("\n", "\r"),
    "PowerShell": json_lines(ROWS).replace("\n", "\r\n").encode("utf-16"),
    "pandas": json_lines(dated(1338883200000, 1339545600000)),
    "feed dates": json_lines(dated("Tue, 05 Jun 2012 10:00:00 CEST", "June 13, 2012")),
    "line breaks": json_lines(
        row | {"text": row["text"].replace("\n\n", "<BR/><BR/>")} for row in ROWS
    ),
    "markup": json_lines(
        row | {"text": "<p>" + row["text"].replace("\n\n", "</p><p>") + "</p>"} for row in ROWS
    ),
}


def test_fragments_tell_documents_apart_and_tracking_does_not(workspace, saved):
    again = ROWS[0] | {"url": "http://www.example.org/day?utm_source=rss#item-1"}
    summary = import_documents(workspace, saved(json_lines([*ROWS, again])))
    assert as_rows(workspace) == ROWS
    assert {row.source for row in stored_documents(workspace)} == {"example.org"}
    assert str(summary) == "2 new documents, 1 already stored"


@pytest.mark.parametrize("form", SAVED_AGAIN)
def test_the_same_documents_however_they_are_saved(ws, saved, form):
    assert not import_documents(ws, saved(SAVED_AGAIN[form]), workers=1).bad_rows
    assert as_rows(ws) == ROWS


def test_a_finished_file_is_not_read_again_unless_asked(workspace, saved):
    import_documents(workspace, saved(json_lines(ROWS)))
    assert "imported before" in str(import_documents(workspace, saved(json_lines(ROWS))))
    assert import_documents(workspace, saved(json_lines(ROWS)), again=True).known == 2
    assert as_rows(workspace) == ROWS


def test_rows_without_an_address_are_told_apart_by_id_and_content(ws, saved):
    first, second = ({"id": 1, "published": "2012-06-05", "text": row["text"]} for row in ROWS)
    files = {"a.jsonl": [first, first | {"id": 2}], "b.jsonl": [second], "renamed.jsonl": [first]}
    for name, rows in files.items():
        import_documents(ws, saved(json_lines(rows), name), workers=1)
    found = stored_documents(ws)
    assert [row.url for row in found] == ["a.jsonl#1", "a.jsonl#2", "b.jsonl#1"]
    assert sorted(row.status for row in found) == ["duplicate", "kept", "kept"]


def test_bad_rows_are_named_and_the_rest_is_kept(workspace, saved, caplog):
    good = {"url": "u", "published": "2012-06-05", "text": "Spain waits."}
    bad = {
        '{"url": "cut off': "not valid JSON",
        json.dumps(good | {"published": "soon"}): "'soon' is not a date",
        json.dumps(good | {"published": None}): "published is empty",
        json.dumps(good | {"published": "0001-01-01"}): "is a placeholder",
        json.dumps(good | {"text": None}): "there is no text or html",
        json.dumps(good | {"text": "word " * 300_000}): "more than 1,000,000 characters",
    }
    odd = json.dumps(good | {"url": "\0\ud800", "title": "A\0\ud800", "source": "\0\ud800"})
    file = saved("\n".join([json_lines(ROWS).strip(), *bad, odd]))
    summary = import_documents(workspace, file)
    assert (summary.new, summary.bad_rows) == (3, len(bad))
    for line, (reason, said) in enumerate(zip(bad.values(), caplog.messages, strict=True), 3):
        assert said.startswith(f"{file}, line {line}: ")
        assert reason in said


def test_a_file_of_bad_rows_fails_each_time_without_flooding(ws, saved, caplog):
    file = saved('{"text": "Spain waits."}\n' * 1500)
    with pytest.raises(InputError, match="every row is bad"):
        import_documents(ws, file, workers=1)
    assert len(caplog.messages) == 21
    with pytest.raises(InputError, match="every row is bad"):
        import_documents(ws, file, workers=1)


def test_all_before_the_damage_is_kept(ws, saved):
    cut = gzip.compress(many(1200).encode(), 1)[:-2000]
    whole_lines = zlib.decompressobj(31).decompress(cut).count(b"\n")
    with pytest.raises(
        InputError, match=f"cut off.* Imported from .*: {whole_lines:,} new documents"
    ):
        import_documents(ws, saved(cut))
    assert len(stored_documents(ws)) == whole_lines


KILLED_AFTER_ONE_BATCH = """
import signal, sys
from comention.jobs.archives.documents import import_documents
from comention.jobs.workspace import Workspace
import_documents(Workspace.open(), sys.argv[1], progress=lambda *_: signal.raise_signal(9))
"""


@pytest.mark.thorough
def test_killed_and_run_again_equals_an_undisturbed_run(workspace, saved, tmp_path, monkeypatch):
    file = saved(many(1300))
    killed = subprocess.run([sys.executable, "-c", KILLED_AFTER_ONE_BATCH, file], check=False)
    assert killed.returncode == -signal.SIGKILL
    rest = import_documents(workspace, file)
    assert (rest.new, rest.known) == (300, 0)

    monkeypatch.delenv("COMENTION_DATABASE_URL", raising=False)
    with Workspace.open(Home(tmp_path / "undisturbed")) as undisturbed:
        summary = import_documents(undisturbed, file, workers=1)
        resumed, expected = (
            [(row.url, row.status, row.duplicate_of) for row in stored_documents(each)]
            for each in (workspace, undisturbed)
        )
    assert resumed == expected
    assert summary.duplicates == sum(status == "duplicate" for _, status, _ in expected) > 100


def test_an_unreadable_file_fails_the_command_after_the_others(comention, ws, saved):
    both = saved(b"", "both.zip")
    with zipfile.ZipFile(both, "w") as archive:
        archive.writestr("1.jsonl", json_lines(ROWS[:1]))
        archive.writestr("2.csv", table(ROWS[1:]))
    done = comention("import", "documents", saved("url,when,text\n"), both, fails=True)
    assert "has no column published" in done.stderr
    assert done.stdout == f"{both}: 2 new documents.\n"
    assert as_rows(ws) == ROWS


def test_the_items_of_one_day_in_the_reference_data_stay_apart(ws, data):
    file = data / "news" / "wikipedia" / "2012-06.jsonl.gz"
    assert import_documents(ws, file).new == len(gzip.decompress(file.read_bytes()).splitlines())


@pytest.mark.parametrize("few", [0, 1, 200])
def test_a_language_is_detected_in_a_worker_or_after_it(ws, saved, monkeypatch, few):
    monkeypatch.setattr("comention.jobs.archives.cleaning._FEW_DOUBTS", few)
    texts = {
        "de": "Die Bundesregierung will das Defizit im kommenden Jahr senken.",
        "en": ROWS[1]["text"],
        "es": "El gobierno quiere reducir el déficit durante el próximo año.",
    }
    rows = (ROWS[1] | {"url": f"https://a.org/{code}", "text": texts[code]} for code in texts)
    import_documents(ws, saved(json_lines(rows)), workers=1)
    assert [row.language for row in stored_documents(ws)] == [*texts]
