import pytest

from comention.jobs.archives.documents import import_documents
from comention.jobs.workspace import Workspace
from tests.support.exports import LAYOUTS, STORIES, export


@pytest.fixture
def imported(tmp_path):
    def imported(content):
        (tmp_path / "export").write_bytes(content)
        return import_documents(workspace, tmp_path / "export", workers=1)

    with Workspace.open() as workspace:
        yield imported


@pytest.mark.thorough
@pytest.mark.parametrize("layout", LAYOUTS)
def test_overlapping_exports_double_nothing(imported, layout):
    first, second = imported(export(layout, STORIES[:2])), imported(export(layout, STORIES[1:]))
    assert (first.new, second.new, second.known) == (2, 1, 1)


def test_a_cut_off_docx_imports_what_is_whole_and_names_the_rest(imported, caplog):
    stories = [STORIES[2]._replace(title=f"Story {n**9}") for n in range(200)]
    content = export("nexis_docx", stories)
    summary = imported(content[: len(content) * 3 // 4])
    assert 0 < summary.new < len(stories)
    assert f"document {summary.new + 1}: the export is cut off" in caplog.text
