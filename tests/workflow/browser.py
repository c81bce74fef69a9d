"""Opening a report in headless Chromium."""

import os
import shutil
from contextlib import contextmanager, nullcontext

import pytest
from playwright.sync_api import sync_playwright

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@contextmanager
def chromium():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on PATH")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=path, args=_QUIET) as browser:
        yield browser


@contextmanager
def opened(report, browser=None, width=1280, address=""):
    """Fails afterwards if the page asked for anything but itself, showed a dialog or logged an error."""
    trouble, own = [], (report.as_uri(), "data:", "blob:")
    with nullcontext(browser) if browser else chromium() as running:
        size, allowed = {"width": width, "height": 800}, ["clipboard-read", "clipboard-write"]
        page = running.new_page(viewport=size, offline=True, permissions=allowed)
        page.on("request", lambda request: request.url.startswith(own) or trouble.append(request.url))
        page.on("console", lambda message: trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(error.message))
        page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
        page.goto(report.as_uri() + address)
        yield page
        page.close()
    assert trouble == [], trouble


def drawn(page, section):
    """The section, once its charts are there."""
    page.wait_for_selector(f"{section} .views[aria-busy=false]")
    return page.locator(section)


def searched(page, text):
    """The lines of the answer."""
    page.fill("#search", "")
    page.wait_for_selector("#found", state="hidden")
    page.fill("#search", text)
    page.wait_for_selector("#found p")
    return page.locator("#found p").all_inner_texts()


def saved(page, button):
    with page.expect_download() as download:
        button.click()
    return download.value.path().read_bytes()
