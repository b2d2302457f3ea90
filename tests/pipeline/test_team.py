"""The wheel in an environment of its own, with FAB's accounts, behind nginx under a path prefix."""

import re
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from textwrap import dedent
from types import SimpleNamespace

import pytest
import requests
from bs4 import BeautifulSoup
from playwright.sync_api import expect

from comention.cli.launcher import config
from comention.cli.launcher.airflow import DAG_IDS, Child, stop
from comention.cli.launcher.rest import Api
from comention.home import Home
from comention.jobs.workspace import Workspace
from tests.support.airflow import Instance, environment_of, launched
from tests.support.browser import (
    browser_page,
    click_tab,
    expect_slider_at,
    expire_login,
    move_slider,
    open_explorer,
    second_browser,
    sign_in,
)
from tests.support.explorer import READING, SETUP
from tests.support.mentions import add_sample
from tests.support.proxy import nginx
from tests.support.servers import free_port, wait_for

pytestmark = [pytest.mark.scheduler, pytest.mark.xdist_group("team")]

CHECKOUT = Path(__file__).resolve().parents[2]
ROLES = {"viewer": "Viewer", "analyst": "User", "operator": "Op", "nobody": "Public"}
PASSWORD = "only for this test"


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    """The Python of an Airflow that has the wheel, and knows nothing of the checkout."""
    if not (python := Path(sys.prefix) / "team/bin/python").exists():
        pytest.skip("`make test-all` makes the team's environment")
    build = ["hatchling", "build", "-t", "wheel", "-d", folder := tmp_path_factory.mktemp("wheel")]
    subprocess.run([sys.executable, "-m", *build], cwd=CHECKOUT, check=True)
    install = ["uv", "pip", "install", "--python", python, "--no-deps", "--reinstall", "--offline"]
    subprocess.run([sys.executable, "-m", *install, *folder.glob("*.whl")], check=True)
    return python


@contextmanager
def stock_airflow(python, home, root, address, port):
    """Start a plain Airflow, set up with only the steps that docs/how-to/team.md gives."""
    manual = (CHECKOUT / "docs/how-to/team.md").read_text()
    dag_file = re.search(r"```python\n(.*?) *```", manual, re.S)[1]
    (root / "dags").mkdir()
    (root / "dags" / "comention_dags.py").write_text(dedent(dag_file))
    environment = environment_of(
        home,
        AIRFLOW_HOME=str(root),
        AIRFLOW__API__BASE_URL=address,
        AIRFLOW__API__HOST="127.0.0.1",
        AIRFLOW__API__PORT=str(port),
        AIRFLOW__CORE__AUTH_MANAGER=config.AUTH_MANAGER,
        AIRFLOW__CORE__EXECUTION_API_SERVER_URL=f"http://127.0.0.1:{port}/airflow/execution/",
        AIRFLOW__CORE__LOAD_EXAMPLES="false",
        AIRFLOW__CORE__PARALLELISM="2",
        no_proxy="127.0.0.1",
    )
    airflow = [str(python), "-m", "airflow"]
    subprocess.run([*airflow, "db", "migrate"], env=environment, cwd=root, check=True)
    for name, role in ROLES.items():
        config.create_account(airflow, environment, role, name, PASSWORD)
    command = re.search(r"^ +airflow (roles .*)", manual, re.M)[1].split()
    subprocess.run([*airflow, *command], env=environment, cwd=root, check=True)
    parts = (
        ["api-server", "--proxy-headers"],
        ["scheduler", "--skip-serve-logs"],
        ["dag-processor"],
    )
    children = [Child([*airflow, *part], environment, root / f"{part[0]}.log") for part in parts]
    try:
        api = Api(address, "operator", PASSWORD)
        wait_for(lambda: api.healthy() and api.dag_ids() == DAG_IDS, "Airflow", 300, 1)
        yield Instance(home, api, PASSWORD)
    finally:
        stop(children)


@pytest.fixture(scope="class")
def site(python, tmp_path_factory):
    root, port = tmp_path_factory.mktemp("team"), free_port()
    home = Home(root / "home")
    with Workspace.open(home) as ws:
        add_sample(ws)
    with (
        nginx(root, free_port(), port) as address,
        stock_airflow(python, home, root, address, port) as airflow,
    ):
        yield SimpleNamespace(airflow=airflow, address=address, home=home)


class User:
    def __init__(self, address, name=None, password=PASSWORD):
        self.explorer, self.session = f"{address}/comention/", requests.Session()
        self.session.trust_env = False
        if name:
            login = {"username": name, "password": password}
            token = self.session.post(f"{address}/auth/token", json=login).json()["access_token"]
            self.session.headers["Authorization"] = f"Bearer {token}"

    def get(self, path):
        return self.session.get(self.explorer + path)

    def token(self):
        return BeautifulSoup(self.get("setup/settings").text, "lxml").select_one("[name=token]")[
            "value"
        ]

    def post(self, path, **fields):
        return self.session.post(self.explorer + path, data=fields)


def expect_explorer_for_viewer_and_user(page, address):
    """Each logs in and clicks on Explorer. Only the User may change anything."""
    for name, may_change in (("viewer", False), ("analyst", True)):
        with second_browser(page) as own:
            own.goto(address + "/")
            with own.expect_response("**/api/v2/plugins*") as plugins:
                sign_in(own, name, PASSWORD)
            assert plugins.value.status == 200
            explorer = open_explorer(own)
            click_tab(own, "Set up")
            own.reload()  # the address that Airflow shows opens the page too
            explorer.get_by_label("Set up").get_by_role("link", name="Settings").click()
            assert explorer.get_by_label("The monthly report").is_enabled() == may_change


class TestInTheTeamsOwnAirflow:
    def test_a_viewer_and_a_user_find_the_explorer(self, site):
        with browser_page() as page:
            expect_explorer_for_viewer_and_user(page, site.address)

    def test_an_operator_works_in_the_browser_under_the_prefix(self, site):
        expect.set_options(timeout=120_000)
        with browser_page() as page:
            page.goto(site.address + "/")
            sign_in(page, "operator", PASSWORD)
            missing = []
            page.on(
                "response",
                lambda r: r.status == 404 and "comention" in r.url and missing.append(r.url),
            )
            explorer = open_explorer(page)
            explorer.get_by_role("link", name="see the first steps").click()
            explorer.get_by_role("button", name="Make the report of").click()
            explorer.get_by_role("link", name="Follow the run").click()
            expect(page).to_have_url(
                re.compile(f"^{site.address}/dags/recompute_window/runs/manual")
            )
            site.airflow.finish("recompute_window")
            explorer = open_explorer(page)
            click_tab(page, "Networks")
            move_slider(page, 4)
            for _ in range(2):
                page.reload()
                expect_slider_at(page, 4)
            with second_browser(page) as other:
                other.goto(page.url)
                sign_in(other, "operator", PASSWORD)
                expect_slider_at(other, 4)
            expire_login(page)
            explorer.locator("#links a").first.click()
            sign_in(page, "operator", PASSWORD)
            expect(explorer.locator("#why")).to_be_visible()
            page.emulate_media(color_scheme="dark")
            expect(explorer.locator("html")).to_have_css("color-scheme", "dark")
        assert missing == []
        assert site.airflow.api.call("GET", "/plugins/importErrors")["import_errors"] == []

    def test_a_link_leads_through_the_login_to_its_page(self, site):
        link = f"{site.address}/comention/search?text=%22a%26b%22&window=2024-06-01..2024-06-30"
        with browser_page() as page:
            page.goto(link)
            sign_in(page, "viewer", PASSWORD)
            page.wait_for_url(link)
            page.context.clear_cookies(name="_token")  # FAB's own session outlasts the token
            assert page.goto(link).ok and page.url == link

    def test_each_role_may_what_it_should(self, site):
        operator, viewer, nobody = (User(site.address, n) for n in ("operator", "viewer", "nobody"))
        change = {"do": "recipients", "to": "desk@example.org", "token": operator.token()}
        pages = [*READING, *SETUP, "reports/index.html", "assets/explorer.css"]
        for user, reading, changing in [
            (viewer, 200, 403),
            (nobody, 403, 403),
            (User(site.address), 401, 401),
        ]:
            assert {user.get(path).status_code for path in pages} == {reading}
            assert {user.post(path, **change).status_code for path in SETUP[1:-1]} == {changing}
        assert operator.post("setup/settings", **change | {"token": ""}).status_code == 403
        assert not site.home.settings_file.exists()
        assert {operator.get(path).status_code for path in pages} == {200}
        assert "Set mail.to to desk@example.org" in operator.post("setup/settings", **change).text
        assert "· operator" in viewer.get("setup/log").text

    def test_a_feed_on_loopback_is_refused(self, site):
        operator, feed = User(site.address, "operator"), f"{site.address}/rss.xml"
        answer = operator.post("setup/feeds", do="add", addresses=feed, token=operator.token())
        assert answer.status_code == 400 and "private" in answer.text


def test_up_serves_a_team_behind_a_proxy(python, home, tmp_path):
    port = free_port()
    with (
        nginx(tmp_path, free_port(), port) as address,
        launched(home, "up", "--team", address, python=python, port=port) as (airflow, _),
        browser_page() as page,
    ):
        assert airflow.api.address == address
        airflow.finish("prices_daily")
        page.goto(address + "/")
        sign_in(page, "admin", airflow.password)
        expect(open_explorer(page).get_by_role("heading", name="First steps")).to_be_visible(
            timeout=120_000
        )
        users = requests.Session()
        users.trust_env, users.headers = (
            False,
            User(address, "admin", airflow.password).session.headers,
        )
        names = {
            user["username"] for user in users.get(f"{address}/auth/fab/v1/users").json()["users"]
        }
        assert names == {"admin", "comention"}
        for name in ("viewer", "analyst"):
            account = {"username": name, "password": PASSWORD, "roles": [{"name": ROLES[name]}]}
            account |= {"first_name": name, "last_name": name, "email": f"{name}@example.org"}
            users.post(f"{address}/auth/fab/v1/users", json=account).raise_for_status()
        expect_explorer_for_viewer_and_user(page, address)
