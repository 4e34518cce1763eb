"""Headless Chromium, with the network off."""

import shutil
from contextlib import contextmanager

_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
]


def find_chromium():
    return next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=_FLAGS)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def opened(browser, path, width=800, **options):
    """Yield the page, and fail if it logs an error, opens a dialog or asks for another file."""
    context, faults = (
        browser.new_context(offline=True, viewport={"width": width, "height": 900}, **options),
        [],
    )
    page, address = context.new_page(), path.absolute().as_uri()
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on(
        "request", lambda r: r.url.startswith(("data:", "blob:", address)) or faults.append(r.url)
    )
    try:
        page.goto(address, timeout=120_000)  # A busy machine is no fault of the page.
        yield page
        page.wait_for_timeout(50)
    finally:
        context.close()
    assert not faults, faults
