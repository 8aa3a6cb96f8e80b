import base64
import re

import numpy as np
import pytest

from layouts.lessons import LESSONS
from vsl_core import solve


def outcome(name, value):
    return solve(LESSONS[name].show(value).scenario, "gradient" if name == "grid" else "manual")


def test_the_answers_are_true():
    assert LESSONS["diagram"].show(50).scenario.capacity(50) / 6000 == pytest.approx(6 / 7)
    coarse, fine = outcome("grid", 20), outcome("grid", 200)
    assert coarse.cost < fine.cost and coarse.exact_cost > fine.exact_cost
    assert min(range(40, 101, 5), key=lambda limit: outcome("breakdown", limit).cost) == 60


def test_the_plan_for_the_forecast_wins_only_on_the_forecast():
    as_forecast, lower = (LESSONS["forecast"].show(each).figure["data"][-1]["y"] for each in (5500, 5400))
    nothing, for_the_forecast, with_a_margin = lower
    assert np.argmin(as_forecast) == 1 and with_a_margin < 0.8 * nothing and for_the_forecast > 0.9 * nothing


def test_meters_need_room_to_beat_the_signs():
    short, usual, enough = (LESSONS["meters"].show(storage).figure["data"][0]["y"] for storage in (5, 20, 35))
    assert short[0] > 2 * short[1] and usual[0] > usual[1] and enough[0] < enough[1]


@pytest.mark.parametrize("limit", range(40, 101, 5))
def test_breakdown_is_named_exactly_where_its_picture_shows_a_queue(limit):
    _, figure, reading = LESSONS["breakdown"].show(limit)
    [picture] = figure["data"]
    rows = int(picture["z"]["shape"].partition(",")[0])
    at_the_exit = np.frombuffer(base64.b64decode(picture["z"]["bdata"]), "<f4").reshape(rows, -1)[-1]
    amber = next((place for place, color in picture["colorscale"] if color == "#f4b23e"), np.inf)
    assert ("breaks down" in reading) == (np.mean(at_the_exit > amber * picture["zmax"]) > 0.05) == (limit > 60)


@pytest.mark.parametrize("name", [name for name in LESSONS if name != "meters"])
def test_each_end_of_a_slider_gives_its_own_reading(name):
    low, high = (LESSONS[name].show(end).reading for end in LESSONS[name].span[:2])
    assert low != high and not re.search(r"\de[-+]\d", low + high)


@pytest.mark.parametrize("lesson", LESSONS.values(), ids=LESSONS)
def test_each_letter_of_an_equation_is_defined(lesson):
    def letters(latex):
        words = re.sub(r"\\(mathrm|text|begin|end)\{\w+\}", "", latex)
        return set(re.findall(r"\\(?:rho|tau|delta|Delta)|(?<![\\a-z])[a-zA-Z](?![a-z])", words))

    defined = letters(" ".join([*lesson.symbols, *re.findall(r"\$(.*?)\$", " ".join(lesson.symbols.values()))]))
    assert letters(lesson.equation) - {"d"} <= defined and len(letters(lesson.equation)) > 2
