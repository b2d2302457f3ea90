from functools import partial

import pytest

from comention.networks.analysis import analyse_window
from tests.networks.conftest import reference

__all__ = ["reference"]


@pytest.fixture(autouse=True)
def _few_permutations(monkeypatch):
    monkeypatch.setattr(
        "comention.jobs.results.compute.analyse_window", partial(analyse_window, permutations=50)
    )
