import pytest

from comention.acquire.opening import open_input
from comention.errors import InputError
from comention.files.named_rows import read_records
from comention.files.rows import MAX_ROW_CHARACTERS, BadRow, Row

FIRST, SECOND = {"id": "NA", "text": "one, two"}, {"id": "2", "text": "three"}


@pytest.fixture
def read(tmp_path):
    def from_content(content):
        path = tmp_path / "rows.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        with open_input(path) as file:
            return list(read_records(file, ["id", "text|html"], aliases={"text": ["full text"]}))

    return from_content


@pytest.mark.parametrize(
    "content",
    [
        'id,text\nNA,"one, two"\n2,three',
        "text;other;id\rone, two;x;NA\rthree;;2\r",
        " ID \tFull_Text\r\nNA \t one, two\r\n2\tthree\r\n",
        "id|text|\nNA|one, two|\n2|three|\n",
        'sep=,\nExport of 5 June, "final\n,,\nid, text\n\nNA, "one, two"\n,\n2,three,,\n\n',
        'id,text\nNA,"one, two"\n\ufeffid,text\n2,three\n',
        'id,text\nNA,"one, two"\n\ufeff"id","text"\n2,three\n',
        'id,text\nNA,"one, two" \n2,three\n',
        '\n{"id": "NA", "text": "one, two"}\n\n{"Text": ["three"], "ID": 2, "x": null}\n',
        '{"id": "NA", "text": "one, two"}\n{"id": 2, "text": "three"}'.encode("utf-16"),
        '{"id": "NA", "text": "one, two"},\n{"id": 2, "text": "three"},',
    ],
)
def test_the_same_rows_however_they_are_saved(read, content):
    assert [row.values for row in read(content)] == [FIRST, SECOND]


def test_lines_are_counted_through_titles_and_cells_of_several_lines(read):
    rows = read('Title\nid,text\n1,"a\n\nb"\n2,c\n')
    assert rows == [Row(3, {"id": "1", "text": "a\n\nb"}), Row(6, {"id": "2", "text": "c"})]


@pytest.mark.parametrize("last", ["4,d", '4,"d"'])
def test_a_broken_row_costs_only_itself(read, last):
    assert read(f'id,text\n1,"never closed\n2,b\n3,too,many\n{last}\n') == [
        BadRow(2, "a quotation mark is not closed"),
        Row(3, {"id": "2", "text": "b"}),
        BadRow(4, "3 cells, but the header has 2"),
        Row(5, {"id": "4", "text": "d"}),
    ]


def test_a_cell_of_several_lines_survives_a_broken_row_before_it(read):
    assert read('id,text\n1,"open\n2,"a\nb"\n')[1:] == [Row(3, {"id": "2", "text": "a\nb"})]


def test_rows_that_each_leave_a_quotation_open_are_each_bad(read):
    assert [row.line for row in read("id,text\n" + '1,x"y","z\n' * 5000)] == [*range(2, 5002)]


def test_tabs_without_quoting_keep_their_quotation_marks(read):
    assert read('id\ttext\n1\t"No," he said\n')[0].values["text"] == '"No," he said'


def test_bad_json_lines(read):
    rows = read('{"id": 1}\n{"id": \n[1]\n' + "[" * 100_000 + '\n{"id": 5, "text": NaN}')
    assert [type(row) for row in rows] == [Row, BadRow, BadRow, BadRow, Row]
    assert rows[-1] == Row(5, {"id": "5", "text": ""})


@pytest.mark.parametrize(
    ("start", "end"), [("id,text\n", "2,three"), ("{}\n", '{"id": 2, "text": "three"}')]
)
def test_a_giant_line_is_a_bad_row(read, start, end):
    *_, giant, last = read(f"{start}{'x' * (MAX_ROW_CHARACTERS + 5)}\n{end}")
    assert giant == BadRow(2, "longer than the limit of 20,000,000 characters")
    assert last == Row(3, SECOND)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("\n\n", "is empty"),
        ("id;body\n1;a", "no column text or html: its header is 'id,body'"),
        ("1,a\n2,b", "no header row that names the columns id, text or html"),
        ('[\n  {"id": 1},\n', "cut off, or is not valid JSON after item 1"),
        ("<!DOCTYPE html><title>Log in</title>", "a web page"),
        (b"\xd0\xcf\x11\xe0\0\0", "locked workbook"),
        (bytes(range(256)) * 9, "no header row"),
    ],
    ids=range(7),
)
def test_a_file_without_rows_is_refused_with_the_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)
