import gzip
from pathlib import Path

from alembic import command
from alembic.config import Config

from comention.jobs.feeds import untrusted
from comention.jobs.feeds.health import site_health
from comention.jobs.feeds.reextract import reextract
from comention.jobs.workspace import Workspace
from comention.resources import bundled
from comention.store.db.migrate import migrate, revisions
from comention.windows import Window
from tests.feeds.conftest import Reader

FIRST_FORMAT = Path(__file__).parents[1] / "compatibility" / "format-0001.db.gz"


def test_a_home_of_the_first_format_keeps_its_trust_and_its_pages(home):
    home.create()
    home.database_file.write_bytes(gzip.decompress(FIRST_FORMAT.read_bytes()))
    with Workspace.open() as ws:
        assert {(row.trusted, row.paused) for row in Reader(ws).rows("feeds")} == {(True, False)}
        assert sum(site.whole for site in site_health(ws, window=Window.parse("2024-01"))) == 32
        done = reextract(ws, workers=1)
    assert (done.pages, done.withdrawn, done.errors) == (32, 0, 0)


def test_going_back_drops_the_feeds_that_would_become_trusted(either_reader, site):
    reader = either_reader
    reader.fetch(site.publish("/a1"))
    untrusted.add_starter(reader.ws, "it")
    (own,) = (bundled("sql") / "versions").glob("*_feed_updates.py")
    with reader.ws.db.write() as connection:
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(bundled("sql")))
        command.downgrade(config, revisions()[revisions().index(own.name[:4]) - 1])
        migrate(connection)
    assert [feed.site for feed in reader.feeds()] == [site.name]
    assert [(each.site, each.whole) for each in site_health(reader.ws)] == [(site.name, 1)]
