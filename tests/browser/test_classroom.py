import io

import pytest
import zxingcpp
from PIL import Image
from playwright.sync_api import expect

from layouts.compare import DETAILS
from layouts.lessons import LESSONS
from tests.support.browser import violations
from tests.support.scenarios import FEW_RUNS, quick
from vsl_core import load_scenario, solve
from vsl_core.reporting.summary.formats import number

WCAG = {"runOnly": ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]}


def test_a_drawn_plan_costs_what_the_python_api_says(tab, visit):
    def expected():
        points = [[float(cell) for cell in line.split(",")] for line in tab.field("plan").input_value().splitlines()]
        times, values = zip(*points, strict=True)
        assert len(set(values)) > 2
        return number(
            solve(
                load_scenario("test1", {"plan": {"times": times, "values": values, "between": "hold"}}), "manual"
            ).cost
        )

    tab.toggle("Your plan")
    canvas = tab.page.locator("#plan-canvas")
    with tab.changing():
        canvas.drag_to(canvas, source_position={"x": 100, "y": 130}, target_position={"x": 600, "y": 40}, steps=8)
    assert tab.cost("manual") == (drawn := expected())
    with tab.changing():
        canvas.press("ArrowDown")
    assert tab.cost("manual") == expected() != drawn
    assert visit(tab.page.url).cost("manual") == expected()
    tab.type("plan", "0, 0.6\n5, 0.9\n9, 0.7")
    expect(tab.page.locator("#plan-score")).to_contain_text(f"Yours costs {expected()}")


def test_a_pinned_result_stays_beside_the_next(tab):
    before, curve = tab.cost("gradient"), tab.traces("speed")["Gradient"]
    with tab.changing():
        tab.button("Pin result").click()
    tab.type("control.vmin", 0.7)
    expect(tab.page.locator(".card[data-state=pinned] strong")).to_have_text(before)
    tab.button("Presentation mode").click()
    tab.page.reload()
    tab.settle()
    expect(tab.button("Presentation mode")).to_have_attribute("aria-pressed", "true")
    assert tab.traces("speed")["Pinned"] == curve != tab.traces("speed")["Gradient"]
    with tab.changing():
        tab.button("Unpin").click()
    assert "Pinned" not in tab.traces("speed")


def test_every_lesson_is_live_and_opens_on_the_compare_page(tab):
    for lesson in LESSONS.values():
        *_, step, first = lesson.span
        tab.page.get_by_role("tab", name="Learn").click()
        tab.page.get_by_role("tab", name=lesson.title).click()
        expect(tab.page.locator(".reading")).to_have_text(lesson.show(first).reading)
        expect(tab.page.locator(".equation svg").first).to_be_visible()
        expect(tab.page.locator(".equation [data-mjx-error]")).to_have_count(0)
        tab.page.locator("#lesson-slider").press("ArrowRight")
        expect(tab.page.locator(".reading")).to_have_text(lesson.show(round(first + step, 6)).reading)
        with tab.changing(None):
            tab.button("Open on the Compare page").click()
        expect(tab.page.locator("#title")).to_have_text(f"Lesson: {lesson.title}")
        tab.page.locator("[data-action=cancel]").dispatch_event("click")  # Its stress runs would only take time.


def scanned(tab):
    picture = Image.open(io.BytesIO(tab.page.get_by_alt_text("QR code of the link").screenshot(animations="disabled")))
    tab.page.keyboard.press("Escape")
    return zxingcpp.read_barcode(picture).text


def test_a_lesson_has_its_own_link_and_share_shows_a_qr_code(visit, dashboard):
    tab = visit(f"{dashboard.url}?lesson=grid", reduced_motion="reduce")
    expect(tab.page.locator(".lesson h2")).to_have_text(LESSONS["grid"].title)
    tab.page.get_by_role("tab", name=LESSONS["delay"].title).click()
    expect(tab.page.locator(".reading")).to_contain_text("The platoon leaves")
    tab.page.reload()
    expect(tab.page.locator(".reading")).to_contain_text("The platoon leaves")
    tab.button("Share").click()
    assert scanned(tab) == f"{dashboard.url}?lesson=delay"
    tab.page.get_by_role("tab", name="Compare").click()
    held = []
    tab.page.route("**/_compare", lambda route: held.append(route), times=1)
    with tab.changing(None):
        tab.field("control.vmin").fill("0.6")
    tab.button("Share").click()
    expect(tab.page.locator("#share-note")).to_contain_text("on its way")
    expect(tab.page.get_by_alt_text("QR code of the link")).to_have_count(0)
    early = tab.page.url
    held[0].continue_()
    tab.settle()
    expect(tab.page.locator("#share-link")).to_have_value(tab.page.url)
    assert scanned(tab) == tab.page.url != early and "lesson" not in early


def test_on_a_phone_a_swipe_over_a_graph_scrolls_and_no_toolbar_covers_it(visit, dashboard):
    tab = visit(dashboard.url, viewport={"width": 390, "height": 844}, has_touch=True, is_mobile=True)
    plot = tab.page.locator("[data-slot=speed] .plot")
    plot.scroll_into_view_if_needed()
    box, before = plot.bounding_box(), tab.page.evaluate("scrollY")
    finger = tab.context.new_cdp_session(tab.page)
    for kind, up in (("touchStart", 0), *(("touchMove", up) for up in range(20, 140, 20))):
        point = {"x": 200 + up / 5, "y": box["y"] + 0.7 * box["height"] - up}
        finger.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})
    finger.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    tab.page.wait_for_function("(before) => scrollY > before + 50", arg=before)
    assert plot.evaluate("(plot) => plot._fullLayout.xaxis.range") == [0, 15]
    expect(plot.locator(".modebar")).to_be_hidden()


@pytest.mark.parametrize("size", [(390, 844), (1366, 768)])
def test_nothing_spills_sideways(visit, dashboard, size):
    tab = visit(dashboard.url, viewport={"width": size[0], "height": size[1]})
    if size[0] > 760:
        tab.button("Presentation mode").click()
        tab.settle()
        assert tab.page.locator("[data-slot=speed] .plot").evaluate("(plot) => plot.layout.font.size") > 14
    else:
        assert tab.details_that_spill() == []
        tab.button("Settings").click()
        assert tab.page.locator(".sidebar").bounding_box()["y"] > 400
    for page in ("Compare", "Data", "Learn"):
        tab.page.get_by_role("tab", name=page, exact=True).click()
        assert not tab.spills()
    tab.page.get_by_role("tab", name="Breakdown at a bottleneck").click()
    expect(tab.page.locator(".reading")).to_contain_text("breaks down")
    assert tab.page.locator("#lesson-slider").bounding_box()["width"] > 150


def test_axe_finds_no_fault_on_any_page_light_or_dark(visit, dashboard):
    tab, faults = visit(dashboard.url, reduced_motion="reduce"), []
    themes = [("dark", {"runOnly": ["color-contrast", "link-in-text-block"]}), ("light", WCAG)]

    def check(where, part=None):
        tab.page.mouse.move(0, 0)
        if part is None:
            tab.draw_all()
        themes.reverse()  # The one on show goes first.
        for theme, rules in themes:
            tab.page.emulate_media(color_scheme=theme)
            expect(tab.page.locator("html")).to_have_attribute("data-mantine-color-scheme", theme)
            tab.page.evaluate("Promise.allSettled(document.getAnimations().map((each) => each.finished))")
            for rule in violations(tab.page, part, rules):
                faults.extend(
                    f"{where}, {theme}: {rule['id']}: {node['html'][:160]} {node['failureSummary'][:200]}"
                    for node in rule["nodes"][:3]
                )

    check("first screen")
    tab.open(quick("bottleneck", FEW_RUNS), policies=["optimized", "sign_plan", "feedback"])
    tab.toggle("Your plan")
    tab.page.locator(".sidebar details").evaluate_all("(all) => all.forEach((each) => each.open = true)")
    check("unfolded")
    for name, label in DETAILS.items():
        if name not in ("tradeoff", "delay"):  # A graph like the others that takes seconds, and a corridor's tab.
            tab.detail(label)
            check(label, ".details")
    for dialog in ("Share", "Export"):
        tab.button(dialog).click()
        check(dialog, ".dialog")
        tab.page.keyboard.press("Escape")
    tab.page.get_by_role("tab", name="Data").click()
    check("Data, empty")
    tab.button("Try a made-up detector").click()
    expect(tab.button("Apply to the road")).to_be_visible()
    check("Data")
    tab.page.get_by_role("tab", name="Learn").click()
    expect(tab.page.locator(".equation svg").first).to_be_visible()
    check("Learn")
    tab.page.get_by_role("tab", name="Compare").click()
    tab.open(quick("merge", {"stress.runs": 2}), policies=["speed_matching"])
    tab.page.locator("#corridor .stretch").nth(1).click()
    check("a freeway")
    for name in ("page", "glossary", "deployment"):
        for theme, rules in themes:
            tab.page.emulate_media(color_scheme=theme)
            tab.page.goto(f"{dashboard.url}help/{name}")
            expect(tab.page.locator("html")).to_have_attribute("data-mantine-color-scheme", theme)
            faults.extend(
                f"Help, {theme}: {rule['id']}: {rule['nodes'][0]['html']}" for rule in violations(tab.page, None, rules)
            )
    assert not faults, "\n".join(faults)
