"""Pre-timed metering: one rate for each meter, between two times of day."""

import numpy as np

from vsl_core.laws.fixed_rate import FixedRateMeter
from vsl_core.policies.base import metering_policy
from vsl_core.policies.control.law_setup import GainRange, Gains
from vsl_core.policies.control.metering import MeteringSetup
from vsl_core.scenario.clock import time_label, time_of_day

_HIGHEST_RATE_FACTOR = 1.3
"""A rate this many times the ramp's peak demand holds nobody back."""
_LIGHT_SHARE = 0.92
"""Traffic is light while it would fill the road only to this share, even with the ramp's peak demand."""
_SLOW_SHARE = 0.65


class FixedRateSetup(MeteringSetup):
    law = "fixed_rate"

    def add_gains(self) -> None:
        for meter, basics in self.basics.items():
            lowest = basics["min_rate"]
            highest = float(np.clip(_HIGHEST_RATE_FACTOR * basics["peak_demand"], lowest, basics["max_rate"]))
            self.add_own_gain(meter, "rate", GainRange(lowest, highest, step=10), basics["peak_demand"])
        minutes = 60 * self.problem.scenario.horizon
        self.add_gain("metering.start", GainRange(0, minutes, power=2, step=1), 0)
        self.add_gain("metering.end", GainRange(0, minutes, power=0.5, step=1), minutes)

    def meter(self, meter: int, gains: Gains) -> FixedRateMeter:
        scenario, basics = self.problem.scenario, self.basics[meter]
        upstream = max(meter - 1, 0)
        start, end = self._hours(gains)
        light_flow = _LIGHT_SHARE * self.saturations[meter].upstream_and_ramp - basics["peak_demand"]
        return FixedRateMeter(
            **basics,
            rate=gains[self.key(meter, "rate")],
            start=time_of_day(scenario, start),
            end=time_of_day(scenario, end),
            stations=self.ids([upstream]),
            light_flow=max(round(light_flow, -1), 0.0),
            slow_speed=round(_SLOW_SHARE * self.problem.layout.free_speed[upstream]),
        )

    def _hours(self, gains: Gains) -> tuple[float, float]:
        """Return the start and the end in hours since the run's start. Both lie within the run, and in this order."""
        horizon = self.problem.scenario.horizon
        start = np.minimum(gains["metering.start"] / 60, horizon)
        return start, np.clip(gains["metering.end"] / 60, start, horizon)

    def law_in_words(self, gains: Gains) -> list[str]:
        start, end = (time_label(self.problem.scenario, time) for time in self._hours(gains))
        rates = self.listed(gains, "rate", " veh/h")
        return [f"From {start} until {end}, unless traffic is light, the meters run {rates}."]


FIXED_RATE = metering_policy(
    FixedRateSetup,
    name="fixed_rate",
    label="Fixed rate",
    summary="Each meter runs one rate between two times of day, unless traffic is light.",
    color="#8c6d31",
    dash="10px,5px",
    advice="Run fixed-rate metering on {devices}",
)
