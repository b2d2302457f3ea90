"""The way through Airflow's login, for a visitor who is not logged in."""

from urllib.parse import parse_qs, urlsplit

import pytest
from bs4 import BeautifulSoup
from fastapi import FastAPI, HTTPException
from fastapi.testclient import TestClient

from comention.explorer.app import create_app
from tests.support.explorer import mounted

HTML = {"accept": "text/html,application/xhtml+xml,*/*;q=0.8"}


@pytest.fixture(params=["", "/airflow"])
def prefix(request):
    return request.param


@pytest.fixture
def stranger(host, prefix):
    return TestClient(mounted(host), root_path=prefix, headers=HTML, follow_redirects=False)


def after_the_login(address, prefix=""):
    login = urlsplit(address)
    assert (login.netloc, login.path) == ("", f"{prefix}/api/v2/auth/login")
    [wanted] = parse_qs(login.query)["next"]
    return wanted


@pytest.mark.parametrize(
    "path",
    [
        "reports/2013-03/index.html",
        "?to=2013-03-17",
        "country/CY?window=2013-03-01..2013-03-31&topic=sovereign",
        "search?text=%22a%26b%22+%2Bc&entity=CY&entity=RU&next=//elsewhere.example",
        "entity/a%3Fb%20%C3%A9",
    ],
)
def test_a_link_leads_through_the_login_to_its_page(stranger, prefix, path):
    response = stranger.get(wanted := f"{prefix}/comention/{path}")
    assert response.status_code == 303
    assert after_the_login(response.headers["location"], prefix) == wanted


def test_the_frame_takes_the_whole_window_to_the_login(stranger, prefix):
    wanted = f"{prefix}/comention/changes?page=2"
    response = stranger.get(wanted, headers={"sec-fetch-dest": "iframe"})
    page = BeautifulSoup(response.text, "lxml")
    assert response.status_code == 401
    assert after_the_login(page.a["href"], prefix) == f"{prefix}/plugin/comention{wanted}"
    assert stranger.get(page.script["src"]).status_code == 200


def test_a_form_says_that_nothing_was_saved(stranger, prefix, home, monkeypatch):
    monkeypatch.setenv("COMENTION_HOME", str(home.root))
    change = {"do": "recipients", "to": "desk@example.org"}
    response = stranger.post(f"{prefix}/comention/setup/settings", data=change)
    assert response.status_code == 303
    wanted = after_the_login(response.headers["location"], prefix)
    page = BeautifulSoup(stranger.get(wanted, headers={"authorization": "operator"}).text, "lxml")
    assert "nothing was saved" in page.select_one("[role=alert]").text
    assert page.h1.text == "Settings" and not home.settings_file.exists()


def test_a_login_that_does_not_hold_is_no_loop(stranger, prefix):
    answers = [stranger.get(f"{prefix}/comention/health") for _ in range(6)]
    assert [answer.status_code for answer in answers] == [303] * 5 + [401]
    assert BeautifulSoup(answers[-1].text, "lxml").a.has_attr("data-stuck")
    assert stranger.get(f"{prefix}/comention/changes").status_code == 303


@pytest.mark.parametrize("accept", ["*/*", "application/json"])
def test_a_program_is_only_refused(stranger, prefix, accept):
    response = stranger.get(f"{prefix}/comention/", headers={"accept": accept})
    assert (response.status_code, response.json()) == (401, {"detail": "Unauthorized"})


def test_a_missing_role_is_not_sent_to_the_login(stranger, prefix):
    response = stranger.get(f"{prefix}/comention/", headers={"authorization": "nobody"})
    assert response.status_code == 403


def test_a_login_that_airflow_has_ended_leads_to_a_new_one():
    def ended():
        raise HTTPException(403, "Invalid JWT token")

    (airflow := FastAPI()).mount("/comention", create_app(ended))
    response = TestClient(airflow).get("/comention/health", headers=HTML, follow_redirects=False)
    assert after_the_login(response.headers["location"]) == "/comention/health"
