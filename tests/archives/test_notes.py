"""Files in a zip or a folder that are no data."""

import gzip

import pytest

from comention.errors import InputError
from comention.jobs.archives.documents import import_documents
from comention.jobs.archives.mentions import import_mentions
from comention.jobs.archives.uploads import try_documents, try_mentions
from tests.archives.stored import zipped
from tests.support.exports import STORIES, docx, export, word_xml

NOTES = {
    "0 notes.txt": "Exported on Monday, by Ada.\nSearch terms: debt, crisis, default\n",
    "b doclist.docx": docx(word_xml(["Job Number: 1", "1. Chile holds its rates"])),
    "b empty.txt": "",
    "b manifest.json": '{"query": "debt", "date": "2020-01-01", "count": 3}',
    "b search.pdf": "%PDF-1.7\n",
    "b todo.rtf": "{\\rtf1 Ask for 2021.}",
}
EXPORTS = {"a.docx": export("nexis_docx", STORIES[:1]), "c.txt": export("nexis_text", STORIES[1:])}
COUNTS = {f"{id_}.csv": f"document,date,entity,mentions\n{id_},2012-06-05,ES,2\n" for id_ in "acd"}
KINDS = pytest.mark.parametrize(
    ("job", "trial", "members"),
    [(import_documents, try_documents, EXPORTS), (import_mentions, try_mentions, COUNTS)],
    ids=["documents", "mentions"],
)


@pytest.fixture(params=["zip", "folder"])
def packed(request, saved, tmp_path):
    def packed(members):
        if request.param == "zip":
            return saved(zipped(members), "news.zip")
        (tmp_path / "news").mkdir()
        for name, content in members.items():
            saved(content, f"news/{name}")
        return tmp_path / "news"

    return packed


@KINDS
def test_notes_are_named_and_skipped(ws, packed, caplog, job, trial, members):
    source = packed(members | NOTES)
    if source.is_file():
        trial(source)
    assert str(job(ws, source)) == "3 new documents"
    skipped = " ".join(line for line in caplog.messages if "is skipped, since" in line)
    assert [name for name in members | NOTES if name in skipped] == [*NOTES]


@KINDS
def test_nothing_but_notes_fails_with_the_causes(ws, packed, job, trial, members):
    source = packed(NOTES)
    with pytest.raises(InputError, match=r"notes\.txt.* has no .*PDF"):
        job(ws, source)
    if source.is_file():
        with pytest.raises(InputError, match=r"notes\.txt.* has no "):
            trial(source)


@pytest.mark.parametrize(
    "content",
    [
        "Datum;Inhalt\n2012-06-05;Spanien bittet um Hilfe.\n",
        "Spain asked for help. " * 2000,
        "<html><p>1 of 2 DOCUMENTS</p></html>",
        gzip.compress(b"published,text\n" * 99, mtime=0)[:15],
    ],
    ids=["unknown columns", "a long text", "an unreadable export", "damaged"],
)
def test_data_that_cannot_be_read_is_no_note(ws, saved, content):
    with pytest.raises(InputError, match=r"\(b\).* 3 new documents"):
        import_documents(ws, saved(zipped(EXPORTS | {"b": content})), workers=1)


def test_a_short_article_with_a_bad_date_is_no_note(ws, saved, caplog):
    file = saved(zipped(EXPORTS | {"b": '{"date": "1970-01-01", "text": "Spain borrows."}'}))
    with pytest.raises(InputError, match="every row is bad"):
        import_documents(ws, file, workers=1)
    assert "is a placeholder" in caplog.text


def test_a_member_that_is_packed_too_often_costs_only_itself(ws, saved):
    member = b"published,text\n"
    for _ in range(4):
        member = gzip.compress(member)
    with pytest.raises(InputError, match=r"packed more than 3 times.* 3 new documents"):
        import_documents(ws, saved(zipped(EXPORTS | {"b": member})), workers=1)


def test_a_member_past_a_limit_says_that_the_later_ones_were_left_out(ws, saved, monkeypatch):
    monkeypatch.setattr("comention.files.unpacking._LARGE_BYTES", 100_000)
    file = saved(zipped(EXPORTS | {"b": gzip.compress(b" " * 10_000_000)}))
    with pytest.raises(InputError, match=r"\(b\) unpacks to more .* after it .* left out"):
        import_documents(ws, file, workers=1)
