"""How feedback is set up on a corridor: a PI law on a sign before each bottleneck, and ALINEA on each meter."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from vsl_core.laws.feedback import FeedbackMeter, FeedbackSign
from vsl_core.laws.settings import ControllerSettings, StationSettings
from vsl_core.models.corridor.problem import CorridorProblem
from vsl_core.policies.control.bottlenecks import find_bottlenecks, meter_stations, sign_stations
from vsl_core.policies.control.law_setup import FeedbackSetup, GainRange, Gains
from vsl_core.policies.control.meters import meter_basics, meter_rules
from vsl_core.scenario.clock import daily_window
from vsl_core.scenario.signs import sign_rules

_SIGN_GAINS = {"proportional": GainRange(0, 3, 2), "integral": GainRange(0.05, 3, 2), "set_point": GainRange(0.6, 1.6)}
_METER_GAINS = {"meter_gain": GainRange(0, 400, 3), "meter_set_point": GainRange(0.6, 1.6)}
_MAX_OVERLOAD = 1.0
_MIN_INCIDENT_SHARE = 1e-3
"""Even a full closure leaves this share of the critical density, so that a load stays finite."""


class CorridorFeedback(FeedbackSetup):
    """`use` says which controls act; by default, the scenario says it."""

    problem: CorridorProblem

    def __init__(self, problem: CorridorProblem, use: str | None = None) -> None:
        super().__init__(problem)
        scenario, in_use = problem.scenario, problem.in_use(use)
        self._bottlenecks = find_bottlenecks(problem)
        self._sign_rules = sign_rules(scenario) if in_use[: problem.signs].any() else None
        self._watched_by_sign = sign_stations(self._bottlenecks) if self._sign_rules else {}
        self._watched_by_meter = meter_stations(problem, self._bottlenecks) if in_use[problem.signs :].any() else {}
        self._stations = self._stations_with_critical_densities()
        self.ranges = (_SIGN_GAINS if self._watched_by_sign else {}) | (_METER_GAINS if self._watched_by_meter else {})
        self.given = dict(scenario.feedback)
        self.stated = set(scenario.feedback.stated)

    def settings(self, gains: Gains) -> ControllerSettings:
        return ControllerSettings(
            stations=self._stations,
            sign_law="feedback" if self._sign_rules else None,
            sign_rules=self._sign_rules,
            signs=tuple(self._sign(stretch, gains) for stretch in self.problem.layout.signs if self._sign_rules),
            meter_law="feedback" if self._watched_by_meter else None,
            meter_rules=meter_rules(self.problem.scenario, usual_max_wait=math.inf),
            meters=tuple(self._meter(stretch, gains) for stretch in self._watched_by_meter),
        )

    def rules(self, gains: Gains) -> list[str]:
        layout, unit = self.problem.layout, self.problem.scenario.unit

        def rule(device: str, stations: list[int], set_point: float) -> str:
            listed = ", ".join(f"{layout.names[k]} at {set_point * layout.critical[k]:.3g}" for k in stations)
            return f"{device} keeps the stations under their set points: {listed} {unit.density}."

        places = ", ".join(layout.names[bottleneck.stretch] for bottleneck in self._bottlenecks)
        rules = [f"Bottlenecks, at the start of: {places}." if places else "No bottleneck was found."]
        for sign, stations in self._watched_by_sign.items():
            rules.append(rule(f"Sign {layout.names[sign]}", stations, gains["set_point"]))
        for meter, stations in self._watched_by_meter.items():
            rules.append(rule(f"Meter {layout.names[meter]}", stations, gains["meter_set_point"]))
        return rules

    def _sign(self, stretch: int, gains: Gains) -> FeedbackSign:
        return FeedbackSign(
            id=self._stations[stretch].id,
            stations=tuple(self._stations[k].id for k in self._watched_by_sign.get(stretch, [])),
            set_point=gains["set_point"],
            proportional=gains["proportional"],
            integral=gains["integral"],
            max_overload=_MAX_OVERLOAD,
        )

    def _meter(self, stretch: int, gains: Gains) -> FeedbackMeter:
        layout = self.problem.layout
        ramp = self.problem.scenario.stretch[stretch].on_ramp
        assert ramp is not None
        # Unless the scenario says otherwise, this law may run any rate, and gives way only when its ramp is full.
        unbounded: dict[str, Any] = {"max_rate": ramp.highest_rate, "max_queue": math.inf}
        return FeedbackMeter(
            **meter_basics(self.problem, stretch) | unbounded,
            stations=tuple(self._stations[k].id for k in self._watched_by_meter[stretch]),
            set_point=gains["meter_set_point"],
            # The scenario's gain is per unit of density, and the law's is per share of the critical density.
            gain=gains["meter_gain"] * layout.critical[stretch],
        )

    def _stations_with_critical_densities(self) -> tuple[StationSettings, ...]:
        """Return the stations with the occupancy or density at which their flow peaks under each limit.

        Their incidents come with them. An operator knows the limits and the roadworks, though not the day's errors.
        """
        layout, scenario = self.problem.layout, self.problem.scenario
        limits = self._sign_rules.limits if self._sign_rules else np.array([scenario.control.vmax])
        critical = layout.densest_flow(layout.driven(np.tile(limits[:, None], self.problem.signs)))
        stations = []
        for k, (station, stretch) in enumerate(zip(self.problem.stations, scenario.stretch, strict=True)):
            by_limit = critical[:, k] if stretch.sign else critical[:1, k]
            if np.isnan(per_density := layout.occupancy_per_density[k]):
                station = replace(station, critical_density=tuple(by_limit.tolist()))
            else:
                station = replace(station, critical_occupancy=tuple((by_limit * per_density).tolist()))
            if incident := stretch.incident:
                start, end = daily_window(scenario, incident.start, incident.end)
                share = min(max(incident.capacity / layout.capacity[k], _MIN_INCIDENT_SHARE), 1)
                station = replace(station, incident_share=share, incident_start=start, incident_end=end)
            stations.append(station)
        return tuple(stations)
