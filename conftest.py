"""The sample home on which the doctests of the Python API run."""

import os

import pytest


@pytest.fixture(scope="session")
def _sample_home(tmp_path_factory):
    from comention.home import Home
    from comention.jobs.results.compute import compute
    from comention.jobs.workspace import Workspace
    from tests.support.sample import WORLD, fill

    home = Home(tmp_path_factory.mktemp("examples"))
    home.sample_marker.touch()  # so that it ignores the user's database
    with Workspace.open(home) as ws:
        fill(ws, since=WORLD.window.start)
        compute(ws, WORLD.window)
    return home


@pytest.fixture(autouse=True)
def _home_of_examples(request, monkeypatch):
    if request.node.name.startswith("comention.api."):
        monkeypatch.setenv(
            "COMENTION_HOME", os.fspath(request.getfixturevalue("_sample_home").root)
        )
