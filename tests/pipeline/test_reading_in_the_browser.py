"""A reader's way in Chromium, inside the real Airflow: its address, its login and a mail's link."""

import re
from dataclasses import replace

import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect

from comention.jobs.mail.reports import send_report
from comention.jobs.results.compute import compute
from comention.jobs.workspace import Workspace
from tests.support.airflow import web_server
from tests.support.browser import (
    browser_page,
    click_tab,
    expect_address_to_follow,
    expect_slider_at,
    expire_login,
    explorer_in,
    log_in,
    move_slider,
    open_explorer,
    second_browser,
    sign_in,
)
from tests.support.mailbox import Mailbox
from tests.support.sample import WORLD, fill
from tests.support.servers import free_port

pytestmark = [pytest.mark.scheduler, pytest.mark.xdist_group("reading")]


def fill_and_mail(home, address):
    """Fill the home with the sample, and return the mail of its report."""
    with Workspace.open(home) as ws, Mailbox() as mailbox:
        mail = mailbox.settings(base_url=address)
        fill(ws, since=WORLD.window.start)
        compute(ws, WORLD.window)
        ws = replace(ws, settings=ws.settings.model_copy(update={"mail": mail}))
        send_report(ws, WORLD.window, occasion=None)
    [message] = mailbox.messages
    return message


def reach_an_article_in_three_clicks(page):
    explorer = explorer_in(page)
    explorer.locator("#world").get_by_role("link", name=re.compile("^Vietnam")).first.click()
    expect(explorer.get_by_role("heading", level=1)).to_have_text("Vietnam")
    headline = explorer.locator(".headline").inner_text()
    explorer.get_by_role("link", name=headline).first.click()
    explorer.get_by_role("link", name="Read the article").click()
    page.wait_for_url(re.compile(r"/article/\d+"))
    page.reload()
    expect(explorer.get_by_role("heading", level=1)).to_have_text(headline)
    expect(explorer.locator("article .mention").first).to_be_visible()


def move_a_slider_and_reload_twice(page):
    click_tab(page, "Networks")
    move_slider(page, 4)
    address = page.url
    for _ in range(2):
        page.reload()
        expect_slider_at(page, 4)
        assert page.url == address


def share_the_address(page, airflow):
    with second_browser(page) as other:
        other.goto(page.url)
        sign_in(other, "admin", airflow.password)
        expect_slider_at(other, 4)
        assert other.url == page.url


def go_back_and_forward(page):
    click_tab(page, "Changes")
    page.evaluate("history.back()")  # Playwright's own would wait for Airflow's page to load
    expect(explorer_in(page).get_by_role("slider", name="Minimum days")).to_have_value("4")
    expect_slider_at(page, 4)
    page.evaluate("history.forward()")
    expect(explorer_in(page).locator("#ties")).to_be_visible()
    expect_address_to_follow(page)


def move_a_slider_with_an_expired_login(page, airflow):
    click_tab(page, "Networks")
    expire_login(page)
    explorer_in(page).get_by_role("slider", name="Minimum days").press("ArrowRight")
    sign_in(page, "admin", airflow.password)
    expect_slider_at(page, 5)


def post_a_form_with_an_expired_login(page, airflow):
    page.goto(f"{airflow.api.address}/plugin/comention#/setup/settings")
    explorer = explorer_in(page)
    explorer.get_by_label("The monthly report").fill("desk@example.org")
    expire_login(page)
    explorer.get_by_role("button", name="Save the recipients").click()
    sign_in(page, "admin", airflow.password)
    expect(explorer.get_by_role("alert")).to_contain_text("nothing was saved")
    expect(explorer.get_by_label("The monthly report")).to_have_value("")


def return_to_the_first_page(page, airflow):
    explorer = open_explorer(page)
    expect(explorer.get_by_label("The monthly report")).to_have_count(0)
    expect(page).to_have_url(f"{airflow.api.address}/plugin/comention/comention/")


def follow_the_mails_link(page, airflow, message):
    html = BeautifulSoup(message.get_body(("html",)).get_content(), "lxml")
    link = html.select_one("a[href$='/index.html']")["href"]
    with second_browser(page) as reader:
        reader.goto(link)
        sign_in(reader, "admin", airflow.password)
        reader.wait_for_url(link)
        assert reader.get_by_role("heading", level=1).inner_text().strip() in message["Subject"]


def test_a_reader_keeps_their_page(home):
    port = free_port()
    message = fill_and_mail(home, f"http://127.0.0.1:{port}")
    expect.set_options(timeout=120_000)
    with web_server(home, port) as airflow, browser_page() as page:
        log_in(page, airflow)
        open_explorer(page)
        reach_an_article_in_three_clicks(page)
        move_a_slider_and_reload_twice(page)
        share_the_address(page, airflow)
        go_back_and_forward(page)
        move_a_slider_with_an_expired_login(page, airflow)
        post_a_form_with_an_expired_login(page, airflow)
        return_to_the_first_page(page, airflow)
        follow_the_mails_link(page, airflow, message)
