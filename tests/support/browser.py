"""The system's Chromium, headless."""

import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright


@contextmanager
def browser_page(width=1280, height=900):
    programs = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
    if not (program := next(filter(None, programs), None)):
        pytest.skip("Chromium is not installed")
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=program) as browser,
    ):
        yield _new_page(browser, {"width": width, "height": height})


def _new_page(browser, viewport):
    context = browser.new_context(viewport=viewport, locale="en-GB")
    context.set_default_timeout(120_000)
    return context.new_page()


@contextmanager
def second_browser(page):
    """A page that shares no cookie and no history with ``page``."""
    with (other := _new_page(page.context.browser, page.viewport_size)).context:
        yield other


def sign_in(page, name, password):
    """Fill in the login that the whole window shows, of either auth manager."""
    page.locator("input[name=username]").fill(name)
    page.locator("input[name=password]").fill(password)
    page.keyboard.press("Enter")


def log_in(page, airflow):
    page.goto(f"{airflow.api.address}/auth/login")
    sign_in(page, "admin", airflow.password)
    page.get_by_role("link", name="Explorer").wait_for()


def expire_login(page):
    page.context.clear_cookies()


def explorer_in(page):
    return page.frame_locator("iframe[title=Explorer]")


def open_explorer(page):
    page.get_by_role("link", name="Explorer").click()
    return explorer_in(page)


def click_tab(page, name):
    tab = explorer_in(page).get_by_label("Explorer").get_by_role("link", name=name, exact=True)
    tab.wait_for()
    with _frame(page).expect_navigation():
        tab.click()
    expect(tab).to_have_attribute("aria-current", "page")


def move_slider(page, value):
    """Move the slider "Minimum days" by one step, to ``value``."""
    explorer_in(page).get_by_role("slider", name="Minimum days").press("ArrowRight")
    expect_slider_at(page, value)


def _frame(page):
    return page.locator("iframe[title=Explorer]").element_handle().content_frame()


def expect_slider_at(page, value):
    expect(explorer_in(page).locator("#period")).to_contain_text(f"min_days = {value}.")
    expect_address_to_follow(page)


def expect_address_to_follow(page):
    """Airflow's address must be that of the plugin's page, followed by the frame's."""
    page.wait_for_function(
        """() => {
          const inside = document.querySelector("iframe").contentWindow.location;
          const path = inside.href.slice(inside.origin.length);
          return location.href === new URL(`plugin/comention${path}`, document.baseURI).href;
        }"""
    )
