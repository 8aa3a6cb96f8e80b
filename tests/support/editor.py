"""A user who edits at random, and knows after each edit which settings the page must hold."""

import json
import random
import tomllib

import pytest

from layouts import shapes
from layouts.alternatives import input_key, shown_texts
from layouts.form import shown_value
from vsl_core.scenario.alternatives import alternatives_of
from vsl_core.scenario.documents import from_document
from vsl_core.scenario.form.groups import FIELDS, STUDY_FIELDS, offered
from vsl_core.scenario.form.stretch import shown_in, stretch_groups
from vsl_core.scenario.links import unpack

_INPUTS = """() => [...document.querySelectorAll(`.compare :is(input[type=text], input:not([type]))[id^='{"field"']`)]
    .filter((input) => !input.readOnly).map((input) => [input.id, input.value])"""
_RANGES = {
    "control.vmin": (40, 70),
    "road.overspeed": (1, 9),
    "stress.demand": (2, 9),
    "search.seed": (1, 99),
    "inflow:mean": (2000, 2900),
    "inflow:period": (31, 59),
}
_STRETCH_RANGES = {"lanes": (3, 5), "free_speed": (101, 119), "drop": (3, 15)}


def texts_of(scenario):
    """The text that each input must show for this scenario."""
    texts = {field.key: str(shown_value(scenario, field)) for field in offered(scenario, (*FIELDS, *STUDY_FIELDS))}
    shape, settings = shapes.describe(scenario, "inflow")
    texts |= {f"inflow:{field.key}": field.shown(scenario, settings[field.key]) for field in shapes.SHAPES[shape][1]}
    for stretch in scenario.stretch:
        fields = (field for group in stretch_groups(stretch).values() for field in group)
        texts |= {stretch.key(field.key): str(shown_in(scenario, stretch, field)) for field in fields}
    for place, alternative in enumerate(alternatives_of(scenario)):
        texts |= {input_key(place, key): text for key, text in shown_texts(scenario, alternative).items()}
    return texts


class Editor:
    def __init__(self, tab, scenario, seed):
        self.tab, self.page, self.random = tab, tab.page, random.Random(seed)
        self.steps, self.at, self.log = [texts_of(scenario)], 0, []

    @property
    def expected(self):
        return self.steps[self.at]

    def did(self, changes):
        self.steps[self.at + 1 :] = [self.expected | changes]
        self.at += 1

    def saved(self):
        return from_document(tomllib.loads(self.tab.download("Save")))

    def check(self):
        """Shown, computed and saved are the same, and are what was done. Returns the scenario."""
        self.tab.settle()
        saved, computed = self.saved(), unpack(self.page.url.partition("#")[2])[0]
        shown = {json.loads(name)["field"]: text for name, text in self.page.evaluate(_INPUTS)}
        assert texts_of(saved) == self.expected, self.log
        assert computed == saved, self.log
        assert shown.items() <= self.expected.items() and len(shown) > 20, self.log
        return saved

    def open_a_stretch(self):
        names = [text for key, text in self.expected.items() if key.startswith("stretch.") and key.endswith(".name")]
        name = self.random.choice(names)
        button = self.page.locator(f"#corridor .stretch[title^='{name}:']")
        button.click(position={"x": 6, "y": 6})
        self.tab.by_id(field=f"stretch.{name}.length").wait_for()
        return name, button

    def fill_a_field(self):
        """Types a new value, and does not say that it is done."""
        ranges = _RANGES
        if self.random.random() < 0.6:
            name, _ = self.open_a_stretch()
            ranges = {f"stretch.{name}.{key}": span for key, span in _STRETCH_RANGES.items()}
        key = self.random.choice(sorted(ranges))
        text = self.random.choice([text for text in map(str, range(*ranges[key])) if text != self.expected[key]])
        self.tab.field(key).select_text()
        self.page.keyboard.type(text)
        self.log.append((key, text))
        self.did({key: text})

    def type_and_enter(self):
        self.fill_a_field()
        self.page.keyboard.press(self.random.choice(["Enter", "Tab"]))

    def type_and_wait(self):
        with self.tab.changing():
            self.fill_a_field()

    def type_and_save_at_once(self):
        self.fill_a_field()
        with self.page.expect_download() as download:
            self.tab.button("Save").dispatch_event("click")  # As on a phone, the field keeps the focus.
        assert texts_of(from_document(tomllib.loads(download.value.path().read_text()))) == self.expected, self.log

    def type_and_reload_at_once(self):
        self.fill_a_field()
        self.page.reload()

    def drag_a_slider(self):
        before = self.expected["demand_factor"]
        self.tab.grab("demand_factor", 0.1 if float(before) > 75 else 0.4)
        self.page.mouse.up()
        text = self.tab.field("demand_factor").input_value()
        assert text != before
        self.did({"demand_factor": text})

    def drag_an_edge(self):
        name, button = self.open_a_stretch()
        key, grip = f"stretch.{name}.length", button.locator(".grip").bounding_box()
        factor = 0.7 if float(self.expected[key]) > 1 else 1.4
        self.page.mouse.move(grip["x"] + 2, grip["y"] + 8)
        self.page.mouse.down()
        self.page.mouse.move(grip["x"] + 2 + (factor - 1) * button.bounding_box()["width"], grip["y"] + 8, steps=3)
        with self.tab.changing():
            self.page.mouse.up()
        text = self.tab.field(key).input_value()
        assert float(text) == pytest.approx(factor * float(self.expected[key]), abs=0.06), self.log
        self.did({key: text})

    def lengthen_by_keys(self):
        key = f"stretch.{self.open_a_stretch()[0]}.length"
        for _ in range(2):
            self.page.keyboard.press("Shift+ArrowRight")
            self.did({key: f"{float(self.expected[key]) + 0.1:g}"})

    def switch_an_exit(self):
        key = f"stretch.{self.open_a_stretch()[0]}.off_ramp.share"
        self.page.keyboard.press("Alt+x")
        had_one = key in self.expected
        self.did({key: "10"})
        if had_one:
            del self.expected[key]

    def type_beside_a_bad_value(self):
        """The later edit must outlast a reload, and the Undo of a still later one."""
        self.tab.type("road.jam_density", "dense", "invalid")
        self.fill_a_field()
        self.tab.type("stress.capacity", 7, "invalid")
        self.page.reload()
        self.tab.settle("invalid")
        with self.tab.changing("invalid"):
            self.tab.button("Undo").click()
        self.tab.type("road.jam_density", self.expected["road.jam_density"])
        self.steps, self.at = [self.expected], 0  # The steps before this one are invalid.

    def undo(self):
        if self.at > 0:
            self.at -= 1
            self.random.choice([self.tab.button("Undo").click, lambda: self.page.keyboard.press("Control+z")])()

    def undo_and_redo(self):
        if self.at > 0:
            self.tab.button("Undo").click()
            self.tab.button("Redo").click()

    def reload(self):
        self.page.reload()

    def edits(self, rounds):
        """Every kind of edit in each round, in a random order."""
        kinds = [self.type_and_enter, self.type_and_wait, self.type_and_save_at_once, self.type_and_reload_at_once]
        kinds += [self.drag_a_slider, self.drag_an_edge, self.lengthen_by_keys, self.switch_an_exit]
        kinds += [self.type_and_enter, self.undo, self.undo, self.undo_and_redo]
        chosen = [*kinds * rounds, self.type_beside_a_bad_value, self.reload]
        self.random.shuffle(chosen)
        return chosen
