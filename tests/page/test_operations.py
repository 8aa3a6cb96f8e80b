"""What the server does to a draft, and that nothing typed into one is silently dropped."""

import pytest

from callbacks.draft import Draft
from callbacks.operations import ChangeShape, EditStretch
from layouts.form import shown_value
from vsl_core import InputError, load_scenario
from vsl_core.scenario.documents import from_document, to_document
from vsl_core.scenario.form.groups import FIELDS, offered


def draft_of(preset, values):
    return {"base": to_document(load_scenario(preset)), "values": values}


@pytest.mark.parametrize("preset", ["test1", "metric", "bottleneck", "merge"])
def test_every_entry_is_either_in_the_scenario_or_refused(preset):
    base, taken = load_scenario(preset), 0
    for field in offered(base, FIELDS):
        for text in field.options or ("0.5", "3", "50"):
            try:
                scenario = Draft(**draft_of(preset, {field.key: text})).scenario()
            except InputError:
                continue
            assert shown_value(scenario, field) == text, field.key
            taken += 1
    assert taken > 50


def test_a_drop_with_no_bottleneck_asks_for_the_capacity():
    with pytest.raises(InputError, match="“Capacity drop” belongs to a bottleneck") as refusal:
        Draft(**draft_of("metric", {"bottleneck.drop": "10"})).scenario()
    assert refusal.value.field == "bottleneck.capacity"


def test_clearing_the_capacity_removes_the_bottleneck_and_empties_its_other_inputs():
    draft = Draft(**draft_of("bottleneck", {"bottleneck.capacity": ""}))
    assert draft.scenario().bottleneck is None and set(draft.hints()["shown"].values()) == {""}


def after_shapes(*moves):
    """Each move is the name of a shape to choose, or what to type."""
    values = {}
    for move in moves:
        if isinstance(move, str):
            values = ChangeShape(name="shape", signal="inflow", shape=move, **draft_of("test1", values)).apply()[
                "values"
            ]
        else:
            values = {key: text for key, text in values.items() if key not in move} | move
    return values


def test_a_formula_follows_the_last_edit_and_otherwise_keeps_its_text():
    typed = {"inflow:formula": "0.1 + t/100"}
    assert after_shapes("formula", typed, "constant", "formula")["inflow:formula"] == "0.17"
    assert after_shapes("formula", typed, "sine", "formula")["inflow:formula"] == "0.1 + t/100"
    assert after_shapes("formula", typed, "sine", {"inflow:mean": "0.4"}, "formula")["inflow:formula"].startswith(
        "min(0.4 +"
    )


def test_a_step_becomes_a_table_with_the_same_flows_even_while_another_input_is_bad():
    step = after_shapes("step", {"inflow:after": "0.45"})
    table = after_shapes("step", {"inflow:after": "0.45", "road.length": "long"}, "table", {"road.length": "1"})
    assert Draft(**draft_of("test1", table)).scenario() == Draft(**draft_of("test1", step)).scenario()


def test_a_part_with_a_bad_value_can_be_removed_and_the_rest_stays():
    values = {"stretch.G.on_ramp.capacity": "0", "stretch.G.lanes": "4"}
    reply = EditStretch(name="stretch", edit="on_ramp", place=6, **draft_of("merge", values)).apply()
    stretch = from_document(reply["base"]).stretch[6]
    assert (stretch.on_ramp, stretch.lanes) == (None, 4)
