"""From a road's stations to its advice and its study."""

from playwright.sync_api import expect

from tests.support.browser import violations
from tests.support.freeways import FAULTY
from vsl_core import load_scenario


def test_from_the_made_up_freeway_to_the_report(tab, tmp_path):
    page = tab.page
    page.get_by_role("tab", name="Data").click()
    tab.button("Try a made-up freeway").click()
    expect(page.locator("#data-preview")).to_contain_text("Between 6.8 and 7.6 km")
    expect(page.locator("#data-screening")).to_contain_text(f"{FAULTY}: it counts 50%")
    tab.pick(tab.by_id(data_option="skip"), "M12")
    page.keyboard.press("Escape")
    expect(page.locator("#data-preview")).to_contain_text("10 of 12 mainline stations")

    tab.button("Fit a corridor").click()
    tab.button("Cancel").click()
    expect(page.locator("#fit-status")).to_contain_text("cancelled")
    tab.by_id(fit_option="start").fill("6am")
    tab.button("Fit a corridor").click()
    expect(page.locator("#fit-result")).to_contain_text("This model is fit to judge control", timeout=300_000)
    expect(page.locator("#fit-figures .js-plotly-plot")).to_have_count(4)
    expect(page.locator("#fit-bottleneck-figures .js-plotly-plot")).to_have_count(2)
    assert violations(page, None, {}) == []

    tab.by_id(data_option="last").fill("6")
    expect(page.locator("#data-preview")).not_to_contain_text("10 of 12 mainline stations")
    expect(page.locator("#fit-outdated")).to_be_visible()
    expect(tab.button("Go on to the advice")).to_be_hidden()
    tab.by_id(data_option="last").fill("")
    expect(page.locator("#fit-outdated")).to_be_hidden()
    page.reload()
    expect(page.locator("#data-preview")).to_contain_text("10 of 12 mainline stations")
    expect(page.locator("#fit-figures .js-plotly-plot")).to_have_count(4)
    expect(page.locator("#fit-outdated")).to_be_hidden()
    page.set_viewport_size({"width": 390, "height": 844})
    assert not tab.spills()
    page.set_viewport_size({"width": 1366, "height": 768})

    page.set_default_timeout(300_000)
    with tab.changing(None):
        tab.button("Go on to the advice").click()
    assert page.evaluate("scrollY") == 0
    tab.type("search.effort", 0.02, None)
    tab.type("meters.hold", 2, None)
    for label in ("Predictive", "Sign plan", "Feedback", "Coordinated"):  # The slowest that are not recommended here.
        tab.toggle(label, None)
    tab.type("stress.runs", 20)
    expect(page.locator("#caveat")).to_contain_text("there is no capacity drop")
    expect(page.locator("[data-slot=before] g.ytick").first).to_have_text("M01 at 0.4 km")
    assert "…" not in page.locator(".corridor, .graphs.corridor-only").first.inner_text()
    (tmp_path / "road.toml").write_text(tab.download("Save"))
    saved = load_scenario(tmp_path / "road.toml")
    assert (len(saved.days), len(saved.layout.meters), f"{saved.start:%R}") == (20, 2, "06:00")
    tab.button("Export").click()
    report = tab.download("Report (HTML)")
    assert "If queues discharge 5% less" in report and "The bottleneck between 6.8 and 7.6 km passes" in report
    assert "entered, not measured" not in report
    assert "made up" in report and "measured inflow" not in report
    page.keyboard.press("Escape")

    with tab.changing():
        tab.button("Start a study").click()
    expect(page.locator("#study")).to_contain_text("Signs and meters")
    decision = tab.download("Report of the study (HTML)").partition("Appendix: the alternatives")[0]
    assert page.locator("#study .note").inner_text().splitlines()[0][:12] in decision
    assert "made up" in decision and "passed its check" in decision and "Benefit-cost ratio" in decision
    page.set_viewport_size({"width": 390, "height": 844})
    assert tab.details_that_spill() == []
