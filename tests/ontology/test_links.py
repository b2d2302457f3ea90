"""Symbolic links among a home's files: they are read, backed up with their content, or named."""

import pytest

from comention.errors import SettingsError
from comention.home import Home
from comention.jobs.transfer import back_up
from comention.ontology import load_ontology

ACME = '[entities.company]\nacme = { name = "Acme Bank" }\n'


@pytest.fixture
def team(ws, tmp_path):
    """A folder beside the home, with one file of the ontology."""
    (folder := tmp_path / "team").mkdir()
    (folder / "banks.toml").write_text(ACME)
    return folder


@pytest.mark.parametrize(
    ("name", "target"), [("banks.toml", "../../team/banks.toml"), ("team", "../../team")]
)
def test_a_backup_holds_the_content_of_a_linked_file_or_folder(ws, team, tmp_path, name, target):
    (ws.home.ontology / name).symlink_to(target)
    ontology = load_ontology(ws.home.ontology)
    back_up(ws, backup := tmp_path / "backups" / "monday")
    (team / "banks.toml").unlink()
    assert "acme" in ontology.entities
    assert load_ontology(Home(backup).ontology).version == ontology.version


def test_a_backup_holds_the_content_of_other_linked_files(ws, team, tmp_path, caplog):
    (team / "quotes.csv").write_text("date,ES\n")
    (ws.home.inbox / "quotes.csv").symlink_to("../../../team/quotes.csv")
    (ws.home.inbox / "gone.csv").symlink_to("../nowhere.csv")
    (ws.home.reports / "2012-10").mkdir()
    (ws.home.reports / "newest").symlink_to("2012-10")
    (ws.home.reports / "up").symlink_to("..")
    (ws.home.reports / "backups").symlink_to(tmp_path / "backups")
    back_up(ws, tmp_path / "backups" / "monday")
    backup = Home(tmp_path / "backups" / "monday")
    assert (backup.inbox / "quotes.csv").read_text() == "date,ES\n"
    assert (backup.reports / "newest").resolve() == backup.reports / "2012-10"
    assert "gone.csv" in caplog.text


@pytest.mark.parametrize("name", ["banks.toml", "team", "languages/de", "languages/de/banks.csv"])
def test_a_link_to_nothing_is_an_error(ws, tmp_path, name):
    (link := ws.home.ontology / name).parent.mkdir(parents=True, exist_ok=True)
    link.symlink_to("../gone")
    with pytest.raises(SettingsError, match=rf"{name} is a link to \.\./gone, which"):
        load_ontology(ws.home.ontology)
    with pytest.raises(SettingsError, match="is a link to"):
        back_up(ws, tmp_path / "backup")
    assert not (tmp_path / "backup").exists()


def test_the_check_names_a_link_to_nothing(ws, comention):
    (ws.home.ontology / "banks.toml").symlink_to("gone.toml")
    assert "banks.toml is a link to gone.toml" in comention("ontology", "check", fails=True).stderr


def test_an_editors_lock_and_a_circle_of_links_do_no_harm(ws, tmp_path):
    (ws.home.ontology / "banks.toml").write_text(ACME)
    version = load_ontology(ws.home.ontology).version
    (ws.home.ontology / ".#banks.toml").symlink_to("ann@desk.4711")
    (ws.home.ontology / "again").symlink_to(".")
    back_up(ws, tmp_path / "backup")
    assert load_ontology(ws.home.ontology).version == version
    assert load_ontology(Home(tmp_path / "backup").ontology).version == version
