"""Format 2: its errors, its limits, its stored files, and the edits of the page."""

import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from callbacks.request import Request
from layouts.problems import problem_text
from tests.support.corridors import corridor
from tests.support.servers import ROOT
from vsl_core import InputError, load_scenario, save_scenario, solve
from vsl_core.scenario.documents import from_document, to_document, with_settings
from vsl_core.scenario.editing import as_corridor, edited, new_corridor
from vsl_core.scenario.files import read_document
from vsl_core.scenario.form.stretch import shown_in, stretch_groups
from vsl_core.scenario.links import unpack

STORED = ROOT / "tests" / "data" / "format-2.toml"


@pytest.mark.parametrize(
    ("field", "value", "words"),
    [
        ("stretch.B.length", 0, "greater than 0"),
        ("stretch.B.length", None, "is missing"),
        ("stretch.B.lenght", 1, "did you mean length"),
        ("stretch.B.sign", "yes", "true or false"),
        ("stretch.B.lanes", 2.5, "whole number"),
        ("stretch.B.on_ramp.inflow", "1/t", "not a finite number"),
        ("stretch.B.on_ramp.capacity", 100, "min_rate = 240"),
        ("stretch.B.on_ramp.storrage", 1, "did you mean storage"),
        ("stretch.C.off_ramp.share", 15, "0.15 for 15%"),
        ("stretch.C.off_ramp.share", "0.5 + t", "from 0 to 0.99"),
        ("stretch.A.plan", 60, "add sign = true"),
        ("stretch.A.critical_density", 130, "below the jam density"),
        ("stretch.A.jam_density", 15, "above the critical density"),
        ("stretch.A.initial_density", 130, "jam density of stretch A"),
        ("stretch.Z.length", 1, "the names are A, B"),
        ("numerics.step", "10 s", "unstable on the cells of stretch A, 0.25 km; use at most 9 s"),
        ("numerics.step", 6, "carries its unit"),
        ("numerics.cell_length", 0.001, "the limit is 2,000"),
        ("duration", "10 d", "the limit is 100,000"),
        ("stretch", [{"name": "A", "length": 1.0}] * 201, "at most 200"),
        ("stretch", {"name": "A"}, "[[stretch]]"),
        ("format", 1, "needs format = 2"),
        ("units", "dimensionless", "real units"),
        ("objective", "tracking", "time_spent"),
        ("road.length", 8, "its stretches give the length"),
        ("numerics.cells", 50, "cell_length"),
        ("bottleneck", {"capacity": 5000}, "road.drop"),
    ],
)
def test_an_error_names_its_stretch_and_field(field, value, words):
    with pytest.raises(InputError) as refusal:
        load_scenario("merge", {field: value})
    assert words in refusal.value.problems[field]


@pytest.mark.parametrize(
    ("stretches", "settings", "words"),
    [
        ([{}, {"name": "A"}], {}, "stretch.A.name: is the name of 2 stretches"),
        ([{}, {"name": " "}], {}, "stretch.#2.name"),
        ([{"station": 7}, {"station": "7"}], {}, "stretch.A.station"),
        ([{"incident": {"capacity": 1, "start": "9 min", "end": "8 min"}}], {}, "stretch.A.incident.end"),
        ([{"incident": {"capacity": 1, "start": 9}}], {}, "stretch.A.incident.start: with real units"),
        ([{"length": 400.0}], {"duration": "36 h"}, "cells times steps"),
        ([{"name": f"{k}", "length": 0.25} for k in range(200)], {"duration": "24 h"}, "stretches times steps"),
        ([{}, {"length": 0.0001}], {}, "lengthen the cells of stretch B"),
    ],
)
def test_errors_that_span_fields(stretches, settings, words):
    with pytest.raises(InputError) as refusal:
        corridor(*stretches, **settings)
    assert words in str(refusal.value)


def test_cells_and_the_default_step():
    layout = corridor({"length": 0.1}, {"length": 0.375}, {"length": 0.6}).layout
    assert layout.cell_counts.tolist() == [1, 2, 2] and layout.sound_step * 3600 == pytest.approx(3)


def test_a_name_with_dots_is_set_by_name():
    scenario = corridor({"name": "km 1"}, {"name": "km 1.5"})
    changed = from_document(with_settings(to_document(scenario), {"stretch.km 1.5.lanes": 4}))
    assert changed.layout.lanes.tolist() == [2, 4]


def test_what_was_stored_in_format_2_still_opens_whole(tmp_path):
    scenario, stored = load_scenario(STORED), read_document(STORED.read_bytes())
    now = to_document(scenario)
    for key, value in stored.items():
        assert now[key] == (now[key] | value if isinstance(value, dict) else value)
    assert unpack(STORED.with_name("link-2.txt").read_text().strip())[0] == scenario
    save_scenario(scenario, tmp_path / "again.toml")
    assert to_document(load_scenario(tmp_path / "again.toml")) == now


def test_a_single_roads_file_has_no_key_of_a_corridor():
    document = to_document(load_scenario("bottleneck"))
    assert document["format"] == 1 and not {"stretch", "meters", "metanet", "demand_factor"} & document.keys()
    assert not {"model", "drop"} & document["road"].keys() and "use" not in document["control"]


def _keys(table, prefix=""):
    for key, value in table.items():
        yield prefix + key
        if isinstance(value, dict):
            yield from _keys(value, f"{prefix}{key}.")
        elif key == "stretch":
            for stretch in value:
                yield from _keys(stretch, f"stretch.{stretch['name']}.")


FULL = read_document(STORED.read_bytes())
values = st.one_of(
    st.none(),
    st.booleans(),
    st.integers(),
    st.floats(),
    st.text(max_size=5),
    st.sampled_from(["1 s", "0 s", "t", 0, 1e-9, 1e9, 0.99, [], [{}], {}, "metanet", "first_order"]),
)


@settings(max_examples=400)
@given(st.dictionaries(st.sampled_from(list(_keys(FULL))), values, min_size=1, max_size=2))
def test_any_corridor_is_refused_or_runs(changes):
    with contextlib.suppress(InputError):
        result = solve(from_document(with_settings(FULL, changes)), "fixed_max")
        assert abs(result.balance.error) <= 1e-6 * (1 + result.balance.arrived + result.balance.initial)


def test_a_single_road_is_carried_over():
    road = load_scenario("bottleneck", {"bottleneck.start": "10 min", "plan": 80})
    made = as_corridor(road)
    assert (made.inflow, made.plan, made.signs, made.road.drop) == (road.inflow, 80, road.signs, 0.1)
    assert [(each.length, each.sign) for each in made.stretch] == [(2, True), (0.5, False)]
    assert (made.stretch[1].incident.capacity, made.stretch[1].incident.start) == (5500, "10 min")
    assert 0.9 * 5500 < solve(made, "fixed_max").outflow[800] < 0.95 * 5500
    assert as_corridor(load_scenario("us")).objective == "time_spent"


@pytest.mark.parametrize("part", ["sign", "on_ramp", "off_ramp", "incident"])
def test_an_edit_adds_a_part_and_the_same_edit_removes_it(part):
    with_part = edited(new_corridor(), part, 0)[0]
    assert getattr(with_part.stretch[0], part) and edited(with_part, part, 0) == (new_corridor(), 0)


def test_stretches_are_added_moved_and_removed():
    scenario, place = new_corridor(), 0
    for edit in ("add", "add", "meter", "earlier", "earlier", "earlier", "later"):
        scenario, place = edited(scenario, edit, place)
    assert [(each.name, each.metered) for each in scenario.stretch] == [("A", False), ("C", True), ("B", False)]
    assert edited(scenario, "remove", place)[0].layout.names == ["A", "B"]
    with pytest.raises(InputError, match="at least one stretch"):
        edited(new_corridor(), "remove", 0)


def test_typed_settings_of_a_stretch():
    base = load_scenario(STORED)
    untouched = {
        stretch.key(field.key): shown_in(base, stretch, field)
        for stretch in base.stretch
        for fields in stretch_groups(stretch).values()
        for field in fields
    }

    def request(**typed):
        return Request(visitor="", number=0, base=to_document(base), values=untouched | typed)

    assert request().scenario() == base
    typed = {
        "stretch.Junction.name": "J",
        "stretch.Junction.on_ramp.inflow": "0 min, 300\n1 h, 0",
        "stretch.Junction.drop": "7,5",
    }
    changed = request(**typed).scenario().stretch[1]
    assert (changed.name, changed.drop, changed.on_ramp.inflow.values) == ("J", 0.075, (300, 0))
    wrong = request(**typed, **{"stretch.Junction.on_ramp.capacity": "0"})
    with pytest.raises(InputError) as refusal:
        wrong.scenario()
    assert problem_text(refusal.value) == "Stretch J → On-ramp → Capacity: must be greater than 0."
    assert wrong.inputs_for(refusal.value.field) == ["stretch.Junction.on_ramp.capacity"]
