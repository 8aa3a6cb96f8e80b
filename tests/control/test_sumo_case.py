"""The exported SUMO case is the same road, and runs in closed loop."""

import json
import subprocess
import sys
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from tests.support.corridors import corridor
from tests.support.servers import ROOT
from vsl_core import InputError, load_scenario, read_stations, save_scenario, solve
from vsl_core.reporting.sumo.case import sumo_case


def run_sumo(folder):
    """The intervals of all loops. SUMO must warn of nothing."""
    command = [Path(sys.executable).with_name("sumo"), "-c", f"{folder}/corridor.sumocfg", "--no-step-log"]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (ended.returncode, ended.stderr) == (0, "")
    return [each.attrib for each in ElementTree.parse(f"{folder}/loops.out.xml").getroot()]


def export(vsl, *parts, policy="fixed_max", duration="15 min", **settings):
    save_scenario(corridor(*({"length": 0.6} | part for part in parts), duration=duration, **settings), "road.toml")
    vsl("run", "road.toml", f"--policy={policy}", "--sumo=case", "--set=stress.runs=1")


def flow(loops, edge, since=300, until=900):
    counted = (each for each in loops if each["id"].startswith(f"{edge}_") and since <= float(each["begin"]) < until)
    return sum(int(each["nVehContrib"]) for each in counted) * 3600 / (until - since)


@pytest.mark.parametrize(
    ("upstream", "bottleneck", "inflow", "capacity"),
    [
        ({}, {}, 4400, 4000),
        ({}, {"capacity": 3000}, 3500, 3000),
        ({}, {"critical_density": 13, "jam_density": 90, "free_speed": 80}, 2600, 2080),
        ({}, {"incident": {"capacity": 2000}}, 2600, 2000),
        ({"lanes": 3}, {}, 4600, 4000),
        ({}, {"on_ramp": {"inflow": 1000, "meter": True}}, 3500, 4000),
        ({}, {"capacity": 3400, "on_ramp": {"inflow": 700}}, 3200, 3400),
    ],
    ids=["plain", "stated", "densities", "roadworks", "lane drop", "merge", "narrow merge"],
)
def test_a_bottleneck_carries_its_capacity_within_5_percent(vsl, upstream, bottleneck, inflow, capacity):
    export(vsl, upstream, bottleneck, {}, inflow=inflow)
    assert flow(run_sumo("case"), "s3") == pytest.approx(capacity, rel=0.05)


def test_weaving_before_an_exit_costs_no_capacity(vsl):
    export(vsl, {}, {"off_ramp": {"share": 0.2}}, {}, inflow=4200)
    assert flow(run_sumo("case"), "s2") == pytest.approx(4000, rel=0.025)


def test_roadworks_do_not_crawl_and_end_on_time(vsl):
    export(vsl, {}, {"length": 1.0, "incident": {"capacity": 2000, "end": "10 min"}}, inflow=3000)
    loops = run_sumo("case")
    assert min(float(each["speed"]) for each in loops if each["id"].startswith("s2_")) * 3.6 > 70
    assert flow(loops, "s2", 300, 600) < 2100 and flow(loops, "s2", 600, 900) > 3000


def test_the_first_vehicles_take_the_exits_too(vsl):
    export(
        vsl, {"length": 4.0, "off_ramp": {"share": 0.4}}, {}, inflow=0, duration="5 min", **{"road.initial_density": 15}
    )
    assert flow(run_sumo("case"), "s1.exit", 0, 300) / 12 == pytest.approx(0.4 * 120, rel=0.25)


@pytest.mark.parametrize("rate", [600, 1400])
def test_sumo_obeys_the_signs_meters_and_shares(vsl, rate):
    ramp = {"inflow": 1700, "meter": True, "plan": rate}
    parts = [{"sign": True, "plan": 60, "off_ramp": {"share": 0.3}}, {"on_ramp": ramp}, {"lanes": 3}, {"lanes": 2}]
    export(vsl, *parts, policy="manual", inflow=2000)
    loops = run_sumo("case")
    assert [flow(loops, edge) for edge in ("s1", "s2.join", "s4")] == pytest.approx([2000, rate, 1400 + rate], rel=0.06)
    speeds = [float(each["speed"]) * 3.6 for each in loops if each["id"].startswith("s1_")]
    assert np.mean(speeds) == pytest.approx(58, abs=3)


def test_sumo_runs_a_zipped_case_with_every_kind_of_part(vsl):
    vsl(
        "run",
        str(ROOT / "tests" / "data" / "format-2.toml"),
        "--set=duration=5 min",
        "--policy=manual",
        "--sumo=case.zip",
    )
    zipfile.ZipFile("case.zip").extractall("case")
    assert sum(int(each["nVehContrib"]) for each in run_sumo("case")) > 300


def test_the_case_says_what_it_could_not_match():
    def notes(*parts):
        scenario = corridor(*parts, duration="5 min")
        return sumo_case(scenario, solve(scenario, "fixed_max"))["README.txt"]

    assert "The capacity drop: 12.0% on B" in notes({}, {"drop": 0.12}) and "drop" not in notes({}, {})
    assert "Stretch B carries 4,500 veh/h in a lane, where it should carry 5,000" in notes({}, {"capacity": 10_000})


def test_the_runner_closes_the_loop_through_vsl_operate_and_the_loops_are_read_back(vsl):
    ramp = {"inflow": 900, "meter": True, "target_flow": 3100, "storage": 200}
    stated = {
        "metering": {"on_load": 0.5, "smoothing": "1 min", "slow_speed": 0},
        "meters": {"hold": "1 min", "max_wait": "1 h"},
    }
    export(
        vsl,
        {"off_ramp": {"share": 0.0}},
        {},
        {"on_ramp": ramp},
        policy="demand_capacity",
        duration="10 min",
        inflow=2500,
        **stated,
    )
    ended = subprocess.run([sys.executable, "case/run.py"], capture_output=True, text=True, timeout=120)
    assert (ended.returncode, ended.stderr) == (0, "")
    assert json.loads(ended.stdout.splitlines()[-1])["time_spent_vehicle_hours"] > 10
    read = {each.id: each for each in read_stations("case/loops.out.xml", stations="case/stations.csv").stations}
    assert [(read[name].kind, read[name].position, read[name].lanes) for name in ("B", "C.on", "A.off")] == [
        ("mainline", 0.9, 2),
        ("on-ramp", 1.2, 1),
        ("off-ramp", 0.6, 1),
    ]
    assert [read["B"].flow[-1], read["C.on"].flow[-1]] == pytest.approx([2500, 600], rel=0.06)
    # The model's stations have the same occupancy: 12.5 veh/km in a lane, times 6.5 m.
    assert read["B"].occupancy[-1] == pytest.approx(12.5 * 0.65, rel=0.08)
    assert "C.on" in vsl(
        "stations", "case/loops.out.xml", "--stations=case/stations.csv", "--direction=rising", "--json"
    )


def test_the_list_of_stations_guards_formulas_and_keeps_a_negative_id():
    scenario = corridor(*({"length": 0.6, "station": name} for name in ("-12", "=A1", "x;=A1")), duration="5 min")
    rows = sumo_case(scenario, solve(scenario, "fixed_max"))["stations.csv"].splitlines()[1:]
    assert {row.split(",")[1] for row in rows} == {"-12", "'=A1", "x;'=A1"}


def test_a_stated_capacity_sets_the_critical_density_under_either_model():
    for model in ("first_order", "metanet"):
        assert load_scenario(
            "merge", {"stretch.G.capacity": 5500, "road.model": model, "numerics": None}
        ).layout.capacity[-1] == pytest.approx(5500)
    for stretch, cause in (
        ({"capacity": 3000, "critical_density": 15}, "only one"),
        ({"capacity": 30_000}, "under 24,000"),
    ):
        with pytest.raises(InputError, match=f"stretch.A.capacity: .*{cause}"):
            corridor(stretch)
