import contextlib
import functools
import json
import os
import shutil
from urllib.parse import urljoin, urlsplit

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import sync_playwright

from vsl_core.scenario.links import pack

SETTLED = """(state) => {
    const marks = document.documentElement.dataset;
    return marks.state === state && !("operating" in marks) && !vsl.due().length;
}"""
_CANCEL_OPEN_WORK = """document.querySelector("[data-state=open] [data-action=cancel]")?.click()"""
_POLL_MS = 40
"""By default Playwright looks in each frame, which makes the browser draw without pause."""

THRIFTY = "--js-flags=--no-turbofan --no-maglev --single-threaded-gc --min-semi-space-size=64"
"""A page lives for seconds in a test, so the optimisers and parallel collection cost more than they save."""

_THUMB = 16

_emptied = []


@contextlib.contextmanager
def chromium(*flags):
    """The system's Chromium if there is one, or else Playwright's own."""
    found = filter(
        None, map(shutil.which, ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"))
    )
    with sync_playwright() as playwright:
        path = os.environ.get("CHROMIUM") or next(found, None)
        browser = playwright.chromium.launch(
            executable_path=path, args=["--disable-background-networking", "--disable-gpu", *flags]
        )
        yield browser
        _emptied.clear()
        browser.close()


def violations(page, part, options):
    """Of accessibility. Axe is loaded once for each page, and reports only what fails."""
    if not page.evaluate("'axe' in window"):
        page.evaluate(Axe().axe_script)
    run = "async ([part, options]) => (await axe.run(part ?? document, options)).violations"
    return page.evaluate(run, [part, options | {"resultTypes": ["violations"]}])


@functools.cache
def _plain_context(browser):
    return browser.new_context()


class Tab:
    """The dashboard as a user handles it. It notes console errors and requests to other hosts.

    By default the road stands still, which leaves the processor to the tests.
    """

    def __init__(self, browser, url, viewport=None, color_scheme="light", reduced_motion="reduce", **options):
        self.context = browser.new_context(**options) if options else _plain_context(browser)
        self.is_reused, self.faults, self.requests = not options, [], []
        self.page = _emptied.pop() if _emptied and self.is_reused else self.context.new_page()
        self.page.set_viewport_size(viewport or {"width": 1366, "height": 768})
        self.page.emulate_media(media="null", color_scheme=color_scheme, reduced_motion=reduced_motion)
        self.page.set_default_timeout(150_000)
        self._blank = urljoin(url, "health")
        self._listeners = {
            "console": lambda message: message.type == "error" and self.faults.append(message.text),
            "pageerror": lambda error: self.faults.append(error.stack or error.message),
            "request": lambda request: self._note(request.url, urlsplit(url).netloc),
        }
        for event, listener in self._listeners.items():
            self.page.on(event, listener)
        self.page.goto(url)
        self.settle()

    def close(self):
        """A page that has run the scripts before opens in half the time, so it is emptied for the next tab."""
        if not self.is_reused:
            return self.context.close()
        for event, listener in self._listeners.items():
            self.page.remove_listener(event, listener)
        self.page.unroute_all(behavior="ignoreErrors")
        self.page.evaluate(_CANCEL_OPEN_WORK)
        self.page.goto(self._blank)
        self.page.evaluate("sessionStorage.clear(), localStorage.clear()")
        return _emptied.append(self.page)

    def _note(self, url, own_host):
        self.requests.append(url)
        if url.startswith("http") and urlsplit(url).netloc != own_host:
            self.faults.append(f"request to {url}")

    def settle(self, state="done"):
        self.page.wait_for_function(SETTLED, arg=state, polling=_POLL_MS)

    @contextlib.contextmanager
    def changing(self, state="done"):
        """Waits afterwards until the page has taken up the change and come to rest; with no state, not for that."""
        before = self.page.evaluate("vsl.requestNumber()")
        yield
        self.page.wait_for_function("(before) => vsl.requestNumber() > before", arg=before, polling=_POLL_MS)
        if state:
            self.settle(state)

    def by_id(self, **id):
        return self.page.locator(f"[id='{json.dumps(id, separators=(',', ':'), sort_keys=True)}']")

    def field(self, key):
        field = self.by_id(field=key)
        field.evaluate("(input) => input.closest('details')?.setAttribute('open', '')")
        return field

    def type(self, key, value, state="done"):
        with self.changing(state):
            self.field(key).fill(str(value))

    def pick(self, box, label):
        if box.evaluate("(box) => box.matches('select')"):
            options = box.locator("option").all_text_contents()
            box.select_option(label=next(option for option in options if label in option))
            return
        box.click()
        self.page.get_by_role("option", name=label).first.click()

    def choose(self, key, label, state="done"):
        with self.changing(state):
            self.pick(self.field(key), label)

    def preset(self, label):
        with self.changing():
            self.pick(self.page.locator("#preset"), label)

    def toggle(self, label, state="done"):
        chip = self.page.locator(".chip", has_text=label)
        if not chip.is_visible():
            self.button("More policies").click()
        with self.changing(state):
            chip.click()

    def detail(self, label):
        with self.changing():
            self.page.get_by_role("tab", name=label).click()

    def spills(self):
        """Whether the page is wider than the window, once its graphs have followed the last change of size."""
        self.page.wait_for_timeout(400)
        return self.page.evaluate("document.documentElement.scrollWidth") > self.page.viewport_size["width"]

    def details_that_spill(self):
        tabs, found = self.page.locator(".details [role=tab]:visible"), []
        shown = tabs.and_(self.page.locator("[aria-selected=true]")).inner_text()
        for label in sorted(tabs.all_inner_texts(), key=shown.__eq__):
            self.detail(label)
            found += [label] * self.spills()
        return found

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def grab(self, key, share):
        """Drags a slider to a share of its track and keeps the button down."""
        slider = self.by_id(slider=key)
        slider.hover()
        track = slider.bounding_box()
        self.page.mouse.down()
        x = track["x"] + _THUMB / 2 + share * (track["width"] - _THUMB)
        self.page.mouse.move(x, track["y"] + track["height"] / 2, steps=4)
        self.page.wait_for_timeout(100)

    def slide(self, key, share):
        self.grab(key, share)
        with self.changing():
            self.page.mouse.up()
        return float(self.field(key).input_value())

    def card(self, policy):
        return self.page.locator(f".card[data-policy={policy}]:not([data-state=pinned])")

    def cost(self, policy):
        return self.card(policy).locator("strong").inner_text()

    def forecast(self, policy):
        """On a real road, whose cards lead with the expected cost."""
        return self.card(policy).get_by_text("As forecast").inner_text().split()[-1]

    def open(self, scenario, **view):
        """By its link, which is sooner than typing each setting."""
        with self.changing():
            self.page.evaluate("(token) => (location.hash = token)", pack(scenario, view))

    def draw_all(self):
        """Waits for the graphs that are out of view too."""
        is_drawn = "![...document.querySelectorAll('.graph[data-stale]')].some((graph) => graph.checkVisibility())"
        self.page.wait_for_function(is_drawn, polling=_POLL_MS)

    def graph(self, slot):
        """Scrolls to a graph, since one that is out of view is drawn only later."""
        plot = self.page.locator(f"[data-plot={slot}]")
        plot.evaluate("(plot) => plot.scrollIntoView({ block: 'nearest' })")
        self.page.wait_for_function("!vsl.due().length", polling=_POLL_MS)
        return plot.and_(self.page.locator(".js-plotly-plot"))

    def traces(self, slot):
        """The drawn values of each named curve."""
        read = "(plot) => Object.fromEntries([...plot._fullData].reverse().map((t) => [t.name, Array.from(t.y ?? [])]))"
        return self.graph(slot).evaluate(read)

    def download(self, button):
        with self.page.expect_download() as download:
            self.button(button).click()
        return download.value.path().read_text(encoding="utf-8")
