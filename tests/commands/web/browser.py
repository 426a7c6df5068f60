"""A real browser on a real service, for walking the pages by their visible labels."""

from contextlib import contextmanager

import pytest

from commands.web.tokens import Tokens
from tests.support.services import program, serving


class Browser:
    def __init__(self, page, address, ledger, expect):
        self.page, self.address, self.tokens, self.expect = page, address, Tokens(ledger), expect
        self.fetched, self.errors, self.clicks = [], [], 0
        page.set_default_timeout(20_000)
        page.on("request", lambda request: self.fetched.append(request.url))
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("console", self._logged)

    def _logged(self, message):
        # The browser logs a refused form's own status as an error.
        refused = "status of 4" in message.text and "404" not in message.text
        if message.type == "error" and not refused:
            self.errors.append(message.text)

    def sign_in(self, role, plans=()):
        self.go("/sign-in")
        self.fill("Access token", self.tokens.create(role, plans, f"the {role}")["token"])
        self.press("Sign in")
        self.clicks = 0

    def go(self, path):
        self.page.goto(self.address.rstrip("/") + path)

    def press(self, name, role="button"):
        """Click something by its label, first opening the menu that hides it. Each click is counted."""
        target, menus = self.page.get_by_role(role, name=name), self.page.locator("details.menu").filter(has_text=name)
        if not target.count() and menus.count():
            self.clicks += 1
            menus.last.locator("summary").click()
        self.clicks += 1
        target.first.click()
        self.page.wait_for_load_state()

    def follow(self, name):
        self.press(name, "link")

    def fill(self, label, text):
        self.page.get_by_label(label).first.fill(text)

    def choose(self, label, option):
        self.page.get_by_label(label).first.select_option(label=option)

    def tick(self, label):
        self.clicks += 1
        self.page.get_by_label(label, exact=True).and_(self.page.get_by_role("checkbox")).check()

    def drop(self, label, path):
        self.clicks += 1
        self.page.get_by_label(label).set_input_files(path)

    def sees(self, *texts):
        for text in texts:
            self.expect(self.page.locator("main")).to_contain_text(text)

    def finds(self, *texts):
        self.sees(*texts)
        self.check()

    def download(self, name, role="button"):
        with self.page.expect_download() as started:
            self.press(name, role)
        return started.value.path()

    def check(self):
        """Accessible in both themes, with no console error, no other host, and no sideways scroll on a phone."""
        from axe_playwright_python.sync_playwright import Axe

        foreign = [url for url in self.fetched if not url.startswith((self.address, "data:", "blob:"))]
        assert (self.errors, foreign) == ([], [])
        # Left to preload, axe fetches the stylesheet itself, which the pages' policy forbids.
        # Only contrast can differ between the themes.
        for theme, rules in (("dark", {"runOnly": ["color-contrast", "link-in-text-block"]}), ("light", {})):
            self.page.emulate_media(color_scheme=theme)
            found = Axe().run(self.page, options={"resultTypes": ["violations"], "preload": False, **rules})
            assert not found.violations_count, f"{self.page.url}, {theme}\n{found.generate_report()}"
        self.page.set_viewport_size({"width": 360, "height": 700})
        assert self.page.locator("html").evaluate("root => root.scrollWidth") <= 360, self.page.url
        self.page.set_viewport_size({"width": 1280, "height": 800})


@contextmanager
def browsing(ledger, db="cdp.db", *options):
    playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    chromium = program("chromium", "chromium-browser", "google-chrome")
    with serving(db, *options) as (address, _), playwright.sync_playwright() as driver:
        launched = driver.chromium.launch(executable_path=chromium, args=["--disable-background-networking"])
        yield Browser(launched.new_page(), address, ledger, playwright.expect)
