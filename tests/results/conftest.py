from dataclasses import replace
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


def with_settings(ws, **changes):
    analysis = ws.settings.analysis.replaced(changes)
    return replace(ws, settings=ws.settings.model_copy(update={"analysis": analysis}))
