"""The DAGs and the plugin of a release, as a user who copied them has them."""

import json
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

from comention.cli.launcher import config
from comention.jobs.workspace import Workspace
from tests.support.mailbox import Mailbox
from tests.support.sample import WORLD, fill

# In a process of its own, since importing Airflow changes logging and more.
RUN = """
import json, runpy
from datetime import UTC, datetime

states = {}
for name, options in {
    "news_hourly": {},
    "prices_daily": {},
    "recompute_window": {"run_conf": {"window": "%s", "mail": True}},
    "networks_monthly": {"logical_date": datetime(2020, 1, 3, tzinfo=UTC)},
}.items():
    states[name] = runpy.run_path(f"{name}.py")[name]().test(**options).state.value
explorer = runpy.run_path("../plugins/comention_explorer.py")["_explorer"]()
print("\\nRESULT", json.dumps([states, explorer.url_path_for("health")]))
"""


@pytest.mark.scheduler
@pytest.mark.parametrize("archive", sorted(Path(__file__).parent.glob("wiring-*.tar.gz")))
def test_the_released_dags_and_plugin_run_against_this_package(home, tmp_path, archive):
    with tarfile.open(archive) as packed:
        packed.extractall(tmp_path, filter="data")
    with Workspace.open() as ws:
        fill(ws)
    with Mailbox() as box:
        folders = {
            "AIRFLOW__CORE__DAGS_FOLDER": str(tmp_path / "dags"),
            "AIRFLOW__CORE__PLUGINS_FOLDER": str(tmp_path / "plugins"),
        }
        environment = config.environment(home, 1) | box.environment() | folders
        for command in (
            [*config.AIRFLOW, "db", "migrate"],
            [sys.executable, "-c", RUN % WORLD.window],
        ):
            done = subprocess.run(
                command, cwd=tmp_path / "dags", env=environment, capture_output=True, text=True
            )
            assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    states, route = json.loads(done.stdout.rpartition("\nRESULT")[2].splitlines()[0])
    assert set(states.values()) == {"success"}, states
    assert route == "/health"
    assert (home.reports / WORLD.window.label / "index.html").exists()
    assert len(box.messages) == 1
