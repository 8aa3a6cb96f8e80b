"""The page has one draft: what is shown, computed and saved is the same, whatever was done."""

import os
import tomllib

import pytest
from playwright.sync_api import expect

from tests.support.editor import Editor
from tests.support.scenarios import QUICK
from vsl_core import load_scenario, solve
from vsl_core.reporting.summary.formats import number
from vsl_core.scenario.documents import from_document

FREEWAY = load_scenario(
    "merge", QUICK | {"inflow": "3000 + 500*sin(2*pi*t/1)", "duration": "1 h", "stress.runs": 2, "signs.hold": "10 min"}
)


def saved(tab):
    return from_document(tomllib.loads(tab.download("Save")))


def test_after_each_of_some_dozens_of_random_edits_shown_computed_and_saved_agree(tab_on):
    tab = tab_on(FREEWAY, policies=[])
    editor = Editor(tab, FREEWAY, seed=int(os.environ.get("EDIT_SEED", 1)))
    for edit in editor.edits(rounds=3):
        editor.log.append(edit.__name__)
        edit()
        cost = solve(editor.check(), "fixed_max").cost
        expect(tab.page.locator("#table:not([data-stale])")).to_contain_text(number(cost))


def test_a_word_typed_on_a_stretch_names_it_and_changes_nothing_else(tab_on):
    tab = tab_on(FREEWAY, policies=[])
    tab.page.locator("#corridor .stretch").nth(1).click()
    tab.page.keyboard.press("Backspace")
    tab.page.keyboard.type("Exit ramp")
    assert saved(tab).stretch == (
        FREEWAY.stretch[0],
        FREEWAY.stretch[1].model_copy(update={"name": "Exit ramp"}),
        *FREEWAY.stretch[2:],
    )


def test_what_is_typed_while_the_server_adds_a_stretch_is_kept(tab_on):
    tab, held = tab_on(FREEWAY, policies=[]), []
    tab.page.locator("#corridor .stretch").first.click()
    tab.page.route("**/_draft", lambda route: held.append(route), times=1)
    tab.button("Add after").click()
    tab.type("control.vmin", 50, None)
    held[0].continue_()
    found = saved(tab)
    assert (found.control.vmin, len(found.stretch)) == (50, len(FREEWAY.stretch) + 1)


def test_a_formula_starts_from_the_wave_as_it_was_set(tab):
    tab.type("inflow:mean", 0.25, None)
    tab.type("inflow:period", 2, None)
    wave = saved(tab).inflow_values()
    tab.choose("inflow:shape", "Formula")
    expect(tab.field("inflow:formula")).to_have_value("min(max(0, 0.25 + 0.3*sin(2*pi*t/2)), 0.5)")
    assert saved(tab).inflow_values() == pytest.approx(wave)


def test_back_from_another_page_returns_to_compare_and_undoes_nothing(tab):
    tab.type("control.vmin", 0.6)
    tab.page.get_by_role("tab", name="Learn").click()
    expect(tab.page.locator(".reading")).to_be_visible()
    tab.page.go_back()
    expect(tab.field("control.vmin")).to_be_visible()
    assert saved(tab).control.vmin == 0.6 and "lesson" not in tab.page.url
    with tab.changing():
        tab.page.go_back()
    expect(tab.field("control.vmin")).to_have_value("0.5")
