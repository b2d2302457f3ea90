import pytest
from hypothesis import given
from hypothesis import strategies as st

from comention.errors import SettingsError
from comention.jobs.workspace import settings_of
from comention.settings import Settings
from comention.settings.load import load_settings, salvage_settings

SOUND = """[fetch]
delay_seconds = 3
[mail]
alerts_to = [
    "ops@example.org",  # on call
]
host = "smtp.example.org"
port = 587
security = "starttls"
password = "swordfish"
"""


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("[fetch]", "[analysis]\nmin_days = 'x'\n[fetch]"),
        ("[fetch]", "what is this\n[fetch]"),
        ("delay_seconds", "delay_second"),
        ("[mail]", "[mial]"),
        ("[mail]", "[mail"),
        ("alerts_to", "alert_to"),
        ('"smtp.example.org"', "smtp.example.org"),
        ('"smtp.example.org"', "“smtp.example.org”"),
        ('"starttls"', '"startls"'),
    ],
)
def test_one_slip_loses_nothing(home, right, wrong):
    home.create()
    home.settings_file.write_text(SOUND)
    meant = load_settings(home.settings_file, {})
    home.settings_file.write_text(SOUND.replace(right, wrong))
    with pytest.raises(SettingsError):
        settings_of(home)
    assert settings_of(home, salvage=True) == meant


def test_what_cannot_be_read_is_as_it_last_was(home, monkeypatch):
    home.create()
    home.settings_file.write_text(SOUND)
    settings_of(home)
    home.settings_file.write_text("[mail]\nalerts_to = ['ops']\nhost = 'new.example.org'")
    monkeypatch.setenv("COMENTION_MAIL__PORT", "high")
    mail = settings_of(home, salvage=True).mail
    assert (mail.alerts_to, mail.host, mail.port) == (["ops@example.org"], "new.example.org", 587)
    assert not any("swordfish" in note.read_text() for note in home.state.iterdir())


def test_the_sources_and_the_tasks_are_as_they_last_were(home):
    home.create()
    home.settings_file.write_text(
        "[tasks]\nfetch = 8\n[sources.gdelt]\nenabled = true\nurl = 'https://a.example/?key=k3y&f='"
    )
    settings_of(home)
    home.settings_file.write_text("[tasks]\nfetch = eight\n[sources.gdelt]\nenabled = ture")
    salvaged = settings_of(home, salvage=True)
    assert (salvaged.tasks.fetch, salvaged.sources.enabled) == (8, ["gdelt"])
    assert not any("k3y" in note.read_text() for note in home.state.iterdir())


@given(st.lists(st.sampled_from(SOUND.encode().splitlines(True)) | st.binary(max_size=9)))
def test_any_bytes_can_be_salvaged(tmp_path_factory, lines):
    (file := tmp_path_factory.getbasetemp() / "salvage.toml").write_bytes(b"".join(lines))
    salvaged = salvage_settings(file, {}, {})
    try:
        assert load_settings(file, {}).fetch == salvaged.fetch
    except SettingsError:
        assert isinstance(salvaged, Settings)
