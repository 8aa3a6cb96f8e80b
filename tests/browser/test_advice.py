import re

import pytest
from playwright.sync_api import expect

from tests.support.scenarios import FEW_RUNS, quick
from vsl_core import advise
from vsl_core.operating.reading import parse_controller
from vsl_core.reporting.summary.formats import number

POLICIES = ["optimized", "sign_plan", "feedback", "predictive"]
SCENARIO = quick("bottleneck", {"stress.runs": 40, "stress.seed": 3})
RECORD_HEADLINES = """() => new MutationObserver(() => {
    const badges = [...document.querySelectorAll(".badge")].map((badge) => badge.textContent);
    (window.seen ??= []).push([document.getElementById("headline").textContent, badges]);
}).observe(document.querySelector(".results"), { childList: true, subtree: true, characterData: true })"""


def test_the_page_goes_by_expected_cost_and_says_what_not_to_export(tab, tmp_path):
    tab.page.evaluate(RECORD_HEADLINES)
    tab.open(SCENARIO, policies=POLICIES)
    advice = advise(SCENARIO, ["fixed_min", *POLICIES])
    assert any(
        "provisional" in badges and not headline.startswith("Run") for headline, badges in tab.page.evaluate("seen")
    )
    expect(tab.page.locator("#headline")).to_have_text(advice.recommendation.sentence)
    expect(tab.page.locator("#caveat")).to_have_text(advice.caveat)
    ranked = [name for name in advice.expectations if name in POLICIES]
    assert tab.page.locator(".card").evaluate_all("(all) => all.map((card) => card.dataset.policy)") == ranked
    assert [tab.cost(name) for name in ranked] == [number(advice.expectations[name].expected_cost) for name in ranked]
    expect(tab.card(ranked[0]).locator(".badge.best")).to_be_visible()
    expect(tab.card(advice.recommendation.policy).locator(".badge.recommended")).to_be_visible()
    expect(tab.card("optimized").locator(".badge")).to_have_text("reference")
    tab.detail("What it rests on")
    expect(tab.page.locator("#detail table")).to_contain_text("If there is no capacity drop")

    def export(label):
        tab.button("Export").click()
        with tab.page.expect_download() as download:
            tab.button(label).click()
        return download.value

    assert export("Sign timetable (CSV)").suggested_filename.endswith(f"-{advice.recommendation.policy}-timetable.csv")
    tab.page.keyboard.press("Escape")
    tab.choose("view:focus", "Sign plan")
    assert export("Sign timetable (CSV)").suggested_filename.endswith("-sign_plan-not-recommended-timetable.csv")
    expect(tab.page.locator("#export-note")).to_contain_text("Sign plan is not recommended")
    tab.page.locator("#report-title").fill("Evening peak, 2027")
    (tmp_path / "report.html").write_text(tab.download("Report (HTML)"), encoding="utf-8")

    tab.page.goto((tmp_path / "report.html").as_uri())
    first_page = tab.page.locator(".first-page")
    expect(first_page.locator("h1")).to_have_text("Evening peak, 2027")
    expect(first_page.locator(".js-plotly-plot")).to_have_count(2)
    assert all(
        words in first_page.inner_text() for words in (advice.recommendation.sentence, "Likely range", "Ceiling")
    )
    tab.page.emulate_media(media="print")
    # Within margins of 16 mm, A4 is 672 px wide and Letter 935 px high.
    assert first_page.bounding_box()["height"] < 935
    assert (
        tab.page.evaluate("Math.max(...[...document.querySelectorAll('table')].map((each) => each.offsetWidth))") <= 672
    )
    for paper in ("A4", "Letter"):
        assert len(re.findall(rb"/Type /Page\b", tab.page.pdf(format=paper))) == pytest.approx(5, abs=1)


def test_a_law_has_a_settings_sheet_and_is_exported_as_a_controller(tab_on):
    tab = tab_on(quick("merge", FEW_RUNS), policies=["alinea"], shown="alinea")
    tab.page.locator(".settings-sheet summary").click()
    expect(tab.page.locator(".settings-sheet")).to_contain_text("Cycle at the lowest rate")
    tab.button("Export").click()
    controller = parse_controller(tab.download("Controller for vsl operate (TOML)"))
    assert (controller.meter_law, [meter.id for meter in controller.meters]) == ("alinea", ["B", "G"])
