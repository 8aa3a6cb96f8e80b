"""What the command line prints and writes for a corridor."""

import csv
import json
from pathlib import Path

import plotly.graph_objects as go
import pytest

from tests.support.corridors import corridor, long_corridor
from tests.support.scenarios import quickly
from vsl_core import load_scenario, read_detector, solve
from vsl_core.reporting.plots import corridor as plots
from vsl_core.reporting.presentation import presentation_of


def rows(path):
    return list(csv.DictReader(Path(path).read_text(encoding="utf-8").splitlines()))


def test_json_has_the_bound_and_a_value_for_each_hold(vsl):
    bound = json.loads(vsl("run", "merge", "--json", "--policy=fixed_max"))["lower_bound"]
    assert bound == pytest.approx(1130.561971, abs=1e-6)
    text = vsl("run", *quickly("merge"), "--json", "--set", "meters.hold=3 min", "--set", "control.use=meters")
    printed = json.loads(text, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))
    assert list(printed["policies"]) == [
        "fixed_max",
        "fixed_min",
        "optimized",
        "sign_plan",
        "robust_plan",
        "fixed_rate",
        "demand_capacity",
        "alinea",
        "coordinated",
        "feedback",
        "predictive",
    ]
    at_rest, plan = printed["policies"]["fixed_max"], printed["policies"]["sign_plan"]
    assert at_rest["limits"] == plan["limits"] == {name: [100] * 30 for name in "BCDE"}
    assert at_rest["rates"] == {name: [1800] * 60 for name in "BG"} != plan["rates"]
    assert plan["metrics"]["longest_ramp_wait"] > 0 and plan["travel_times"][-1] is None


def test_the_terminal_shows_gains_delays_and_what_sharp_drops_are(vsl):
    text = vsl("run", *quickly("hegyi"), "--policy=fixed_max", "--policy=feedback", "--stress")
    assert all(
        words in text for words in ("METANET", "feedback.meter_gain", "Ramp 5", "no forecast of crashes", "Median")
    )


def test_timetable_series_stations_and_report(vsl):
    plan = 'stretch.Warning.plan={times=["0 h", "40 min"], values=[65, 50], between="hold"}'
    changes = [plan, "stretch.Elm St.on_ramp.plan=600", "stretch.Works.station==1+1"]
    files = ["--timetable=t.csv", "--series=s.csv", "--detectors=d.csv", "--summary=m.csv", "--report=r.html"]
    vsl("run", "roadworks", "--policy=manual", *(f"--set={each}" for each in changes), *files)
    assert [list(row.values()) for row in rows("t.csv")][2:] == [
        ["Warning", "Sign", "15:00", "15:40", "65", "mph"],
        ["Warning", "Sign", "15:40", "18:00", "50", "mph"],
        ["Elm St", "Meter", "15:00", "18:00", "600", "veh/h"],
    ]
    series = rows("s.csv")
    assert (series[400]["manual limit Warning (mph)"], series[-1]["manual travel time (min)"]) == ("50", "")
    assert max(float(row["manual ramp queue Elm St (veh)"]) for row in series) == pytest.approx(70)
    stations = rows("d.csv")
    assert len(stations) == 36 * 7 and stations[5]["station"] == "'=1+1"
    first = {"time": "2026-03-03 15:05:00", "station": "1.60934", "km": "1.60934", "speed_kmh": "104.61"}
    assert stations[7] == first | {"flow_vph": stations[7]["flow_vph"]}
    measured = read_detector("d.csv", where={"station": "1.60934"})
    assert measured.interval == 300 and measured.flow[1] == pytest.approx(3290, abs=10)
    assert float(rows("m.csv")[0]["longest_ramp_wait (h)"]) > 0.05
    assert "Meter rates and ramp queues" in Path("r.html").read_text(encoding="utf-8")
    assert "just one policy" in vsl("run", "merge", "--detectors=d.csv", status=2)


@pytest.mark.parametrize(
    "scenario", [load_scenario("roadworks"), long_corridor(), corridor({})], ids=["few", "many", "bare"]
)
def test_plotly_accepts_every_figure(scenario):
    result = solve(scenario, "fixed_max")
    figures = [presentation_of(scenario).contour_figure(result)]
    figures += [draw(scenario, result) for draw in (plots.signs_figure, plots.meters_figure)]
    figures += [draw(scenario, {"fixed_max": result}) for draw in (plots.trips_figure, plots.delay_figure)]
    assert all(figure.data and figure.layout.xaxis.title.text for figure in map(go.Figure, figures))
