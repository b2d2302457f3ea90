import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

from comention.home import Home
from comention.jobs.workspace import Workspace
from tests.support.servers import Postgres

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"

# A shell ignores Ctrl-C in its background jobs, and the tests' children would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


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


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """An empty home, so that no test sees the user's."""
    for name in os.environ:
        if name.startswith(("COMENTION_", "AIRFLOW")):
            monkeypatch.delenv(name)
    monkeypatch.setenv("COMENTION_HOME", str(tmp_path / "home"))
    return Home.default()


@pytest.fixture(params=["sqlite", "postgresql"])
def either_database(request, home, monkeypatch):
    """Runs a test once on each database, for its workspaces and its commands alike."""
    if request.param == "sqlite":
        yield request.param
        return
    with request.getfixturevalue("postgres").database() as url:
        monkeypatch.setenv("COMENTION_DATABASE_URL", url)
        yield request.param


@pytest.fixture
def workspace(either_database):
    with Workspace.open() as opened:
        yield opened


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
