"""`vsl operate`: the same orders as in a simulation, and a safe answer to any line."""

import gc
import io
import json
import math
import subprocess
import sys
import tracemalloc
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.controllers import METER_SETTINGS, SIGN_SETTINGS, Trial, controller_text, station
from vsl_core import load_scenario, solve
from vsl_core.models.choice import problem_for
from vsl_core.models.forecast_errors import ForecastErrors
from vsl_core.policies import POLICIES
from vsl_core.policies.control.law_steering import LawSteering
from vsl_core.policies.control.loop import close_loop
from vsl_core.reporting.summary.settings_sheet import controller_file

VSL = Path(sys.executable).with_name("vsl")
BUSY = dict.fromkeys("EFGH", station(2900, 50, 25))


class Recorder(LawSteering):
    """Notes what its stations read as lines, in km/h as a field system would send them."""

    def __init__(self, problem, settings):
        super().__init__(problem, settings)
        self.problem, self.lines = problem, []

    def readings(self, period, seen):
        readings, scenario = super().readings(period, seen), self.problem.scenario
        kmh = readings.speed * scenario.unit.metres / 1000
        values = zip(self.problem.stations, readings.flow[0], kmh[0], readings.occupancy[0], strict=True)
        stations = {each.id: station(*(None if math.isnan(x) else x for x in read)) for each, *read in values}
        meters = [self.problem.stations[k].id for k, stretch in enumerate(scenario.stretch) if stretch.metered]
        stations |= {f"{name}.on": station(flow) for name, flow in zip(meters, readings.ramp_flow[0], strict=True)}
        start = (scenario.start or datetime(2026, 1, 5)) + timedelta(hours=self.edges[period - 1] * scenario.dt)
        queues = dict(zip(meters, np.maximum(readings.ramp_queue[0], 0), strict=True))
        self.lines.append(
            {"time": start.isoformat(), "seconds": 3600 * readings.hours, "stations": stations, "queues": queues}
        )
        return readings


def operated(vsl, monkeypatch, text, lines):
    Path("controller.toml").write_text(text, encoding="utf-8")
    content = "".join(f"{json.dumps(line)}\n" for line in lines).encode()
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    return [json.loads(answer) for answer in vsl("operate", "controller.toml").splitlines()]


def as_controls(problem, orders):
    km = problem.scenario.unit.metres / 1000
    meters = [problem.stations[k].id for k, stretch in enumerate(problem.scenario.stretch) if stretch.metered]
    given = [orders["limits"].get(name, math.nan) / km for name in problem.sign_ids]
    given += [orders["rates"].get(name, math.nan) for name in meters]
    return np.where(np.isnan(given), problem.at_rest, given)


@pytest.mark.parametrize(
    ("preset", "policy", "changes"),
    [
        ("merge", "fixed_rate", {"stretch.G.on_ramp.rate": 900, "metering.start": "30 min", "metering.end": "2 h"}),
        ("merge", "demand_capacity", {"meters.hold": "30 s", "metering.sign_law": "speed_matching"}),
        (
            "merge",
            "alinea",
            {"stretch.G.on_ramp.set_point": 12, "metering.sign_law": "feedback", "meters.hold": "3 min"},
        ),
        ("merge", "coordinated", {"start": "2026-03-03T23:00:00"}),
        ("roadworks", "coordinated", {"flow_cap.load": 0.95, "stretch.Taper.station": "400123"}),
        ("roadworks", "feedback", {"feedback": {"integral": 1, "meter_gain": 100}}),
        ("hegyi", "alinea", {}),
        ("bottleneck", "speed_matching", {}),
    ],
)
def test_a_simulated_days_readings_get_the_same_orders_from_the_command(vsl, monkeypatch, preset, policy, changes):
    scenario = load_scenario(preset, {"search.effort": 0.1} | changes)
    problem, result = problem_for(scenario), solve(scenario, policy)
    recorder = Recorder(problem, POLICIES[policy].law(problem).steering(result.gains or {}).settings)
    heavy_day = ForecastErrors.balanced(scenario.stress, 4, [7]).of(slice(2, 3))
    shown = np.vstack(close_loop(recorder, problem.drive(heavy_day), heavy_day))[1:]
    answers = operated(vsl, monkeypatch, controller_file(scenario, result), recorder.lines)
    np.testing.assert_allclose([as_controls(problem, orders) for orders in answers], shown, rtol=1e-6)
    assert len(np.unique(shown, axis=0)) > 3


def test_a_timetable_is_shown_at_its_times_of_day(vsl, monkeypatch):
    scenario = load_scenario("roadworks", {"search.effort": 0.1})
    problem, result = problem_for(scenario), solve(scenario, "sign_plan")
    minutes = range(-7, 200)
    lines = [{"time": (scenario.start + timedelta(minutes=k - 1)).isoformat(), "seconds": 60} for k in minutes]
    shown = [
        as_controls(problem, orders) for orders in operated(vsl, monkeypatch, controller_file(scenario, result), lines)
    ]
    steps = np.ceil(np.arange(180) / 60 / scenario.dt - 1e-6).astype(int)
    np.testing.assert_allclose(shown[7:187], result.controls[steps], rtol=1e-6)
    assert (
        np.ptp(result.controls, axis=0).any() and (shown[0] == problem.at_rest).all() and (shown[-1] == shown[0]).all()
    )


junk = st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=3) | st.lists(st.none(), max_size=1)


def often(values):
    return st.one_of(values, values, values, st.none(), junk)


any_station = often(
    st.fixed_dictionaries(
        {},
        optional={
            "flow_vph": often(st.just(0) | st.floats(0, 5000)),
            "speed_kmh": often(st.floats(0, 120)),
            "occupancy": often(st.floats(0, 100)),
        },
    )
)
any_interval = st.tuples(
    st.fixed_dictionaries(dict.fromkeys(["F", "G", "H", "H.on"], any_station)),
    often(st.floats(0, 200)),
    st.integers(20, 300),
)


@settings(max_examples=60)
@given(
    st.sampled_from([*METER_SETTINGS]),
    st.sampled_from([*SIGN_SETTINGS]),
    st.lists(any_interval, min_size=5, max_size=12),
)
def test_any_readings_at_any_interval_get_legal_orders(meter_law, sign_law, intervals):
    trial = Trial(controller_text(meter_law, sign_law, meter="max_rate = 900", meters='hold = "1 min"'))
    shown, rate, sign_seconds, meter_seconds = [100, 100], None, math.inf, math.inf
    for stations, queue, seconds in intervals:
        orders = json.loads(json.dumps(trial.orders(stations, {"H": queue}, seconds), allow_nan=False))
        limits, new_rate = [orders["limits"].get(name, 100) for name in "EF"], orders["rates"].get("H")
        assert set(limits) <= set(range(40, 101, 10)) and limits[0] - limits[1] <= 20
        assert np.abs(np.subtract(limits, shown)).max() <= 20
        assert new_rate is None or (240 <= new_rate <= 900 and new_rate % 10 == 0)
        sign_seconds, meter_seconds = sign_seconds + seconds, meter_seconds + seconds
        assert (limits == shown or sign_seconds >= 120) and (new_rate == rate or meter_seconds >= 60)
        sign_seconds, meter_seconds = sign_seconds if limits == shown else 0, meter_seconds if new_rate == rate else 0
        shown, rate = limits, new_rate


@settings(max_examples=60)
@given(
    st.lists(
        st.binary(max_size=20)
        | st.fixed_dictionaries(
            dict.fromkeys(["time", "seconds", "stations", "queues"], junk | st.datetimes().map(str))
        ).map(lambda line: json.dumps(line).encode()),
        max_size=8,
    )
)
def test_any_line_gets_an_answer(lines):
    operator = Trial(controller_text("fixed_rate", "timetable")).operator
    assert all(operator.answer(line).keys() == {"limits", "rates"} for line in lines)


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (b"{not json", "not JSON"),
        (b"\xff\xfe", "not JSON"),
        (b"[" * 100_000, "not JSON"),
        (b"[1]", "not a JSON object"),
        (b'{"time": "at dawn"}', "its time is not like"),
        (b'{"seconds": -60}', "its seconds are not"),
        (b'{"time": "2026-07-20T06:31:00"}', "repeats"),
        (b'{"time": "2026-07-20T06:00:00"}', "out of order"),
    ],
    ids=range(8),
)
def test_an_unusable_line_gets_the_last_orders_and_changes_nothing(bad, cause):
    disturbed, calm = (Trial(controller_text("alinea", "speed_matching")) for _ in range(2))
    before = [(disturbed.orders(BUSY, {"H": 0}), calm.orders(BUSY, {"H": 0})) for _ in range(2)][-1][0]
    assert disturbed.operator.answer(bad) == before and before["limits"]
    assert len(disturbed.warnings) == 1 and cause in disturbed.warnings[0]
    assert all(disturbed.orders(BUSY, {"H": 0}) == calm.orders(BUSY, {"H": 0}) for _ in range(3))


def test_lines_that_stay_broken_bring_all_to_rest():
    trial = Trial(controller_text("demand_capacity", "speed_matching"))
    assert all([trial.orders(BUSY, {"H": 5}) for _ in range(6)][-1].values())
    assert [trial.operator.answer(b"?") for _ in range(20)][-1] == {"limits": {}, "rates": {}}


@pytest.mark.parametrize("shift", [timedelta(hours=-1), timedelta(days=400)], ids=["clocks go back", "one wild time"])
def test_a_wrong_clock_does_not_freeze_the_orders(shift):
    trial = Trial(controller_text("demand_capacity"))
    trial.rate(2700)
    trial.time += shift
    trial.rate(2700)
    trial.time -= max(shift, timedelta(0))
    assert [trial.rate(2900) for _ in range(3)][-1] == 400
    assert any("its time is now taken as right" in warning for warning in trial.warnings)


def test_a_late_line_is_used_and_a_long_gap_starts_afresh():
    trial = Trial(controller_text("alinea"))
    rate = [trial.rate(3000, occupancy=20) for _ in range(3)][-1]
    trial.time += timedelta(minutes=3)
    assert trial.rate(3000, occupancy=16) == rate - 70 and trial.warnings == ["it comes 180 s late"]
    trial.time += timedelta(hours=5)
    assert trial.rate(3000, occupancy=15) is None and "start afresh" in trial.warnings[-1]


def test_an_impossible_value_is_named_and_an_empty_road_is_not_slow():
    trial = Trial(controller_text("demand_capacity"))
    assert trial.rate(0, speed=0, occupancy=0) is None and not trial.warnings
    assert trial.rate(0, speed=None, occupancy=95) == 240
    trial.rate(2700, speed=-1)
    assert "stations.G.speed_kmh" in trial.warnings[0]


def test_memory_does_not_grow_with_the_lines():
    trial = Trial(controller_text("coordinated", "flow_cap", meters='hold = "1 min"'))

    def memory_after(lines):
        for k in range(lines):
            trial.orders(BUSY | {f"unknown {trial.time}": {}}, {"H": k % 30}, 20)
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        early, late = memory_after(150), memory_after(600)
    finally:
        tracemalloc.stop()
    assert late - early < 600 * 16


def test_the_process_answers_each_line_at_once_and_outlives_bad_ones(tmp_path):
    (tmp_path / "c.toml").write_text(controller_text("demand_capacity"))
    good = Trial(controller_text()).line(dict.fromkeys("GH", station(2700)), {"H": 0})
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([VSL, "operate", tmp_path / "c.toml"], **pipes) as process:
        for line in (good, b"", b"x" * 3_000_000):
            process.stdin.write(line + b"\n")
            process.stdin.flush()
            assert json.loads(process.stdout.readline()) == {"limits": {}, "rates": {"H": 600}}
        _, errors = process.communicate()
    assert process.returncode == 0 and [line[:11] for line in errors.decode().splitlines()] == [
        "vsl: line 2",
        "vsl: line 3",
    ]
