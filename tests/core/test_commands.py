"""The command line, and the files that it writes."""

import base64
import csv
import json
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import plotly.graph_objects as go
import pytest

from tests.support.scenarios import quick, quickly
from tests.support.servers import ROOT
from vsl_core import calibrate, load_scenario, read_detector, solve, stress_test, tradeoff
from vsl_core.cli import main
from vsl_core.policies import POLICIES
from vsl_core.reporting.plots import costs, detectors, road, series, timelines
from vsl_core.reporting.plots.outflow import outflow_figure

SAMPLE = str(ROOT / "assets" / "samples" / "made-up-detector.csv")


def test_json_with_settings(vsl):
    changes = ["road.inlet=spill", 'target="0.3"', "numerics.solver=exact"]
    printed = json.loads(vsl("run", "test2", "--policy", "fixed_min", "--json", *(f"--set={each}" for each in changes)))
    result = printed["policies"]["fixed_min"]
    assert (printed["dt"], list(printed["policies"])) == (0.005, ["fixed_min"])
    assert result["cost"] == pytest.approx(0.3299061, abs=1e-6)
    assert (result["speed"], result["total_variation"]) == ([0.5] * 3000, 0)
    assert result["seconds"] > 0 and abs(result["balance"]["error"]) < 1e-9


def test_by_default_every_policy_that_applies_runs(vsl):
    few = ["--set", "random.samples=9", "--set", "stress.runs=3"]
    assert list(json.loads(vsl("run", *quickly("test1"), "--json", *few))["policies"]) == list(POLICIES)[:8]
    text = vsl("run", "bottleneck", "--stress", "--tradeoff", "--set=search.effort=0.02", *few)
    assert all(
        words in text for words in ("Feedback", "1,338", "vehicle-hours against no control", "breakdown", "Until")
    )


def test_reproduce_sets_ours_beside_the_papers(vsl):
    row = next(line for line in vsl("reproduce").splitlines() if "Instantaneous" in line)
    assert row.split()[1:6] == ["0.02100", "850.3704", "0.1412", "10.98", "12.6904"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "nowhere.toml"], "cannot open nowhere.toml"),
        (["run", "test1", "--set", "inflow=1/t"], "inflow: is not a finite number"),
        (["run", "test1", "--set", "inflow"], "NAME=VALUE"),
        (["run", "test1", "--set", "signs.step=7"], "signs.step: no multiple"),
        (["run", "test1", "--policy", "best"], "choose from fixed_max"),
        (["run", "test1", "--policy", "fixed_max", "--timetable", "t.csv"], "add the sign plan"),
        (["run", "test1", "--policy", "fixed_max", "--series", "no/such/folder.csv"], "cannot write"),
        (["run", "test1", "--policy", "fixed_max", "--sumo", "s.xml", "--lanes", "a"], "units"),
        (["run", "metric", "--sumo", "s.xml"], "--lanes"),
        (["inspect", SAMPLE, "--where", "Lane=9"], "1, 2"),
    ],
)
def test_bad_input_is_one_line_and_status_2(vsl, arguments, words):
    message = vsl(*arguments, status=2)
    assert words in message and message.count("\n") == 1


def test_a_terminal_gets_a_progress_bar(vsl, monkeypatch, capsys):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    main(["run", "test1", "--policy", "random", "--json"])
    out, error = capsys.readouterr()
    assert "Random" in error and "100%" in error and json.loads(out)


def test_files_to_hand_on(vsl):
    name = '=HYPERLINK("x")</script><b>'
    plan = 'plan={times=["0 h", "45 min"], values=[65, 45], between="hold"}'
    files = ["--timetable=t.csv", "--series=s.csv", "--summary=m.csv", "--sumo=v.xml", "--report=r.html"]
    vsl("run", "us", "--policy=manual", "--set", plan, "--set", f"name='{name}'", '--lanes=a_0 "<b>&', *files)

    def rows(path):
        return list(csv.reader(Path(path).read_text(encoding="utf-8").splitlines()))

    assert rows("t.csv") == [["From", "Until", "Limit (mph)"], ["16:00", "16:45", "65"], ["16:45", "18:00", "45"]]
    assert rows("m.csv")[1][:2] == [f"'{name}", "manual"]
    header, first, *rest = rows("s.csv")
    assert header[:5] == ["clock", "time (h)", "inflow (veh/h)", "target (veh/h)", "manual speed (mph)"]
    assert (first[:3], len(rest) + 1) == (["2026-03-03 16:00:00.000", "0", "4000"], load_scenario("us").steps)
    sign = ElementTree.parse("v.xml").find("variableSpeedSign")
    assert sign.get("lanes") == 'a_0 "<b>&'
    assert [step.attrib for step in sign] == [
        {"time": "0.00", "speed": "29.0576"},
        {"time": "2700.00", "speed": "20.1168"},
    ]
    report = Path("r.html").read_text(encoding="utf-8")
    assert "</script><b>" not in report and "&lt;/script&gt;&lt;b&gt;" in report


def test_calibration_goes_into_a_scenario(vsl):
    fit = json.loads(vsl("calibrate", SAMPLE, "--json", "--apply", "us", "--save", "mine.toml"))
    mine = load_scenario("mine.toml").road
    assert (mine.free_speed, mine.jam_density, mine.lanes) == pytest.approx(
        (fit["free_speed"], fit["jam_density"], 2), rel=1e-3
    )
    assert mine.free_speed == pytest.approx(108 / 1.609344, rel=0.02)


@pytest.mark.parametrize("preset", ["test1", "metric", "bottleneck"])
def test_plotly_accepts_every_figure_and_every_axis_is_named(preset):
    scenario = quick(preset, {"random.samples": 20, "stress.runs": 3, "gradient.iterations": 5})
    results = {name: solve(scenario, name) for name in list(POLICIES)[:7]}
    found = read_detector(SAMPLE)
    figures = [
        *(draw(scenario, results) for draw in (timelines.speed_figure, outflow_figure, timelines.counts_figure)),
        *(draw(scenario, results) for draw in (costs.histogram_figure, costs.convergence_figure)),
        *(draw(scenario) for draw in (timelines.preview_figure, road.diagram_figure)),
        road.density_figure(scenario, results["fixed_max"], paths=True),
        costs.tradeoff_figure(scenario, tradeoff(scenario), results),
        costs.stress_figure(scenario, {"fixed_max": stress_test(scenario, results["fixed_max"])}),
        detectors.flow_figure(found, found.between("06:00", "07:00")),
        detectors.fit_figure(calibrate(found)),
    ]
    for figure in map(go.Figure, figures):
        assert figure.data and figure.layout.xaxis.title.text
        assert any(axis.title.text for axis in figure.select_yaxes()) or figure.data[0].type == "box"


def test_thinning_keeps_a_spike():
    values = np.zeros(100_000)
    values[[12_345, 70_001]] = 9, -4
    drawn = np.frombuffer(
        base64.b64decode(series.curve(load_scenario("test1"), values, "", "#000000")["y"]["bdata"]), "<f4"
    )
    assert (drawn.size, drawn.max(), drawn.min()) == (1500, 9, -4)
