"""The tutorials' commands and code run as they are written."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from comention.home import Home
from comention.jobs.workspace import Workspace
from comention.sample import market
from comention.sample.stories import stories
from tests.support.sample import WORLD, fill, write_documents
from tests.support.sites import Site, page, rss

CHECKOUT = Path(__file__).parents[1]
# These start Airflow and stay up. tests/pipeline runs them.
STARTING_AIRFLOW = {
    "make run": f"make --dry-run -C {CHECKOUT} run",
    "comention up": "comention up -h",
}

pytestmark = pytest.mark.xdist_group("tutorials")


def blocks(tutorial, language):
    text = (CHECKOUT / "docs/tutorials" / tutorial).read_text(encoding="utf-8")
    return "".join(re.findall(rf"(?ms)^```{language}\n(.*?)^```", text))


@pytest.fixture(scope="module")
def user(tmp_path_factory):
    """The folder of a user who has run the sample."""
    folder = tmp_path_factory.mktemp("user")
    with Workspace.open(Home(folder / ".comention").demo) as ws:
        ws.home.sample_marker.touch()
        fill(ws, since=WORLD.window.start)
    return folder


def run_as(user, *command):
    environment = {name: value for name, value in os.environ.items() if name != "COMENTION_HOME"}
    environment |= {"HOME": str(user), "MPLBACKEND": "agg"}
    done = subprocess.run(
        command, cwd=user, env=environment, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.thorough
def test_the_first_steps_lead_to_a_brief_a_tie_and_a_report_of_ones_own(user):
    (user / ".venv").symlink_to(sys.prefix)
    (user / "news").mkdir()
    write_documents([each for each in stories(WORLD) if each.published.month == 6], user / "news")
    market.write_quotes(WORLD, user).rename(user / "cds.csv")
    lines = blocks("first-steps.md", "sh").splitlines()
    script = "\n".join(STARTING_AIRFLOW.get(line, line) for line in lines)
    with Site() as site:
        site["/"], site["/article"] = rss(f"{site.url}/article"), page(1)
        output = run_as(user, "bash", "-ec", script.replace("https://news.example.org", site.url))

    assert re.search(r"(?m)^Stress .* articles tie it to debt trouble", output)
    for expected in ("Downgrade by Moody's to B1", "FI–SE", "Spain: 1 Jun 2024 to 30", "ES–PT"):
        assert expected in output
    assert re.search(r"The computed network .* them: \d+ articles?, where chance", output)
    assert "Spain" in (user / "spain.html").read_text()
    assert site.asked("/article")
    report = (user / ".comention/reports/2024-06/index.html").read_text()
    assert "The networks" in report and "Do news and market agree?" in report


def test_the_python_tutorial_leads_to_a_panel_and_a_chart(user):
    code = blocks("python.md", "python") + "assert pair['n_ab'].max() > 2 * pair['expected'].max()"
    output = run_as(user, sys.executable, "-c", code)
    assert re.search(r"(?m)^2024-06-01 +\d+ +[\d.]+ +-?[\d.]+$", output)
    assert "q_value" in output and "Popović" in output
    assert (user / "pair.png").read_bytes().startswith(b"\x89PNG")
