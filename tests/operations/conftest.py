from datetime import UTC, datetime

import pytest

from tests.support.mailbox import Mailbox


@pytest.fixture
def box(home, monkeypatch):
    """A mail server that the home's alerts reach."""
    with Mailbox(login=("ann", "open sesame")) as box:
        for name, value in box.environment(alerts_to="ops@example.org").items():
            monkeypatch.setenv(name, value)
        monkeypatch.setenv("COMENTION_FETCH__DELAY_SECONDS", "0")
        yield box


@pytest.fixture
def ws(box, ws):
    return ws


@pytest.fixture
def now():
    return datetime.now(UTC)
