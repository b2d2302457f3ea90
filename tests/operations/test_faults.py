"""Each job meets each fault in the middle of a transaction, and the next run finishes the work."""

import os
import resource
import signal
import subprocess
import sys
from datetime import date
from pathlib import Path
from types import SimpleNamespace

import pytest
from click.testing import CliRunner
from sqlalchemy import Engine, event

from comention.cli.main import cli
from comention.home import Home
from comention.jobs.workspace import Workspace
from comention.sample import market, newsroom
from comention.sample.stories import stories
from tests.support.airflow import COMENTION
from tests.support.sample import WORLD, frames, write_documents
from tests.support.snapshot import snapshot

pytestmark = [pytest.mark.thorough, pytest.mark.xdist_group("faults")]

CHECKOUT = Path(__file__).resolve().parents[2]
NO_DELAY = "[fetch]\ndelay_seconds = 0\n"


def run(*arguments, home=None):
    variables = {"COMENTION_HOME": str(home.root)} if home else {}
    CliRunner().invoke(cli, list(map(str, arguments)), env=variables, catch_exceptions=False)


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    """The jobs, how many commits each makes, and what they leave."""
    home = Home(folder := tmp_path_factory.mktemp("undisturbed"))
    home.settings_file.write_text(NO_DELAY)
    news = [story for story in stories(WORLD) if story.published.date() >= date(2024, 5, 15)]
    frames()[0].query("date < '2024-05-15'").to_csv(folder / "mentions.csv", index=False)
    commits = {}
    with newsroom.serve(news[:100]) as feeds:
        jobs = [
            ("fetch", "--all"),
            ("import", "documents", write_documents(news[90:], folder)),
            ("import", "mentions", folder / "mentions.csv"),
            ("annotate",),
            ("import", "prices", market.write_quotes(WORLD, folder)),
            ("compute", "2024-06"),
        ]
        run("feeds", "add", *feeds, home=home)

        def count(connection):
            commits[job] = commits.get(job, 0) + 1

        event.listen(Engine, "commit", count)
        for job in jobs:
            run(*job, home=home)
        event.remove(Engine, "commit", count)
        with Workspace.open(home) as ws:
            yield SimpleNamespace(home=home, feeds=feeds, commits=commits, result=snapshot(ws))


def disturb_every_job(undisturbed, home, fault):
    """Returns each disturbed run's last words."""
    home.create()
    home.settings_file.write_text(NO_DELAY)
    run("feeds", "add", *undisturbed.feeds)
    messages = []
    for job, commits in undisturbed.commits.items():
        # The number of a fetch's commits depends on timing.
        middle = 3 if job[0] == "fetch" else commits // 2 + 1
        command = [sys.executable, "-m", "tests.support.pausing", str(middle), *job]
        with subprocess.Popen(command, cwd=CHECKOUT, stderr=subprocess.PIPE, text=True) as process:
            assert os.WIFSTOPPED(os.waitpid(process.pid, os.WUNTRACED)[1]), process.stderr.read()
            fault(process)
            process.send_signal(signal.SIGCONT)
            message = process.stderr.read()
        assert process.returncode, job
        assert "Traceback" not in message, message
        messages.append(message)
        run(*job)
    with Workspace.open() as ws:
        assert snapshot(ws) == undisturbed.result
    return messages


def test_sigkill(undisturbed, home, either_database):
    assert len(disturb_every_job(undisturbed, home, subprocess.Popen.kill)) == 6


def test_a_database_restart(undisturbed, home, postgres, monkeypatch):
    def restart(process):
        postgres.stop()
        postgres.start()

    with postgres.database() as url:
        monkeypatch.setenv("COMENTION_DATABASE_URL", url)
        for message in disturb_every_job(undisturbed, home, restart):
            # A job that holds a lock may notice its loss first.
            assert "The database postgresql" in message or "to the database ended" in message
            assert "run this again" in message or "Run it again" in message


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="only Linux limits another process")
def test_a_full_disk(undisturbed, home):
    def let_no_file_grow(process):
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (0, 0))

    for message in disturb_every_job(undisturbed, home, let_no_file_grow):
        assert "the disk is full" in message


def test_all_jobs_at_once_on_sqlite_raise_no_lock_error(undisturbed, home):
    home.create()
    home.settings_file.write_text(NO_DELAY)
    run("feeds", "add", *undisturbed.feeds)
    jobs = [*undisturbed.commits, ("report", "2024-06")]
    running = [
        subprocess.Popen([*COMENTION, *job], stderr=subprocess.PIPE, text=True) for job in jobs
    ]
    for process in running:
        message = process.communicate()[1]
        assert process.returncode == 0, message
    run("annotate")
    run("compute", "2024-06")
    with Workspace.open() as ws:
        assert snapshot(ws) == undisturbed.result


def test_running_every_job_again_changes_nothing(undisturbed):
    for job in undisturbed.commits:
        run(*job, home=undisturbed.home)
    with Workspace.open(undisturbed.home) as ws:
        assert snapshot(ws) == undisturbed.result
