import gc
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

from comention import redaction
from comention.home import Home
from comention.jobs.workspace import Workspace
from comention.store.db.database import Database
from tests.support.servers import Postgres

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"

# A shell ignores Ctrl-C in its background jobs, and the tests' children would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

# As in the command. Tests run side by side, and BLAS threads would only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(50_000)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        database = getattr(item, "callspec", None) and item.callspec.params.get("either_database")
        if database == "postgresql" or {"postgres", "browser"} & {*item.fixturenames}:
            item.add_marker("thorough")


def pytest_collection_finish():
    gc.freeze()  # or every full collection walks all the modules and tests again


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("FAIL_ON_SKIP"):
        report.outcome = "failed"
        report.longrepr = f"A skipped test is a failure here: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def data():
    """The folder of reference data."""
    if not SHARED_DATA.is_dir():
        pytest.skip("the reference data (../shared/data) is not here")
    return SHARED_DATA


@pytest.fixture(scope="session")
def postgres():
    if not Postgres.programs():
        pytest.skip("PostgreSQL is not installed")
    with Postgres() as server:
        yield server


@pytest.fixture(scope="session")
def migrated_file(tmp_path_factory):
    """An empty SQLite database, which is quicker to copy than to migrate."""
    Database(file := tmp_path_factory.mktemp("migrated") / "empty.db").close()
    return file


@pytest.fixture(scope="session")
def migrated_template(postgres):
    """The name of its like on PostgreSQL."""
    with postgres.database() as url:
        Database(url).close()
        yield url.rpartition("/")[2]


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """An empty home, so that no test sees the user's."""
    for name in os.environ:
        if name.startswith(("COMENTION_", "AIRFLOW")):
            monkeypatch.delenv(name)
    monkeypatch.setenv("COMENTION_HOME", str(tmp_path / "home"))
    monkeypatch.setattr(redaction, "_known", set())  # or an earlier test's password is masked here
    return Home.default()


@pytest.fixture(params=["sqlite", "postgresql"])
def either_database(request, home, monkeypatch):
    """Runs a test once on each database, for its workspaces and its commands alike."""
    if request.param == "sqlite":
        _copy_into(home, request.getfixturevalue("migrated_file"))
        yield request.param
        return
    template = request.getfixturevalue("migrated_template")
    with request.getfixturevalue("postgres").database(template) as url:
        monkeypatch.setenv("COMENTION_DATABASE_URL", url)
        yield request.param


@pytest.fixture
def workspace(either_database):
    with Workspace.open() as opened:
        yield opened


@pytest.fixture
def ws(home, migrated_file):
    """A workspace on SQLite alone, for what does not depend on the database."""
    _copy_into(home, migrated_file)
    with Workspace.open() as opened:
        yield opened


def _copy_into(home, database):
    home.create()
    shutil.copy(database, home.database_file)


@pytest.fixture
def comention(home):
    """Runs the real command, and checks its exit code."""

    def run(*arguments, fails=False, stdin=None):
        command = [sys.executable, "-m", "comention", *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, input=stdin, check=False)
        assert "Traceback" not in done.stderr, done.stderr
        assert bool(done.returncode) == fails, done.stderr
        return done

    return run
