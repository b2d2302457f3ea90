import gzip
from datetime import UTC, date, datetime
from functools import partial

import pytest

from comention.errors import InputError
from comention.jobs.sources.gdelt import SOURCE
from comention.jobs.sources.source import Download, SourceFile
from comention.settings import Settings
from tests.archives.stored import stored_documents, stored_mentions
from tests.support.gdelt import Files, Tie, lines, row

NOW = datetime(2026, 10, 5, 12, tzinfo=UTC)
NAME = "20260701001500.gkg.csv.zip"


def files(first=date(2026, 7, 1), last=date(2026, 9, 30), languages=("en",), **gdelt):
    settings = Settings(sources={"gdelt": gdelt}, analysis={"languages": languages})
    return [*SOURCE.files(settings, first, last, NOW)]


def read(workspace, path):
    file = SourceFile(NAME, "", date(2026, 7, 1))
    return SOURCE.read(Download(file, path, workspace.home, workspace.settings))


def test_a_sample_gives_each_time_of_day_its_turn():
    sample = files()
    assert len(sample) == 1104
    assert len({file.name[8:12] for file in sample}) == 96
    assert set(sample) < set(files(every=4))
    for file in sample:
        number = int(file.name[8:10]) * 4 + int(file.name[10:12]) // 15
        assert (number + file.day.toordinal()) % 8 == 0


def test_no_file_is_too_young_or_older_than_gdelt():
    assert files(NOW.date(), NOW.date(), every=1)[-1].name == "20261005100000.gkg.csv.zip"
    assert files(date(2012, 1, 1), date(2015, 2, 18), every=1)[0].name.startswith("20150218230000")


def test_only_the_default_address_has_a_second_host():
    assert files()[0].other_url.endswith(f"/data.gdeltproject.org/gdeltv2/{files()[0].name}")
    mirrored = files(url="http://127.0.0.1/gdelt")[0]
    assert (mirrored.url, mirrored.other_url) == (f"http://127.0.0.1/gdelt/{mirrored.name}", None)


def test_a_new_language_asks_for_the_translated_files_only():
    german = set(files(languages=["en", "de"])) - set(files())
    turkish = set(files(languages=["tr", "en", "de"])) - german - set(files())
    assert len(german) == len(turkish) == 1104
    assert all(file.url.endswith("00.translation.gkg.csv.zip") for file in german | turkish)


def test_storing_a_file_again_changes_nothing(workspace, saved):
    reading = read(workspace, saved(Files(ties=[Tie("CY", "RU", 0.3)]).zip(NAME)))
    assert SOURCE.describe(reading) == "30 articles, 30 financial"
    SOURCE.store(workspace, None, reading)
    before = stored_documents(workspace), stored_mentions(workspace)
    SOURCE.store(workspace, None, reading)
    assert (stored_documents(workspace), stored_mentions(workspace)) == before
    planted = {"CY": 2, "RU": 2, "imf": 1, "sovereign_debt": 1, "bailout": 1}
    assert ("2026-07-01", planted) in before[1].values()


def test_mirrored_real_rows_are_no_copies(ws, saved, data):
    SOURCE.store(ws, None, read(ws, saved(Files(data, 99).zip(NAME))))
    assert [one.status for one in stored_documents(ws)] == ["kept"] * 99


def test_what_is_left_out_is_said(ws, saved):
    own = partial(row, stamp=NAME[:14])
    rows = [*map(own, range(9)), own(language="kor"), [f"{NAME[:14]}-9", "cut off"]]
    assert SOURCE.describe(read(ws, saved(lines(*rows)))) == (
        "9 articles, 9 financial, 1 in other languages left out,"
        " 1 bad row (line 11: 2 cells, but a GKG row has 27)"
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "has no bytes"),
        (Files().zip(NAME)[:900], "damaged or cut off"),
        (gzip.compress(b'{"error": "quota"}'), "no rows of GKG 2. It starts with .*quota"),
        ("DATE\tNUMARTS\tCOUNTS\n", "GKG 1"),
        (lines(row()[:5] + row()[6:]), "1 of its 1 rows are bad.* 26 cells"),
        (lines([*row()[:5], "new", *row()[5:]]), "the column of places holds 'ECON_DEBT"),
    ],
    ids=range(6),
)
def test_an_unexpected_file_is_refused_by_name(ws, saved, content, message):
    with pytest.raises(InputError, match=f"{NAME}.*{message}"):
        read(ws, saved(content))
