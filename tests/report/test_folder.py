import errno
import os
import sys
from pathlib import Path

import pytest

from comention.errors import InputError
from comention.report.folder import publish_folder

OLD = {"index.html": b"old", "a.csv": b"old", "gone.svg": b"old"}
NEW = {"index.html": b"new", "a.csv": b"new", "added.png": b"new"}


def held(folder):
    return {file.name: file.read_bytes() for file in folder.glob("[!.]*") if file.is_file()}


@pytest.fixture
def folder(tmp_path):
    publish_folder(tmp_path / "out" / "report", OLD)
    return tmp_path / "out" / "report"


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux exchanges two folders")
def test_a_folder_is_replaced_in_one_step(folder):
    before = folder.stat()
    publish_folder(folder, NEW)
    assert held(folder) == NEW
    assert not os.path.samestat(before, folder.stat())
    assert list(folder.parent.iterdir()) == [folder]


def test_a_users_other_files_stay(folder):
    (folder / "notes.csv").write_bytes(b"mine")
    (folder / "drafts").mkdir()
    (folder / "drafts" / "index.html").write_bytes(b"mine")
    publish_folder(folder, NEW)
    assert held(folder) == NEW | {"notes.csv": b"mine"}
    assert held(folder / "drafts") == {"index.html": b"mine"}


def test_a_users_file_is_not_overwritten(folder):
    (folder / "added.png").write_bytes(b"mine")
    with pytest.raises(InputError, match=r"added\.png is not from an earlier report"):
        publish_folder(folder, NEW)
    assert held(folder) == OLD | {"added.png": b"mine"}


def test_the_current_folder_and_a_link_to_it_stay_valid(folder, tmp_path, monkeypatch):
    (tmp_path / "link").symlink_to(folder)
    monkeypatch.chdir(folder)
    publish_folder(tmp_path / "link", NEW)
    assert held(Path()) == held(tmp_path / "link") == NEW


@pytest.mark.parametrize("mine", [{}, {"notes.txt": b"mine"}])
def test_a_full_disk_leaves_the_old_report_whole(folder, monkeypatch, mine):
    for name, content in mine.items():
        (folder / name).write_bytes(content)
    before, room = set(folder.parent.rglob("*")), [1, 2]

    def flush(descriptor):
        if not room:
            raise OSError(errno.ENOSPC, "No space left on device")
        room.pop()

    monkeypatch.setattr(os, "fsync", flush)
    with pytest.raises(OSError, match="No space"):
        publish_folder(folder, NEW)
    assert held(folder) == OLD | mine
    assert set(folder.parent.rglob("*")) == before


@pytest.mark.parametrize("steps", range(5))
def test_the_next_run_finishes_what_a_kill_left(folder, steps):
    (folder / "notes.txt").write_bytes(b"mine")
    if not (child := os.fork()):
        left, replace = iter(range(steps)), os.replace
        os.replace = lambda *paths: os._exit(9) if next(left, None) is None else replace(*paths)
        try:
            publish_folder(folder, NEW)
        finally:
            os._exit(0)
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 9
    publish_folder(folder, NEW)
    assert held(folder) == NEW | {"notes.txt": b"mine"}
    assert [path.name for path in folder.glob(".*")] == [".report-files"]
