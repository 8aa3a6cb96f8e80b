"""Fitting a corridor: its kernel, what it recovers, and the real freeways."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest

from tests.detectors.traffic import read_all
from tests.support.freeways import BOTTLENECK, CAPACITY, FOLDER, REAL, made_up, real_stations
from vsl_core import InputError, fit_corridor, load_scenario, save_scenario, solve, stress_test, survey
from vsl_core.fitting.corridor.batch import Batch, new_states
from vsl_core.fitting.corridor.check import check_days
from vsl_core.fitting.corridor.choices import choose
from vsl_core.fitting.corridor.document import corridor_document
from vsl_core.fitting.corridor.ramps import fitted_ramps
from vsl_core.fitting.corridor.search import FittedModel
from vsl_core.fitting.corridor.setup import RoadParameters, set_up
from vsl_core.scenario.documents import from_document, to_document, with_settings

QUICK = 0.15


@pytest.fixture(scope="module")
def stations():
    return read_all(made_up(days=4, ramps=True))


@pytest.fixture(scope="module")
def trial():
    """A poor first try, with queues, imputed ramps of both kinds, and a queue from beyond the end."""
    found = survey(read_all(made_up(days=2)), between=(0, 7))
    choice, rng = choose(found, "06:00", "09:00", None, None), np.random.default_rng(0)
    setup = set_up(found, choice.days, 1, choice.slots)
    batch = Batch(setup, np.arange(8) % 2)
    road = RoadParameters(
        *(np.tile(values[:, None], 8) for values in setup.guess._replace(drop=setup.guess.drop + 0.07))
    )
    road.free_speed[:] *= 0.98
    road.capacity[:] *= rng.uniform(0.9, 1.1, (len(road.capacity), 1))
    return found, choice, setup, batch, road, rng.normal(0, 0.02, batch.shape)


def test_batches_that_share_their_memory_do_not_disturb_each_other(trial):
    _, _, setup, alone, road, corrections = trial
    states = new_states(setup)
    first, other = (Batch(setup, (np.arange(8) + shift) % 2, states) for shift in (0, 1))
    expected = alone.loss_and_gradients(road, corrections, 1.0, 0.01)
    assert not np.array_equal(other.loss_and_gradients(road, corrections, 1.0, 0.01)[0], expected[0])
    np.testing.assert_equal(first.loss_and_gradients(road, corrections, 1.0, 0.01), expected)


def test_the_fits_kernel_agrees_with_the_solver_on_the_saved_scenario(trial):
    found, choice, setup, batch, road, corrections = trial
    flows = batch.flows(corrections)
    fit = FittedModel(
        RoadParameters(*(values[:, 0] for values in road)), type(flows)(*(values[..., :2] for values in flows))
    )
    document = corridor_document(found, setup, choice, fit, fitted_ramps(found, setup, fit.flows))
    days = check_days(found, setup, choice, document)
    assert all(day.simulated.speed.min() < 50 for day in days)
    solved = np.stack([[day.simulated.flow, day.simulated.speed] for day in days], axis=-1)

    def gaps(road):
        density, flow, _ = batch.simulate(road, corrections)
        return np.abs(solved / np.array([flow, flow / density])[..., : len(days)] - 1)

    # The saved flows are rounded to whole veh/h, which moves a queue's tail a little, and nothing else.
    assert gaps(road).mean() < 2e-4 and gaps(road)[0].max() < 2e-3 and gaps(road)[1].max() < 2e-2
    assert gaps(road._replace(capacity=road.capacity * 1.001)).mean() > 2e-4


@pytest.mark.parametrize("moved", ["free_speed", "capacity", "wave", "flows"])
def test_the_slopes_agree_with_finite_differences(trial, moved):
    *_, batch, road, corrections = trial
    _, by_road, by_flows = batch.loss_and_gradients(road, corrections, 0, 1e-12)
    point, slope = (corrections, by_flows) if moved == "flows" else (getattr(road, moved), getattr(by_road, moved))
    step = 1e-8 * np.abs(point).mean() * np.random.default_rng(1).normal(size=point.shape)

    def loss(values):
        return batch.loss_and_gradients(
            *((road, values) if moved == "flows" else (road._replace(**{moved: values}), corrections)), 0, 1e-12
        )[0]

    expected = (loss(point + step) - loss(point - step)) / 2
    np.testing.assert_allclose(
        (slope * step).reshape(-1, 8).sum(axis=0), expected, rtol=2e-2, atol=1e-2 * np.abs(expected).max()
    )


@pytest.mark.parametrize(("kind", "drop"), [("merge", 0.12), ("lane drop", 0.08), ("merge", 0.0)])
def test_the_bottlenecks_place_capacity_and_drop_are_recovered(kind, drop):
    fit = fit_corridor(survey(read_all(made_up(drop, days=5, seed=11, kind=kind)), direction="rising"), effort=0.4)
    layout = fit.scenario.layout
    assert layout.capacity[BOTTLENECK] == pytest.approx(CAPACITY, rel=0.03)
    assert layout.drop[BOTTLENECK] == pytest.approx(drop, abs=0.03 * (drop > 0))
    assert np.delete(layout.drop, BOTTLENECK).max() == 0
    assert fit.is_fit and fit.checked.speed_error < 4
    assert {ramp.stretch for ramp in fit.ramps} == {2, 6} | ({BOTTLENECK} if kind == "merge" else set())
    assert layout.meters == []  # No ramp was counted.
    assert any("No capacity drop" in note for note in fit.scenario.calibration) == (drop == 0)

    def mean_time(**errors):
        stressed = from_document(with_settings(to_document(fit.scenario), {"stress.seed": 5, **errors}))
        return stress_test(stressed, solve(stressed, "fixed_max")).costs.mean()

    as_fitted = mean_time(**{"stress.demand": 0.0, "stress.capacity": 0.0})
    assert fit.scenario.stress.demand >= 0.01 and mean_time() == pytest.approx(as_fitted, rel=0.2)


def test_gaps_a_lost_day_and_a_biased_station(stations):
    def spoilt(each):
        flow, day = each.flow.copy(), (stations.clock - stations.clock[0]) // 86400
        flow[{"M02": day == 1, "M08": np.arange(flow.size) % 7 == 0, "R1": day == 0}.get(each.id, [])] = np.nan
        return replace(each, flow=flow * (0.8 if each.id == "M05" else 1))

    fit = fit_corridor(replace(stations, stations=tuple(map(spoilt, stations.stations))), effort=QUICK)
    assert fit.checked.speed_error < 6
    assert {ramp.doubt for ramp in fit.ramps} == {
        "",
        "an opposite ramp on the other side of M05 cancels it, so that station may miscount",
    }
    assert [fit.scenario.layout.names[k] for k in fit.scenario.layout.meters] == ["M03", "M10"]


def test_a_queue_from_downstream_becomes_the_exits_capacity(stations):
    fit = fit_corridor(survey(stations, between=(0, 7)), effort=QUICK)
    assert fit.checked.speed_error < 7 and fit.scenario.exit_capacities().min() < 4500
    assert any("from beyond the last station" in note for note in fit.scenario.calibration)


def test_a_cancelled_fit_is_poor_and_says_so_in_the_advice(stations, vsl, tmp_path):
    fit = fit_corridor(stations, check=[], cancel=lambda: True)
    assert not fit.is_fit and "cancelled" in fit.scenario.calibration[0]
    save_scenario(fit.scenario, tmp_path / "poor.toml")
    said = json.loads(
        vsl("advise", "poor.toml", "--policy=fixed_min", "--set=stress.runs=4", "--json", "--report=r.html")
    )
    assert "not fit to judge control" in said["recommendation"]["sentence"]
    assert fit.verdict in " ".join(said["warnings"])
    assert "not fit to judge control" in (tmp_path / "r.html").read_text()


@pytest.mark.parametrize(
    ("options", "field", "cause"),
    [
        ({"start": "09:00", "end": "08:00"}, "end", "an hour or more after"),
        ({"start": "14:00", "end": "18:00"}, "start", "no day is left"),
        ({"days": ["2026-04-01"]}, "days", "no data for most"),
        ({"days": ["3 March"], "check": ["2026-03-03"]}, "check", "is fitted"),
    ],
)
def test_choices_that_cannot_be_fitted(stations, options, field, cause):
    with pytest.raises(InputError, match=cause) as error:
        fit_corridor(stations, **options)
    assert error.value.field == field


@pytest.mark.real_freeways
@pytest.mark.parametrize("name", REAL)
def test_a_real_freeway_as_saved_and_run_meets_its_figures(vsl, tmp_path, name):
    case, measured = REAL[name], real_stations(name)
    between = [f"--from={case.between[0]}", f"--to={case.between[1]}"] if case.between else []
    days = f"--days={','.join(case.days)}", f"--check={','.join(case.check)}"
    hours = f"--start={case.hours[0]}", f"--end={case.hours[1]}"
    said = json.loads(vsl("fit", str(FOLDER / name), *between, *hours, *days, "--save=road.toml", "--json"))
    by_id = {each.id: each for each in measured.stations}
    for role, dates, most in zip(("fitted", "checked"), (case.days, case.check), case.most_errors, strict=True):
        errors = []
        for day in dates:
            vsl("run", "road.toml", "--policy=fixed_max", f"--set=day={day}", "--detectors=run.csv")
            for row in csv.DictReader((tmp_path / "run.csv").read_text(encoding="utf-8-sig").splitlines()):
                slot = np.searchsorted(measured.clock, np.datetime64(row["time"]).astype("datetime64[s]").astype(float))
                errors.append(float(row["speed_kmh"]) - by_id[row["station"]].speed[slot])
        assert np.sqrt(np.nanmean(np.square(errors))) == pytest.approx(said[role]["speed_error"], abs=0.05)
        assert said[role]["speed_error"] <= most and said[role]["geh_share"] >= 0.85
        assert said[role]["simulated_delay"] == pytest.approx(said[role]["measured_delay"], rel=0.15)
    assert load_scenario(tmp_path / "road.toml").layout.signs
