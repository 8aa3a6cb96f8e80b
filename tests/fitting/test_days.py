"""A corridor that holds several measured days."""

from datetime import date

import numpy as np
import pytest

from vsl_core import InputError, advise, load_scenario, save_scenario, solve, stress_test
from vsl_core.models.corridor.problem import CorridorProblem
from vsl_core.policies.control.tuning import search_errors
from vsl_core.scenario.conversion import in_units
from vsl_core.scenario.documents import from_document, to_document, with_settings
from vsl_core.scenario.links import pack, unpack

DAYS = ("2026-03-02", "2026-03-03", "2026-03-04")


def daily(*levels):
    return {"interval": "30 min", "days": {day: [level, level / 2] for day, level in zip(DAYS, levels, strict=False)}}


def road(**settings):
    document = {
        "units": "metric",
        "day": DAYS[0],
        "start": "2020-01-01T06:00:00",
        "duration": "1 h",
        "inflow": daily(3000.0, 5200.0, 5600.0),
        "road": {"lanes": 3, "critical_density": 20.0, "jam_density": 120.0, "drop": 0.1}
        | {"initial_density": {"positions": [0.0], "days": {day: [5.0 * k] for k, day in enumerate(DAYS)}}},
        "control": {"vmin": 40, "vmax": 100},
        "stress": {"demand": 0.0, "capacity": 0.0, "noise": 0.0, "runs": 20},
        "search": {"effort": 0.1},
        "stretch": [
            {"name": "A", "length": 2.0, "sign": True, "off_ramp": {"share": daily(0.1, 0.05, 0.02)}},
            {"name": "B", "length": 1.0, "on_ramp": {"inflow": daily(500.0, 1400.0, 1200.0), "meter": True}},
        ],
    }
    return from_document(with_settings(document, settings))


def costs_by_day(policy="fixed_max"):
    return [solve(road(day=day), policy).cost for day in DAYS]


def test_a_day_brings_its_flows_its_start_and_its_date():
    scenario = road(day=date(2026, 3, 3))
    assert (scenario.inflow_values()[0], scenario.initial_values()[0]) == (5200, 5)
    assert str(scenario.start) == "2026-03-03 06:00:00"


def test_every_day_survives_saving_sharing_and_other_units(tmp_path):
    save_scenario(road(), tmp_path / "days.toml")
    assert load_scenario(tmp_path / "days.toml") == unpack(pack(road(), {}))[0] == road()
    in_miles = from_document(to_document(in_units(road(), "us")) | {"day": DAYS[2]})
    assert in_miles.initial_values()[0] == pytest.approx(16.093, abs=0.001)


@pytest.mark.parametrize("policy", ["fixed_max", "speed_matching"])
def test_stress_runs_take_turns_among_the_days(policy):
    test, expected = stress_test(road(), solve(road(), policy)), costs_by_day(policy)
    np.testing.assert_allclose(test.costs[:8], np.resize(expected, 8))
    only = road(**{"stress.days": [DAYS[2]]})
    np.testing.assert_allclose(stress_test(only, solve(only, policy)).costs, expected[2])


def test_a_search_sees_only_its_own_days():
    scenario = road(**{"search.days": DAYS[:2]})
    problem = CorridorProblem(scenario)
    cost = problem.solver_under(search_errors(scenario, 16)).held_cost(
        np.array([0, problem.steps]), problem.at_rest[None]
    )
    assert cost == pytest.approx(np.mean(costs_by_day()[:2]))


def test_the_advice_gives_the_saving_for_each_day():
    advice = advise(
        road(**{"stress.demand": 0.03, "search.effort": 0.2, "stretch.B.drop": 0.2, "day": DAYS[2]}), ["robust_plan"]
    )
    by_day = {each.change: each.expectation.saving_share for each in advice.sensitivities if each.assumption == "day"}
    assert len(by_day) == 3 and by_day["the day is like Mon 02 Mar 2026, planned for"] < 0.005 < max(by_day.values())
    assert "fit" in {each.assumption for each in advice.sensitivities}


@pytest.mark.parametrize(
    ("settings", "field", "cause"),
    [
        ({"day": "2026-04-01"}, "day", "2026-03-02, 2026-03-03"),
        ({"day": None}, "day", "must be one of the days"),
        ({"day": "Monday"}, "day", "a date such as"),
        ({"stretch.B.on_ramp.inflow": daily(1.0, 2.0)}, "stretch.B.on_ramp.inflow", "the same days"),
        ({"inflow.values": [1.0, 2.0]}, "inflow", "both values and days"),
        ({"stress.days": ["2026-04-01"]}, "stress.days", "among the days"),
        ({"stretch.A.off_ramp.share": daily(0.1, 0.1, 5.0)}, "stretch.A.off_ramp.share", "a share from 0"),
    ],
)
def test_days_that_do_not_agree(settings, field, cause):
    with pytest.raises(InputError, match=cause) as error:
        road(**settings)
    assert error.value.field == field
