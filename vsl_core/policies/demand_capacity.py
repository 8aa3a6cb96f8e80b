"""Demand-capacity metering: each ramp may fill what the mainline leaves of a target flow."""

from typing import Any

import numpy as np

from vsl_core.laws.demand_capacity import DemandCapacityMeter
from vsl_core.policies.base import metering_policy
from vsl_core.policies.control.law_setup import GainRange, Gains
from vsl_core.policies.control.metering import MeteringSetup

_TARGET_SHARES = (0.8, 1.2)
"""The range of a target flow, as shares of the flow with which the road is just full."""
_MAX_SLOW_SHARE, _FIRST_SLOW_SHARE = 0.9, 0.85
"""The slow speed at most, and at first, as shares of the free speed."""
_USUAL_ON_LOAD = 0.9
"""Up to this share of a full road, it is the target flow that decides when a meter switches on."""


class DemandCapacitySetup(MeteringSetup):
    law = "demand_capacity"
    first_target_load, first_on_load = 0.97, _USUAL_ON_LOAD
    """Where tuning starts, as shares of the flow with which the road is just full: meters that prevent a breakdown."""

    def add_gains(self) -> None:
        for meter, saturation in self.saturations.items():
            full = saturation.upstream_and_ramp
            lowest, highest = (round(share * full, -1) for share in _TARGET_SHARES)
            self.add_own_gain(meter, "target_flow", GainRange(lowest, highest, step=10), self.first_target_load * full)
        self.add_gain("metering.on_load", GainRange(_USUAL_ON_LOAD, 1.15, step=0.01), self.first_on_load)
        free_speed = float(self.problem.layout.free_speed.min())
        self.add_gain("metering.smoothing", GainRange(0, 5, power=2, step=0.5), 1)
        self.add_gain(
            "metering.slow_speed", GainRange(0, _MAX_SLOW_SHARE * free_speed, step=5), _FIRST_SLOW_SHARE * free_speed
        )

    def meter(self, meter: int, gains: Gains) -> DemandCapacityMeter:
        return DemandCapacityMeter(**self.fields(meter, gains))

    def fields(self, meter: int, gains: Gains) -> dict[str, Any]:
        """Return the fields of a `DemandCapacityMeter`."""
        stretches, stations = self.problem.scenario.stretch, self.problem.stations
        # With an exit just before the merge, the flow past the merge says too little of the flow upstream.
        can_stand_in = meter == 0 or not stretches[meter - 1].off_ramp
        return self.basics[meter] | {
            "target_flow": gains[self.key(meter, "target_flow")],
            "upstream": stations[meter - 1].id if meter else None,
            "downstream": stations[meter].id if can_stand_in else None,
            "smoothing": gains["metering.smoothing"] / 60,
            "stations": self.ids(self.watched[meter]),
            "slow_speed": gains["metering.slow_speed"],
            "on_flow": np.round(gains["metering.on_load"] * self.saturations[meter].upstream_and_ramp, -1),
        }

    def law_in_words(self, gains: Gains) -> list[str]:
        targets = self.listed(gains, "target_flow", " veh/h")
        sentences = [f"Each meter lets in what the flow upstream leaves of its target: {targets}."]
        if (on_load := gains["metering.on_load"]) > _USUAL_ON_LOAD:
            sentences.append(f"It switches on at {on_load:.0%} of what the road can take, or when its merge is slow.")
        if slow_speed := gains["metering.slow_speed"]:
            speed = f"{slow_speed:g} {self.problem.scenario.unit.speed}"
            sentences.append(f"While traffic at its merge is under {speed}, it runs its lowest rate.")
        return sentences


DEMAND_CAPACITY = metering_policy(
    DemandCapacitySetup,
    name="demand_capacity",
    label="Demand-capacity",
    summary="Each meter lets in what the flow upstream leaves of a target flow, with a limit on waits.",
    color="#d9480f",
    dash="16px,4px",
    advice="Run demand-capacity metering on {devices}",
)
