"""From what is typed on the Compare page to a scenario."""

from datetime import datetime

import numpy as np
import pytest

from callbacks.draft import Draft
from layouts import shapes
from layouts.form import shown_value
from vsl_core import InputError, load_scenario, solve
from vsl_core.reporting.summary.sentences import all_warnings, headline
from vsl_core.scenario.documents import to_document
from vsl_core.scenario.files import PRESETS, opening_scenario
from vsl_core.scenario.form.groups import FIELDS
from vsl_core.scenario.warnings import scenario_warnings


def edited(preset, **values):
    base = load_scenario(preset)
    untouched = {field.key: shown_value(base, field) for field in FIELDS}
    return Draft(base=to_document(base), values=untouched | values).scenario()


@pytest.mark.parametrize("preset", PRESETS)
def test_an_untouched_form_is_the_scenario_exactly(preset):
    assert edited(preset) == load_scenario(preset)


@pytest.mark.parametrize("preset", ["test2", "metric"])
@pytest.mark.parametrize("shape", ["constant", "sine", "rectified", "step", "table", "smoothed"])
def test_a_shape_is_read_back_from_its_scenario(preset, shape):
    assert shapes.describe(edited(preset, **{"target:shape": shape}), "target")[0] == shape


def test_sliders_shape_the_flow():
    wave = {
        "inflow:shape": "sine",
        "inflow:mean": 1000,
        "inflow:amplitude": 2000,
        "inflow:period": 30,
        "inflow:cap": 2500,
    }
    scenario = edited("metric", **wave, **{"inflow:phase": 0.5})
    expected = np.clip(1000 + 2000 * np.sin(4 * np.pi * scenario.times - 0.5), 0, 2500)
    np.testing.assert_allclose(scenario.inflow_values(), expected, atol=1e-6)


@pytest.mark.parametrize(
    ("key", "value"),
    [("inflow:mean", ""), ("inflow:mean", -1), ("inflow:mean", "5,500"), ("road.length", "1e999"), ("plan", "1, a")],
)
def test_a_bad_entry_names_its_input(key, value):
    with pytest.raises(InputError) as refusal:
        edited("test1", **{key: value})
    assert refusal.value.field == key


@pytest.mark.parametrize(
    ("key", "typed", "setting"),
    [
        ("bottleneck.start", "07:30", "90 min"),
        ("signs.hold", "5min", "5 min"),
        ("signs.hold", "90 s", "1.5 min"),
        ("duration", "3 h", "3 h"),
        ("duration", "2:30", "2.5 h"),
        ("duration", "90 minutes", "1.5 h"),
        ("bottleneck.drop", "10%", 0.1),
        ("numerics.cfl", "80 %", 0.8),
        ("control.vmin", "60 km/h", 60),
        ("control.vmin", "45 MPH", 72.4205),
        ("road.length", "1500 m", 1.5),
        ("road.length", "2,5", 2.5),
        ("road.length", "2.500", 2.5),
        ("bottleneck.capacity", "3,700", 3700),
        ("bottleneck.capacity", "3 700 veh/h", 3700),
        ("bottleneck.capacity", "5,432.5", 5432.5),
        ("random.samples", "2,000", 2000),
        ("exit_capacity", "3,700", 3700),
        ("exit_capacity", "07:00; 3,700", {"times": ["1 h"], "values": [3700], "between": "linear"}),
        ("exit_capacity", "3000 + 2t", "3000 + 2t"),
    ],
)
def test_a_field_takes_what_people_type(key, typed, setting):
    [field] = [each for each in FIELDS if each.key == key]
    assert field.setting(load_scenario("bottleneck", {"start": datetime(2026, 3, 2, 6)}), typed) == setting


@pytest.mark.parametrize(
    ("key", "typed", "words"),
    [
        ("bottleneck.capacity", "5.500", "write 5500 or 5.5000"),
        ("inflow:table", "0 min; 5.500", "line 1, whose value may be thousands"),
        ("road.length", "2,500", "write 2500 or 2.500"),
        ("control.vmin", "60 km", "use km/h"),
        ("signs.hold", "5 km", "as a time"),
        ("road.lanes", "3%", "plain number"),
    ],
)
def test_what_could_mean_two_things_is_asked_about(key, typed, words):
    with pytest.raises(InputError, match=words):
        edited("bottleneck", **{key: typed})


@pytest.mark.parametrize(
    ("short", "full"),
    [
        ("0.2 + 0.1sin(t)", "0.2 + 0.1*sin(t)"),
        ("0.2 + 0.1 sin(2pi t)", "0.2 + 0.1*sin(2*pi*t)"),
        ("1e-3t^2(2)(1 + cos(t))", "0.002*t*t*(1 + cos(t))"),
    ],
)
def test_a_product_needs_no_star(short, full):
    np.testing.assert_allclose(*(load_scenario("test1", {"inflow": each}).inflow_values() for each in (short, full)))


@pytest.mark.parametrize(
    ("formula", "warned"),
    [
        ("0.2 + 0.1sin(400pi t)", True),
        ("0.2 + 0.1sin(300t)", True),
        ("0.2 + 0.1sin(30t)", False),
        ("0.1(t%1 < 0.5)", False),
    ],
)
def test_a_wave_too_fast_for_the_step_is_warned_of(formula, warned):
    assert (
        any("swings faster" in text for text in scenario_warnings(load_scenario("test1", {"inflow": formula})))
        == warned
    )


def test_a_broken_rule_names_its_time_and_its_limit():
    plan = {"times": ["0 min", "90 min"], "values": [100, 60], "between": "hold"}
    result = solve(load_scenario("bottleneck", {"start": datetime(2026, 3, 2, 6), "plan": plan}), "manual")
    assert result.warnings[0] == "It breaks the sign rules: at 07:30 it goes to 60, beyond the largest change, 20."


def test_the_headline_is_true_of_the_exact_solution():
    def said(scenario):
        names = "fixed_max", "fixed_min", "instantaneous", "random", "gradient"
        results = {name: solve(scenario, name) for name in names}
        return headline(scenario, results), all_warnings(scenario, results)

    lead, warnings = said(opening_scenario())
    assert opening_scenario().solver == "exact" and lead.startswith("Gradient keeps") and not warnings
    assert "but only on this grid" in said(load_scenario("test1"))[0]
