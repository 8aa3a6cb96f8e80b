"""How the flow cap is set up on a corridor: one sign before each bottleneck holds traffic back."""

import math
from collections.abc import Iterator
from typing import cast

import numpy as np

from vsl_core.laws.flow_cap import FlowCapSign
from vsl_core.laws.settings import ControllerSettings
from vsl_core.models.corridor.problem import CorridorProblem
from vsl_core.policies.control.bottlenecks import find_bottlenecks
from vsl_core.policies.control.free_flows import free_flows
from vsl_core.policies.control.law_setup import GainRange, Gains, LawSetup
from vsl_core.scenario.signs import sign_rules

_MAX_DISTANCE_METRES = 5000
_TRIGGER_SHARE = 0.8
"""Traffic before a bottleneck is slow under this share of its free speed."""
_NO_CAP = 3.0
"""A load that no road delivers, so that a cap at it never acts."""


class FlowCapSetup(LawSetup):
    """A load is the flow at a bottleneck as a share of its capacity. All bottlenecks have the same gains."""

    problem: CorridorProblem

    def __init__(self, problem: CorridorProblem) -> None:
        super().__init__(problem)
        self._rules, self._flows = sign_rules(problem.scenario), free_flows(problem)
        layout, reach = problem.layout, _MAX_DISTANCE_METRES / problem.scenario.unit.metres
        driven = layout.driven(np.tile(self._rules.limits[:, None], problem.signs))
        carried = np.minimum(layout.lanes * layout.densest_flow(driven) * driven, layout.capacity)
        self._capacities = np.maximum(np.maximum.accumulate(carried).round(-1), 10)
        """What each stretch can carry, with a row for each legal limit."""
        places = [bottleneck.stretch for bottleneck in find_bottlenecks(problem)]
        signs_before = {
            place: [k for k in layout.signs if earlier <= k < place and self._distance(k, place) <= reach]
            for earlier, place in zip([0, *places], places, strict=False)
        }
        self._signs_before = {place: signs for place, signs in signs_before.items() if signs}
        """The signs that could protect each bottleneck. Both go by the index of their stretch."""
        if self._signs_before:
            farthest = max(self._distance(signs[0], place) for place, signs in self._signs_before.items())
            self.add_gain("flow_cap.distance", GainRange(0, farthest + 0.1, step=0.1), farthest / 2)
            self.add_gain("flow_cap.load", GainRange(0.9, 1.08, step=0.01), 0.99)
            self.add_gain("flow_cap.on_load", GainRange(0.95, 1.2, step=0.01), 1.08)
            self.add_gain("flow_cap.off_load", GainRange(0.7, 0.95, step=0.01), 0.8)

    def _distance(self, sign: int, place: int) -> float:
        """Return how far the end of the sign's stretch lies before a bottleneck."""
        return float(self.problem.layout.bounds[place] - self.problem.layout.bounds[sign + 1])

    def settings(self, gains: Gains) -> ControllerSettings:
        capping = {sign.id: sign for place in self._signs_before for sign in self._capping_signs(place, gains)}
        signs = tuple(capping.get(name, FlowCapSign(id=name)) for name in self.problem.sign_ids)
        if not capping:
            return ControllerSettings(stations=self.problem.stations)
        return ControllerSettings(
            stations=self.problem.stations, sign_law="flow_cap", sign_rules=self._rules, signs=signs
        )

    def _capping_signs(self, place: int, gains: Gains) -> Iterator[FlowCapSign]:
        """Yield the settings of the sign that protects this bottleneck. While runs differ in that, yield each one's."""
        problem, layout, flows = self.problem, self.problem.layout, self._flows
        # The sign is set up for the period in which the forecast flow is highest against the bottleneck's capacity.
        period = int((flows.flows[place] - flows.capacities[place]).argmax())
        signs = self._signs_before[place]
        gaps = [abs(self._distance(sign, place) - gains["flow_cap.distance"]) for sign in signs]
        nearest = np.argmin(gaps, axis=0)
        for number, sign in enumerate(signs):
            acts = (nearest == number) & (gains["flow_cap.load"] < _NO_CAP)
            if not acts.any():
                continue
            meters = [k for k in layout.meters if sign < k <= place]
            reaching = round(float(flows.staying[sign:place, period].prod()), 3)
            # What else joins or leaves on the way is not measured, and is taken from the forecast.
            measured = reaching * flows.flows[sign, period] + flows.joining[meters, period].sum()
            unmeasured = flows.flows[place, period] - measured
            target, on, off = (
                np.maximum(gains[f"flow_cap.{load}"] * flows.capacities[place, period] - unmeasured, 0).round(-1)
                for load in ("load", "on_load", "off_load")
            )
            yield FlowCapSign(
                id=problem.stations[sign].id,
                target_flow=target if acts.all() else cast(float, np.where(acts, target, math.inf)),
                on_flow=on,
                off_flow=np.minimum(off, on),
                station=problem.stations[sign].id,
                reaching=max(reaching, 0.001),
                meters=tuple(problem.stations[k].id for k in meters),
                capacities=tuple(self._capacities[:, sign].tolist()),
                stations=(problem.stations[place - 1].id,),
                trigger=round(_TRIGGER_SHARE * layout.free_speed[place - 1]),
            )

    def rules(self, gains: Gains) -> list[str]:
        names = self.problem.layout.names
        return [
            f"Once traffic before {names[place]} is slow, or over {sign.on_flow:,.0f} veh/h are on their way there, "
            f"sign {sign.id} lowers its limit so that at most {sign.target_flow:,.0f} arrive. "
            f"It is lifted under {sign.off_flow:,.0f}."
            for place in self._signs_before
            for sign in self._capping_signs(place, gains)
        ]

    def idle(self, name: str, value: float) -> float:
        return _NO_CAP if name == "flow_cap.load" else value
