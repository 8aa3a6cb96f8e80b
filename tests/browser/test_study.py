"""A study is edited and read on the page, with no TOML."""

from playwright.sync_api import expect

from tests.support.browser import violations
from tests.support.studies import LANE, merge_study
from vsl_core import load_scenario

NAME = "<b>Wider</b> at G"


def test_alternatives_are_added_costed_and_removed_and_the_study_is_saved(tab_on, tmp_path):
    tab = tab_on(merge_study(LANE), policies=[])
    findings = tab.page.locator("#study")
    with tab.changing():
        tab.button("Start a study").click()
    expect(findings).to_contain_text("Build nothing. Over 10 years")
    expect(tab.field("alternative:0:lane")).to_have_value("G")
    tab.type("alternative:0:name", NAME)
    tab.type("alternative:0:capital", "2,000,000")
    expect(findings).to_contain_text(f"Choose “{NAME}”. It costs USD 2 million to build")

    with tab.changing(None):
        tab.button("Add an alternative").click()
    tab.choose("alternative:1:use", "Meters only")
    expect(findings).to_contain_text("the meter at G matters most")
    assert violations(tab.page, ".study", {}) == []
    tab.field("alternative:1:others").fill("stretch.G.lanez = 5")
    expect(tab.page.locator(".study")).to_contain_text("lanez")
    with tab.changing():
        tab.page.locator(".study").get_by_role("button", name="Remove").last.click()
    expect(findings).to_contain_text(f"Choose “{NAME}”")

    tab.page.reload()
    expect(findings).to_contain_text(f"Choose “{NAME}”")
    (tmp_path / "study.toml").write_text(tab.download("Save"))
    (saved,) = load_scenario(tmp_path / "study.toml").alternative
    assert (saved.name, saved.capital, saved.set) == (NAME, 2e6, LANE["set"])
    tab.page.set_viewport_size({"width": 390, "height": 844})
    assert not tab.spills()
