"""What a study's table may hold, and that its mistakes stay its own."""

from datetime import UTC, datetime

import pytest

from comention.errors import InputError, SettingsError
from comention.jobs.advice import gather_advice
from comention.jobs.studies import broken_studies, in_study
from comention.jobs.workspace import Workspace


@pytest.fixture
def with_settings(ws):
    def reopen(text):
        ws.home.settings_file.write_text(text)
        with Workspace.open() as opened:
            return opened

    return reopen


def test_a_study_has_its_own_thresholds_and_readers_and_inherits_the_rest(with_settings):
    ws = with_settings("""
        [analysis]
        min_days = 4
        min_lift = 2
        watch = ["GR"]
        instrument = "yield"
        [mail]
        to = ["all@example.org"]
        [Studies.Iberia]
        Entities = ["Spain", "PT", "spain"]
        MIN_DAYS = "2"
        topic = "Sovereign"
    """)
    own = in_study(ws, " IBERIA ")
    analysis = own.settings.analysis
    assert (own.study.members, own.study.topic, own.study.many) == (
        ("ES", "PT"),
        "sovereign",
        "countries",
    )
    assert (analysis.min_days, analysis.min_lift, analysis.watch, analysis.instrument) == (
        2,
        2,
        [],
        "auto",
    )
    assert own.settings.mail.to == []
    assert own.default.settings == in_study(own, "countries").settings == ws.settings


def test_variables_define_and_change_a_study(with_settings, monkeypatch):
    monkeypatch.setenv("COMENTION_STUDIES__NORTH__ENTITIES", "SE, Finland")
    monkeypatch.setenv("COMENTION_STUDIES__NORTH__MAIL_TO", "Doe, J <j@example.org>")
    monkeypatch.setenv("COMENTION_STUDIES__NORTH__MIN_DAYS", "5")
    own = in_study(with_settings("[studies.North]\nmin_days = 2"), "north")
    assert own.study.members == ("FI", "SE")
    assert (own.settings.analysis.min_days, own.settings.mail.to) == (
        5,
        ['"Doe, J" <j@example.org>'],
    )


@pytest.mark.parametrize(
    ("name", "table", "said"),
    [
        ("bad", "", "entities: Field required"),
        ("bad", 'entities = ["Spian", "PT"]', "did you mean 'Spain'"),
        ("bad", 'entities = ["ES"]', "this one has 1"),
        ("bad", 'entities = ["company"]', "from 2 to 1,000"),
        ("bad", 'entities = ["ES", "PT"]\nmin_dais = 2', "did you mean min_days"),
        ("bad", 'entities = ["ES", "PT"]\nmin_days = 0', "min_days"),
        ("bad", 'entities = ["ES", "PT"]\ncountries = ["FR"]', "under entities"),
        ("bad", 'entities = ["ES", "PT"]\ntopic = "sport"', "no topic 'sport'"),
        ("bad", 'entities = ["ES", "PT"]\nwatch = ["FR"]', "not one of the study's"),
        ("bad", 'entities = ["ES", "PT"]\nmail_to = ["nobody"]', "not one address"),
        ("bad", 'entities = ["ES", "PT"]\nlanguages = ["de"]', "news in de is not read"),
        ("bad", 'entities = ["ES", "PT"]\ninstrument = "gold"', "no instrument"),
        ("../up", 'entities = ["ES", "PT"]', "cannot name a study"),
        ("a_2012-10", 'entities = ["ES", "PT"]', "cannot name a study"),
    ],
)
def test_a_mistake_is_named_and_holds_back_no_other_study(with_settings, name, table, said):
    ws = with_settings(f'[studies.good]\nentities = ["ES", "IT"]\n[studies."{name}"]\n{table}')
    with pytest.raises(SettingsError, match=said):
        in_study(ws, name)
    assert list(broken_studies(ws)) == [name]
    assert in_study(ws, "good").study.members == ("ES", "IT")


def test_a_broken_study_needs_action_and_an_unknown_one_lists_the_others(with_settings):
    ws = with_settings("[studies.empty]\n[studies.countries]")
    urgent = {each.topic for each in gather_advice(ws, datetime.now(UTC)) if each.needs_action}
    assert urgent == {"studies.broken.empty", "studies.broken.countries"}
    with pytest.raises(InputError, match="no study 'banks', only countries and empty"):
        in_study(ws, "banks")
