import pytest

from comention.errors import SettingsError
from comention.settings.editing import change_settings
from comention.settings.load import load_settings

CHANGES = {"sources.gdelt.enabled": True, "sources.dtcc.enabled": True}


@pytest.mark.parametrize(
    "before",
    [
        "# Zürich desk\n[Sources.GDELT]\nevery = 4  # cheap line\nEnabled = false\n[fetch]\n",
        "# Zürich desk\r\nsources.gdelt.every = 4  # cheap line\r\n",
        "# Zürich desk\nsources = { gdelt = { every = 4 } }  # cheap line\n",
        "# Zürich desk\n[sources]\ngdelt.every = 4  # cheap line\n[mail]\n[sources.embi]\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_change_keeps_the_comments_and_the_other_values(tmp_path, before, encoding):
    file = tmp_path / "comention.toml"
    file.write_bytes(before.encode(encoding))
    change_settings(file, CHANGES)
    sources = load_settings(file, {}).sources
    assert (sources.enabled, sources.gdelt.every) == (["gdelt", "dtcc"], 4)
    assert all(comment in file.read_text() for comment in ("# Zürich desk", "# cheap line"))


def test_a_new_file_is_private_and_a_wrong_value_changes_nothing(tmp_path):
    file = tmp_path / "comention.toml"
    change_settings(file, CHANGES)
    before = file.read_bytes()
    with pytest.raises(SettingsError, match=r"^mail\.to.*not one address"):
        change_settings(file, {"mail.to": ["nobody"]})
    assert (file.read_bytes(), file.stat().st_mode & 0o777) == (before, 0o600)
