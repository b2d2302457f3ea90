"""The front door. The examples in its docstrings run as tests too."""

import inspect
import subprocess
import sys
from pathlib import Path

import pytest

import comention
from comention.jobs.results.export import COLUMNS
from comention.sample import market, newsroom
from comention.sample.stories import stories
from tests.support.sample import WORLD, write_documents

METHODS = [name for name in vars(comention.OpenHome) if name[0] != "_"]


def test_it_has_at_most_fifty_names_and_the_manual_has_each():
    names = [*comention.__all__, *METHODS, "path"]
    assert len(names) <= 50
    manual = (Path(__file__).parents[1] / "docs/reference/python.md").read_text(encoding="utf-8")
    assert [name for name in names if f"`{name}" not in manual] == []
    assert all(inspect.getdoc(getattr(comention, name)) for name in comention.__all__)


def test_importing_the_package_loads_no_library():
    program = "import sys; a = {*sys.modules}; import comention; print(*{*sys.modules} - a)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert {name.split(".")[0] for name in loaded} - sys.stdlib_module_names == {"comention"}
    assert "comention.api" not in loaded


def test_the_changelog_begins_with_this_version():
    changelog = (Path(__file__).parents[1] / "CHANGELOG.md").read_text(encoding="utf-8")
    assert changelog.split("\n## ")[1].split()[0] == comention.__version__


def test_from_files_and_feeds_to_every_table(tmp_path, home):
    door = comention.open_home(tmp_path / "elsewhere")
    (door.path / "comention.toml").write_text("[fetch]\ndelay_seconds = 0")
    news = [story for story in stories(WORLD) if story.published.date().month == 6][:150]
    with newsroom.serve(news[:5]) as feeds:
        assert door.add_feeds(*feeds) == len(feeds)
        assert f"{len(feeds)} polled, 0 failed" in door.fetch()
    assert door.import_documents(write_documents(news[5:], tmp_path)).new == 145
    assert door.annotate() == door.status().documents["kept"]
    assert "countries" in door.import_prices(market.write_quotes(WORLD, tmp_path))
    summary = door.compute(WORLD.window, min_mentions=1)
    assert "other thresholds" in summary["marks"][0]
    for name, columns in COLUMNS.items():
        assert tuple(door.table(name, window="2024-06").columns) == columns
    assert door.table("links")["n_ab"].dtype == "int64"
    assert not home.root.exists()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda door: door.table("link"), "There is no table 'link'. The tables: documents"),
        (lambda door: door.table("links", window="2012-10"), "2012-10 is not computed yet"),
        (lambda door: door.table("links", method="best"), "calibrated or paper"),
        (lambda door: door.table("prices", topic="trade"), "not for prices"),
        (lambda door: door.compute("October"), "'October' is not a window"),
        (lambda door: door.compute("2012-10", min_mention=1), "There is no setting min_mention"),
        (lambda door: door.breakouts("yesterday"), "'yesterday' is not a day"),
        (lambda door: door.sync("reuters"), "reuters"),
        (lambda door: door.import_prices("x.csv", contry="ES"), "There is no option contry"),
        (lambda door: door.search(polarity="bad"), "negative, neutral or positive"),
    ],
)
def test_a_mistake_is_named(ws, call, cause):
    with pytest.raises(comention.ComentionError, match=cause):
        call(comention.open_home())
