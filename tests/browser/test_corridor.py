import csv
import io
import re
import zipfile

import pytest
from playwright.sync_api import expect

from tests.support.browser import violations
from tests.support.corridors import long_corridor
from tests.support.scenarios import FEW_RUNS, QUICK, quick
from vsl_core import load_scenario, solve
from vsl_core.reporting.summary.formats import number
from vsl_core.scenario.links import pack, unpack
from vsl_core.scenario.sections import Stress


def stretches(tab):
    return tab.page.locator("#corridor .stretch")


def scenario_on(tab):
    return unpack(tab.page.url.partition("#")[2])[0]


def edit(tab, label, state="done"):
    with tab.changing(state):
        tab.button(label).last.click()


def keys(tab, *presses):
    """As fast as one can type, with no wait for the server in between."""
    before = tab.page.evaluate("vsl.requestNumber()")
    for press in presses:
        tab.page.keyboard.press(press)
    tab.page.wait_for_function("(wanted) => vsl.requestNumber() >= wanted", arg=before + len(presses))
    tab.settle()


def test_a_corridor_is_built_from_nothing_run_shared_and_exported(tab, visit, tmp_path):
    tab.preset("New corridor")
    expect(tab.card("sign_plan")).to_contain_text("no sign and no meter")
    for key, value in QUICK.items():
        tab.type(key, value, None)
    for label in ("Robust plan", "Predictive", "Feedback", "Speed matching", "Sign plan"):
        tab.toggle(label, None)
    stretches(tab).first.click()
    edit(tab, "Add after", None)
    edit(tab, "Sign")
    tab.type("stretch.B.name", "Gantry", None)
    tab.type("stretch.B.length", "0,75")
    stretches(tab).nth(1).focus()
    keys(tab, "Alt+a", "Alt+x", "Alt+a", "Alt+m", "Alt+ArrowLeft", "Alt+ArrowRight")
    tab.type("stretch.C.on_ramp.inflow", "20 min, 500\n45 min, 1300\n90 min, 1300\n2 h, 400", None)
    tab.type("stretch.C.on_ramp.capacity", 0, "invalid")
    expect(tab.page.locator(".row", has=tab.by_id(field="stretch.C.on_ramp.capacity"))).to_contain_text(
        "greater than 0"
    )
    tab.type("stretch.C.on_ramp.capacity", 2000, None)
    tab.toggle("Sign plan")

    built = scenario_on(tab)
    parts = [(each.name, each.length, each.sign, bool(each.off_ramp), each.metered) for each in built.stretch]
    assert parts == [("A", 3, 0, 0, 0), ("Gantry", 0.75, 1, 0, 0), ("B", 1, 0, 1, 0), ("C", 1, 0, 0, 1)]
    plan = solve(built, "sign_plan")
    assert tab.forecast("sign_plan") == number(plan.cost) and plan.cost < solve(built, "fixed_max").cost
    expect(tab.page.locator(".graphs.corridor-only .js-plotly-plot")).to_have_count(6)

    other = visit(tab.page.url)
    assert other.forecast("sign_plan") == tab.forecast("sign_plan") and stretches(other).count() == 4
    (tmp_path / "saved.toml").write_text(other.download("Save"), encoding="utf-8")
    assert load_scenario(tmp_path / "saved.toml") == built
    other.choose("view:shown", "Sign plan")
    other.button("Export").click()
    timetable = list(csv.DictReader(io.StringIO(other.download("Timetable of signs and meters (CSV)"))))
    assert [float(row["Value"]) for row in timetable if row["Device"] == "Meter"] == [
        rate for _, rate in plan.meter_timetables["C"]
    ]
    assert other.download("Simulated stations (CSV)").startswith("time,station,km,flow_vph,speed_kmh")
    with other.page.expect_download() as download:
        other.button("SUMO case (ZIP)").click()
    assert re.fullmatch(r"new-corridor-sign_plan(-not-recommended)?-sumo\.zip", download.value.suggested_filename)
    assert "corridor.sumocfg" in zipfile.ZipFile(download.value.path()).namelist()


def test_the_drawing_plays_the_plan_and_takes_edits(tab_on):
    scenario = quick("merge", FEW_RUNS)
    tab = tab_on(scenario, policies=["speed_matching", "gradient"], shown="speed_matching")
    expect(tab.card("gradient")).to_contain_text("does not apply to a corridor")
    result = solve(scenario, "speed_matching")
    for share in (0.1, 0.45):
        tab.page.locator("#corridor-scrub input").fill(str(share))
        expect(tab.page.locator(".gantry")).to_have_text(
            [f"{limit:.0f}" for limit in result.speed[round(share * scenario.steps)]]
        )
    expect(tab.page.locator("#corridor-clock")).to_have_text("1:21")
    tab.page.locator("[data-action=playCorridor]").click()
    expect(tab.page.locator("#corridor-clock")).not_to_have_text("1:21")
    tab.page.locator("[data-action=playCorridor]").click()

    assert tab.slide("demand_factor", 0.25) == pytest.approx(75, abs=3)
    assert tab.page.locator("#headline").inner_text().startswith("Keep the fixed limit")
    stretches(tab).nth(3).hover()
    grip = stretches(tab).nth(3).locator(".grip").bounding_box()
    with tab.changing():
        tab.page.mouse.move(grip["x"] + 2, grip["y"] + 8)
        tab.page.mouse.down()
        tab.page.mouse.move(grip["x"] + 2 + stretches(tab).nth(3).bounding_box()["width"] / 2, grip["y"] + 8, steps=3)
        tab.page.mouse.up()
    assert scenario_on(tab).stretch[3].length == pytest.approx(1.5, abs=0.06)
    stretches(tab).nth(1).click()
    before = scenario_on(tab)
    keys(tab, "Delete")
    assert scenario_on(tab).layout.names == list("ACDEFG")
    edit(tab, "Undo")
    assert scenario_on(tab) == before


def test_a_single_road_becomes_a_corridor_and_back(tab_on):
    tab = tab_on(quick("bottleneck", FEW_RUNS), policies=["feedback"])
    edit(tab, "Make it a corridor")
    expect(stretches(tab)).to_have_count(2)
    expect(tab.page.locator("[data-slot=density]")).to_be_hidden()
    edit(tab, "Undo")
    assert scenario_on(tab) == quick("bottleneck", FEW_RUNS)
    expect(tab.page.locator("#corridor")).to_be_hidden()


@pytest.mark.parametrize(("theme", "width"), [("light", 1366), ("dark", 390)])
def test_forty_stretches_spill_nowhere_and_have_no_accessibility_fault(visit, dashboard, theme, width):
    link = pack(
        long_corridor(40).model_copy(update={"stress": Stress(runs=2)}),
        {"policies": ["speed_matching"], "shown": "speed_matching"},
    )
    tab = visit(f"{dashboard.url}#{link}", color_scheme=theme, viewport={"width": width, "height": 768})
    stretches(tab).nth(1).click()
    expect(tab.by_id(field="stretch.km 1.on_ramp.storage")).to_be_visible()
    tab.page.keyboard.press("End")
    expect(tab.by_id(field="stretch.km 39.length")).to_be_visible()
    assert not tab.spills()
    tab.draw_all()
    options = {"runOnly": {"type": "tag", "values": ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa"]}}
    faults = violations(tab.page, ".results", options)
    assert not [(rule["id"], rule["nodes"][0]["html"], rule["nodes"][0]["failureSummary"]) for rule in faults]
