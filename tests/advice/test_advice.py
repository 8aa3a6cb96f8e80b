"""The advice on real scenarios, judged on runs that nothing has seen."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

from tests.support.corridors import assert_legal
from tests.support.scenarios import QUICK, advice_among, quick, quickly
from tests.support.scenarios import assert_legal as assert_legal_on_a_road
from tests.support.servers import ROOT
from vsl_core import InputError, advise, load_scenario, simulate, solve, stress_test
from vsl_core.cli import main
from vsl_core.models.forecast_errors import ForecastErrors
from vsl_core.models.road.problem import RoadProblem
from vsl_core.monitor import Monitor
from vsl_core.policies.control.tuning import search_errors
from vsl_core.reporting.summary.sentences import all_warnings
from vsl_core.studies.candidates import CANDIDATES
from vsl_core.studies.stress import joined, stress_costs, stress_runs


def fresh_saving(preset, result, runs=400):
    fresh = load_scenario(preset, {"stress.runs": runs, "stress.seed": 2024})
    return 1 - stress_test(fresh, result).costs.mean() / stress_test(fresh, solve(fresh, "fixed_max")).costs.mean()


@pytest.mark.parametrize(
    ("preset", "policies", "least"),
    [
        ("merge", ("robust_plan", "feedback"), 0.15),
        ("hegyi", ("feedback", "predictive"), 0.12),
        ("bottleneck", ("robust_plan", "feedback"), 0.31),
    ],
)
def test_the_recommended_saving_holds_on_fresh_runs(preset, policies, least):
    scenario = load_scenario(preset)
    advice = advice_among(scenario, *policies)
    chosen, results = advice.recommendation, advice.results
    # Predictive's runs are costly, and its saving varies little, so it meets fewer here than in the benchmark.
    saving = fresh_saving(preset, results[chosen.policy], 24 if chosen.policy == "predictive" else 400)
    assert saving >= least and chosen.saving_share_range[0] <= saving <= chosen.saving_share_range[1]
    assert saving < chosen.ceiling_share
    if preset == "merge":
        assert_legal(scenario, results["robust_plan"])
        assert fresh_saving(preset, results["robust_plan"]) >= 0.15


@pytest.mark.parametrize(
    ("preset", "changes", "reason", "hope"),
    [
        ("bottleneck", {"bottleneck.drop": 0}, "loses no capacity", "if the capacity drop is 10%"),
        ("bottleneck", {"control.vmin": 90}, "no limit can protect it", "if the lowest limit allowed is 50 km/h"),
        ("merge", {"road.drop": 0}, "even perfect control", "No change that was tried brings a saving."),
    ],
)
def test_when_nothing_helps_the_advice_is_to_keep_the_limit(preset, changes, reason, hope):
    advice = advise(quick(preset, changes))
    assert advice.recommendation.policy == "fixed_max" and reason in advice.recommendation.sentence
    assert hope in advice.caveat and advice.sensitivities


def test_what_a_corridors_saving_rests_on():
    advice = advise(quick("merge", {"search.effort": 0.2, "stress.runs": 100}), ["robust_plan"])
    found = {each.change: each for each in advice.sensitivities}
    assert {each.assumption for each in found.values()} == {
        "none",
        "drop",
        "compliance",
        "lowest limit",
        "demand",
        "controls",
    }
    assert found["all is as assumed"].expectation.saving == pytest.approx(advice.recommendation.saving)
    assert found["there is no capacity drop"].expectation.saving < 0
    assert found["only the signs are used"].ramp_delay < 1 < found["only the meters are used"].ramp_delay
    assert re.match(r"The saving is gone if (the capacity drop is 5%|there is no capacity drop)", advice.caveat)


def test_a_robust_plan_for_signs_and_meters_is_no_worse_than_the_same_search_for_either():
    scenarios = [
        load_scenario("roadworks", {"search.effort": 0.1, "search.seed": 3, "control.use": use})
        for use in ("both", "signs", "meters")
    ]
    plans = [solve(each, "robust_plan") for each in scenarios]
    # On stress runs, which no search has seen. There the signs alone are more than 1% behind the meters alone.
    both, signs, meters = (stress_test(*pair).costs.mean() for pair in zip(scenarios, plans, strict=True))
    assert both <= 1.01 * meters < signs
    assert_legal(scenarios[0], plans[0])


def test_metanet_is_tried_without_its_drop():
    advice = advise(load_scenario("hegyi", QUICK | {"signs.hold": "2 min"}), ["feedback"])
    [no_drop] = [each.expectation for each in advice.sensitivities if each.assumption == "drop"]
    assert no_drop.saving_share < 0.005 < advice.recommendation.saving_share


def test_searches_never_see_the_runs_that_judge_them():
    scenario = load_scenario("merge")
    judging = ForecastErrors.drawn(scenario.stress, 1000, scenario.stress.seed).capacity
    assert not any(
        np.isin(search_errors(scenario, 64, *stream).capacity, judging).any() for stream in ((), (0,), (0, 0), (1,))
    )


def test_stated_gains_give_what_they_always_have():
    """The figures are those of the release in which these gains were the defaults."""
    for stated in ({"proportional": 0.1, "integral": 0.5}, {"integral": 0.5}):
        scenario = load_scenario("bottleneck", {"feedback": stated})
        result = solve(scenario, "feedback")
        assert (result.cost, stress_test(scenario, result).costs.mean()) == pytest.approx(
            (746.7314828, 913.6266752), abs=1e-6
        )
    tuned = solve(load_scenario("bottleneck"), "feedback")
    assert solve(load_scenario("bottleneck", {"feedback": tuned.gains}), "feedback").timetable == tuned.timetable


@pytest.mark.parametrize("policy", ["predictive", "speed_matching", "robust_plan"])
def test_on_a_single_road(policy):
    scenario = load_scenario("bottleneck", {"search.effort": 0.3})
    result = solve(scenario, policy)
    assert_legal_on_a_road(scenario, result.speed)
    assert result.speed.shape == (scenario.steps,) and result.timetable and result.cost < 0.92 * 1337.68


@pytest.mark.parametrize(
    ("preset", "changes"), [("bottleneck", {}), ("metric", {}), ("metric", {"road.inlet": "spill"})]
)
def test_a_single_roads_closed_loop_runs_are_the_solvers(preset, changes):
    scenario = load_scenario(preset, changes | {"stress.runs": 3})
    drive = RoadProblem(scenario).drive(ForecastErrors.drawn(scenario.stress, 3, 0))
    for last in (37, 1000, scenario.steps):
        drive.advance(last, np.full((3, 1), 80.0))
    np.testing.assert_allclose(drive.costs, stress_test(scenario, simulate(scenario, 80)).costs, rtol=1e-9)


@pytest.mark.parametrize("preset", ["bottleneck", "merge"])
def test_any_plan_can_be_stressed_whole_or_in_pieces(preset):
    scenario = load_scenario(preset, {"stress.runs": 20})
    result = simulate(scenario, 60)
    whole = stress_test(scenario, result)
    assert whole.costs.size == 20 and whole.costs.std() > 0
    pieces = [stress_runs(scenario, result, runs, Monitor()) for runs in (range(7), range(7, 20))]
    np.testing.assert_allclose(joined(pieces).costs, whole.costs, rtol=1e-12)
    np.testing.assert_allclose(stress_costs(scenario, result, range(20), Monitor()), whole.costs, rtol=1e-12)
    with pytest.raises(InputError, match="another scenario"):
        stress_test(load_scenario("hegyi"), result)


def test_a_leftover_target_does_not_steer_a_road_that_saves_time():
    with_target = load_scenario("bottleneck", {"target": {"smooth": "30 min"}})
    assert solve(with_target, "instantaneous").cost == solve(load_scenario("bottleneck"), "instantaneous").cost < 800


def test_advice_can_be_cancelled_and_needs_real_units():
    done = []
    advice = advise(quick("merge"), progress=done.append, cancel=lambda: bool(done))
    assert not advice.sensitivities and advice.expectations.keys() == {"fixed_max", *CANDIDATES} - {"manual"}
    with pytest.raises(InputError, match="real signs"):
        advise(load_scenario("test1"))


def test_the_command_its_json_and_the_recommended_timetable(vsl):
    command = ("advise", *quickly("bottleneck"), "--policy=sign_plan", "--policy=feedback")
    printed = json.loads(vsl(*command, "--json", "--timetable=t.csv"))
    chosen = printed["recommendation"]
    assert chosen["saving_range"][0] < chosen["saving"] < chosen["saving_range"][1] and 0 <= chosen["loss_share"] < 0.3
    assert chosen["saving_share"] == printed["policies"][chosen["policy"]]["expected"]["saving_share"] > 0.2
    limits = [float(line.split(",")[2]) for line in Path("t.csv").read_text().splitlines()[1:]]
    assert limits == [limit for _, limit in printed["policies"][chosen["policy"]]["timetable"]]
    assert chosen["sentence"] in vsl(*command)


def test_the_timetable_of_keeping_the_limit_is_that_limit(vsl):
    vsl("advise", *quickly("bottleneck"), "--set=bottleneck.drop=0", "--policy=feedback", "--timetable=t.csv")
    assert Path("t.csv").read_text().splitlines()[1:] == ["0:00,3:00,100"]


def test_a_constant_plan_of_ones_own_can_be_recommended_and_exported(vsl):
    assert "Run your own plan" in vsl("advise", "bottleneck", "--set=plan=60", "--policy=manual", "--timetable=t.csv")
    assert Path("t.csv").read_text().splitlines()[1:] == ["0:00,3:00,60"]


@pytest.mark.parametrize(("use", "policy"), [("meters", "robust_plan"), ("signs", "predictive")])
def test_the_sentence_names_only_the_devices_in_use(use, policy):
    scenario = quick(
        "hegyi", {"control.use": use, "search.effort": 0.1, "stress.demand": 0.005, "stress.capacity": 0.005}
    )
    assert f"on the {use}:" in advice_among(scenario, policy).recommendation.sentence


def test_a_report_shows_scaled_demand_and_policies_that_no_sign_can_run(vsl):
    vsl("run", *quickly("merge"), "--policy=fixed_max", "--set=demand_factor=0.5", "--report=r.html")
    assert "2,650 at most, after scaling by 0.5" in Path("r.html").read_text(encoding="utf-8")
    vsl("run", *quickly("metric"), "--policy=instantaneous", "--report=r.html")
    assert "Density under Instantaneous" in Path("r.html").read_text(encoding="utf-8")


def test_a_highest_limit_that_no_sign_can_show_is_a_warning():
    assert "shows at most 100 " in all_warnings(load_scenario("merge", {"control.vmax": 105}), {})[0]
    assert not all_warnings(load_scenario("merge"), {})


def test_an_export_of_a_plan_that_is_not_recommended_says_so(vsl, capsys):
    plan = '--set=plan={times=["0 h", "30 min"], values=[60, 40], between="hold"}'
    assert main(["run", "bottleneck", "--policy=manual", plan, "--timetable=t.csv", "--sumo=s.xml", "--lanes=a"]) == 0
    warnings = capsys.readouterr().err.splitlines()
    assert len(warnings) == 2 and all(
        re.search(r"Your plan is not recommended.*more than no control", each) for each in warnings
    )
    assert "not recommended" in Path("s.xml").read_text()


def test_the_report_is_a_decision_paper_with_its_data_and_calibration(vsl):
    sample = ROOT / "assets" / "samples" / "made-up-detector.csv"
    inflow = f'--set=inflow={{file="{sample}", start="06:00", end="09:00"}}'
    vsl("run", *quickly("bottleneck"), inflow, "--policy=fixed_max", "--save=road.toml")
    vsl("calibrate", str(sample), "--apply=road.toml", "--save=road.toml")
    vsl(
        "advise",
        "road.toml",
        "--set=bottleneck.capacity=3300",
        "--policy=feedback",
        "--report=r.html",
        "--title=A20 <east>",
    )
    page = Path("r.html").read_text(encoding="utf-8").partition("<body>")[2].partition("<details>")[0]
    text = re.sub(r"<script>.*?</script>", "", page, flags=re.S)
    assert "<h1>A20 &lt;east&gt;</h1>" in text
    headings = [each.partition(":")[0] for each in re.findall(r"<h2>(.*?)</h2>", text)]
    assert headings[1:] == [
        *("The stress test", "What the saving rests on", "On the forecast", "The data", "The calibration"),
        *("What the model leaves out", "Settings"),
    ]
    assert (
        "from made-up-detector.csv" in text and "Assumed: " in text and re.search(r"Capacity: [\d,]+ veh/h/lane", text)
    )
    assert "Critical density" in text and "critical_density" not in text and not re.search(r"\de[-+]\d", text)
