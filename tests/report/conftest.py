import email
import email.policy
import os
import shutil
from contextlib import contextmanager
from unittest.mock import patch

import lxml.html
import pytest

from comention.home import Home
from comention.jobs.archives.mentions import import_mentions
from comention.jobs.prices.imports import import_prices
from comention.jobs.results.compute import compute
from comention.jobs.results.report import publish
from comention.jobs.workspace import Workspace
from comention.windows import Window


def text_of(page):
    tree = lxml.html.fromstring(page)
    for style in tree.xpath("//style"):
        style.drop_tree()
    return " ".join(" ".join(tree.itertext()).split())


def mail_in(files):
    return email.message_from_bytes(files["report.eml"], policy=email.policy.default)


@pytest.fixture(scope="session")
def lasting_home(tmp_path_factory):
    """Opens a home for several tests, which is as blind to the user's settings as ``home``."""

    @contextmanager
    def opened():
        with patch.dict(os.environ, clear=True):
            ws = Workspace.open(Home(tmp_path_factory.mktemp("home")))
        with ws:
            yield ws

    return opened


@pytest.fixture(scope="session")
def reference(data, lasting_home):
    """A home with the reference data, and the report of 2012-10."""
    with lasting_home() as ws:
        import_mentions(ws, data / "news" / "mentions.csv.gz")
        import_prices(ws, data / "cds" / "cds_5y.csv.gz")
        for label in ("2012-07", "2012-09"):
            compute(ws, Window.parse(label))
        publish(ws, Window.parse("2012-10"))
        yield ws


@pytest.fixture(scope="module")
def browser():
    if not (program := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)
