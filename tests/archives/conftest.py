import pytest

from comention.jobs.workspace import Workspace


@pytest.fixture
def saved(tmp_path):
    """Writes a file and gives its path."""

    def save(content, name="archive.txt"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def sqlite_workspace():
    """For what does not depend on the database."""
    with Workspace.open() as opened:
        yield opened
