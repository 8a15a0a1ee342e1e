"""A browser tab that notes what no page may do. With SCREENSHOTS=folder, `check` saves pictures."""

import os
import re
from contextlib import contextmanager
from pathlib import Path

from axe_playwright_python.base import AXE_SCRIPT
from playwright.sync_api import expect

PHONE, DESKTOP = {"width": 375, "height": 740}, {"width": 1280, "height": 860}
_SERIOUS = """async (options) => (await axe.run(options)).violations
    .filter(({ impact }) => ["serious", "critical"].includes(impact))
    .map(({ id, nodes }) => `${id}: ${nodes[0].html} ${nodes[0].failureSummary}`)"""
_DRAWN = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"
_BROKEN_TEXT = re.compile(r"\bundefined\b|\bNaN\b|\[object |Invalid Date")

_PATIENCE_MS = int(os.environ.get("PATIENCE_MS", 30_000))

expect.set_options(timeout=_PATIENCE_MS)


class Tab:
    def __init__(self, browser, url, size=DESKTOP):
        self.url, self.size, self.faults, self._expected_status = url, size, [], None
        # The browser's zone is far from every cell's, so that a page which used it would show.
        context = browser.new_context(viewport=size, timezone_id="Pacific/Auckland", locale="en-GB")
        context.set_default_timeout(_PATIENCE_MS)
        self.page = context.new_page()
        self.page.on("console", self._note_message)
        self.page.on("pageerror", lambda error: self.faults.append(error.stack or str(error)))
        self.page.on("request", self._note_request)

    def _note_message(self, message):
        # Chromium itself logs every reply that is not a success.
        if message.type == "error" and f"status of {self._expected_status} " not in message.text:
            self.faults.append(f"{message.text} at {message.location['url']}")

    def _note_request(self, request):
        if not request.url.startswith((self.url, "data:", "blob:")):
            self.faults.append(f"an outside request to {request.url}")

    @contextmanager
    def refused(self, status):
        """Within the block, the API may answer with this status."""
        self._expected_status = status
        yield
        self._expected_status = None

    def settled(self):
        self.page.evaluate(_DRAWN)
        expect(self.page.locator("body:not(:has(main[aria-busy])) h1")).to_be_visible()
        return self

    def go(self, address):
        self.page.goto(f"{self.url}/#{address}")
        return self.settled()

    def follow(self, name):
        self.page.get_by_role("link", name=name, exact=True).first.click()
        return self.settled()

    def press(self, name):
        self._top().get_by_role("button", name=name, exact=True).first.click()

    def field(self, label):
        """By the start of its label."""
        start = re.compile("^" + re.escape(label).replace("/", r"\/"))
        return self._top().get_by_label(start).filter(visible=True).first

    def shows(self, *texts):
        for text in texts:
            expect(self.page.locator("body")).to_contain_text(text, use_inner_text=True)

    def _top(self):
        dialogs = self.page.get_by_role("dialog")
        return dialogs.last if dialogs.count() else self.page

    def check(self, name):
        """No serious axe finding or sideways scrolling: light on a desktop, and dark on a phone."""
        page = self.page
        assert not _BROKEN_TEXT.search(page.inner_text("body")), page.inner_text("body")
        if not page.evaluate("'axe' in window"):
            page.evaluate(AXE_SCRIPT)
        for scheme, size in (("light", DESKTOP), ("dark", PHONE)):
            page.emulate_media(color_scheme=scheme)
            page.set_viewport_size(size)
            page.evaluate(_DRAWN)
            if folder := os.environ.get("SCREENSHOTS"):
                page.screenshot(path=Path(folder, f"{name}-{scheme}.png"), full_page=True)
            assert page.evaluate(_SERIOUS, {"resultTypes": ["violations"], "preload": False}) == []
            assert page.evaluate("document.documentElement.scrollWidth") <= size["width"]
        page.emulate_media(color_scheme="light")
        page.set_viewport_size(self.size)
