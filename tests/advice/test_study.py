"""What to build, and whether it pays."""

import json
import re

import numpy as np
import pytest

from tests.support.scenarios import QUICK, advice_among
from tests.support.studies import LANE, METERS, NOTHING, merge_study
from vsl_core import InputError, load_scenario, study
from vsl_core.findings import Appraisal
from vsl_core.reporting.export.study_report import study_report
from vsl_core.reporting.summary.study import side_by_side
from vsl_core.scenario.alternatives import alternatives_of, road_with
from vsl_core.scenario.conversion import in_units
from vsl_core.scenario.files import to_toml
from vsl_core.scenario.links import pack, unpack
from vsl_core.scenario.notes import POOR_FIT
from vsl_core.studying import concluded

HOSTILE = '<img src=x onerror="alert(1)">.{{ 7 * 7 }}'
BY_HAND = {"value_of_time": 20, "occupancy": 1.5, "peaks_per_year": 200, "years": 2, "discount_rate": 0.25}


def from_savings(*alternatives_and_savings, **settings):
    """The study that follows if each alternative saves so much on each of 100 days."""
    alternatives, savings = zip(*alternatives_and_savings, strict=True)
    scenario = merge_study(*alternatives, economics=BY_HAND, **settings)
    appraisals = [
        Appraisal(policy="alinea", costs=1000.0 - np.resize(saved, 100), planning_time_index=2, varied=[], devices=[])
        for saved in (0, *savings)
    ]
    return scenario, concluded(scenario, appraisals)


def test_the_money_is_as_worked_by_hand():
    _, found = from_savings(({"name": "A", "capital": 28_800, "yearly": 10_000}, [8, 12]), ({"name": "Free"}, 1))
    first, free = found.alternatives
    # An hour in each peak is worth 1.5 x 20 x 200 = 6,000 a year, and the two years count 0.8 + 0.64 = 1.44.
    assert (first.saving, first.yearly_benefit) == pytest.approx((10, 60_000))
    assert first.net_present_value == pytest.approx(43_200)
    assert first.benefit_cost_ratio == pytest.approx(2)
    low, high = first.saving_range
    assert 9 < low < 10 < high < 11
    assert first.yearly_benefit_range == pytest.approx((6000 * low, 6000 * high))
    assert first.net_present_value_range == pytest.approx((8640 * low - 43_200, 8640 * high - 43_200))
    assert first.benefit_cost_ratio_range == pytest.approx((low / 5, high / 5))
    assert (free.net_present_value, free.benefit_cost_ratio) == (pytest.approx(8640), None)
    assert found.preferred == "A" and "USD 28,800 to build and USD 10,000 a year" in found.sentence


def test_the_sentence_and_the_table_round_a_cost_alike():
    scenario, found = from_savings(({"name": "A", "capital": 4_565_000}, 900))
    assert "USD 4.56 million to build" in found.sentence and side_by_side(scenario, found).rows[1][1] == "4.56"


def test_a_saving_that_is_not_sure_is_not_preferred_and_building_nothing_can_win():
    unsure, dear = ({"name": "Unsure"}, [-400, 420]), ({"name": "Dear", "capital": 1e6}, 50)
    assert from_savings(unsure, ({"name": "Small"}, 1))[1].preferred == "Small"
    for alternatives, sentence in [([unsure, dear], "Build nothing yet"), ([dear], "no alternative returns what it")]:
        _, found = from_savings(*alternatives)
        assert found.preferred is None and sentence in found.sentence


def test_a_road_that_failed_its_check_gives_no_confident_figure():
    scenario, found = from_savings(
        ({"name": "A", "capital": 1000}, 77), calibration=[f"Warning: {POOR_FIT}: no queue."]
    )
    assert (found.preferred, found.is_confident, found.alternatives[0].is_sure) == (None, False, False)
    first_pages = study_report(scenario, found).partition("Appendix")[0].rpartition("</script>")[2]
    assert "No choice can be made" in found.sentence and "462,000" not in first_pages


@pytest.fixture(scope="module")
def example():
    scenario = merge_study(METERS, LANE, NOTHING | {"name": HOSTILE})
    return scenario, study(scenario)


def test_the_meters_are_preferred_and_the_lane_saves_more_but_does_not_pay(example):
    found = example[1]
    meters, lane, _ = found.alternatives
    assert found.preferred == "Meters" and lane.saving > meters.saving and lane.net_present_value < 0
    assert [(each.stretch, each.kind) for each in found.devices[:2]] == [("G", "meter"), ("B", "meter")]
    assert [each.saving for each in found.devices[2:]] == [0] * 4
    assert 1 < meters.planning_time_index < found.baseline.planning_time_index


def test_an_alternative_that_changes_nothing_saves_exactly_nothing(example):
    same = example[1].alternatives[2]
    assert (same.saving, same.saving_range, same.net_present_value) == (0, (0, 0), 0)
    assert same.planning_time_index == example[1].baseline.planning_time_index


def test_the_report_decides_before_its_appendix_and_keeps_names_as_text(example):
    report = study_report(*example)
    decision = report.partition("Appendix: the alternatives")[0]
    for words in ("Choose “Meters”", "USD 600,000 to build", "How sure it is", "It would not pay if there is no"):
        assert words in decision
    assert "It uses 2 ramp meters (at B, G)" in decision and "The capacity drop was taken to be 10%" in decision
    assert "USDOT guidance of 2025" in report and "entered by hand" in decision
    assert "<img src=x" not in report and "&lt;img src=x" in report and "{{ 7 * 7 }}" in report


def test_the_planning_time_index_of_an_empty_road_is_one_and_of_a_halved_limit_two():
    light = {"demand_factor": 0.2, "road.initial_density": 2, "control.vmin": 50, "stress.runs": 8}
    signed = {f"stretch.{name}.sign": True for name in "AFG"}
    found = study(merge_study({"name": "Slow", "set": signed, "policy": "fixed_min"}, **light))
    assert found.baseline.planning_time_index == pytest.approx(1, abs=0.03)
    assert found.alternatives[0].planning_time_index == pytest.approx(2, abs=0.06)


def test_savings_are_against_what_runs_today_here_and_in_the_advice():
    alinea, off = {"name": "As today", "policy": "alinea"}, NOTHING | {"name": "Off"}
    against_none = study(merge_study(alinea, **QUICK)).alternatives[0].saving
    scenario = merge_study(alinea, off, baseline="alinea", **QUICK)
    found = study(scenario)
    assert found.baseline.policy == "alinea" and against_none > 0
    assert [each.saving for each in found.alternatives] == [0, pytest.approx(-against_none)]
    advice = advice_among(scenario, "alinea")
    assert advice.keeps_baseline and advice.recommendation.saving == 0


def test_with_none_stated_it_offers_signs_meters_and_both_at_the_cost_of_their_number():
    offered = [(each.name, each.capital) for each in alternatives_of(load_scenario("merge"))]
    assert offered == [("Signs", 4 * 1_590_000), ("Meters", 2 * 415_000), ("Signs and meters", 7_190_000)]


@pytest.mark.parametrize(
    ("alternative", "cause"),
    [
        ({"set": {"stretch.G.lanez": 4}}, "lanez"),
        ({"set": {"stretch.Z.lanes": 4}}, "Z"),
        ({"set": {"stretch.G.lanes": -1}}, "lanes"),
        ({"set": {"stress.seed": 4}}, "the same days"),
        ({"policy": "magic"}, "magic"),
        ({"capital": -5}, "capital"),
    ],
)
def test_a_fault_in_an_alternative_is_refused_with_its_name(alternative, cause):
    with pytest.raises(InputError, match=f"(?s)Plan B.*{cause}"):
        study(merge_study(METERS, {"name": "Plan B"} | alternative))


def test_two_alternatives_may_not_share_a_name_and_a_single_road_has_no_study():
    with pytest.raises(InputError, match="Meters"):
        merge_study(METERS, METERS)
    with pytest.raises(InputError, match="corridor"):
        study(load_scenario("metric"))


def test_a_study_travels_in_a_file_in_a_link_and_into_other_units(tmp_path):
    faster = {"name": HOSTILE, "set": {"stretch.G.length": 1.609344}}
    scenario = merge_study(METERS, LANE, faster, baseline="alinea", economics=BY_HAND | {"currency": "€"})
    (tmp_path / "study.toml").write_text(to_toml(scenario), encoding="utf-8")
    assert load_scenario(tmp_path / "study.toml") == scenario == unpack(pack(scenario, {}))[0]
    in_miles = in_units(scenario, "us")
    assert road_with(in_miles, in_miles.alternative[2]).stretch[-1].length == pytest.approx(1)


def test_a_cancelled_study_prefers_nothing():
    found = study(merge_study(METERS), cancel=lambda: True)
    assert found.preferred is None and "cancelled" in found.sentence


def test_the_command_gives_the_fields_and_the_report(vsl, tmp_path):
    (tmp_path / "study.toml").write_text(to_toml(merge_study(LANE)))
    found = json.loads(vsl("study", "study.toml", "--json", "--report", "study.html", "--set", "economics.years=30"))
    assert found["preferred"] is None and found["baseline"]["planning_time_index"] > 1 and found["devices"]
    assert found["alternatives"][0]["benefit_cost_ratio"] < 1
    assert "Over 30 years, no alternative" in (tmp_path / "study.html").read_text()
    assert re.search(r"A lane +40 +0.05", vsl("study", "study.toml"))
