import json
import shutil
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

from comention.cli.launcher.airflow import Airflow
from comention.cli.launcher.health import check_before_start
from comention.cli.main import cli
from comention.errors import StoreError
from tests.support.servers import free_port
from tests.support.sites import Site


def run(*arguments):
    return CliRunner().invoke(cli, arguments, catch_exceptions=False)


def to_mend():
    """The problems that need action, by check."""
    done = run("doctor", "--json")
    report = json.loads(done.stdout)
    urgent = [finding for finding in report["findings"] if finding["needs_action"]]
    assert all(finding["remedy"] for finding in report["findings"])
    assert done.exit_code == bool(urgent) != report["ok"]
    return {finding["check"]: finding["problem"] for finding in urgent}


def test_a_new_home_is_well_and_told_that_nobody_gets_alerts():
    done = run("doctor")
    assert done.exit_code == 0
    assert "Nobody gets alerts" in done.stdout and "never run" in done.stdout


def test_every_fault_is_found_at_once(home, box, monkeypatch):
    assert to_mend() == {}
    assert "Nobody gets alerts" not in run("doctor").stdout
    home.settings_file.write_text("[fetch]\ndelay_second = 1")
    (home.ontology / "mine.toml").write_text("this is not TOML")
    monkeypatch.setenv("COMENTION_MAIL__PASSWORD", "wrong")
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=20_000_000))
    home.remember("airflow-address", f"http://127.0.0.1:{free_port()}")
    home.remember("last-hourly-run", "2020-01-01T00:00:00+00:00")
    found = to_mend()
    causes = {
        "settings": "did you mean fetch.delay_seconds",
        "ontology": "mine.toml",
        "disk": "20 MB left",
        "mail": "refused the login",
        "scheduler": "does not answer",
        "data": "No hourly run",
    }
    assert {check: causes[check] in found[check] for check in found} == dict.fromkeys(causes, True)


def test_a_broken_database_does_not_stop_the_other_checks(home):
    home.create()
    home.database_file.write_text("date,country,spread_bp\n" * 50)
    assert list(to_mend()) == ["database"]
    checks = json.loads(run("doctor", "--json").stdout)["checks"]
    assert (checks["disk"], checks["data"]) == ("ok", "not checked")


def test_a_frozen_scheduler_is_found_though_its_address_answers_200(home):
    home.create()
    parts = {"metadatabase": "healthy", "scheduler": "unhealthy", "dag_processor": "healthy"}
    with Site() as airflow:
        airflow["/api/v2/monitor/health"] = json.dumps({k: {"status": parts[k]} for k in parts})
        home.remember("airflow-address", airflow.url)
        assert to_mend() == {"scheduler": "Airflow's scheduler gives no sign of life."}


def test_status_names_a_broken_ontology(home):
    home.create()
    (home.ontology / "mine.toml").write_text("this is not TOML")
    assert run("status").stdout.count("mine.toml") == 1


def test_a_start_logs_its_findings_and_goes_on_despite_a_typo(home, box, caplog):
    home.create()
    (home.ontology / "mine.toml").write_text("this is not TOML")
    check_before_start(home)
    assert "mine.toml" in caplog.text
    home.settings_file.write_text("[fetch]\ndelay_second = 1")
    for _ in range(2):
        assert not check_before_start(home)
    [alert] = box.messages
    for text in (alert.get_content(), caplog.text):
        assert "delay_second" in text and "last values that worked" in text


def test_what_prevents_a_start_is_mailed_once(home, box):
    home.create()
    home.database_file.write_text("date,country,spread_bp\n" * 50)
    for _ in range(2):  # a service manager tries again and again
        with pytest.raises(StoreError):
            check_before_start(home)
    [alert] = box.messages
    assert "not a SQLite database" in alert.get_content()


def test_a_start_with_a_typo_leaves_the_first_report_and_the_file_alone(home, monkeypatch, caplog):
    class Started(Exception):
        pass

    def start(_airflow):
        raise Started

    monkeypatch.setattr(Airflow, "start", start)
    home.create()
    with Site() as mirror:
        typed = f"[fetch]\ndelay_second = 1\n[sources.embi]\nurl = '{mirror.url}/embi.xlsx'\n"
        home.settings_file.write_text(typed)
        with pytest.raises(Started):
            run("up", "--port", str(free_port()), "--sources", "embi")
    assert (home.settings_file.read_text(), mirror.visits) == (typed, [])
    assert "first report" in caplog.text
