import gzip
import json
import re
import time
import uuid
from functools import cached_property

import orjson
import requests

from layouts import ids
from vsl_core.scenario.documents import with_settings
from vsl_core.scenario.files import stored_document


class Visitor:
    """Talks to the server as the page does, with no browser."""

    def __init__(self, url):
        self.url, self.http, self.shown = url, requests.Session(), {}
        self.http.trust_env = False
        self.request = {"visitor": uuid.uuid4().hex, "number": 0, "stamps": {}}

    def ask(self, policies, settings=None, preset="test1"):
        base = json.loads(json.dumps(with_settings(stored_document(preset), settings or {}), default=str))
        return self.ask_for(base, policies)

    def ask_for(self, document, policies):
        return self.change(base=document, values={"view:policies": policies}, cancelled=False)

    def change(self, **changes):
        self.request |= {"number": self.request["number"] + 1, **changes}
        return self.poll(whole=True)

    def poll(self, whole=False):
        sent = self.request if whole else {key: self.request[key] for key in ("visitor", "number", "stamps")}
        response = self.http.post(f"{self.url}_compare", json=sent, timeout=60)
        response.raise_for_status()
        if (answer := orjson.loads(response.content)).get("later"):
            return self.poll(answer["resend"])
        self.answer = answer
        for update in self.answer["updates"]:
            self.shown[update["name"]], self.request["stamps"][update["name"]] = update["value"], update["stamp"]
        return self

    def until(self, condition, seconds=150, keeping=()):
        """Polls until the condition holds. The visitors in `keeping` poll too, so that their jobs stay wanted."""
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, f"after {seconds} s: {self.text('cards')} {self.text('status')}"
            time.sleep((self.answer["poll"] or 80) / 1000)
            for visitor in (*keeping, self):
                visitor.poll()
        return self

    def finish(self, seconds=150, keeping=()):
        return self.until(lambda: not self.answer["poll"], seconds, keeping)

    def running(self):
        return self.until(lambda: self.state() == "running")

    def text(self, slot):
        return json.dumps(self.shown.get(slot), ensure_ascii=False)

    def state(self, card=0):
        """None while the cards are not for the current settings."""
        return self.shown["cards"][card]["props"]["data-state"] if "cards" in self.answer["current"] else None

    def cost(self, card=0):
        assert self.state(card) == "done", self.text("cards")
        return re.search(r'"children": "([^"]+)"}, "type": "Strong"', json.dumps(self.shown["cards"][card]))[1]

    def call(self, trigger, inputs, state=()):
        """The Dash callback that `trigger` sets off. Inputs and states are (id, property, value), or lists of them."""

        def spelt(entry):
            if isinstance(entry, list):
                return [spelt(each) for each in entry]
            return dict(zip(("id", "property", "value"), entry, strict=True))

        def name(id):
            return id if isinstance(id, str) else json.dumps(id, separators=(",", ":"), sort_keys=True)

        id, prop = trigger
        listens_to = name(id if isinstance(id, str) else {key: ["ALL"] for key in id})
        [callback] = [
            each
            for each in self._callbacks
            if not each["clientside_function"]
            and len(each["inputs"]) == len(inputs)
            and {"id": listens_to, "property": prop} in each["inputs"]
        ]
        body = {"output": callback["output"], "outputs": [], "changedPropIds": [f"{name(id)}.{prop}"]}
        body |= {"inputs": spelt(list(inputs)), "state": spelt(list(state))}
        response = self.http.post(f"{self.url}_dash-update-component", json=body, timeout=120)
        response.raise_for_status()
        return response.json().get("sideUpdate", {}) if response.content else {}

    @cached_property
    def _callbacks(self):
        return self.http.get(f"{self.url}_dash-dependencies").json()

    def lesson(self, name, value, until=lambda: False, is_dragged=False):
        """Sets a lesson's slider, follows the lesson to its end, and gives what the page then says."""
        asked = {"visitor": self.request["visitor"], "number": time.time_ns() // 10**6, "is_dragged": is_dragged}
        while True:
            response = self.http.post(f"{self.url}_lesson", json=asked | {"name": name, "value": value}, timeout=120)
            response.raise_for_status()
            answer = orjson.loads(response.content)
            if not answer.get("poll") or until():
                return answer.get("reading") or answer["waiting"]
            time.sleep(answer["poll"] / 1000)

    def export(self, name):
        """The answer from which the file streams."""
        order = ids.EXPORT_ORDER, "data", {"name": name, "request": self.request}
        shown = self.call(order[:2], [order], [(ids.SUMO_LANES, "value", ""), (ids.REPORT_TITLE, "value", "")])
        while not shown[ids.EXPORT_POLL]["disabled"]:
            time.sleep(0.5)
            poll = ids.EXPORT_POLL, "n_intervals"
            shown = self.call(poll, [(*poll, 1)], [(ids.VISITOR, "data", self.request["visitor"])])
        assert ids.EXPORT_READY in shown, shown
        return self.http.get(self.url + shown[ids.EXPORT_READY]["data"]["route"], stream=True)

    @staticmethod
    def packed(files):
        """As the Data page sends them: each name with its size and its packed bytes."""
        return [
            (name, len(content), content if name.endswith(".gz") else gzip.compress(content, 5, mtime=0))
            for name, content in files.items()
        ]

    def upload(self, packed):
        sent, kind = [], {"Content-Type": "application/octet-stream"}
        for name, size, content in packed:
            response = self.http.post(f"{self.url}_upload", content, headers=kind, timeout=120)
            response.raise_for_status()
            sent.append({"name": name, "digest": response.json()["digest"], "size": size})
        return sent

    def data_job(self, files, until=lambda: False, **task):
        """Follows a reading or a fit to its end, by the fit's callback, and gives what that shows."""
        order = {"task": {"files": files, "options": {}, **task}, "number": time.time_ns() // 10**6}
        inputs = (ids.FIT_ASKED, "data", order), (ids.FIT_POLL, "n_intervals", 1)
        while True:
            shown = self.call(inputs[0][:2], inputs, [(ids.VISITOR, "data", self.request["visitor"])])
            if shown[ids.FIT_POLL]["disabled"] or until():
                return json.dumps(shown)
            time.sleep(0.5)

    def cancel_data_job(self):
        inputs = (ids.FIT_CANCEL, "n_clicks", 1), (ids.DATA_UPLOADED, "data", None)
        self.call(inputs[0][:2], inputs, [(ids.VISITOR, "data", self.request["visitor"])])
