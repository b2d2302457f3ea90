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


BANKS = {"entities": ["bank"], "min_days": 2}


@pytest.mark.parametrize(
    "before",
    [
        "[studies.Banks]\nentities = ['bank']\nmin_days = 2\n\n# Ask Ann\n[mail]\nport = 26\n"
        "[studies.more]\nentities = ['ES']",
        "[studies.more]\r\nentities = ['ES']\r\n[mail]\r\nport = 26\r\n# Ask Ann\r\n"
        "[studies.banks]  # ours\r\nentities = ['bank']\r\nmin_days = 2",
        "[studies]\nbanks.entities = ['bank']\nmore.entities = ['ES']\nbanks.min_days = 2\n"
        "# Ask Ann\n[mail]\nport = 26\n",
        "studies.banks.entities = ['bank']\nstudies.banks.min_days = 2\n"
        "studies.more.entities = ['ES']\n# Ask Ann\nmail.port = 26\n",
        "studies = { banks = { entities = ['bank'], min_days = 2 }, more = {entities = ['ES']} }\n"
        "# Ask Ann\n[mail]\nport = 26\n",
    ],
)
@pytest.mark.parametrize(
    ("changes", "studies"),
    [
        ({"studies.banks": None}, {}),
        ({"studies.banks.min_days": None}, {"banks": {"entities": ["bank"]}}),
        ({"studies.banks.topic": "trade"}, {"banks": BANKS | {"topic": "trade"}}),
        ({"studies.none.topic": None, "studies.banks.topic": None}, {"banks": BANKS}),
        (
            {("studies", "a.b", "entities"): ["IT"], ("studies", "a.b", "seed"): 1},
            {"banks": BANKS, "a.b": {"entities": ["IT"], "seed": 1}},
        ),
    ],
)
def test_a_key_or_a_table_comes_and_goes_alone(tmp_path, before, changes, studies):
    (file := tmp_path / "comention.toml").write_bytes(before.encode())
    change_settings(file, changes)
    settings = load_settings(file, {})
    assert (settings.studies, settings.mail.port) == (studies | {"more": {"entities": ["ES"]}}, 26)
    assert "# Ask Ann" in file.read_text()


@pytest.mark.parametrize("wanted", [["a", "c", "d"], ["x", "a", "c"], ["c", "a"], ["a"]])
def test_the_items_of_a_list_keep_their_comments(tmp_path, wanted):
    file = tmp_path / "comention.toml"
    file.write_text("[studies.s]\nentities = [\n  'a',  # merged\n  'b',\n  'c'  # failed\n]\n")
    change_settings(file, {"studies.s.entities": wanted})
    assert load_settings(file, {}).studies["s"]["entities"] == wanted
    assert "'a',  # merged" in file.read_text()
