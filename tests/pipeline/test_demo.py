"""The demo, run from the wheel and outside the checkout."""

import compileall
import re
import signal
import socket
import subprocess
import sys
import zipfile
from datetime import UTC, date, datetime
from pathlib import Path

import pytest

from comention.sample.stories import stories
from comention.sample.world import World
from tests.support.airflow import COMENTION, environment_of, processes_of
from tests.support.servers import free_port, wait_for

CHECKOUT = Path(__file__).resolve().parents[2]


@pytest.mark.scheduler
@pytest.mark.quick
@pytest.mark.xdist_group("demo")
def test_the_demo_finds_the_planted_ties(home, tmp_path):
    build = [
        sys.executable,
        "-m",
        "hatchling",
        "build",
        "--target",
        "wheel",
        "--directory",
        tmp_path,
    ]
    subprocess.run(build, cwd=CHECKOUT, check=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(installed := tmp_path / "installed")
    compileall.compile_dir(installed, quiet=1)  # as pip would
    # The sample must keep away from the user's database, here one that does not exist.
    database = f"postgresql://127.0.0.1:{free_port()}/mine"
    environment = environment_of(home, PYTHONPATH=str(installed), COMENTION_DATABASE_URL=database)
    world = World(datetime.now(UTC).date())

    command = [*COMENTION, "demo", "--port", str(free_port())]
    output = subprocess.check_output(command, env=environment, cwd=tmp_path, text=True)

    found, planted, false = map(int, re.search(r"(\d+) of (\d+) planted.*: (\d+)", output).groups())
    assert planted == len(world.planted_ties(world.window))
    assert found >= 0.6 * planted
    assert false <= 3
    of_banks = re.search(r"invented banks: (.*)\n +Recovered (\d+) of 6 .*: (\d+)", output)
    assert int(of_banks[2]) >= 5 and int(of_banks[3]) <= 1
    assert "Brevanta Bank" in Path(of_banks[1]).read_text()
    assert "Found 4 of the 4 events" in output
    assert "synthetic" in output
    assert "synthetic" in Path(re.search("Report: (.*)", output)[1]).read_text().lower()
    assert str(installed) in (home.demo.airflow / "dag-processor.log").read_text()
    # The one monthly run has caught up on the months before its own.
    published = {path.parent.name for path in home.demo.reports.glob("*/index.html")}
    assert published >= {world.window.shift(-back).label for back in range(4)}
    assert [path.name for path in home.root.iterdir()] == ["demo"]
    assert processes_of(home) == []


@pytest.mark.parametrize(("day", "window"), [(1, "2023-11"), (2, "2023-11"), (3, "2023-12")])
def test_the_sample_fills_the_window_of_the_latest_monthly_run(day, window):
    world = World(date(2024, 1, day))
    assert world.window.label == window
    days = {story.published.date() for story in stories(world)}
    assert (min(days), max(days)) == (world.window.shift(-3).start, world.days[-1])


@pytest.mark.thorough
@pytest.mark.parametrize("command", ["demo", "up"])
def test_a_taken_port_is_named(comention, command):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"Port {port} is taken" in comention(command, "--port", port, fails=True).stderr


@pytest.mark.thorough
def test_the_demo_empties_no_folder_but_its_own(comention, home):
    home.demo.create()
    (notes := home.demo.root / "notes.txt").write_text("mine")
    assert "did not make" in comention("demo", "--port", free_port(), fails=True).stderr
    assert notes.read_text() == "mine"


@pytest.mark.thorough
def test_ctrl_c_during_the_start_leaves_no_process_behind(comention, home):
    command = [*COMENTION, "up", "--port", str(free_port())]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as launcher:
        try:
            wait_for(lambda: processes_of(home), "Airflow's first process")
            assert "already runs" in comention("up", "--port", free_port(), fails=True).stderr
        finally:
            launcher.send_signal(signal.SIGINT)
        assert "Traceback" not in launcher.stderr.read()
    assert processes_of(home) == []
