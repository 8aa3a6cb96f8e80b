import json
import time
import uuid

import requests

from vsl_core import load_scenario
from vsl_core.scenario.documents import to_document


class Visitor:
    """Talks to the server as the Compare page does, with no browser."""

    def __init__(self, url):
        self.url, self.http, self.shown = url, requests.Session(), {}
        self.http.trust_env = False
        self.request = {"visitor": uuid.uuid4().hex, "number": 0, "stamps": {}}

    def ask(self, policies, settings=None):
        base = to_document(load_scenario("test1", settings))
        return self.change(base=base, values={"view:policies": policies}, cancelled=False)

    def change(self, **changes):
        self.request |= {"number": self.request["number"] + 1, **changes}
        return self.poll()

    def poll(self):
        response = self.http.post(f"{self.url}_compare", json=self.request, timeout=60)
        response.raise_for_status()
        self.answer = response.json()
        for update in self.answer["updates"]:
            self.shown[update["name"]], self.request["stamps"][update["name"]] = update["value"], update["stamp"]
        return self

    def until(self, condition, seconds=60):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, f"after {seconds} s: {self.text('cards')} {self.text('status')}"
            time.sleep((self.answer["poll"] or 80) / 1000)
            self.poll()
        return self

    def finish(self, seconds=60):
        return self.until(lambda: not self.answer["poll"], seconds)

    def running(self):
        return self.until(lambda: self.state() == "running")

    def text(self, slot):
        return json.dumps(self.shown.get(slot), ensure_ascii=False)

    def state(self, card=0):
        """None while the cards are not for the current settings."""
        return self.shown["cards"][card]["props"]["data-state"] if "cards" in self.answer["current"] else None

    def cost(self, card=0):
        assert self.state(card) == "done", self.text("cards")
        return self.shown["cards"][card]["props"]["children"][1]["props"]["children"][0]["props"]["children"]
